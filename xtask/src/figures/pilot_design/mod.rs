//! Joint pilot placement and space-frequency code design for MIMO-OFDM.

mod clusters;
mod diagrams;
mod doppler;
mod experiments;
mod fraction;
mod gains;
mod receivers;

use anyhow::Result;
use phy_fec::Precision;
use phy_fec::convolutional::{Code, Ending, Rcpc};
use phy_links::{Codec, MimoOfdmConfig, MimoOfdmLink, PilotFraction};
use phy_plot::Axis;
use phy_sim::{Points, StopRule};

use super::curves::{Over, Plan};
use super::{Paper, Report};

pub(super) const PAPER: Paper = Paper {
    name: "pilot-design",
    title: "Joint Optimal Pilot Placement and Space Frequency (SF) Code Design for MIMO-OFDM Systems",
    authors: "Bandyopadhyay, Prasad and Kondi",
    make,
};

/// The pilot sets of designs 1 and 2.
const DESIGNS: [&[usize]; 2] = [&[0, 2], &[0, 2, 4, 6]];
/// The paper's names for them. They count the sets: both designs have two transmit antennas.
const NAMES: [&str; 2] = ["Nt = 2", "Nt = 4"];
const BLOCKS: usize = 16;

fn make(report: &mut Report) -> Result<()> {
    diagrams::make(report)?;
    let curves = experiments::make(report)?;
    let under_jakes = doppler::make(report)?;
    gains::make(report, &curves, under_jakes)?;
    fraction::make(report)?;
    clusters::make(report)?;
    // Design 1 at rate 1/2, with optimal power.
    receivers::make(report, curves.get([0, 2, 1]))
}

/// The paper's system, with its design 1 at index 0.
fn config(design: usize) -> Result<MimoOfdmConfig> {
    Ok(MimoOfdmConfig::paper()?.with_pilot_sets(DESIGNS[design]))
}

fn uncoded(config: &MimoOfdmConfig) -> Result<MimoOfdmLink> {
    Ok(MimoOfdmLink::new(config, Codec::uncoded(BLOCKS * config.bits_per_block()?)?)?)
}

fn coded(config: &MimoOfdmConfig, rate: &str) -> Result<MimoOfdmLink> {
    let family = Rcpc::Memory4;
    let room = BLOCKS * config.bits_per_block()?;
    let code = Code::fitting(
        family.trellis()?,
        family.puncturing(rate.parse()?)?,
        Ending::Terminated,
        room,
    )?;
    Ok(MimoOfdmLink::new(config, Codec::convolutional(&code, Precision::F32)?)?)
}

fn searched(report: &Report) -> PilotFraction {
    PilotFraction::Searched { frames: report.pick(16, 256, 4096) }
}

/// The plan of a coded curve that starts at `from` dB.
fn waterfall(report: &Report, from: f64) -> Result<Plan> {
    Ok(Plan {
        over: Over::Snr,
        points: Points::range(from, 16.0, report.pick(3.0, 1.0, 1.0))?,
        stop: StopRule::max_frames(report.pick(192, 8000, 2_000_000))?
            .or_frame_errors(report.pick(30, 500, 2000))?,
        floor: report.pick(3e-4, 4e-5, 1e-6),
    })
}

fn snr_axis() -> Axis {
    Axis::linear("SNR: mean power sent on a carrier over N0 (dB)")
}

/// A table's cell, which is empty where a thin curve never reached the level.
fn cell(db: f64) -> String {
    if db.is_nan() { String::new() } else { format!("{db:.2}") }
}
