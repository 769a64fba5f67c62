//! Beyond the paper: better and worse receivers, and a prefix that is too short.

use anyhow::Result;
use mimo_stbc::Algorithm;
use phy_links::{MimoEstimator, PilotFraction};
use phy_plot::{Line, Markers, Plot};
use phy_sim::{Points, StopRule};

use super::{NAMES, Report, cell, coded, config, searched, snr_axis, uncoded, waterfall};
use crate::figures::curves::{Curve, Over, Plan, ber_axis};

pub(super) fn make(report: &mut Report, least_squares: &Curve) -> Result<()> {
    iterative(report, least_squares)?;
    floors(report)?;
    trends_with_interference(report)
}

fn iterative(report: &mut Report, least_squares: &Curve) -> Result<()> {
    let mut plot = Plot::new("Estimating again from the decoder's output", snr_axis(), ber_axis())
        .note(report.note("Nt = 2, rate 1/2, joint ML, at most 3 new estimates"))
        .series(least_squares.ber("Least squares, optimal θ"));
    let mut rows = Vec::new();
    for (label, estimator, fraction) in [
        ("LMMSE, closed-form θ", MimoEstimator::Lmmse, PilotFraction::ClosedForm),
        ("Iterative, θ = 0.25", MimoEstimator::Iterative, PilotFraction::Equal),
        ("Known channel, θ = 0.25", MimoEstimator::Perfect, PilotFraction::Equal),
    ] {
        let link =
            coded(&config(0)?.with_estimator(estimator).with_pilot_fraction(fraction), "1/2")?;
        let curve = report.simulate(
            &format!("design 1 rate 1/2 {estimator}"),
            &link,
            &waterfall(report, 0.0)?,
        )?;
        let gains = [1e-3, 1e-4].map(|ber| cell(least_squares.db_at(ber) - curve.db_at(ber)));
        rows.push([&[label.to_owned()][..], &gains].concat());
        plot = plot.series(curve.ber(label));
    }
    report.figure(
        "extra-iterative",
        "The iterative receiver, between the paper's best and a known channel.",
        &plot.draw()?,
    )?;
    let header = ["receiver", "gain_at_1e-3_db", "gain_at_1e-4_db"];
    report.table(
        "extra-gains",
        "Gains over least squares with optimal power: Nt = 2, rate 1/2.",
        &header,
        rows,
    )
}

fn floors(report: &mut Report) -> Result<()> {
    let plan = Plan {
        over: Over::Snr,
        points: Points::range(0.0, 30.0, report.pick(10.0, 3.0, 3.0))?,
        stop: StopRule::max_frames(report.pick(128, 3000, 500_000))?
            .or_frame_errors(report.pick(30, 300, 2000))?,
        floor: report.pick(1e-4, 3e-6, 1e-7),
    };
    let mut plot = Plot::new("A prefix shorter than the 8-tap channel", snr_axis(), ber_axis())
        .note(report.note("Uncoded, Nt = 2, equal power, least squares, joint ML"));
    let mut links = Vec::new();
    for prefix in [0, 2, 4, 6, 11] {
        links.push((format!("Prefix of {prefix}"), uncoded(&config(0)?.with_prefix(prefix))?));
    }
    for (curve, (label, _)) in report.study("prefix", links.clone(), &plan)?.iter().zip(links) {
        plot = plot.series(curve.ber(label));
    }
    report.figure(
        "extra-prefix",
        "Interference between blocks and between carriers sets a floor.",
        &plot.draw()?,
    )?;

    let mut plot = Plot::new("Joint ML and the plain Alamouti combiner", snr_axis(), ber_axis())
        .note(report.note("Uncoded, equal power, least squares"));
    for (design, design_name) in NAMES.into_iter().enumerate() {
        for (name, detector, line, markers) in [
            ("joint ML", Algorithm::Fast, Line::Solid, Markers::Filled),
            ("combiner", Algorithm::Combiner, Line::Dashed, Markers::Open),
        ] {
            let label = format!("{design_name}, {name}");
            let curve = report.simulate(
                &format!("Design {}, {name}", design + 1),
                &uncoded(&config(design)?.with_detector(detector))?,
                &plan,
            )?;
            plot = plot.series(curve.ber(label).look(design).line(line).markers(markers));
        }
    }
    let caption =
        "The two carriers of a word see different channels, which gives the combiner a floor.";
    report.figure("extra-combiner", caption, &plot.draw()?)
}

fn trends_with_interference(report: &mut Report) -> Result<()> {
    // At this SNR there are enough errors for the search to count them.
    let stop = StopRule::max_frames(report.pick(64, 3000, 100_000))?;
    let plan = Plan { over: Over::Snr, points: vec![3.0], stop, floor: 0.0 };
    let mut rates = Vec::new();
    for design in 0..2 {
        for fraction in [PilotFraction::Equal, searched(report)] {
            let mut config = config(design)?.with_prefix(2).with_pilot_fraction(fraction);
            config.counts_late_paths = false;
            let link = coded(&config, "1/2")?;
            let name = format!("short prefix {design} {fraction:?}");
            rates.push(report.simulate(&name, &link, &plan)?.0[0].1.ber);
        }
    }
    let is_below = |better: usize, worse: usize| rates[better].high < rates[worse].low;
    report.claim(
        "Prefix of 2, rate 1/2 at 3 dB: BER of Nt = 2 with equal and optimal power, then of Nt = 4",
        "the trends stay (read as those that show without interference: optimal power helps Nt = 2, and Nt = 4 is better)",
        &rates.iter().map(|ber| format!("{:.2e}", ber.value)).collect::<Vec<_>>().join(", "),
        is_below(1, 0) && is_below(2, 0) && is_below(3, 1),
    );
    Ok(())
}
