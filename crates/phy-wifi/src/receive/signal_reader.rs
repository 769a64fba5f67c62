//! Telling a packet's format, and decoding its SIGNAL fields.
//!
//! The formats differ in the axis of the BPSK in the three symbols after the L-LTF:
//!
//! | Format | First | Second | Third |
//! |---|---|---|---|
//! | 802.11a and g | Real | Data | Data |
//! | HT-mixed | Real | Imaginary | Imaginary |
//! | HT-greenfield | Imaginary | Imaginary | |
//! | VHT | Real | Real | Imaginary |
//! | HE and later | Real | The first again | |

use phy_core::{Bit, Complex32, Llr};
use phy_fec::convolutional::Viterbi;
use phy_fec::decoding::decode_true;
use phy_fec::{Frames, Interleaver, Outcome, Precision};
use phy_ofdm::{Offsets, SymbolTrain};

use super::demodulator::Demodulator;
use super::signal_rescue::SignalRescue;
use super::signal_symbols::{CELLS, Combined, align};
use crate::carriers::{FFT_SIZE, SYMBOL};
use crate::coding::signal_code;
use crate::header::{LEGACY_PREAMBLE, LEGACY_TRAINING};
use crate::mapping::Mapping;
use crate::signal::{self, HT_BITS, LEGACY_BITS, Signal};
use crate::{Mode, Result};

/// A symbol lies on an axis if that has this share of the energy more than the other.
const LEAST_EXCESS: f32 = 0.15;
/// Below this SNR, summed over the antennas, an L-SIG often has errors that its parity misses.
const RELIABLE_SNR: f64 = 2.0;
/// Two symbols are the same if they correlate this well. Unrelated ones have a deviation of 1/√48.
const LEAST_CORRELATION: f32 = 0.75;

#[derive(Debug, Clone)]
pub(super) struct SignalReader {
    interleaver: Interleaver,
    legacy: Viterbi,
    ht: Viterbi,
    rescue: SignalRescue,
}

impl SignalReader {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            interleaver: Mapping::new(Mode::BASE)?.interleaver,
            legacy: Viterbi::new(&signal_code(LEGACY_BITS)?, Precision::F32)?,
            ht: Viterbi::new(&signal_code(HT_BITS)?, Precision::F32)?,
            rescue: SignalRescue::new()?,
        })
    }

    /// Reads a packet's fields. The `offsets` are refined by the pilots of an HT-SIG, as no later
    /// step reads those again.
    pub(super) fn read(
        &mut self,
        demodulator: &mut Demodulator,
        antennas: &[Vec<Complex32>],
        offsets: &mut Offsets,
    ) -> Result<Signal> {
        let train = |count| SymbolTrain { first: LEGACY_PREAMBLE - FFT_SIZE, step: SYMBOL, count };
        demodulator.estimate(antennas, offsets, LEGACY_TRAINING)?;
        demodulator.smooth()?;

        // A packet at a higher rate may end before the third symbol.
        demodulator.track(antennas, &mut offsets.clone(), train(1), 0)?;
        let first = Combined::of(&demodulator.observation, 0);
        if let legacy @ Signal::Data(header) = self.read_legacy(&first)?
            && header.mode != Mode::BASE
            && demodulator.observation.snr() * antennas.len() as f64 > RELIABLE_SNR
            && first.imaginary_excess() < LEAST_EXCESS
        {
            return Ok(legacy);
        }

        let mut refined = *offsets;
        demodulator.track(antennas, &mut refined, train(3), 0)?;
        let mut symbols = [0, 1, 2].map(|symbol| Combined::of(&demodulator.observation, symbol));
        align(&mut symbols);
        let excesses = symbols.each_ref().map(Combined::imaginary_excess);
        let [is_greenfield, second_is_turned, third_is_turned] = excesses.map(|x| x > LEAST_EXCESS);
        if is_greenfield {
            return Ok(Signal::Unsupported);
        }
        if excesses[1].min(excesses[2]) > -LEAST_EXCESS {
            let ht = self.read_ht(&symbols[1..])?;
            if ht != Signal::Corrupt || second_is_turned && third_is_turned {
                *offsets = refined;
                return Ok(ht);
            }
        }
        let legacy = self.read_legacy(&symbols[0])?;
        let is_base = matches!(legacy, Signal::Data(header) if header.mode == Mode::BASE);
        let is_later = third_is_turned || symbols[0].correlation(&symbols[1]) > LEAST_CORRELATION;
        Ok(if is_base && is_later { Signal::Unsupported } else { legacy })
    }

    fn read_legacy(&mut self, symbol: &Combined) -> Result<Signal> {
        let mut llrs = [Llr::ERASURE; CELLS];
        self.interleaver.deinterleave(&symbol.0.map(|cell| Llr(-cell.re)), &mut llrs)?;
        Ok(signal::read_legacy(&decode(&mut self.legacy, &llrs)?))
    }

    fn read_ht(&mut self, symbols: &[Combined]) -> Result<Signal> {
        let mut llrs = [[Llr::ERASURE; CELLS]; 2];
        for (symbol, llrs) in symbols.iter().zip(&mut llrs) {
            self.interleaver.deinterleave(&symbol.0.map(|cell| Llr(-cell.im)), llrs)?;
        }
        let signal = signal::read_ht(&decode(&mut self.ht, llrs.as_flattened())?);
        if signal == Signal::Corrupt { self.rescue.read(llrs.as_flattened()) } else { Ok(signal) }
    }
}

/// In `f32`, the Viterbi decoder takes soft values of any scale.
fn decode<const N: usize>(viterbi: &mut Viterbi, llrs: &[Llr]) -> Result<[Bit; N]> {
    let mut bits = [Bit::Zero; N];
    decode_true(viterbi, Frames::new(llrs, &mut bits, &mut [Outcome::default()]))?;
    Ok(bits)
}
