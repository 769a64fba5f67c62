//! Fig. 2, Table 1 and their extras: distance growth against the decoding threshold.

use anyhow::Result;
use phy_core::EbN0;
use phy_plot::{Axis, Line, Markers, Plot, Point, Series};
use rayon::prelude::*;
use turbo_hcc::analysis::{Asymptote, Exit, gilbert_varshamov_distance};
use turbo_hcc::{Ensemble, Lambda, Tuned};

use super::distances::Slopes;
use super::{Report, list, title};

/// The paper's Table 1: thresholds in dB of Types A and B with 4 states, for λ = 0, 0.1 … 1.
const TABLE_1: [[f64; 11]; 2] = [
    [0.92, 1.35, 1.95, 2.66, 3.28, 3.84, 4.48, 4.98, 5.38, 5.48, 5.61],
    [-0.03, 0.36, 0.53, 0.87, 1.19, 1.50, 1.80, 2.10, 2.24, 2.52, 2.65],
];
/// How far apart two EXIT analyses may be and still agree, in dB.
const TOLERANCE_DB: f64 = 0.12;

#[derive(Clone, Copy)]
struct Limits {
    lambda: f64,
    threshold_db: f64,
    growth_rate: f64,
}

impl Limits {
    fn of(tuned: Tuned, lambda: Lambda) -> Result<Self> {
        let ensemble = Ensemble::tuned(tuned, lambda, 1000)?;
        Ok(Self {
            lambda: lambda.get(),
            threshold_db: Exit::new(&ensemble)?.threshold()?.db(),
            growth_rate: Asymptote::new(&ensemble)?.growth_rate(),
        })
    }

    fn in_table_1(&self, kind: usize) -> f64 {
        TABLE_1[kind][(self.lambda * 10.0).round() as usize]
    }
}

pub(super) fn make(report: &mut Report, slopes: &Slopes) -> Result<()> {
    let lambdas: Vec<Lambda> = Lambda::grid(report.pick(1, 10, 10)).collect();
    let limits: Vec<Vec<Limits>> = Tuned::ALL
        .par_iter()
        .map(|&tuned| lambdas.par_iter().map(|&lambda| Limits::of(tuned, lambda)).collect())
        .collect::<Result<_>>()?;

    let axes = (
        Axis::linear("Decoding threshold, Eb/N0 (dB)").range(-0.25, 2.25),
        Axis::linear("Distance growth rate ρ₀").range(0.0, 0.2),
    );
    let mut plot = Plot::new("Distance growth against threshold, 2 states", axes.0, axes.1).note(
        report.note("λ goes from 0 to 1 in steps of 0.1, and every second point is labelled"),
    );
    for (tuned, limits) in Tuned::ALL.into_iter().zip(&limits[..2]) {
        let point = |limits: &Limits| {
            let point = Point::new(limits.threshold_db, limits.growth_rate);
            if (limits.lambda * 5.0).fract() < 0.25 {
                point.label(limits.lambda.to_string())
            } else {
                point
            }
        };
        plot = plot.series(Series::new(format!("Type {}", tuned.kind()), limits.iter().map(point)));
    }
    report.figure(
        "fig2",
        "The asymptotic growth rate of the minimum distance against the EXIT threshold.",
        &plot.draw()?,
    )?;

    let row = |(a, b): (&Limits, &Limits)| {
        let thresholds = [a.threshold_db, b.threshold_db, a.in_table_1(0), b.in_table_1(1)]
            .map(|db| format!("{db:.2}"));
        [&[a.lambda.to_string()], &thresholds[..]].concat()
    };
    let header = ["lambda", "type_a_db", "type_b_db", "paper_type_a_db", "paper_type_b_db"];
    report.table(
        "table1",
        &report.note("EXIT thresholds with 4 states."),
        &header,
        limits[2].iter().zip(&limits[3]).map(row).collect(),
    )?;

    growth(report, &limits, slopes)?;
    chart(report)?;
    claims(report, &limits);
    Ok(())
}

