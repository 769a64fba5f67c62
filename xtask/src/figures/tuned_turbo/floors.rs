//! Error rates that cannot be counted, for one terminated code of each ensemble.

use anyhow::Result;
use phy_core::{EbN0, Setup};
use phy_links::rare::GaussianChain;
use phy_links::{LinkSpec, Scenario};
use phy_plot::{Line, Markers, Plot, Point, Series};
use phy_sim::rare::{Doubt, Populations, RareCurve, RarePoint, RareStudy};
use phy_sim::{Curve, Points};
use turbo_hcc::analysis::{ErrorRate, Spectrum};
use turbo_hcc::{Lambda, Termination, Tuned};

use super::waterfalls::{K, truncation};
use super::{Report, title};
use crate::figures::curves::{ber_axis, ebn0_axis};

/// The seed of every interleaver and puncturing pattern.
const CODE_SEED: u64 = 1;

pub(super) fn make(report: &mut Report) -> Result<()> {
    let mut rows = figure(report, "extra-fig5-deep", Tuned::A2)?;
    rows.extend(figure(report, "extra-fig6-deep", Tuned::B4)?);
    report.table(
        "extra-deep",
        "The estimates of the deep figures, beside the union bound of the whole ensemble.",
        &["code", "lambda", "ebn0_db", "ber", "ensemble_bound", "fer", "fer_known", "doubts"],
        rows,
    )
}

fn lambdas(report: &Report) -> &'static [f64] {
    report.pick(&[0.0][..], &[0.0, 0.05, 0.2], &[0.0, 0.05, 0.2, 0.4, 0.6, 0.8, 1.0])
}

/// The search for error events takes seconds for each code of the paper's length.
fn length(report: &Report) -> usize {
    report.pick(32, K, K)
}

/// Exact decoding takes several times as long, which only a full run has.
fn algorithm(report: &Report) -> &'static str {
    report.pick("max-log", "max-log", "log-map")
}

fn estimate(report: &Report, tuned: Tuned) -> Result<Vec<RareCurve>> {
    let scenario: Scenario = format!(
        "ebn0_db = {points}
        stop.lowest_ber = 1e-12
        vary.code.lambda = {lambdas:?}
        [link]
        kind = 'coded'
        [link.code]
        kind = 'tuned-turbo'
        type = '{}'
        states = {}
        k = {k}
        terminated = true
        redraw = false
        code_seed = {CODE_SEED}
        algorithm = '{algorithm}'",
        tuned.kind(),
        tuned.states(),
        points = report.pick(
            "[4]",
            "[1, 1.5, 1.75, 2, 2.25, 2.5, 3, 4]",
            "{ from = 1, to = 4.5, step = 0.25 }"
        ),
        lambdas = lambdas(report),
        k = length(report),
        algorithm = algorithm(report),
    )
    .parse()?;
    let size = report.pick(32, 32, 256);
    let count = report.pick(2..=2, 8..=8, 16..=32);
    let populations = Populations::default().with_size(size)?.with_count(count)?;
    let curve = |spec: &LinkSpec| {
        Ok(Curve::new(spec.variant().clone(), GaussianChain::of(spec.link(), &Setup::default())?))
    };
    let curves: Vec<_> = scenario.curves().iter().map(curve).collect::<Result<_>>()?;
    let name = format!("{tuned} terminated, deep");
    let sweep = report.resumable(scenario.sweep(), &name, &name)?;
    Ok(RareStudy::new(sweep, curves)?.with_populations(populations).run()?.curves)
}

/// Draws one ensemble's figure, and returns its rows of the table.
fn figure(report: &mut Report, name: &str, tuned: Tuned) -> Result<Vec<Vec<String>>> {
    let ensemble = |&lambda: &f64| {
        tuned
            .builder(Lambda::new(lambda)?, length(report))?
            .termination(Termination::Terminated)
            .build()
    };
    let ensembles: Vec<_> = lambdas(report).iter().map(ensemble).collect::<Result<_, _>>()?;
    let spectra = Spectrum::of_each(&ensembles, truncation(report))?;
    let settings = format!(
        "K = {}, terminated, one code from code_seed = {CODE_SEED}, {}, at most 20 iterations",
        length(report),
        algorithm(report)
    );
    let mut plot =
        Plot::new(title(tuned), ebn0_axis().range(1.0, 4.5), ber_axis().range(1e-22, 1.0))
            .note(report.note(&settings));
    let mut rows = Vec::new();
    for ((curve, spectrum), &lambda) in
        estimate(report, tuned)?.iter().zip(&spectra).zip(lambdas(report))
    {
        // The colours of Figs. 5 and 6, and the next for a λ between theirs.
        let fifths = 5.0 * lambda;
        let look = if fifths.fract() == 0.0 { fifths as usize } else { 6 };
        let bound = |db: f64| anyhow::Ok(spectrum.union_bound(ErrorRate::Bit, EbN0::from_db(db)?));
        let grid = Points::range(1.0, 4.5, 0.1)?;
        let bounds: Vec<_> =
            grid.into_iter().map(|db| Ok((db, bound(db)?))).collect::<Result<_>>()?;
        let estimated =
            Series::new(format!("λ = {lambda}, estimated"), curve.points.iter().map(point));
        let bounds = Series::new(format!("λ = {lambda}, ensemble's bound"), bounds);
        plot = plot.series(estimated.look(look).markers(Markers::Open));
        plot = plot.series(bounds.look(look).line(Line::Dashed).markers(Markers::None));
        for point in &curve.points {
            let rates = [point.ber.value, bound(point.ebn0_db)?, point.fer.value, point.fer_known];
            let doubts: Vec<String> = point.doubts.iter().map(Doubt::to_string).collect();
            let mut row = vec![tuned.to_string(), lambda.to_string(), point.ebn0_db.to_string()];
            row.extend(rates.map(|rate| format!("{rate:.1e}")));
            row.push(doubts.join(" "));
            rows.push(row);
        }
    }
    let caption = format!(
        "{}: rare-event estimates for one terminated code of each ensemble, and the ensembles' union bounds.",
        title(tuned)
    );
    report.figure(name, &caption, &plot.draw()?)?;
    Ok(rows)
}

fn point(point: &RarePoint) -> Point {
    Point::new(point.ebn0_db, point.ber.value).interval(point.ber.low, point.ber.high)
}
