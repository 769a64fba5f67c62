//! Pixel-matched signalling, with which the paper compares SDMT.

use anyhow::Result;
use optical_sdmt::{PixelMatched, pulse_bandwidth};
use phy_core::Seed;

use super::Report;
use super::calibration::Parameters;

pub(super) fn make(report: &mut Report, fitted: Parameters) -> Result<()> {
    let bandwidth = pulse_bandwidth(0.99)?;
    let frames = report.pick(4, 50, 500);
    let mut rows = Vec::new();
    let mut best = [0f64; 2];
    for (best, parameters) in best.iter_mut().zip([fitted, Parameters::DEFAULT]) {
        let channel = parameters.channel()?;
        for side in 6..=11 {
            let mut rng = Seed::new(3).stream(side as u64);
            let matched = PixelMatched::measure(&channel, side, frames, &mut rng)?;
            let bits = matched.rate_bits(1e-7)?;
            *best = best.max(bits / bandwidth);
            rows.push(vec![
                format!("{:.2}", parameters.sigma),
                side.to_string(),
                matched.blocks.to_string(),
                format!("{:.1e}", matched.error_rate),
                format!("{bits:.0}"),
                format!("{:.0}", bits / bandwidth),
            ]);
        }
    }
    let [on_fitted, on_default] = best;
    let claim = "Predicted best of pixel-matched signalling, in bit/s/Hz";
    report.claim(claim, "under 290", &format!("{on_fitted:.0}"), on_fitted < 290.0).because(format!(
        "We tried blocks of 6 to 11 pixels, with and without a Reed-Solomon code, on the fitted blur and on \
         the default one of σ = {}, which gives {on_default:.0}. So small a change of the blur moves the result \
         that far, and the paper gives neither its blur nor this receiver. Ours has a pixel on each block's centre, \
         which the paper's camera of 154 × 154 has not, so it is a best case and does not contradict the paper. \
         SDMT carries several times as much either way.",
        Parameters::DEFAULT.sigma
    ));
    let header = [
        "psf_sigma",
        "block_side",
        "blocks",
        "raw_error_rate",
        "payload_bits",
        "bits_per_second_per_hz",
    ];
    let caption = "Pixel-matched signalling, under the lightest Reed-Solomon code (or none) for a BER of 1e-7.";
    report.table("extra-pixel-matched", &report.note(caption), &header, rows)
}
