//! The convolutional code, for packets of any length.
//!
//! A Viterbi decoder is planned for one length, and is fastest on many frames at once. So a packet is
//! cut into windows that overlap, and each window is a frame. Only the middle of each is kept.

use phy_core::{Bit, Llr};
use phy_fec::convolutional::{Code, Encoder, Ending, Puncturing, Start, Viterbi};
use phy_fec::{ChannelDecoder, Frames, Octal, Outcome, Precision, Trellis};

use crate::{Mode, Result};

pub(crate) const TAIL_BITS: usize = 6;

/// The steps that are kept of a window, and those on each side of them. Within that margin the
/// survivors merge even at rate 5/6.
const CORE: usize = 400;
const MARGIN: usize = 112;
const WINDOW: usize = CORE + 2 * MARGIN;
/// The windows that are decoded in one call, which fill the widest vector.
const BATCH: usize = 32;

#[derive(Debug, Clone)]
pub(super) struct Decoder {
    viterbi: Viterbi,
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
        let code = Code::new(trellis()?, Ending::Truncated, WINDOW)?.with_start(Start::Unknown)?;
        Ok(Self {
            viterbi: Viterbi::new(&code, Precision::I16)?,
            mother: Vec::new(),
            windows: Vec::with_capacity(BATCH * 2 * WINDOW),
            decided: vec![Bit::Zero; BATCH * WINDOW],
        })
    }

    /// Decides the bits that come before the tail.
    pub(super) fn decode(&mut self, mode: Mode, llrs: &[Llr], payload: &mut [Bit]) -> Result<()> {
        self.depuncture(mode, llrs, payload.len());
        for (batch, payload) in payload.chunks_mut(BATCH * CORE).enumerate() {
            let count = payload.len().div_ceil(CORE);
            self.windows.clear();
            for window in batch * BATCH..batch * BATCH + count {
                self.windows.extend_from_slice(&self.mother[2 * window * CORE..][..2 * WINDOW]);
            }
            let decided = &mut self.decided[..count * WINDOW];
            let outcomes = &mut [Outcome::default(); BATCH][..count];
            self.viterbi.decode_batch(Frames::new(&self.windows[..], decided, outcomes))?;
            for (core, window) in payload.chunks_mut(CORE).zip(decided.chunks(WINDOW)) {
                core.copy_from_slice(&window[MARGIN..][..core.len()]);
            }
        }
        Ok(())
    }

    /// The encoder is in state 0 before the packet and after its tail, as if it sent zeros there.
    fn depuncture(&mut self, mode: Mode, llrs: &[Llr], payload: usize) {
        let pattern = pattern(mode);
        let certain = Llr(Llr::LIMIT);
        let steps = payload + TAIL_BITS;
        self.mother.clear();
        self.mother.resize(2 * MARGIN, certain);
        self.mother.resize(2 * (MARGIN + steps), Llr::ERASURE);
        let places = (0..pattern.len()).filter(|&place| pattern[place] == 1);
        let sent = places.clone().count();
        for (index, place) in places.enumerate() {
            let targets = self.mother[2 * MARGIN + place..].chunks_mut(pattern.len());
            targets.zip(llrs[index..].chunks(sent)).for_each(|(to, from)| to[0] = from[0]);
        }
        self.mother.resize(2 * (payload.next_multiple_of(CORE) + 2 * MARGIN), certain);
    }
}

fn trellis() -> Result<Trellis> {
    Ok(Trellis::feedforward(&[Octal(133), Octal(171)])?)
}

/// Which of the encoder's outputs are sent, in their order.
fn pattern(mode: Mode) -> &'static [u8] {
    match mode.code_rate() {
        [2, 3] => &[1, 1, 1, 0],
        [3, 4] => &[1, 1, 1, 0, 0, 1],
        [5, 6] => &[1, 1, 1, 0, 0, 1, 1, 0, 0, 1],
        _ => &[1, 1],
    }
}
