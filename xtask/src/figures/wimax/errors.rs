//! Fig. 7, and the claims that the exact errors settle.

use anyhow::Result;
use phy_core::EsN0;
use phy_core::special::to_db;
use phy_links::{WimaxConfig, WimaxEstimator};
use phy_plot::{Axis, Line, Markers, Plot, Series};

use super::readings::READINGS;
use super::{CHANNELS, ESTIMATORS, Report, Study, exact_db, in_db, link, mse_axis};

pub(super) fn make(report: &mut Report, studies: &mut [Study; 3]) -> Result<()> {
    by_carrier(report, &mut studies[2])?;
    dispersion(report, studies)?;
    variants(report, studies)?;
    other_sizes(report, &mut studies[2])
}

pub(super) const RISES: &str = "rises with dispersion (read as at each step, and by 1 dB in all)";

/// Whether errors in dB on flat fading and on Vehicular A and B do what [`RISES`] says.
pub(super) fn rises(errors: &[f64]) -> bool {
    errors.is_sorted() && errors[2] - errors[0] >= 1.0
}

/// The mean of the `errors` on the chosen carriers over that on the others.
fn excess_db(config: &WimaxConfig, errors: &[f64], is_chosen: impl Fn(i32) -> bool) -> f64 {
    let mean = |side: bool| {
        let all = config.preamble.layout().carriers().iter().zip(errors);
        let errors: Vec<f64> =
            all.filter(|(k, _)| is_chosen(**k) == side).map(|(_, &e)| e).collect();
        errors.iter().sum::<f64>() / errors.len() as f64
    };
    to_db(mean(true) / mean(false))
}

/// The excess of the outer 10 carriers of each side.
pub(super) fn edge_excess_db(config: &WimaxConfig, errors: &[f64]) -> f64 {
    excess_db(config, errors, |carrier| carrier.abs() > 410)
}

fn by_carrier(report: &mut Report, study: &mut Study) -> Result<()> {
    let layout = study.config.preamble.layout();
    let snr = EsN0::from_db(20.0)?;
    let edge = |label: &str, errors: &[f64]| {
        let points = layout.carriers().iter().zip(errors).take(32);
        Series::new(label, points.map(|(&carrier, &error)| (f64::from(carrier), to_db(error))))
    };
    let axis = Axis::linear("Carrier, counted from DC").range(-421.0, -388.0);
    let mut plot = Plot::new("Vehicular B: error at the edge of the band", axis, mse_axis())
        .note(report.note("Exact, at Es/N0 = 20 dB. Pilots are on carriers −419, −416, …"));
    for (&(label, estimator), link) in ESTIMATORS.iter().zip(&mut study.links) {
        let errors = link.mse_by_carrier(snr)?;
        plot = plot.series(edge(label, &errors));
        let excess = excess_db(&study.config, &errors, |k| !layout.pilots().contains(&k));
        let (stated, holds) = match estimator {
            // Both channels have six paths, so true MMSE has the same error on them by construction.
            WimaxEstimator::Transform | WimaxEstimator::Mmse => continue,
            WimaxEstimator::Linear => ("larger (read as over 3 dB)", excess > 3.0),
            _ => ("not larger (read as under 1 dB)", excess < 1.0),
        };
        let claim =
            format!("{label} on Vehicular B at 20 dB: MSE between the pilots over that on them");
        report.claim(&claim, stated, &in_db(&[excess]), holds);
    }
    for (&(label, estimator), line) in READINGS[1..].iter().zip([Line::Dashed, Line::Dotted]) {
        let errors = link(&study.config, estimator)?.mse_by_carrier(snr)?;
        plot = plot.series(edge(label, &errors).look(1).line(line).markers(Markers::None));
    }
    report.figure(
        "fig7",
        "Vehicular B: mean squared error on each of the lowest 32 carriers.",
        &plot.draw()?,
    )
}

fn dispersion(report: &mut Report, studies: &mut [Study; 3]) -> Result<()> {
    let high = studies.iter_mut().map(|study| study.errors(40.0)).collect::<Result<Vec<_>>>()?;
    for (i, (label, estimator)) in ESTIMATORS.into_iter().enumerate() {
        let floors: Vec<f64> = high.iter().map(|errors| errors[i]).collect();
        let (stated, holds) = match estimator {
            WimaxEstimator::Transform => continue,
            WimaxEstimator::Linear => (RISES, rises(&floors)),
            _ => (
                "robust to the environment (read as within 1 dB on A and B)",
                (floors[2] - floors[1]).abs() < 1.0,
            ),
        };
        let claim = format!("{label}: MSE at 40 dB on flat, A, B");
        report.claim(&claim, stated, &in_db(&floors), holds);
    }
    Ok(())
}

/// The estimators that the paper discusses and does not draw.
fn variants(report: &mut Report, [flat, _, b]: &mut [Study; 3]) -> Result<()> {
    let mut constant = link(&flat.config, WimaxEstimator::Constant)?;
    let errors = [flat.errors(20.0)?[0], exact_db(&mut constant, 20.0)?];
    let claim = "Flat fading at 20 dB: MSE of linear and of constant interpolation";
    report.claim(
        claim,
        "linear is lower, by averaging noise",
        &in_db(&errors),
        errors[0] < errors[1],
    );

    let cut = |taps| {
        exact_db(&mut link(&b.config.clone().with_taps(taps), WimaxEstimator::Transform)?, 20.0)
    };
    let errors = [cut(121)?, cut(201)?, cut(281)?];
    let claim = "Transform on Vehicular B (201 taps) at 20 dB: MSE with L = 121, 201, 281";
    report.claim(claim, "too short is worse than too long", &in_db(&errors), errors[0] > errors[2]);

    // With r modes the two products cost r·(280 + 840), so a saving of a tenth needs r ≤ 189.
    let mut reduced = link(&b.config.clone().with_rank(189), WimaxEstimator::LowRank)?;
    let loss = exact_db(&mut reduced, 20.0)? - b.errors(20.0)?[3];
    let claim = "Vehicular B at 20 dB: rise of fixed MMSE's error at rank 189, which saves a tenth of the product";
    report.claim(claim, "not acceptable (read as over 3 dB)", &in_db(&[loss]), loss > 3.0);
    Ok(())
}

fn other_sizes(report: &mut Report, study: &mut Study) -> Result<()> {
    let base = study.errors(20.0)?;
    for &size in report.pick(&[512][..], &[512, 2048], &[512, 2048]) {
        let errors = Study::new(size, CHANNELS[2])?.errors(20.0)?;
        let alike = (0..4).all(|i| (0..4).all(|j| (errors[i] < errors[j]) == (base[i] < base[j])));
        report.claim(
            &format!(
                "FFT size {size}, Vehicular B at 20 dB: MSE of linear, transform, MMSE, fixed MMSE"
            ),
            "similar conclusions (read as the same ranking)",
            &format!("{}, against {} at 1024", in_db(&errors), in_db(&base)),
            alike,
        );
    }
    Ok(())
}
