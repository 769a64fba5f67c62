//! Figs. 1 to 6: the error of the estimate and of the bits, against the SNR.

use anyhow::Result;
use phy_core::special::{from_db, to_db};
use phy_core::theory::{Fading, ber};
use phy_core::{EsN0, Modulation};
use phy_links::WimaxEstimator;
use phy_ofdm::WimaxLayout;
use phy_plot::{Line, Markers, Plot, Series};
use phy_sim::{Points, StopRule};

use super::readings::READINGS;
use super::{ESTIMATORS, Report, Study, exact_db, in_db, link, mse_axis, snr_axis};
use crate::figures::curves::{Curve, Over, Plan, ber_axis};

pub(super) fn make(report: &mut Report, studies: &mut [Study; 3]) -> Result<()> {
    let mut linear = Vec::new();
    let mut fixed = Vec::new();
    let mut floors = Vec::new();
    for (i, study) in studies.iter_mut().enumerate() {
        let curves = figures(report, 2 * i + 1, study)?;
        let loss = |curve: &Curve| curve.db_at(2e-2) - curves[4].db_at(2e-2);
        linear.push(loss(&curves[0]));
        fixed.push(loss(&curves[3]));
        floors = curves.iter().filter_map(|curve| Some(curve.0.last()?.1.ber.value)).collect();
    }
    linear_loss(report, &mut studies[0], &linear[..2])?;
    report.claim(
        "Loss of fixed MMSE against a known channel at BER 2e-2: flat, A, B",
        "acceptable (read as under 1 dB)",
        &in_db(&fixed),
        fixed.iter().all(|&loss| loss < 1.0),
    );
    for (i, (name, _)) in ESTIMATORS.iter().enumerate().take(2) {
        report.claim(
            &format!("{name} on Vehicular B: BER at 40 dB"),
            "an error floor (read as 5 times that of a known channel)",
            &format!("{:.1e} against {:.1e}", floors[i], floors[4]),
            floors[i] > 5.0 * floors[4],
        );
    }
    Ok(())
}

/// `losses` are those on flat fading and on Vehicular A.
fn linear_loss(report: &mut Report, flat: &mut Study, losses: &[f64]) -> Result<()> {
    // On a flat channel the estimate's error is a fixed share of N0, and adds to it.
    let share = from_db(exact_db(&mut flat.links[0], 20.0)? + 20.0);
    let boost_db = WimaxLayout::BOOST_DB;
    report
        .claim_calibrated(
            "Loss of linear interpolation against a known channel at BER 2e-2: flat, A",
            "only 0.5 dB (read as no more)",
            &format!("{:.2}, {:.2} dB", losses[0], losses[1]),
            losses.iter().all(|&loss| loss <= 0.5),
        )
        .because(format!(
            "The paper does not state the pilots' boost, which sets this loss. We did not fit it, but took the \
             usual {boost_db:.2} dB, so the row shows only that some boost would give 0.5 dB. On flat fading the estimate's \
             exact error then raises the noise by {:.2} dB; with no boost it would by {:.1} dB.",
            to_db(1.0 + share),
            to_db(1.0 + share * from_db(boost_db))
        ));
    Ok(())
}

/// Draws one channel's pair of figures. It returns each estimator's curve, and a known channel's.
fn figures(report: &mut Report, number: usize, study: &mut Study) -> Result<Vec<Curve>> {
    // A flat channel gives one fade a frame, so it needs more of them.
    let frames = report.pick(256, 4000, 100_000) * if number == 1 { 3 } else { 1 };
    let plan = Plan {
        over: Over::Snr,
        points: Points::range(0.0, 40.0, report.pick(10.0, 5.0, 2.5))?,
        stop: StopRule::max_frames(frames)?,
        floor: 0.0,
    };
    let name = study.name;
    let mut errors = Plot::new(format!("{name}: error of the estimate"), snr_axis(), mse_axis())
        .note(report.note("Pilots 9.03 dB above the data. Lines are exact; markers are simulated"));
    let mut rates = Plot::new(format!("{name}: uncoded 64-QAM"), snr_axis(), ber_axis())
        .note(report.note(&format!("Pilots 9.03 dB above the data, {frames} frames a point")));
    let mut curves = Vec::new();
    for (look, ((label, _), link)) in ESTIMATORS.iter().zip(&mut study.links).enumerate() {
        let curve = report.simulate(&format!("{name} {label}"), link, &plan)?;
        let exact = plan.points.iter().map(|&db| Ok((db, exact_db(link, db)?)));
        let exact = Series::new(format!("{label}, exact"), exact.collect::<Result<Vec<_>>>()?);
        errors = errors
            .series(measured_error(&curve, label).look(look).line(Line::None))
            .series(exact.look(look).markers(Markers::None));
        rates = rates.series(curve.ber(*label).look(look));
        curves.push(curve);
    }
    for (&(label, estimator), line) in READINGS[1..].iter().zip([Line::Dashed, Line::Dotted]) {
        let mut link = link(&study.config, estimator)?;
        let exact = plan.points.iter().map(|&db| Ok((db, exact_db(&mut link, db)?)));
        let exact = Series::new(label, exact.collect::<Result<Vec<_>>>()?);
        errors = errors.series(exact.look(1).line(line).markers(Markers::None));
    }
    let perfect = link(&study.config, WimaxEstimator::Perfect)?;
    let known = report.simulate(&format!("{name} perfect"), &perfect, &plan)?;
    let theory = (0..=40)
        .map(f64::from)
        .map(|db| Ok((db, ber(Modulation::QAM64, Fading::RAYLEIGH, EsN0::from_db(db)?)?)));
    let theory = Series::new("Rayleigh closed form", theory.collect::<Result<Vec<_>>>()?);
    rates = rates
        .series(known.ber("Known channel").look(6).line(Line::None).markers(Markers::Open))
        .series(theory.look(6).line(Line::Dashed).markers(Markers::None));
    curves.push(known);

    let caption = format!("{name}: mean squared error over the 840 carriers.");
    report.figure(&format!("fig{number}"), &caption, &errors.draw()?)?;
    let caption = format!("{name}: bit error rate of the symbol after the preamble.");
    report.figure(&format!("fig{}", number + 1), &caption, &rates.draw()?)?;
    Ok(curves)
}

pub(super) fn measured_error(curve: &Curve, label: &str) -> Series {
    Series::new(
        label,
        curve.0.iter().filter_map(|(db, point)| Some((*db, point.measure("mse_db")?))),
    )
}
