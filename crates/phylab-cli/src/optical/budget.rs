use optical_sdmt::{Channel, Design, DesignConfig, Geometry, Psf, Scheme, pulse_bandwidth};
use phy_core::Seed;
use serde_json::json;

use crate::print;

/// Train on the simulated channel, and print its capacity and the payload of a frame.
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Arguments {
    /// The deviation of the Gaussian blur, in display pixels.
    #[arg(long, default_value_t = Psf::PAPER_SIGMA)]
    psf_sigma: f64,
    /// Half the swing over the signal's rms [default: 4, or the best for the shaped design].
    #[arg(long)]
    clip_ratio: Option<f64>,
    /// paper or shaped.
    #[arg(long, default_value_t = Scheme::Paper)]
    design: Scheme,
    /// The pixels of cyclic extension on each side.
    #[arg(long, default_value_t = Geometry::PAPER.extension())]
    extension: usize,
    /// The seed of the training frames.
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: Arguments) -> anyhow::Result<()> {
    let paper = Geometry::PAPER;
    let geometry = Geometry::new(paper.display(), paper.camera(), arguments.extension)?;
    let channel = Channel::new(geometry, &Psf::gaussian(arguments.psf_sigma)?);
    let config = DesignConfig::default().with_scheme(arguments.design);
    let config = arguments.clip_ratio.map_or(config, |ratio| config.with_clip_ratio(ratio));
    let design = Design::train(&channel, config, &mut Seed::new(arguments.seed).stream(0))?;

    let mut budget = json!({
        "design": arguments.design.to_string(),
        "psf_sigma": arguments.psf_sigma,
        "clip_ratio": design.drive().clip_ratio(),
        "capacity_bits": design.capacity_bits().round() as u64,
        "rate_bits": design.rate_bits(),
        "bits_per_second_per_hz": (design.rate_bits() as f64 / pulse_bandwidth(0.99)?).round() as u64,
        "loaded_bins": design.loading().bins_at(0),
        "b0b1_capacity": (design.loading().low_capacity() * 1e3).round() / 1e3,
        "ldpc_rate": design.ldpc_rate(),
    });
    for level in design.levels() {
        let error_rate: f64 = format!("{:.2e}", level.error_rate).parse()?;
        budget[format!("b{}_error_rate", level.index)] = json!(error_rate);
        budget[format!("b{}_k", level.index)] = json!(level.k);
    }
    print::fields(&budget, arguments.json)
}
