//! A medium of one's own: a power line, whose noise comes in rare strong impulses.

use std::f32::consts::TAU;

use chanest::{Method, Settings};
use mimo_stbc::Algorithm;
use phy_core::{AnyError, Complex32, Modulation, RngExt};
use phy_links::{Chain, Codec, Medium, ModemTransport, Propagation, Result};
use phy_modem::{Domain, Format, Signal, SlotReceiver};
use phy_ofdm::{Layout, ResourceGrid};
use phy_sim::{Points, Sweep};
use turbo_hcc::{Code, DecoderConfig};

/// An echo after three samples, and impulses that hit one sample in a thousand.
#[derive(Debug, Clone)]
struct PowerLine;

impl Medium for PowerLine {
    fn domain(&self) -> Domain {
        Domain::Samples
    }

    fn propagate(&mut self, signal: &mut Signal, propagation: &mut Propagation<'_>) -> Result<()> {
        let samples = &mut signal.samples;
        for time in (0..samples.len()).rev() {
            let echo = if time >= 3 { samples[time - 3] } else { Complex32::ZERO };
            samples[time] = 0.8 * samples[time] + 0.6 * echo;
            if propagation.rng.random_bool(1e-3) {
                samples[time] += Complex32::from_polar(8.0, TAU * propagation.rng.random::<f32>());
            }
        }
        propagation.add_noise(samples)
    }
}

fn main() -> Result<(), AnyError> {
    let grid = ResourceGrid::new(&Layout::full(128)?, 8, 1)?.with_pilot_symbols(&[1, 6], 1)?;
    let format = Format::ofdm(grid.clone(), 8, Modulation::QAM16)?;
    let estimator = Method::Adaptive.plan(&grid, &Settings::default())?;
    let receiver = SlotReceiver::new(&format, 1, estimator, format.detector(1, Algorithm::Mmse)?)?;
    let codec = Codec::turbo(&Code::lte(1008)?, DecoderConfig::default())?;
    let link = Chain::new(codec, ModemTransport::new(&format, PowerLine, receiver)?)?;
    print!("{}", Sweep::new(Points::snr_db([5.0, 7.0, 9.0])?).run(&link)?.to_csv());
    Ok(())
}
