//! The capacity and the rates, range compression, and the pixel-matched baseline.

use anyhow::Result;
use optical_sdmt::{
    Channel, Design, Drive, FreeBins, Gamma, Geometry, Modem, PixelMatched, Shaping,
    pulse_bandwidth,
};
use phy_core::{Complex32, Gaussian, Seed};

use super::Report;

pub(super) fn make(report: &mut Report, design: &Design) -> Result<()> {
    let capacity = design.capacity_bits();
    let rate = design.rate_bits() as f64;
    let bandwidth = pulse_bandwidth(0.99)?;
    let measured = format!("{:.2}", capacity / 1e3);
    let holds = (capacity / 22_400.0 - 1.0).abs() < 0.01;
    report.claim_calibrated(
        "Capacity in kbit a frame; the blur is fitted to it",
        "22.4",
        &measured,
        holds,
    );
    let loaded = design.loading().bins_at(0);
    let measured = format!("{loaded} of {}", design.powers().len());
    report.claim("Bins that get power", "not all", &measured, loaded < design.powers().len());
    report.claim_number(
        "Capacity of b0b1, a coded bit",
        0.56,
        design.loading().low_capacity(),
        0.02,
    );
    report.claim_number("Rate in kbit a frame", 17.1, rate / 1e3, 0.85);
    report.claim_number("Rate over capacity, %", 76.0, 100.0 * rate / capacity, 4.0);
    report.claim_number("Spectral efficiency in kbit/s/Hz", 1.7, rate / bandwidth / 1e3, 0.05);
    let compression = 100.0 * (1.0 - range(report, design, 10)? / range(report, design, 0)?);
    report.claim_number("Range compression by iterative projection, %", 30.0, compression, 3.0);

    let mut rows = Vec::new();
    let mut best = 0f64;
    for side in 6..=12 {
        let mut rng = Seed::new(3).stream(side as u64);
        let matched =
            PixelMatched::measure(&Channel::paper(), side, report.pick(4, 50, 500), &mut rng)?;
        let bits = matched.rate_bits(1e-7)?;
        best = best.max(bits / bandwidth);
        rows.push(vec![
            side.to_string(),
            matched.blocks.to_string(),
            format!("{:.1e}", matched.error_rate),
            format!("{bits:.0}"),
            format!("{:.0}", bits / bandwidth),
        ]);
    }
    report.claim(
        "Best pixel-matched signalling, bit/s/Hz",
        "under 290",
        &format!("{best:.0}"),
        best < 290.0,
    );
    let header =
        ["block_side", "blocks", "raw_error_rate", "payload_bits", "bits_per_second_per_hz"];
    let caption = "Pixel-matched signalling, under the lightest Reed-Solomon code (or none) for a BER of 1e-7.";
    report.table("extra-pixel-matched", &report.note(caption), &header, rows)
}

/// The summed range of some frames' waveforms, the same ones on each call.
fn range(report: &Report, design: &Design, projections: usize) -> Result<f64> {
    let drive = Drive::new(4.0).with_shaping(Shaping::new(FreeBins::InBand, 2.5, projections));
    let mut modem = Modem::new(Geometry::PAPER, Gamma::PAPER, drive)?;
    let mut symbols = vec![Complex32::ZERO; design.powers().len()];
    let mut sum = 0.0;
    let mut source = Gaussian::new(&mut Seed::new(4).stream(0));
    for _ in 0..report.pick(4, 50, 500) {
        source.fill_complex(&mut symbols);
        symbols.iter_mut().zip(design.powers()).for_each(|(x, power)| *x *= power.sqrt() as f32);
        let wave = modem.waveform(&symbols)?.iter().copied();
        sum += f64::from(wave.clone().fold(0.0, f32::max) - wave.fold(0.0, f32::min));
    }
    Ok(sum)
}
