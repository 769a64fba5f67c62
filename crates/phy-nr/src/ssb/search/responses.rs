//! The impulse response that each of the PBCH's symbols shows on its own.
//!
//! A transmitter turns each symbol by a phase that depends on its radio frequency (TS 38.211, 5.4),
//! which a search does not know. So the symbols are first added in power, and then turned to agree.

use std::ops::RangeInclusive;

use phy_core::Complex32;
use phy_ofdm::Ofdm;

use crate::Result;
use crate::ssb::grid::{self, CARRIERS, SSS_SYMBOL};

/// The delays in the length of an FFT, and those around the strongest path that are looked at. The
/// prefix has 36.
const RESOLUTION: usize = 512;
const DELAYS: RangeInclusive<isize> = -18..=30;
const TAPS: usize = (*DELAYS.end() - *DELAYS.start() + 1) as usize;
pub(super) const SYMBOLS: usize = grid::SYMBOLS - 1;

#[derive(Debug, Clone)]
pub(super) struct ImpulseResponses {
    transform: Ofdm,
    /// By antenna and symbol.
    taps: Vec<[Complex32; TAPS]>,
    /// By symbol, the mean power that a tap would have at one antenna if all were noise.
    levels: [f32; SYMBOLS],
}

impl ImpulseResponses {
    pub(super) fn new() -> Result<Self> {
        let transform = Ofdm::new(&grid::layout(RESOLUTION, 0..CARRIERS)?, 0)?;
        Ok(Self { transform, taps: Vec::new(), levels: [0.0; SYMBOLS] })
    }

    /// Takes each antenna's cells, and what was sent in them or else 0.
    pub(super) fn measure(&mut self, cells: &[Complex32], known: &[Complex32]) -> Result<()> {
        let antennas = cells.len() / known.len();
        let mut response = [Complex32::ZERO; RESOLUTION];
        self.taps.clear();
        self.levels.fill(0.0);
        for (row, cells) in cells.chunks_exact(CARRIERS).enumerate() {
            let known = &known[row % SYMBOLS * CARRIERS..];
            let gains: [Complex32; CARRIERS] = std::array::from_fn(|k| cells[k] * known[k].conj());
            let energy: f32 = gains.iter().map(Complex32::norm_sqr).sum();
            self.levels[row % SYMBOLS] += energy / (antennas * RESOLUTION) as f32;
            self.transform.modulate(&gains, &mut response)?;
            let tap = |tap: usize| response[tap.wrapping_add_signed(*DELAYS.start()) % RESOLUTION];
            self.taps.push(std::array::from_fn(tap));
        }
        Ok(())
    }

    /// The height of the strongest path. In noise, each symbol of each antenna adds a mean of 1.
    pub(super) fn strength(&self) -> f64 {
        self.profile().into_iter().fold(0.0, f32::max).into()
    }

    /// Turns the symbols of the cells that were measured to the phase of the SSS, and gives the
    /// factors that would turn them back.
    pub(super) fn align(&self, cells: &mut [Complex32]) -> [Complex32; SYMBOLS] {
        let profile = self.profile();
        let turn = |symbol: usize| {
            let mut sum = Complex32::ZERO;
            for taps in self.taps.chunks_exact(SYMBOLS) {
                let pairs = taps[symbol].iter().zip(&taps[SSS_SYMBOL - 1]);
                sum += pairs
                    .zip(profile)
                    .map(|((a, b), weight)| a * b.conj() * weight)
                    .sum::<Complex32>();
            }
            Complex32::cis(sum.arg())
        };
        let turns: [Complex32; SYMBOLS] = std::array::from_fn(turn);
        for (cells, turn) in cells.chunks_exact_mut(CARRIERS).zip(turns.iter().cycle()) {
            cells.iter_mut().for_each(|cell| *cell *= turn.conj());
        }
        turns
    }

    /// The power at each delay, over the level of noise.
    fn profile(&self) -> [f32; TAPS] {
        let mut profile = [0.0; TAPS];
        for (taps, level) in self.taps.iter().zip(self.levels.iter().cycle()) {
            let level = level.max(f32::MIN_POSITIVE);
            profile.iter_mut().zip(taps).for_each(|(sum, tap)| *sum += tap.norm_sqr() / level);
        }
        profile
    }
}
