//! Figs. 5 and 6: simulated bit error rates, and the union bounds.

use anyhow::Result;
use phy_core::{EbN0, Modulation};
use phy_links::{Codec, CodedLink};
use phy_plot::{Line, Markers, Plot, Series};
use phy_sim::{Points, StopRule, Study, Sweep, Variant};
use turbo_hcc::analysis::{ErrorRate, Spectrum, Truncation};
use turbo_hcc::{DecoderConfig, Ensemble, Lambda, Termination, Tuned};

use super::{Report, list, title};
use crate::figures::curves::{Curve, ber_axis, ebn0_axis};
use crate::figures::decibels::Decibels;
use crate::figures::panels;

pub(super) const K: usize = 1024;

/// Each list is for λ = 0, 0.2 … 1.
struct Summary {
    /// The Eb/N0 at BER 10⁻³.
    waterfalls: Vec<Decibels>,
    /// log₁₀ of the union bound at 3 dB.
    floors: Vec<f64>,
}

pub(super) fn make(report: &mut Report) -> Result<()> {
    let two = figure(report, "fig5", Tuned::A2)?;
    let four = figure(report, "fig6", Tuned::B4)?;
    let mut rows = Vec::new();
    for (tuned, Summary { waterfalls, floors }) in [(Tuned::A2, &two), (Tuned::B4, &four)] {
        let claim = format!("{tuned}: Eb/N0 at BER 1e-3 for λ = 0, 0.2 … 1");
        let never_falls = waterfalls.array_windows().all(|&[a, b]| !(a - b).is_positive());
        let rises = never_falls && (waterfalls[5] - waterfalls[0]).is_positive();
        let stated =
            "rises with λ (read as clearly over the range, with no step that clearly falls)";
        report.claim(&claim, stated, &Decibels::list(waterfalls), rises);
        let claim = format!("{tuned}: log10 of the union bound at 3 dB for λ = 0, 0.2 … 1");
        report.claim(
            &claim,
            "falls with λ",
            &list(floors.clone(), 1),
            floors.is_sorted_by(|a, b| a > b),
        );

        let unterminated = ensembles(tuned, Termination::Truncated)?;
        let unterminated = log_floors(&Spectrum::of_each(&unterminated, truncation(report))?)?;
        for (i, lambda) in Lambda::grid(5).enumerate() {
            let mut row = vec![tuned.to_string(), lambda.get().to_string()];
            row.extend([floors[i], unterminated[i]].map(|floor| format!("{floor:.1}")));
            rows.push(row);
        }
    }
    let decades: Vec<f64> = two.floors.iter().zip(&four.floors).map(|(a, b)| a - b).collect();
    report.claim(
        "Decades by which B4's floor at 3 dB lies below A2's, for λ = 0, 0.2 … 1",
        "significantly lower (read as over one)",
        &list(decades.clone(), 1),
        decades.iter().all(|&gap| gap > 1.0),
    );
    losses(report, &two, &four);
    let caption =
        "The logarithm to base 10 of the union bound at 3 dB, with and without the tails.";
    report.table(
        "extra-termination",
        caption,
        &["code", "lambda", "terminated", "unterminated"],
        rows,
    )
}

/// What B4 loses against A2 in the waterfall.
fn losses(report: &mut Report, two: &Summary, four: &Summary) {
    let losses: Vec<Decibels> =
        four.waterfalls.iter().zip(&two.waterfalls).map(|(&b, &a)| b - a).collect();
    let claim = |lambdas: &str| format!("Loss of B4 against A2 at BER 1e-3, λ = {lambdas}");
    let similar = losses[..2].iter().all(|loss| loss.value.abs() < 0.2);
    let stated = "similar for small λ (read as within 0.2 dB)";
    report.claim(&claim("0 and 0.2"), stated, &Decibels::list(&losses[..2]), similar);

    // The paper prints one decimal.
    let fits = |loss: &Decibels| (0.35 - loss.margin..=0.65 + loss.margin).contains(&loss.value);
    let stated = "0.4 to 0.6 dB for larger λ (read as reached by λ = 1)";
    report.claim(&claim("0.6, 0.8 and 1"), stated, &Decibels::list(&losses[3..]), fits(&losses[5]));
}

pub(super) fn truncation(report: &Report) -> Truncation {
    report.pick(Truncation::Floor(48), Truncation::FLOOR, Truncation::FLOOR)
}

