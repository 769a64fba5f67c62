//! The pixelated optical channel and spatial DMT.

mod diagrams;
mod ldpc;
mod links;
mod maps;
mod rates;

use anyhow::Result;
use optical_sdmt::{Channel, Design, DesignConfig, MultilevelCode, Scheme};
use phy_core::Seed;

use super::{Paper, Report};

pub(super) const PAPER: Paper = Paper {
    name: "sdmt",
    title: "Short-Range Wireless Optical Communication using Pixelated Transmitters and Imaging Receivers",
    authors: "Hranilovic and Kschischang",
    make,
};

/// A scheme fitted to the paper's channel.
struct System {
    design: Design,
    code: MultilevelCode,
}

impl System {
    fn new(report: &Report, scheme: Scheme) -> Result<Self> {
        let config = DesignConfig::default().with_scheme(scheme);
        let config =
            report.pick(config.with_training_frames(16).with_word_length(20_000), config, config);
        let mut rng = Seed::new(1).stream(0);
        let design = Design::train(&Channel::paper(), config, &mut rng)?;
        Ok(Self { code: design.code(&mut rng)?, design })
    }
}

fn make(report: &mut Report) -> Result<()> {
    let paper = System::new(report, Scheme::Paper)?;
    let shaped = System::new(report, Scheme::Shaped)?;
    diagrams::make(report)?;
    maps::make(report, &paper, &shaped)?;
    rates::make(report, &paper.design)?;
    links::make(report, &paper, &shaped)?;
    ldpc::make(report)
}
