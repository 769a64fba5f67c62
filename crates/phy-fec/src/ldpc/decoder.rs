use phy_core::simd::{AlignedBuffer, PLANE_LANES, SimdLevel};
use phy_core::{Bit, Error as Input, Llr, vectorize};

use super::arithmetic::{MAX_DEGREE_16, MinSum, Number, Rule, SumProduct};
use super::kernel::{Batch, Layout};
use super::{Algorithm, Code, DecoderConfig};
use crate::queue::{self, Lanes};
use crate::{Error, Outcome, Precision, Result};

/// The belief-propagation decoder of a [`Code`]. A frame succeeds if it satisfies every check.
///
/// Every frame has a SIMD lane to itself, and its result does not depend on the other frames.
/// Lanes whose frames stop early take the next frames, so pass many frames at once.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    config: DecoderConfig,
    level: SimdLevel,
    layout: Layout,
    memory: AlignedBuffer<u8>,
    /// 0, 1, … N − 1.
    every_position: Vec<u32>,
    planes: Vec<u32>,
}

/// The bits that a call decides.
#[derive(Clone, Copy)]
enum Part {
    Message,
    Codeword,
}

impl Decoder {
    /// Plans for a code. For min-sum in 16 bits, a bit may have at most 250 checks.
    pub fn new(code: &Code, config: DecoderConfig) -> Result<Self> {
        let (config, level) = (config.check()?, SimdLevel::current());
        let packed = if config.algorithm == Algorithm::MinSum(Precision::I16) {
            let weight = code.matrix().transposed().max_row_weight();
            if weight > MAX_DEGREE_16 {
                let allowed = format_args!("f32 for a column of weight {weight}");
                return Err(Error::invalid("precision", Precision::I16, allowed));
            }
            i16::PACKED
        } else {
            f32::PACKED
        };
        let layout = Layout::new(code.matrix(), config.schedule, packed);
        Ok(Self {
            code: code.clone(),
            config,
            level,
            layout,
            memory: AlignedBuffer::zeroed(layout.vectors() * level.lanes::<u8>()),
            every_position: (0..code.n() as u32).collect(),
            planes: vec![0; code.n()],
        })
    }

    /// Decodes any number of frames, given back to back, with one outcome for each.
    pub fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        self.dispatch(Part::Message, llrs, messages, outcomes)
    }

    /// [`decode`](Self::decode) into new vectors.
    pub fn decode_vec(&mut self, llrs: &[Llr]) -> Result<(Vec<Bit>, Vec<Outcome>)> {
        let mut outcomes = vec![Outcome::default(); llrs.len() / self.code.n()];
        let mut messages = vec![Bit::Zero; outcomes.len() * self.code.k()];
        self.decode(llrs, &mut messages, &mut outcomes)?;
        Ok((messages, outcomes))
    }

    /// [`decode`](Self::decode) that decides all N bits of each frame, as a later stage needs them.
    pub fn decode_codewords(
        &mut self,
        llrs: &[Llr],
        codewords: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        self.dispatch(Part::Codeword, llrs, codewords, outcomes)
    }

    fn dispatch(
        &mut self,
        part: Part,
        llrs: &[Llr],
        bits: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let frames = Input::check_frames("llrs", llrs.len(), self.code.n())?;
        match part {
            Part::Message => Input::check_length("messages", bits.len(), frames * self.code.k())?,
            Part::Codeword => Input::check_length("codewords", bits.len(), llrs.len())?,
        }
        Input::check_length("outcomes", outcomes.len(), frames)?;
        Llr::check(llrs)?;
        let (llrs, DecoderConfig { scale, offset, .. }) = (Llr::as_f32s(llrs), self.config);
        match self.config.algorithm {
            Algorithm::SumProduct => self.run(SumProduct, part, llrs, bits, outcomes),
            Algorithm::MinSum(Precision::F32) => {
                self.run(MinSum::float(scale, offset), part, llrs, bits, outcomes)
            }

            Algorithm::MinSum(Precision::I16) => {
                self.run(MinSum::fixed(scale, offset), part, llrs, bits, outcomes)
            }
        }
        Ok(())
    }

    fn run<R: Rule>(
        &mut self,
        rule: R,
        part: Part,
        llrs: &[f32],
        bits: &mut [Bit],
        outcomes: &mut [Outcome],
    ) {
        let positions = match part {
            Part::Message => self.code.message_positions(),
            Part::Codeword => &self.every_position,
        };
        let mut lanes = Dispatch {
            level: self.level,
            batch: Batch::new(rule, self.code.matrix(), self.layout, &mut self.memory),
            positions,
            planes: &mut self.planes[..positions.len()],
        };
        let limits = (self.config.iterations, self.config.stopping);
        queue::decode(&mut lanes, limits, llrs, bits, outcomes);
    }
}

/// A batch whose kernels run at one level.
struct Dispatch<'a, R: Rule> {
    level: SimdLevel,
    batch: Batch<'a, R>,
    positions: &'a [u32],
    planes: &'a mut [u32],
}

impl<R: Rule> Lanes for Dispatch<'_, R> {
    const REFILL: usize = 4;

    fn count(&self) -> usize {
        self.level.lanes::<R::Number>()
    }

    fn load(&mut self, fresh: &[Option<&[f32]>; PLANE_LANES]) {
        vectorize!(self.level, simd => self.batch.load(simd, fresh));
    }

    fn iterate(&mut self) {
        vectorize!(self.level, simd => self.batch.iterate(simd));
    }

    fn passed(&self, asked: u32) -> u32 {
        vectorize!(self.level, simd => self.batch.satisfied(simd, asked))
    }

    fn decide(&mut self) -> &[u32] {
        vectorize!(self.level, simd => self.batch.decide(simd, self.positions, self.planes));
        self.planes
    }
}
