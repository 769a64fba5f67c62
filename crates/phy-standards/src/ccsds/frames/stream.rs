//! From a stream of soft symbols to streams of bits, one for each symbol at which the inner code's
//! pattern may start.
//!
//! The Viterbi decoder runs on windows that overlap, and keeps the middle of each.

use std::ops::Range;

use phy_core::{Bit, Llr};
use phy_fec::Precision;
use phy_fec::convolutional::Viterbi;

use super::{PERIOD, Settings, soft};
use crate::Result;

/// The steps of a window that are kept. A margin of one period, on each side, lets the paths merge.
const KEPT_STEPS: usize = 6 * PERIOD;
const WINDOW_STEPS: usize = KEPT_STEPS + 2 * PERIOD;

#[derive(Debug, Clone)]
pub(super) struct BitStreams {
    viterbi: Option<Viterbi>,
    is_differential: bool,
    are_balanced: bool,
    /// The symbols in [`PERIOD`] steps.
    period_symbols: usize,
    /// The symbols from a period before the bit `first`. Before the stream they are erasures.
    symbols: Vec<f32>,
    received: u64,
    /// The earliest bit that is kept, which starts a period.
    first: u64,
    phases: Vec<Phase>,
}

#[derive(Debug, Clone, Default)]
struct Phase {
    /// For each bit from `first`, the 32 bits that end with it.
    words: Vec<u32>,
    register: u32,
    level: Bit,
}

impl BitStreams {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        let code = settings.inner_code(WINDOW_STEPS)?;
        let symbols_in = |steps| code.as_ref().map_or(steps, |code| code.n() * steps / code.k());
        let phases = symbols_in(code.as_ref().map_or(1, |code| code.puncturing().period()));
        Ok(Self {
            viterbi: code.as_ref().map(|code| Viterbi::new(code, Precision::F32)).transpose()?,
            is_differential: settings.differential,
            are_balanced: settings.randomiser,
            period_symbols: symbols_in(PERIOD),
            symbols: vec![0.0; symbols_in(PERIOD)],
            received: 0,
            first: 0,
            phases: vec![Phase::default(); phases],
        })
    }

    pub(super) fn phases(&self) -> usize {
        self.phases.len()
    }

    /// The symbols that have been pushed.
    pub(super) fn received(&self) -> u64 {
        self.received
    }

    /// The bits whose [`word`](Self::word) can be read.
    pub(super) fn words(&self) -> Range<u64> {
        self.first..self.end().saturating_sub(31)
    }

    /// The 32 bits from this one.
    pub(super) fn word(&self, phase: usize, bit: u64) -> u32 {
        self.phases[phase].words[(bit + 31 - self.first) as usize]
    }

    /// So many bytes from a bit that has a word.
    pub(super) fn bytes(&self, phase: usize, bit: u64, count: usize) -> Vec<u8> {
        let ends = self.phases[phase].words[(bit + 7 - self.first) as usize..].iter().step_by(8);
        ends.take(count).map(|&word| word as u8).collect()
    }

    /// The place of a bit's first symbol in the stream.
    pub(super) fn symbol(&self, phase: usize, bit: u64) -> u64 {
        phase as u64 + (bit * self.period_symbols as u64).div_ceil(PERIOD as u64)
    }

    /// The symbols of these bits, normalised.
    pub(super) fn symbols(&self, phase: usize, bits: Range<u64>) -> Vec<Llr> {
        let place = |bit: u64| self.symbol(phase, bit - self.first) as usize + self.period_symbols;
        soft::normalise(&self.symbols[place(bits.start)..place(bits.end)], self.are_balanced)
    }

    pub(super) fn push(&mut self, symbols: &[f32]) -> Result<()> {
        self.received += symbols.len() as u64;
        self.symbols.extend(symbols);
        while self.next_window().end <= self.symbols.len() {
            self.decode_window()?;
        }
        Ok(())
    }

    /// Decodes the rest of the stream, and so many bits of the erasures after it.
    pub(super) fn finish(&mut self, bits: u64) -> Result<()> {
        while self.symbol(0, self.end().saturating_sub(bits)) <= self.received {
            self.symbols.resize(self.next_window().end, 0.0);
            self.decode_window()?;
        }
        Ok(())
    }

    /// Forgets what lies well before this bit.
    pub(super) fn release(&mut self, bit: u64) {
        let periods = bit.min(self.end()).saturating_sub(self.first) as usize / PERIOD;
        self.first += (periods * PERIOD) as u64;
        self.symbols.drain(..periods * self.period_symbols);
        for phase in &mut self.phases {
            phase.words.drain(..periods * PERIOD);
        }
    }

    fn end(&self) -> u64 {
        self.first + self.phases[0].words.len() as u64
    }

    /// Where in `symbols` the next window lies, for all the phases together.
    fn next_window(&self) -> Range<usize> {
        let start = self.phases[0].words.len() / PERIOD * self.period_symbols;
        start..start + WINDOW_STEPS / PERIOD * self.period_symbols + self.phases.len() - 1
    }

    fn decode_window(&mut self) -> Result<()> {
        let llrs = soft::normalise(&self.symbols[self.next_window()], self.are_balanced);
        let of_phases: Vec<&[Llr]> = llrs.windows(llrs.len() + 1 - self.phases.len()).collect();
        let bits = match &mut self.viterbi {
            Some(viterbi) => viterbi.decode_vec(&of_phases.concat())?.0,
            None => llrs.iter().map(|llr| Bit::from(llr.0 < 0.0)).collect(),
        };
        for (phase, bits) in self.phases.iter_mut().zip(bits.chunks(WINDOW_STEPS)) {
            for &level in &bits[PERIOD..][..KEPT_STEPS] {
                let bit = if self.is_differential { level ^ phase.level } else { level };
                phase.level = level;
                phase.register = phase.register << 1 | bit as u32;
                phase.words.push(phase.register);
            }
        }
        Ok(())
    }
}
