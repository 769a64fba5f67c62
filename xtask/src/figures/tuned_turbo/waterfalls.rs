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

pub(super) const K: usize = 1024;

/// For each λ, the Eb/N0 at BER 10⁻³, and log₁₀ of the union bound at 3 dB.
struct Summary {
    waterfalls: Vec<f64>,
    floors: Vec<f64>,
}

pub(super) fn make(report: &mut Report) -> Result<()> {
    let two = figure(report, "fig5", Tuned::A2)?;
    let four = figure(report, "fig6", Tuned::B4)?;
    for (tuned, Summary { waterfalls, floors }) in [(Tuned::A2, &two), (Tuned::B4, &four)] {
        let claim = format!("{tuned}: Eb/N0 in dB at BER 1e-3 for λ = 0, 0.2 … 1");
        report.claim(&claim, "rises with λ", &list(waterfalls.clone(), 2), waterfalls.is_sorted());
        let claim = format!("{tuned}: log10 of the union bound at 3 dB for λ = 0, 0.2 … 1");
        report.claim(
            &claim,
            "falls with λ",
            &list(floors.clone(), 1),
            floors.iter().rev().is_sorted(),
        );
    }
    let terminated = [terminated_floors(report, Tuned::A2)?, terminated_floors(report, Tuned::B4)?];
    for (ending, [two, four]) in
        [("unterminated", [&two.floors, &four.floors]), ("terminated", terminated.each_ref())]
    {
        let decades: Vec<f64> = two.iter().zip(four).map(|(two, four)| two - four).collect();
        let claim = &format!(
            "Decades by which B4's floor at 3 dB lies below A2's, {ending}, for λ = 0, 0.2 … 1"
        );
        report.claim(
            claim,
            "significantly lower (read as over one)",
            &list(decades.clone(), 1),
            decades.iter().all(|&gap| gap > 1.0),
        );
    }
    for (i, lambda) in Lambda::grid(5).enumerate().filter(|&(i, _)| i != 2) {
        let claim = format!("Loss of B4 against A2 at BER 1e-3, λ = {}", lambda.get());
        let loss = four.waterfalls[i] - two.waterfalls[i];
        let (stated, range) = if i < 2 {
            ("similar (read as within 0.2 dB)", -0.2..0.2)
        } else {
            ("0.4 to 0.6 dB", 0.35..0.65)
        };
        report.claim(&claim, stated, &format!("{loss:.2} dB"), range.contains(&loss));
    }
    Ok(())
}

pub(super) fn truncation(report: &Report) -> Truncation {
    report.pick(Truncation::Floor(48), Truncation::FLOOR, Truncation::FLOOR)
}

fn terminated_floors(report: &Report, tuned: Tuned) -> Result<Vec<f64>> {
    let ensemble = |lambda| tuned.builder(lambda, K)?.termination(Termination::Terminated).build();
    let spectra = Spectrum::of_each(
        &Lambda::grid(5).map(ensemble).collect::<Result<Vec<_>, _>>()?,
        truncation(report),
    )?;
    spectra
        .iter()
        .map(|spectrum| Ok(spectrum.union_bound(ErrorRate::Bit, EbN0::from_db(3.0)?).log10()))
        .collect()
}

/// A curve for each λ of the grid.
fn simulate(report: &Report, tuned: Tuned, ensembles: &[Ensemble]) -> Result<Vec<Curve>> {
    let points = Points::ebn0_db(Points::range(0.0, 4.4, report.pick(0.4, 0.2, 0.2))?)?;
    let stop = StopRule::max_frames(report.pick(256, 24_000, 20_000_000))?
        .or_frame_errors(report.pick(20, 150, 200))?
        .with_lowest_ber(report.pick(1e-4, 1e-6, 1e-7))?;
    let name = tuned.to_string();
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

fn figure(report: &mut Report, name: &str, tuned: Tuned) -> Result<Summary> {
    let ensembles: Vec<Ensemble> = Lambda::grid(5)
        .map(|lambda| Ensemble::tuned(tuned, lambda, K))
        .collect::<Result<_, _>>()?;
    let spectra = Spectrum::of_each(&ensembles, truncation(report))?;
    let mut plot = Plot::new(
        title(tuned),
        ebn0_axis().range(0.0, 4.5),
        ber_axis().range(1e-18, 1.0),
    )
    .note(report.note(
        "K = 1024, rate 1/4, BPSK, exact BCJR, at most 20 iterations, a new code every 64 frames",
    ));
    let mut summary = Summary { waterfalls: Vec::new(), floors: Vec::new() };
    let curves = simulate(report, tuned, &ensembles)?;
    for (look, ((lambda, curve), spectrum)) in
        Lambda::grid(5).map(Lambda::get).zip(&curves).zip(&spectra).enumerate()
    {
        let bound =
            |db: f64| anyhow::Ok((db, spectrum.union_bound(ErrorRate::Bit, EbN0::from_db(db)?)));
        let bounds: Vec<_> =
            Points::range(1.0, 4.5, 0.1)?.into_iter().map(bound).collect::<Result<_>>()?;
        plot = plot.series(curve.ber(format!("λ = {lambda}")).look(look));
        plot = plot.series(
            Series::new(format!("λ = {lambda}, union bound"), bounds)
                .look(look)
                .line(Line::Dashed)
                .markers(Markers::Open),
        );
        summary.waterfalls.push(curve.db_at(1e-3));
        summary.floors.push(bound(3.0)?.1.log10());
    }
    let caption = format!(
        "{}: simulated bit error rates, and union bounds over the light words that make the floor.",
        title(tuned)
    );
    report.figure(name, &caption, &plot.draw()?)?;
    Ok(summary)
}