/// An ensemble for each λ of the grid.
fn ensembles(tuned: Tuned, termination: Termination) -> Result<Vec<Ensemble>> {
    let ensemble = |lambda| Ok(tuned.builder(lambda, K)?.termination(termination).build()?);
    Lambda::grid(5).map(ensemble).collect()
}

fn log_floors(spectra: &[Spectrum]) -> Result<Vec<f64>> {
    let ebn0 = EbN0::from_db(3.0)?;
    Ok(spectra.iter().map(|spectrum| spectrum.union_bound(ErrorRate::Bit, ebn0).log10()).collect())
}

/// A curve for each λ of the grid.
fn simulate(report: &Report, tuned: Tuned, ensembles: &[Ensemble]) -> Result<Vec<Curve>> {
    let points = Points::ebn0_db(Points::range(0.0, 4.4, report.pick(0.4, 0.1, 0.1))?)?;
    let stop = StopRule::max_frames(report.pick(256, 24_000, 20_000_000))?
        .or_frame_errors(report.pick(20, 60, 200))?
        .with_lowest_ber(report.pick(1e-4, 2e-5, 1e-7))?;
    let name = format!("{tuned} terminated");
    let sweep = report.resumable(Sweep::new(points).with_stop(stop), &name, &name)?;
    let curve = |(lambda, ensemble): (Lambda, &Ensemble)| {
        let codec = Codec::turbo_ensemble(ensemble, DecoderConfig::default())?;
        let link = CodedLink::new(codec, Modulation::BPSK)?;
        Ok(phy_sim::Curve::new(Variant::default().with("lambda", lambda.get()), link))
    };
    let curves: Vec<_> = Lambda::grid(5).zip(ensembles).map(curve).collect::<Result<_>>()?;
    let over_ebn0 = |curve: phy_sim::CurveResults| {
        let points = curve.results.points.into_iter();
        Curve(points.filter_map(|point| Some((point.ebn0_db?, point))).collect())
    };
    Ok(Study::new(sweep, curves)?.run()?.curves.into_iter().map(over_ebn0).collect())
}

/// The waterfalls span a few decades and the floors twenty, so each has a panel.
fn figure(report: &mut Report, name: &str, tuned: Tuned) -> Result<Summary> {
    let ensembles = ensembles(tuned, Termination::Terminated)?;
    let spectra = Spectrum::of_each(&ensembles, truncation(report))?;
    let curves = simulate(report, tuned, &ensembles)?;
    let mut series = Vec::new();
    for (look, lambda) in Lambda::grid(5).map(Lambda::get).enumerate() {
        let bound =
            |db: f64| Ok((db, spectra[look].union_bound(ErrorRate::Bit, EbN0::from_db(db)?)));
        let bounds: Vec<_> =
            Points::range(1.0, 4.5, 0.1)?.into_iter().map(bound).collect::<Result<_>>()?;
        let highest = bounds.iter().map(|point| point.1).fold(0.0, f64::max);
        let bounds = Series::new(format!("λ = {lambda}, union bound"), bounds);
        series.push((1.0, curves[look].ber(format!("λ = {lambda}")).look(look)));
        series.push((highest, bounds.look(look).line(Line::Dashed).markers(Markers::None)));
    }
    let panel = |part: &str, lowest: f64, note: &str| {
        let axes = (ebn0_axis().range(0.0, 4.5), ber_axis().range(lowest, 1.0));
        let plot = Plot::new(format!("{}: {part}", title(tuned)), axes.0, axes.1);
        let shown = series.iter().filter(|(highest, _)| *highest > lowest);
        shown
            .map(|(_, series)| series.clone())
            .fold(plot, Plot::series)
            .note(report.note(note))
            .draw()
    };
    let waterfalls = panel(
        "the waterfalls",
        report.pick(1e-7, 1e-7, 1e-9),
        "K = 1024, terminated, rate 1/4, BPSK, exact BCJR, at most 20 iterations, a new code every 64 frames",
    )?;
    let floors = panel(
        "the floors",
        1e-24,
        "The same curves. The bounds are for ML decoding, averaged over the ensemble",
    )?;
    let caption = format!(
        "{}: simulated bit error rates, and union bounds over the light words that make the floor.",
        title(tuned)
    );
    report.files(name, &caption, &panels::stack(&waterfalls, &floors)?)?;
    let waterfalls = curves.iter().map(|curve| curve.crossing(1e-3)).collect();
    Ok(Summary { waterfalls, floors: log_floors(&spectra)? })
}
