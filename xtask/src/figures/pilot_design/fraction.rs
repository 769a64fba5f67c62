//! The pilots' share of the power: what it does to the errors, and how it is learnt.

use anyhow::Result;
use mimo_stbc::Catalogue;
use phy_core::EsN0;
use phy_links::{MimoOfdmConfig, PilotFraction};
use phy_plot::{Axis, Line, Markers, Plot, Series};
use phy_sim::StopRule;

use super::{NAMES, Report, config, searched, uncoded};
use crate::figures::curves::{Curve, Over, Plan, ber_axis};

const SNR_DB: f64 = 10.0;

pub(super) fn make(report: &mut Report) -> Result<()> {
    error_rates(report)?;
    training(report)?;
    for (name, config) in [
        ("2 × 4", config(0)?.with_rx(4)),
        (
            "4 × 2 with OSB-STBC-3",
            MimoOfdmConfig::new(Catalogue::Osb3.code()?).with_pilot_sets(&[0, 1, 2, 4, 5, 6]),
        ),
    ] {
        let at =
            |fraction| simulate(report, name, &config.clone().with_pilot_fraction(fraction), 5.0);
        let [equal, optimal] =
            [at(PilotFraction::Equal)?, at(searched(report))?].map(|curve| curve.0[0].1.ber);
        let claim = format!(
            "{name}, {} pilot sets, uncoded at 5 dB: BER with optimal and with equal power",
            config.pilot_sets.len()
        );
        let measured = format!("{:.2e}, {:.2e}", optimal.value, equal.value);
        report.claim(
            &claim,
            "the gain extends to any number of antennas (read as lower, beyond our intervals)",
            &measured,
            optimal.high < equal.low,
        );
    }
    Ok(())
}

fn simulate(report: &Report, name: &str, config: &MimoOfdmConfig, snr_db: f64) -> Result<Curve> {
    let stop = StopRule::max_frames(report.pick(64, 1500, 50_000))?;
    let plan = Plan { over: Over::Snr, points: vec![snr_db], stop, floor: 0.0 };
    report.simulate(
        &format!("uncoded {name} {:?}", config.pilot_fraction),
        &uncoded(config)?,
        &plan,
    )
}

fn closed_form(design: usize) -> Result<f64> {
    Ok(config(design)?.design()?.best_fraction(EsN0::from_db(SNR_DB)?.noise_variance())?)
}

fn error_rates(report: &mut Report) -> Result<()> {
    let axis = Axis::linear("θ, the pilots' share of the power").range(0.0, 1.0);
    let mut plot = Plot::new("Errors against the pilots' power", axis, ber_axis().range(1e-3, 1.0))
        .note(
            report.note(
                "Uncoded, SNR 10 dB, least squares, joint ML. Equal power is θ = 0.25 and 0.5",
            ),
        );
    for (design, name) in NAMES.into_iter().enumerate() {
        let mut points = Vec::new();
        for theta in (1..20).step_by(report.pick(3, 1, 1)).map(|i| f64::from(i) / 20.0) {
            let config = config(design)?.with_pilot_fraction(PilotFraction::Fixed(theta));
            points.extend(
                simulate(report, &format!("Design {}", design + 1), &config, SNR_DB)?
                    .0
                    .into_iter()
                    .map(|(_, point)| (theta, point)),
            );
        }
        let best = closed_form(design)?;
        let rule = Series::new(format!("Closed form, {best:.3}"), [(best, 1e-3), (best, 1.0)]);
        plot = plot.series(Curve(points).ber(name).look(design)).series(
            rule.look(design).line([Line::Dashed, Line::Dotted][design]).markers(Markers::None),
        );
    }
    report.figure(
        "extra-fraction",
        "The bit error rate against θ, beside the best θ in closed form.",
        &plot.draw()?,
    )
}

fn training(report: &mut Report) -> Result<()> {
    let steps = report.pick(100, 500, 5000);
    let snr = EsN0::from_db(SNR_DB)?;
    let mut plot = Plot::new(
        "Learning the pilots' power online",
        Axis::log("Step, of two frames"),
        Axis::linear("θ, the pilots' share of the power").range(0.0, 1.0),
    )
    .note(report.note(
        "Uncoded, SNR 10 dB. The receiver sees only the error probability that its LLRs imply",
    ));
    for (design, name) in NAMES.into_iter().enumerate() {
        let link = uncoded(&config(design)?)?;
        let best = closed_form(design)?;
        let mut ends = Vec::new();
        for (start, markers) in [(0.1, Markers::Filled), (0.9, Markers::Open)] {
            let path = link.train(snr, start, steps - 1)?;
            ends.push(path[steps - 1]);
            let series =
                Series::new(format!("{name}, from {start}"), (1..).map(f64::from).zip(path));
            plot = plot.series(series.look(design).markers(markers));
        }
        let rule = Series::new(format!("{name}, closed form"), [(1.0, best), (steps as f64, best)]);
        plot = plot.series(rule.look(design).line(Line::Dashed).markers(Markers::None));
        report.claim(
            &format!("{name}, uncoded at 10 dB: θ after training from 0.1 and from 0.9"),
            "converges to the best (read as within 0.05 of the closed form, half a step of the paper's search)",
            &format!(
                "{:.3}, {:.3}; the closed form is {best:.3}, and the search picks {}",
                ends[0],
                ends[1],
                link.search(snr, report.pick(16, 512, 4096))?
            ),
            ends.iter().all(|end| (end - best).abs() < 0.05),
        );
    }
    report.figure(
        "extra-training",
        "Stochastic approximation of θ, from either end.",
        &plot.draw()?,
    )
}
