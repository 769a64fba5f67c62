//! Fig. 7, and the claims that the exact errors settle.

use anyhow::Result;
use phy_core::EsN0;
use phy_core::special::to_db;
use phy_links::WimaxEstimator;
use phy_plot::{Axis, Plot, Series};

use super::{CHANNELS, ESTIMATORS, Report, Study, exact_db, in_db, link, mse_axis};

pub(super) fn make(report: &mut Report, studies: &mut [Study; 3]) -> Result<()> {
    by_carrier(report, &mut studies[2])?;
    dispersion(report, studies)?;
    variants(report, studies)?;
    other_sizes(report, &mut studies[2])
}

fn by_carrier(report: &mut Report, study: &mut Study) -> Result<()> {
    let layout = study.config.preamble.layout();
    let axis = Axis::linear("Carrier, counted from DC").range(-421.0, -388.0);
    let mut plot = Plot::new("Vehicular B: error at the edge of the band", axis, mse_axis())
        .note(report.note("Exact, at Es/N0 = 20 dB. Pilots are on carriers −419, −416, …"));
    for (&(label, estimator), link) in ESTIMATORS.iter().zip(&mut study.links) {
        let errors = link.mse_by_carrier(EsN0::from_db(20.0)?)?;
        let points = layout.carriers().iter().copied().zip(errors);
        plot = plot
            .series(Series::new(label, points.clone().take(32).map(|(k, e)| (k.into(), to_db(e)))));
        let mean = |wanted: &dyn Fn(i32) -> bool| {
            let chosen: Vec<f64> =
                points.clone().filter(|&(k, _)| wanted(k)).map(|(_, e)| e).collect();
            to_db(chosen.iter().sum::<f64>() / chosen.len() as f64)
        };
        let is_pilot = |k| layout.pilots().contains(&k);
        let (claim, excess) = if estimator == WimaxEstimator::Transform {
            (
                "on the outer 10 carriers of each side over that on the rest",
                mean(&|k| k.abs() > 410) - mean(&|k| k.abs() <= 410),
            )
        } else {
            ("between the pilots over that on them", mean(&|k| !is_pilot(k)) - mean(&is_pilot))
        };
        let (stated, holds) = match estimator {
            WimaxEstimator::Linear | WimaxEstimator::Transform => {
                ("larger (read as over 3 dB)", excess > 3.0)
            }
            _ => ("not larger (read as under 1 dB)", excess < 1.0),
        };
        report.claim(
            &format!("{label} on Vehicular B at 20 dB: MSE {claim}"),
            stated,
            &in_db(&[excess]),
            holds,
        );
    }
    report.figure(
        "fig7",
        "Vehicular B: mean squared error on each of the lowest 32 carriers.",
        &plot.draw()?,
    )
}

fn dispersion(report: &mut Report, studies: &mut [Study; 3]) -> Result<()> {
    let mut at = |db| studies.iter_mut().map(|study| study.errors(db)).collect::<Result<Vec<_>>>();
    let middle = at(20.0)?;
    let high = at(40.0)?;
    for (i, (label, _)) in ESTIMATORS.iter().enumerate() {
        let floors: Vec<f64> = high.iter().map(|errors| errors[i]).collect();
        let claim = format!("{label}: MSE at 40 dB on flat, A, B");
        if i < 2 {
            report.claim(&claim, "rises with dispersion", &in_db(&floors), floors.is_sorted());
        } else {
            let stated = "robust to the environment (read as within 1 dB on A and B)";
            report.claim(&claim, stated, &in_db(&floors), (floors[2] - floors[1]).abs() < 1.0);
        }
    }
    let margins: Vec<f64> = middle.iter().map(|e| e[0].min(e[1]).min(e[3]) - e[2]).collect();
    let claim = "Lead of MMSE over the next best at 20 dB: flat, A, B";
    report.claim(
        claim,
        "positive: MMSE is optimum",
        &in_db(&margins),
        margins.iter().all(|&db| db > 0.0),
    );
    let gaps: Vec<f64> = middle.iter().map(|e| e[1] - e[0]).collect();
    let claim =
        "MSE of the transform estimator over that of linear interpolation at 20 dB: flat, A, B";
    report.claim(
        claim,
        "positive: poor against average",
        &in_db(&gaps),
        gaps.iter().all(|&db| db > 0.0),
    );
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
    let cost = constant.estimator(EsN0::from_db(20.0)?)?.0.multiplications();
    report.claim_number("Multiplications of constant interpolation", 0.0, cost as f64, 0.0);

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
