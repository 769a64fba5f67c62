//! Beyond the paper: what each estimator costs in time, and the sparse estimator.

use std::time::Instant;

use anyhow::{Context, Result};
use channels::{DelayLineConfig, Delays, Profile};
use phy_core::{EsN0, Seed};
use phy_links::{WimaxConfig, WimaxEstimator as Estimator, WimaxLink};
use phy_plot::{Axis, Line, Markers, Plot, Series};
use phy_sim::{Points, StopRule};

use super::sweeps::measured_error;
use super::{Report, Study, link, mse_axis, snr_axis};
use crate::figures::curves::{Over, Plan};

pub(super) fn make(report: &mut Report, studies: &[Study; 3]) -> Result<()> {
    time(report, &studies[2].config)?;
    sparse(report, studies)
}

fn plan(report: &Report, points: Vec<f64>) -> Result<Plan> {
    let stop = StopRule::max_frames(report.pick(64, 1000, 20_000))?;
    Ok(Plan { over: Over::Snr, points, stop, floor: 0.0 })
}

fn time(report: &mut Report, config: &WimaxConfig) -> Result<()> {
    let mut plot =
        Plot::new("Error against time", Axis::log("Time for one preamble (µs)"), mse_axis()).note(
            report.note(&format!(
                "Vehicular B, Es/N0 = 20 dB, one thread, best of 15 passes, {}",
                crate::figures::BUILD
            )),
        );
    for (label, estimator) in [
        ("Linear", Estimator::Linear),
        ("Transform", Estimator::Transform),
        ("MMSE, true profile", Estimator::Mmse),
        ("Fixed MMSE", Estimator::FixedMmse),
        ("Sparse", Estimator::Sparse),
        ("Constant", Estimator::Constant),
        ("Low rank, 215 modes", Estimator::LowRank),
        ("Sliding, 32 pilots", Estimator::Sliding),
    ] {
        let mut link = link(config, estimator)?;
        let curve =
            report.simulate(&format!("timed {estimator}"), &link, &plan(report, vec![20.0])?)?;
        let error = curve.0[0].1.measure("mse_db").context("the link gave no mse_db")?;
        plot = plot
            .series(Series::new(label, [(microseconds(&mut link, 20.0)?, error)]).line(Line::None));
    }
    report.figure(
        "extra-time",
        "The error of every estimator against its measured time.",
        &plot.draw()?,
    )
}

fn microseconds(link: &mut WimaxLink, snr_db: f64) -> Result<f64> {
    let snr = EsN0::from_db(snr_db)?;
    let mut rng = Seed::new(1).stream(0);
    let preambles = (0..64).map(|_| Ok(link.observe(snr, &mut rng)?.to_vec()));
    let preambles = preambles.collect::<Result<Vec<_>>>()?;
    let (estimator, noise) = link.estimator(snr)?;
    let mut response = estimator.estimate_vec(&preambles[0], noise)?;
    let mut best = f64::INFINITY;
    for _ in 0..15 {
        let start = Instant::now();
        for observed in &preambles {
            estimator.estimate(observed, noise, &mut response)?;
        }
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok(best * 1e6 / preambles.len() as f64)
}

fn sparse(report: &mut Report, [_, a, b]: &[Study; 3]) -> Result<()> {
    let rate = a.config.channel.sample_rate;
    let off_grid = |study: &Study| -> Result<DelayLineConfig> {
        // A fractional delay at the very edge of its window would give fixed MMSE a floor.
        let profile = study.config.channel.profile.delayed(8.37 / rate)?;
        Ok(DelayLineConfig::new(profile, rate).with_delays(Delays::FRACTIONAL))
    };
    let dense = DelayLineConfig::new(Profile::uniform(256, rate)?, rate);
    let plan = plan(report, Points::range(0.0, 30.0, report.pick(15.0, 5.0, 2.5))?)?;
    let mut plot = Plot::new("Learning the delays from one preamble", snr_axis(), mse_axis())
        .note(report.note("The vehicular delays are not rounded, and are shifted by 8.37 samples"));
    let channels = [("Veh. A", off_grid(a)?), ("Veh. B", off_grid(b)?), ("256 taps", dense)];
    for (look, (name, channel)) in channels.into_iter().enumerate() {
        let config = a.config.clone().with_channel(channel);
        let styles = [
            ("fixed MMSE", Estimator::FixedMmse, Line::Dashed, Markers::Open),
            ("sparse", Estimator::Sparse, Line::Solid, Markers::Filled),
            ("true profile", Estimator::Mmse, Line::Dotted, Markers::None),
        ];
        // On the uniform channel, fixed MMSE has the true profile already.
        for (label, estimator, line, markers) in
            styles.into_iter().take(if look < 2 { 3 } else { 2 })
        {
            let label = format!("{name}, {label}");
            let curve = report.simulate(&label, &link(&config, estimator)?, &plan)?;
            plot =
                plot.series(measured_error(&curve, &label).look(look).line(line).markers(markers));
        }
    }
    let caption = "The sparse estimator needs no profile. It nears MMSE on few paths, and falls back on fixed MMSE on many.";
    report.figure("extra-sparse", caption, &plot.draw()?)
}
