//! The responses of a clustered delay line.

use channels::{
    Cdl, CdlConfig, CdlModel, DelayLine, Delays, Direction, FrequencyResponse, Panel, Pattern,
};
use phy_core::{Complex32, Seed};

use crate::protocol::{Pass, Result};

const SLOTS: u64 = 32;
const SYMBOLS: u64 = 14;
const CARRIERS: i32 = 624;
const FFT_SIZE: usize = 1024;
/// The samples in a symbol, with its prefix.
const SYMBOL: u64 = 1096;

/// A new draw for each slot, and its gain between 4 and 32 antennas in every cell.
pub(crate) fn responses(pass: &mut Pass) -> Result {
    let terminal = Panel::new(1, 2)?.with_slants(&[-45.0, 45.0])?;
    let base = Panel::new(1, 16)?.with_slants(&[-45.0, 45.0])?.with_pattern(Pattern::Sector);
    let config = CdlConfig::new(CdlModel::C, terminal, base)
        .with_direction(Direction::Uplink)
        .with_delay_spread(300e-9)
        .with_carrier(3.5e9)
        .with_doppler(100.0);
    let model = Box::new(Cdl::new(&config)?);
    let sample_rate = 30e3 * FFT_SIZE as f64;
    let mut line = DelayLine::from_model(model, sample_rate, Delays::Polyphase { steps: 1000 })?;
    let carriers: Vec<i32> = (-CARRIERS / 2..CARRIERS / 2).collect();
    let plan = FrequencyResponse::new(&line, FFT_SIZE, &carriers)?;
    let in_symbol = line.tx() * line.rx() * carriers.len();
    let mut response = vec![Complex32::ONE; SYMBOLS as usize * in_symbol];
    for slot in 0..SLOTS {
        let mut rng = Seed::new(pass.seed).stream(slot);
        pass.time(response.len(), || {
            line.redraw(&mut rng);
            let mut symbols = (0..).zip(response.chunks_mut(in_symbol));
            symbols.try_for_each(|(symbol, row)| plan.at(&mut line, symbol * SYMBOL, row))
        })?;
    }
    Ok(())
}
