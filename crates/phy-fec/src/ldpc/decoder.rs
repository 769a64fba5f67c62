use phy_core::simd::{AlignedBuffer, PLANE_LANES, SimdLevel, from_planes};
use phy_core::{Bit, Error as Input, Llr, vectorize};

use super::arithmetic::{MAX_DEGREE_16, MinSum, Number, Rule, SumProduct};
use super::kernel::{Batch, Layout};
use super::{Algorithm, Code, DecoderConfig};
use crate::{Error, Outcome, Precision, Result, Stopping};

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
        let (n, level, config) = (self.code.n(), self.level, self.config);
        let positions = match part {
            Part::Message => self.code.message_positions(),
            Part::Codeword => &self.every_position,
        };
        let mut batch = Batch::new(rule, self.code.matrix(), self.layout, &mut self.memory);
        let (lanes, mut waiting) = (level.lanes::<R::Number>(), 0..outcomes.len());
        // The frame in each lane, and the lanes that have one.
        let (mut frames, mut busy) = ([0; PLANE_LANES], 0u32);
        outcomes.fill(Outcome::default());
        while busy != 0 || !waiting.is_empty() {
            // Loading costs about half an iteration, however few lanes it fills.
            if 4 * busy.count_ones() as usize <= 3 * lanes && !waiting.is_empty() {
                let mut fresh = [None; PLANE_LANES];
                for (lane, frame) in set_lanes(!busy).take_while(|&i| i < lanes).zip(&mut waiting) {
                    (frames[lane], fresh[lane]) = (frame, Some(&llrs[frame * n..][..n]));
                    busy |= 1 << lane;
                }
                vectorize!(level, simd => batch.load(simd, &fresh));
            }
            vectorize!(level, simd => batch.iterate(simd));

            let mut spent = 0;
            for lane in set_lanes(busy) {
                outcomes[frames[lane]].iterations += 1;
                spent |= u32::from(outcomes[frames[lane]].iterations == config.iterations) << lane;
            }
            let asked = if config.stopping == Stopping::Early { busy } else { spent };
            let satisfied = vectorize!(level, simd => batch.satisfied(simd, asked));
            let finished = spent | satisfied;
            if finished != 0 {
                vectorize!(level, simd => batch.decide(simd, positions, &mut self.planes));
            }
            for lane in set_lanes(finished) {
                let (frame, count) = (frames[lane], positions.len());
                outcomes[frame].success = satisfied >> lane & 1 == 1;
                from_planes(&self.planes, lane, &mut bits[frame * count..][..count]);
            }
            busy &= !finished;
        }
    }
}

fn set_lanes(mut lanes: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (lanes != 0).then_some(lanes.trailing_zeros() as usize);
        lanes &= lanes.wrapping_sub(1);
        lane
    })
}
