//! The convolutional code, for packets of any length.
//!
//! A Viterbi decoder is planned for one length, and is fastest on many frames at once. So a packet is
//! cut into windows that overlap, and each window is a frame. Only the middle of each is kept.

use phy_core::simd::SimdLevel;
use phy_core::{Bit, Llr};
use phy_fec::convolutional::{Code, Encoder, Ending, Puncturing, Start, Viterbi};
use phy_fec::{ChannelDecoder, Frames, Octal, Outcome, Precision, Trellis};

use crate::{Mode, Result};

pub(crate) const TAIL_BITS: usize = 6;

/// The steps that may be kept of a window, and those on each side of them. Within that margin the
/// survivors merge even at rate 5/6.
const CORES: [usize; 2] = [400, 800];
const MARGIN: usize = 112;
/// The windows that are decoded in one call, which fill the widest vector.
const BATCH: usize = 32;

// Which of the encoder's outputs are sent at each rate, in their order.
const HALF: [u8; 2] = [1, 1];
const TWO_THIRDS: [u8; 4] = [1, 1, 1, 0];
const THREE_QUARTERS: [u8; 6] = [1, 1, 1, 0, 0, 1];
const FIVE_SIXTHS: [u8; 10] = [1, 1, 1, 0, 0, 1, 1, 0, 0, 1];

#[derive(Debug, Clone)]
pub(super) struct Decoder {
    /// One for each of [`CORES`].
    viterbis: [Viterbi; 2],
    /// The windows that they decode at once.
    lanes: usize,
    /// Two LLRs for each step, with a margin of certain zeros before and after the packet.
    mother: Vec<Llr>,
    windows: Vec<Llr>,
    decided: Vec<Bit>,
}

/// The code of a SIGNAL field of so many bits before its tail.
pub(crate) fn signal_code(bits: usize) -> Result<Code> {
    Ok(Code::new(trellis()?, Ending::Terminated, bits)?)
}

/// Encodes bits that hold their own tail and padding.
pub(super) fn encode(mode: Mode, bits: &[Bit]) -> Result<Vec<Bit>> {
    let flags: Vec<Bit> = pattern(mode).iter().map(|&is_sent| Bit::from(is_sent == 1)).collect();
    let puncturing = Puncturing::from_vector(&flags, 2)?;
    let code = Code::punctured(trellis()?, puncturing, Ending::Truncated, bits.len())?;
    Ok(Encoder::new(&code).encode_vec(bits)?)
}

impl Decoder {
    pub(super) fn new() -> Result<Self> {
        let plan = |core: usize| -> Result<Viterbi> {
            let code = Code::new(trellis()?, Ending::Truncated, core + 2 * MARGIN)?;
            Ok(Viterbi::new(&code.with_start(Start::Unknown)?, Precision::I16)?)
        };
        Ok(Self {
            viterbis: [plan(CORES[0])?, plan(CORES[1])?],
            lanes: SimdLevel::current().lanes::<i16>(),
            mother: Vec::new(),
            windows: Vec::new(),
            decided: vec![Bit::Zero; BATCH * (CORES[1] + 2 * MARGIN)],
        })
    }

    /// Decides the bits that come before the tail.
    pub(super) fn decode(&mut self, mode: Mode, llrs: &[Llr], payload: &mut [Bit]) -> Result<()> {
        // Long windows spend less on their margins, and short ones fill the lanes sooner.
        let choice = usize::from(payload.len() > self.lanes * CORES[0] * 3 / 2);
        let core = CORES[choice];
        let length = core + 2 * MARGIN;
        self.depuncture(mode, llrs, payload.len(), core);
        for (batch, payload) in payload.chunks_mut(BATCH * core).enumerate() {
            let count = payload.len().div_ceil(core);
            self.windows.clear();
            for window in batch * BATCH..batch * BATCH + count {
                self.windows.extend_from_slice(&self.mother[2 * window * core..][..2 * length]);
            }
            let decided = &mut self.decided[..count * length];
            let outcomes = &mut [Outcome::default(); BATCH][..count];
            let frames = Frames::new(&self.windows[..], decided, outcomes);
            self.viterbis[choice].decode_batch(frames)?;
            for (kept, window) in payload.chunks_mut(core).zip(decided.chunks(length)) {
                kept.copy_from_slice(&window[MARGIN..][..kept.len()]);
            }
        }
        Ok(())
    }

    /// The encoder is in state 0 before the packet and after its tail, as if it sent zeros there.
    fn depuncture(&mut self, mode: Mode, llrs: &[Llr], payload: usize, core: usize) {
        let certain = Llr(Llr::LIMIT);
        let end = 2 * (MARGIN + payload + TAIL_BITS);
        self.mother.resize(2 * (payload.next_multiple_of(core) + 2 * MARGIN), certain);
        self.mother[..2 * MARGIN].fill(certain);
        // The last period may reach past the tail, into the margin.
        let periods = &mut self.mother[2 * MARGIN..end + FIVE_SIXTHS.len()];
        match mode.code_rate() {
            [2, 3] => spread::<3, _>(TWO_THIRDS, llrs, periods),
            [3, 4] => spread::<4, _>(THREE_QUARTERS, llrs, periods),
            [5, 6] => spread::<6, _>(FIVE_SIXTHS, llrs, periods),
            _ => spread::<2, _>(HALF, llrs, periods),
        }
        self.mother[end..].fill(certain);
    }
}

/// Puts each `SENT` LLRs at the places of a period that the pattern sends, and erases the others.
#[inline(always)]
fn spread<const SENT: usize, const PERIOD: usize>(
    pattern: [u8; PERIOD],
    llrs: &[Llr],
    mother: &mut [Llr],
) {
    for (period, sent) in
        mother.as_chunks_mut::<PERIOD>().0.iter_mut().zip(llrs.as_chunks::<SENT>().0)
    {
        let mut taken = 0;
        for (llr, is_sent) in period.iter_mut().zip(pattern) {
            *llr = if is_sent == 1 { sent[taken] } else { Llr::ERASURE };
            taken += usize::from(is_sent);
        }
    }
}

fn trellis() -> Result<Trellis> {
    Ok(Trellis::feedforward(&[Octal(133), Octal(171)])?)
}

fn pattern(mode: Mode) -> &'static [u8] {
    match mode.code_rate() {
        [2, 3] => &TWO_THIRDS,
        [3, 4] => &THREE_QUARTERS,
        [5, 6] => &FIVE_SIXTHS,
        _ => &HALF,
    }
}
