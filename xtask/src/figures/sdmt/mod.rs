//! The pixelated optical channel and spatial DMT.

mod baseline;
mod calibration;
mod compression;
mod diagrams;
mod ldpc;
mod links;
mod maps;
mod predictions;

use anyhow::Result;
use optical_sdmt::{Channel, Design, DesignConfig, MultilevelCode, Scheme};
use phy_core::Seed;

use self::calibration::{Calibration, Parameters};
use super::{Paper, Report};

pub(super) const PAPER: Paper = Paper {
    name: "sdmt",
    title: "Short-Range Wireless Optical Communication using Pixelated Transmitters and Imaging Receivers",
    authors: "Hranilovic and Kschischang",
    make,
};

/// The paper's Table I, from b2 on: the error rate and the k of the code.
const TABLE_1: [(f64, usize); 4] =
    [(0.01598, 133), (3.5258e-4, 237), (1.0371e-6, 249), (1.6014e-11, 255)];
/// The projections of range compression, whose number the paper does not give.
const PROJECTIONS: usize = 10;

/// A design with its codes, and the channel that it was trained on.
struct System {
    /// What the figures and tables call it.
    name: &'static str,
    channel: Channel,
    design: Design,
    code: MultilevelCode,
}

impl System {
    fn new(name: &'static str, channel: Channel, config: DesignConfig) -> Result<Self> {
        let mut rng = Seed::new(1).stream(0);
        let design = Design::train(&channel, config, &mut rng)?;
        Ok(Self { name, channel, code: design.code(&mut rng)?, design })
    }
}

fn make(report: &mut Report) -> Result<()> {
    let config = DesignConfig::default();
    let config =
        report.pick(config.with_training_frames(16).with_word_length(20_000), config, config);
    let with_table_1 = config.with_reed_solomon_k([0, 1, 2].map(|level| TABLE_1[level].1));
    // Compression changes only the unused bins, and hardly anything clips, so the fit can do without it.
    let calibration = Calibration::fit(with_table_1)?;
    let fitted = calibration.fitted;
    let as_printed = with_table_1.with_clip_ratio(fitted.clip_ratio).with_projections(PROJECTIONS);
    let systems = [
        System::new("the paper's design on the fitted channel", fitted.channel()?, as_printed)?,
        System::new("the default design on the default channel", Channel::paper(), config)?,
        System::new(
            "the shaped design on the default channel",
            Channel::paper(),
            config.with_scheme(Scheme::Shaped),
        )?,
    ];
    let [paper, _, shaped] = &systems;

    diagrams::make(report, fitted.sigma)?;
    maps::make(report, paper, shaped)?;
    let usual = Parameters::DEFAULT.train(with_table_1, 1)?;
    predictions::make(report, &calibration, &paper.design, &usual)?;
    compression::make(report, &paper.design)?;
    baseline::make(report, fitted)?;
    links::make(report, &systems)?;
    ldpc::make(report)
}
