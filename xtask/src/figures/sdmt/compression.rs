//! Range compression by iterative projection.

use anyhow::Result;
use optical_sdmt::{Design, Drive, FreeBins, Gamma, Geometry, Modem, Shaping};
use phy_core::{Complex32, Gaussian, Seed};

use super::{PROJECTIONS, Report};

/// Where the projections clip, in units of the rms. The paper's design has the first.
const LEVELS: [f64; 3] = [2.5, 3.0, 3.5];

pub(super) fn make(report: &mut Report, design: &Design) -> Result<()> {
    let plain = Drive::new(design.drive().clip_ratio());
    let before = range(report, design, plain)?;
    let mut percents = [0.0; LEVELS.len()];
    for (percent, level) in percents.iter_mut().zip(LEVELS) {
        let drive = plain.with_shaping(Shaping::new(FreeBins::InBand, level, PROJECTIONS));
        *percent = 100.0 * (1.0 - range(report, design, drive)? / before);
    }
    let [most, middle, least] = percents;
    report
        .claim_calibrated(
            "Range compression by iterative projection",
            "nearly 30%",
            &format!("{most:.0}%, {middle:.0}% and {least:.0}%, clipping at {} times the rms", LEVELS.map(|level| level.to_string()).join(", ")),
            (least..=most).contains(&30.0),
        )
        .because(format!(
            "The paper gives neither the level at which the projections clip nor their number. We take \
             {PROJECTIONS}, and the level then sets the result. So this shows only that 30% is within reach."
        ));
    Ok(())
}

/// The summed range of some frames' waveforms, the same ones on each call.
fn range(report: &Report, design: &Design, drive: Drive) -> Result<f64> {
    let mut modem = Modem::new(Geometry::PAPER, Gamma::PAPER, drive)?;
    let mut symbols = vec![Complex32::ZERO; design.powers().len()];
    let mut sum = 0.0;
    let mut source = Gaussian::new(&mut Seed::new(4).stream(0));
    for _ in 0..report.pick(4, 30, 500) {
        source.fill_complex(&mut symbols);
        symbols.iter_mut().zip(design.powers()).for_each(|(x, power)| *x *= power.sqrt() as f32);
        let wave = modem.waveform(&symbols)?.iter().copied();
        sum += f64::from(wave.clone().fold(0.0, f32::max) - wave.fold(0.0, f32::min));
    }
    Ok(sum)
}
