use phy_core::simd::SimdLevel;
use phy_core::{Bit, Llr, vectorize};

use super::forward_backward::{LANES, Recursions};
use super::{Code, Encoder};
use crate::{ChannelDecoder, Error, Frames, LlrRange, Outcome, Result, SuccessTest};

/// The soft-in, soft-out decoder of a [`Code`], by Bahl, Cocke, Jelinek and Raviv (1974).
///
/// It gives the exact posterior of every bit, for any trellis, puncturing and ending, so it needs
/// true LLRs, and takes weak ones at face value. They are
/// clipped to ±30 on the way in, and extrinsics to ±100 on the way out. It takes some 50 times as
/// long as [`Viterbi`](super::Viterbi), and with tail-biting that again for each state. It has no
/// test of its own, so every frame that was received is a success.
///
/// ```
/// use phy_core::{Bit, Llr};
/// use phy_fec::convolutional::{Bcjr, Code, Ending};
/// use phy_fec::{Octal, Outcome, Trellis};
/// let twice = Code::new(Trellis::feedforward(&[Octal(1); 2])?, Ending::Truncated, 1)?;
/// let (mut message, mut extrinsics) = ([Bit::Zero], [Llr::ERASURE; 2]);
/// let llrs = [Llr(1.0), Llr(-3.0)];
/// Bcjr::new(&twice)?.decode_soft(&llrs, &mut message, &mut extrinsics, &mut [Outcome::default()])?;
/// assert_eq!((message, extrinsics), ([Bit::One], [Llr(-3.0), Llr(1.0)]));
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Bcjr {
    code: Code,
    level: SimdLevel,
    recursions: Recursions,
}

/// The largest |LLR| that goes in, and that comes out.
const MAX_INPUT: f32 = 30.0;
const MAX_OUTPUT: f32 = 100.0;

impl Bcjr {
    /// The most states times steps.
    pub const MAX_METRICS: usize = 1 << 24;

    /// Plans for a code.
    ///
    /// # Errors
    /// If the states times the steps are above [`MAX_METRICS`](Self::MAX_METRICS).
    pub fn new(code: &Code) -> Result<Self> {
        let states = code.trellis().states();
        let most = Self::MAX_METRICS / states - (code.steps() - code.k());
        if code.k() > most {
            let allowed = format_args!("at most {most} for soft outputs with {states} states");
            return Err(Error::invalid("k", code.k(), allowed));
        }
        let recursions = Recursions::new(code);
        Ok(Self { code: code.clone(), level: SimdLevel::current(), recursions })
    }

    /// The bytes that [`new`](Self::new), or a clone, allocates.
    pub fn memory(code: &Code) -> usize {
        let values = code.trellis().states() + 3 * code.trellis().outputs() + 2;
        (code.steps() + 4) * values * LANES * size_of::<f64>()
    }

    /// The LLRs that it takes at face value.
    #[doc(hidden)]
    pub const RANGE: LlrRange = LlrRange::of(1e-3, MAX_INPUT / 2.0, 0.0);

    crate::decoder_aliases!(Error: decode_soft);

    /// −1 where the bit at this place of the trellis's outputs is inverted, and else 1.
    fn polarity(&self, place: u32) -> f64 {
        if self.code.inverts(place as usize % self.code.trellis().outputs()) { -1.0 } else { 1.0 }
    }

    fn load(&mut self, lane: usize, llrs: &[Llr]) {
        for (llr, &place) in llrs.iter().zip(self.code.sent()) {
            let llr = self.polarity(place) * f64::from(llr.0.clamp(-MAX_INPUT, MAX_INPUT));
            self.recursions.set_llr(place as usize, lane, llr);
        }
    }

    fn decide(&self, lane: usize, message: &mut [Bit]) {
        for (step, bit) in message.iter_mut().enumerate() {
            *bit = Bit::from(self.recursions.input_odds(step, lane) < 1.0);
        }
    }

    fn extrinsics(&self, lane: usize, llrs: &[Llr], extrinsics: &mut [Llr]) {
        for ((extrinsic, llr), &place) in extrinsics.iter_mut().zip(llrs).zip(self.code.sent()) {
            let odds = self.recursions.output_odds(place as usize, lane);
            let own = f64::from(llr.0.clamp(-MAX_INPUT, MAX_INPUT));
            let others = (self.polarity(place) * odds.ln() - own) as f32;
            *extrinsic = Llr(others.clamp(-MAX_OUTPUT, MAX_OUTPUT));
        }
    }
}

impl ChannelDecoder for Bcjr {
    type Error = Error;

    fn k(&self) -> usize {
        self.code.k()
    }

    fn n(&self) -> usize {
        self.code.n()
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        let (k, n) = (self.code.k(), self.code.n());
        let llrs = frames.llrs();
        let Frames { messages, mut extrinsics, outcomes, .. } = frames;
        outcomes.fill(Outcome::new(1, true));
        for (first, llrs) in (0..).step_by(LANES).zip(llrs.chunks(LANES * n)) {
            llrs.chunks(n).enumerate().for_each(|(lane, llrs)| self.load(lane, llrs));
            vectorize!(self.level, _ => self.recursions.run());
            for (lane, llrs) in llrs.chunks(n).enumerate() {
                self.decide(lane, &mut messages[(first + lane) * k..][..k]);
                if let Some(extrinsics) = &mut extrinsics {
                    self.extrinsics(lane, llrs, &mut extrinsics[(first + lane) * n..][..n]);
                }
            }
        }
        Ok(())
    }

    fn success_test(&self) -> SuccessTest {
        SuccessTest::None
    }

    fn range(&self) -> LlrRange {
        Self::RANGE
    }

    fn has_soft_output(&self) -> bool {
        true
    }

    fn reencode(&mut self, messages: &[Bit]) -> Result<Option<Vec<Bit>>> {
        Encoder::new(&self.code).encode_vec(messages).map(Some)
    }
}
