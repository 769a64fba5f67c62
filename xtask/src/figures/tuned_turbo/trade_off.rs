//! Fig. 2 and its extras: distance growth against the decoding threshold.

use anyhow::Result;
use phy_core::EbN0;
use phy_plot::{Axis, Line, Markers, Plot, Point, Series};
use rayon::prelude::*;
use turbo_hcc::analysis::{Asymptote, Exit, gilbert_varshamov_distance};
use turbo_hcc::{Ensemble, Lambda, Tuned};

use super::distances::Slopes;
use super::{Report, title};

/// What an ensemble reaches in long blocks.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub lambda: f64,
    pub threshold_db: f64,
    pub growth_rate: f64,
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
}

/// Returns the limits by [`Tuned::ALL`], and then by λ.
pub(super) fn make(report: &mut Report, slopes: &Slopes) -> Result<Vec<Vec<Limits>>> {
    let lambdas: Vec<Lambda> = Lambda::grid(report.pick(1, 10, 10)).collect();
    let limits: Vec<Vec<Limits>> = Tuned::ALL
        .par_iter()
        .map(|&tuned| lambdas.par_iter().map(|&lambda| Limits::of(tuned, lambda)).collect())
        .collect::<Result<_>>()?;

    let axes = (
        Axis::linear("Decoding threshold, Eb/N0 (dB)").range(-0.25, 2.25),
        Axis::linear("Distance growth rate ρ₀").range(0.0, 0.2),
    );
    let mut plot = Plot::new("Distance growth against threshold, 2 states", axes.0, axes.1)
        .note(report.note("λ goes from 0 to 1 in steps of 0.1, and the labels give it"));
    for (tuned, limits) in Tuned::ALL.into_iter().zip(&limits[..2]) {
        let point = |limits: &Limits| {
            let point = Point::new(limits.threshold_db, limits.growth_rate);
            if [0.0, 0.5, 1.0].contains(&limits.lambda) {
                // The space moves a label clear of the curve.
                point.label(format!("\u{a0}\u{a0}{}", limits.lambda))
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

    growth(report, &limits, slopes)?;
    chart(report)?;
    Ok(limits)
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
