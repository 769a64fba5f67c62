//! Measures the share of SS/PBCH blocks that a cell search reads in white noise.

use std::f64::consts::TAU;

use phy_core::special::from_db;
use phy_core::{AnyError, Complex32, Gaussian, NoiseVariance, Seed};
use phy_modem::packet::StreamReceiver;
use phy_nr::ssb::{Block, CellSearch, Config, SearchConfig, Transmitter};

const BLOCKS: u16 = 200;
/// The samples that are kept of each half frame, which hold its first block.
const KEPT: usize = 4000;

fn main() -> Result<(), AnyError> {
    let mut transmitter = Transmitter::new(&Config::new(30e3).with_carrier(3_512.64e6))?;
    let mut sent = Vec::new();
    for number in 0..BLOCKS {
        // Each block is of another cell, and has another offset within ±140 kHz.
        let samples = transmitter.half_frame(&[Block::new(5 * number)])?;
        let offset_hz = 280e3 * (f64::from(number) / f64::from(BLOCKS) - 0.5);
        let step = (TAU * offset_hz / transmitter.numerology().sample_rate()) as f32;
        sent.extend((0..KEPT).map(|n| samples[n] * Complex32::cis(step * n as f32)));
    }

    println!("snr_db,share");
    for snr_db in -10..=-4 {
        let mut arrived = sent.clone();
        let noise = NoiseVariance::new(from_db(-f64::from(snr_db)))?;
        Gaussian::new(&mut Seed::new(1).stream(0)).add_complex(&mut arrived, noise);

        let mut search = CellSearch::new(&SearchConfig::new(&[30e3]))?;
        search.push(&arrived)?;
        search.finish();
        let mut found = 0;
        while search.next_block()?.is_some() {
            found += 1;
        }
        println!("{snr_db},{}", f64::from(found) / f64::from(BLOCKS));
    }
    Ok(())
}
