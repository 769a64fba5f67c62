use phy_core::{Bit, Llr};

use super::lanes::Lanes;
use super::{Code, Encoder};
use crate::decoding::{check_decoding, decoded_vec};
use crate::{ChannelDecoder, Error, Frames, LlrRange, Outcome, Precision, Result, SuccessTest};

/// The frames of hard decisions that are turned into LLRs at once: enough to fill any vector.
const HARD_FRAMES: usize = 32;

/// The maximum-likelihood decoder of a [`Code`], which traces back over the whole frame.
///
/// Every frame has a SIMD lane to itself, so pass 32 or more at once. Few frames are decoded one by
/// one with the states in the lanes, if there are enough: 32 with AVX2. A frame's result is the same
/// either way, and does not depend on the others. The decoder has no test of its own, so every
/// frame that was received is a success.
///
/// Each frame is scaled by its typical LLR, the geometric mean of the magnitudes between 0 and
/// [`Llr::LIMIT`]. In `f32` it is only clipped, at 4096 times that, so the decisions do not depend
/// on the scale of the input. In 16 bits it is clipped at 16 times that or at ±32, whichever is less,
/// and rounded to ±32767/(n·(3m + 34)) levels for n generators of memory m: ±315 for (133, 171).
/// LLRs in bytes are not scaled, and in 16 bits are clipped only if there are fewer than ±127 levels.
///
/// Tail-biting is decoded exactly too. A frame's `iterations` are its passes over the trellis: one
/// for a clean frame, and at worst one more for each state.
///
/// Bits cannot reach the soft decoder by mistake:
///
/// ```compile_fail,E0308
/// fn decode(viterbi: &mut phy_fec::convolutional::Viterbi, bits: &[phy_core::Bit]) {
///     viterbi.decode_vec(bits);
/// }
/// ```
#[derive(Debug, Clone)]
pub struct Viterbi {
    k: usize,
    n: usize,
    engine: Engine,
    hard: Vec<Llr>,
}

#[derive(Debug, Clone)]
enum Engine {
    I16(Lanes<i16>),
    F32(Lanes<f32>),
}

impl Viterbi {
    /// The most states times steps, which is the bits that a frame's decisions take.
    pub const MAX_DECISIONS: usize = 1 << 27;

    /// The most outputs of the trellis in a frame, punctured ones included.
    pub const MAX_OUTPUTS: usize = 1 << 22;

    /// Plans for a code.
    ///
    /// # Errors
    /// As for [`memory`](Self::memory), and for [`Precision::I8`], which cannot hold a path's metric.
    pub fn new(code: &Code, precision: Precision) -> Result<Self> {
        Self::memory(code)?;
        let engine = match precision {
            Precision::I16 => Engine::I16(Lanes::new(code)),
            Precision::F32 => Engine::F32(Lanes::new(code)),
            Precision::I8 => {
                return Err(Error::invalid(
                    "precision",
                    precision,
                    "i16 or f32 for Viterbi decoding",
                ));
            }
        };
        Ok(Self { k: code.k(), n: code.n(), engine, hard: Vec::new() })
    }

    /// The bytes that [`new`](Self::new), or a clone, allocates.
    ///
    /// # Errors
    /// If the frame is above [`MAX_DECISIONS`](Self::MAX_DECISIONS) or
    /// [`MAX_OUTPUTS`](Self::MAX_OUTPUTS).
    pub fn memory(code: &Code) -> Result<usize> {
        let states = code.trellis().states();
        let outputs = code.trellis().outputs();
        let steps = (Self::MAX_DECISIONS / states).min(Self::MAX_OUTPUTS / outputs);
        let most = steps - (code.steps() - code.k());
        if code.k() > most {
            let allowed =
                format_args!("at most {most} with {states} states and {outputs} generators");
            return Err(Error::invalid("k", code.k(), allowed));
        }
        Ok(Lanes::<f32>::memory(code))
    }

    crate::decoder_aliases!(Error: decode, decode_rounded);

    /// [`decode`](Self::decode) for hard decisions: the codeword that differs in the fewest bits.
    /// The first call allocates.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn decode_hard(
        &mut self,
        bits: &[Bit],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        check_decoding(self.k, self.n, bits, messages, outcomes)?;
        self.hard.resize(HARD_FRAMES * self.n, Llr::ERASURE);
        let outputs =
            messages.chunks_mut(HARD_FRAMES * self.k).zip(outcomes.chunks_mut(HARD_FRAMES));
        for (bits, (messages, outcomes)) in bits.chunks(self.hard.len()).zip(outputs) {
            let llrs = &mut self.hard[..bits.len()];
            phy_core::bpsk::map(bits, Llr::as_f32s_mut(llrs))?;
            self.engine.decode(Frames::new(&*llrs, messages, outcomes));
        }
        Ok(())
    }

    /// [`decode_hard`](Self::decode_hard) into new vectors.
    ///
    /// # Errors
    /// If the frames are not whole.
    pub fn decode_hard_vec(&mut self, bits: &[Bit]) -> Result<(Vec<Bit>, Vec<Outcome>)> {
        decoded_vec(self.k, bits.len() / self.n, |messages, outcomes| {
            self.decode_hard(bits, messages, outcomes)
        })
    }
}

impl ChannelDecoder for Viterbi {
    type Error = Error;

    fn k(&self) -> usize {
        self.k
    }

    fn n(&self) -> usize {
        self.n
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        self.engine.decode(frames);
        Ok(())
    }

    fn success_test(&self) -> SuccessTest {
        SuccessTest::None
    }

    fn range(&self) -> LlrRange {
        match self.engine {
            Engine::I16(_) => LlrRange::of(0.0, 16.0, 0.0),
            Engine::F32(_) => LlrRange::of(0.0, 1e10, 0.0),
        }
    }

    fn reencode(&mut self, messages: &[Bit]) -> Result<Option<Vec<Bit>>> {
        Encoder::new(self.engine.code()).encode_vec(messages).map(Some)
    }
}

impl Engine {
    fn code(&self) -> &Code {
        match self {
            Self::I16(lanes) => lanes.code(),
            Self::F32(lanes) => lanes.code(),
        }
    }

    fn decode(&mut self, Frames { received, messages, outcomes, .. }: Frames) {
        match self {
            Self::I16(lanes) => lanes.decode(received, messages, outcomes),
            Self::F32(lanes) => lanes.decode(received, messages, outcomes),
        }
    }
}
