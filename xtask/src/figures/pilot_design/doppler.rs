//! The gain of optimal power under Jakes fading, which Section V names without a Doppler shift.

use anyhow::Result;
use channels::Fading;
use phy_links::PilotFraction;
use phy_plot::{Axis, Plot, Point, Series};
use phy_sim::{Points, StopRule};

use super::{NAMES, Report, coded, config};
use crate::figures::curves::{Over, Plan};
use crate::figures::decibels::Decibels;

/// Slow fading makes lower rates costly to count.
const BER: f64 = 1e-2;
/// For each design, an SNR at which its curves are still above that rate.
const FROM_DB: [f64; 2] = [2.5, 1.5];

/// Draws the figure, and returns the largest gain in it.
pub(super) fn make(report: &mut Report) -> Result<Decibels> {
    let shifts_hz = report.pick(
        &[100.0, 30e3][..],
        &[100.0, 1e3, 10e3, 30e3],
        &[100.0, 300.0, 1e3, 3e3, 10e3, 20e3, 30e3, 50e3],
    );
    let mut plot = Plot::new(
        "The gain of optimal over equal power under Jakes fading",
        Axis::log("Largest Doppler shift (Hz); the carriers are 312,500 Hz apart").range(50.0, 1e5),
        Axis::linear(format!("Gain in SNR at a bit error rate of {BER} (dB)")).range(-0.25, 1.0),
    )
    .note(report.note("Rate 1/2, least squares, joint ML, θ from the closed form"));
    let mut largest = Decibels::NONE;
    for (design, name) in NAMES.into_iter().enumerate() {
        let mut points = Vec::new();
        for &doppler_hz in shifts_hz {
            let needed = |fraction| needed(report, design, doppler_hz, fraction);
            let gain = needed(PilotFraction::Equal)? - needed(PilotFraction::ClosedForm)?;
            points.extend(point(doppler_hz, gain));
            if largest.value.is_nan() || gain.value > largest.value {
                largest = gain;
            }
        }
        plot = plot.series(Series::new(name, points));
    }
    let caption = "The gain against the Doppler shift. Figs. 3 to 8 have an independent channel for each block.";
    report.figure("extra-doppler", caption, &plot.draw()?)?;
    Ok(largest)
}

/// A thin run may give a gain no interval, or no value.
fn point(doppler_hz: f64, Decibels { value, margin }: Decibels) -> Option<Point> {
    let point = value.is_finite().then(|| Point::new(doppler_hz, value))?;
    Some(if margin.is_finite() { point.interval(value - margin, value + margin) } else { point })
}

/// The SNR for [`BER`].
fn needed(
    report: &Report,
    design: usize,
    doppler_hz: f64,
    fraction: PilotFraction,
) -> Result<Decibels> {
    let config =
        config(design)?.with_fading(Fading::Jakes { doppler_hz }).with_pilot_fraction(fraction);
    let plan = Plan {
        over: Over::Snr,
        points: Points::range(FROM_DB[design] - report.pick(2.0, 0.0, 0.0), 12.0, 1.0)?,
        stop: StopRule::max_frames(report.pick(128, 2000, 100_000))?,
        floor: 0.8 * BER,
    };
    let name = format!("design {} at {doppler_hz} Hz {fraction:?}", design + 1);
    Ok(report.simulate(&name, &coded(&config, "1/2")?, &plan)?.crossing(BER))
}