fn growth(report: &mut Report, limits: &[Vec<Limits>], slopes: &Slopes) -> Result<()> {
    let best = gilbert_varshamov_distance(0.25)?;
    let mut plot = Plot::new("Distance growth of all four ensembles", Axis::linear("λ"), Axis::linear("Distance growth rate ρ₀"))
        .note(report.note("Lines: from the largest eigenvalue of the trellis. Open markers: the slope of the bound in Figs. 3 and 4"))
        .series(Series::new("Gilbert–Varshamov", [(0.0, best), (1.0, best)]).look(6).line(Line::Dotted).markers(Markers::None));
    for i in [2, 3, 0, 1] {
        let rates = limits[i].iter().map(|limits| (limits.lambda, limits.growth_rate));
        plot = plot.series(Series::new(title(Tuned::ALL[i]), rates).look(i).markers(Markers::None));
        let slopes = Lambda::grid(5).map(Lambda::get).zip(slopes[i].clone());
        plot = plot.series(
            Series::new("its finite-length slope", slopes)
                .look(i)
                .line(Line::None)
                .markers(Markers::Open),
        );
    }
    report.figure(
        "extra-growth",
        "Growth rates, with those for 4 states, which the paper only conjectures to be positive.",
        &plot.draw()?,
    )
}

fn chart(report: &mut Report) -> Result<()> {
    let mut exit = Exit::new(&Ensemble::tuned(Tuned::A2, Lambda::new(0.8)?, 1000)?)?;
    let threshold = exit.threshold()?.db();
    let axes = [
        "Information from the outer code to the inner (bits)",
        "Information from the inner code to the outer (bits)",
    ];
    let mut plot = Plot::new("EXIT chart of Type A, 2 states, λ = 0.8", Axis::linear(axes[0]).range(0.0, 1.0), Axis::linear(axes[1]).range(0.0, 1.0))
        .note(report.note(&format!("Decoding climbs between a pair of curves, which touch at the threshold of {threshold:.2} dB")));
    for (look, db) in [threshold, threshold + 1.0].into_iter().enumerate() {
        let chart = exit.chart(EbN0::from_db(db)?, report.pick(21, 81, 81))?;
        plot = plot.series(Series::new(format!("inner, {db:.2} dB"), chart.first).look(look));
        let mirrored = chart.second.into_iter().map(|(prior, extrinsic)| (extrinsic, prior));
        plot = plot.series(
            Series::new(format!("outer, {db:.2} dB"), mirrored)
                .look(look)
                .line(Line::Dashed)
                .markers(Markers::Open),
        );
    }
    report.figure("extra-exit", "An EXIT chart at the threshold, and 1 dB above it.", &plot.draw()?)
}

fn claims(report: &mut Report, limits: &[Vec<Limits>]) {
    let ends = |i: usize| [limits[i][0], limits[i][limits[i].len() - 1]];
    for (i, growth_rate, thresholds) in [(0, 0.1793, [-0.04, 2.05]), (1, 0.1179, [0.63, 1.03])] {
        for ((end, rate), db) in ends(i).into_iter().zip([0.0, growth_rate]).zip(thresholds) {
            report.claim_number(
                &format!("{}: growth rate at λ = {}", Tuned::ALL[i], end.lambda),
                rate,
                end.growth_rate,
                1e-4,
            );
            report.claim_number(
                &format!("{}: threshold in dB at λ = {}", Tuned::ALL[i], end.lambda),
                db,
                end.threshold_db,
                TOLERANCE_DB,
            );
        }
    }
    let range = |i: usize| ends(i)[1].threshold_db - ends(i)[0].threshold_db;
    report.claim(
        "A2: range of thresholds",
        "more than 2 dB",
        &format!("{:.2} dB", range(0)),
        range(0) > 2.0,
    );
    report.claim_number("B2: range of thresholds in dB", 0.4, range(1), TOLERANCE_DB);
    let gap = (ends(3)[0].threshold_db - ends(0)[0].threshold_db).abs();
    report.claim(
        "Thresholds of B4 and A2 at λ = 0",
        "similar (read as within 0.2 dB)",
        &format!("{gap:.2} dB apart"),
        gap < 0.2,
    );
    for (tuned, limits) in Tuned::ALL.into_iter().zip(limits) {
        let rates: Vec<f64> = limits[1..].iter().map(|limits| limits.growth_rate).collect();
        let stated = if tuned.states() == 2 {
            "positive, and rising with λ"
        } else {
            "conjectured to be positive"
        };
        report.claim(
            &format!("{tuned}: growth rates for λ > 0"),
            stated,
            &list(rates.clone(), 4),
            rates[0] > 0.0 && rates.is_sorted(),
        );
    }
    for (kind, limits) in limits[2..]
        .iter()
        .enumerate()
        .flat_map(|(kind, all)| all.iter().map(move |limits| (kind, limits)))
    {
        let claim =
            format!("Table 1, {}: threshold in dB at λ = {}", Tuned::ALL[2 + kind], limits.lambda);
        report.claim_number(&claim, limits.in_table_1(kind), limits.threshold_db, TOLERANCE_DB);
    }
}
