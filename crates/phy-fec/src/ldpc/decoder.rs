use phy_core::simd::{AlignedBuffer, SimdLevel};
use phy_core::{Bit, Llr, vectorize};

use super::kernel::{Batch, Layout};
use super::lifted::Lifted;
use super::message::{MAX_DEGREE_16, Message, packed};
use super::min_sum::{Float, MinSum, Offset8, Scaled8, Scaled16};
use super::ratios::Ratios;
use super::rule::Rule;
use super::sum_product::SumProduct;
use super::{Algorithm, Code, DecoderConfig, Schedule};
use crate::queue::{self, Lanes};
use crate::received::{Received, Transposer};
use crate::{ChannelDecoder, Error, Frames, LlrRange, Outcome, Precision, Result, Stopping};

/// The belief-propagation decoder of a [`Code`]. A frame succeeds if it satisfies every check.
///
/// A frame's result does not depend on the other frames. Each has a SIMD lane to itself, and lanes
/// whose frames stop early take the next frames, so pass many at once. A quasi-cyclic code is also
/// vectorised within a frame, which the decoder chooses for few or long frames. The results are the same.
///
/// A bit's extrinsic LLR is the sum of its checks' messages when the frame stopped.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    config: DecoderConfig,
    level: SimdLevel,
    layout: Layout,
    lifted: Option<Lifted>,
    /// If there are any, they take every frame, and neither layout is used.
    ratios: Option<Ratios>,
    memory: AlignedBuffer<u8>,
    /// 0, 1, … N − 1.
    every_position: Vec<u32>,
    planes: Vec<u64>,
    transposer: Transposer,
}

/// The bits that a call decides.
#[derive(Clone, Copy)]
enum Part {
    Message,
    Codeword,
}

impl Decoder {
    /// Plans for a code.
    ///
    /// # Errors
    /// If a setting is out of range, or a bit has more than 250 checks for min-sum in 16 bits.
    pub fn new(code: &Code, config: DecoderConfig) -> Result<Self> {
        check(code, config)?;
        let level = SimdLevel::current();
        let layout = layout(code, config);
        let lifted = lifted(code, config);
        let vectors = layout.vectors().max(lifted.as_ref().map_or(0, Lifted::memory_vectors));
        let ratios = ratios(code, config);
        let vectors = if ratios.is_some() { 0 } else { vectors };
        Ok(Self {
            code: code.clone(),
            config,
            level,
            layout,
            lifted,
            ratios,
            memory: AlignedBuffer::zeroed(vectors * level.lanes::<u8>()),
            every_position: (0..code.n() as u32).collect(),
            planes: vec![0; code.n()],
            transposer: Transposer::new(level),
        })
    }

    /// The bytes that [`new`](Self::new), or a clone, allocates.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn memory(code: &Code, config: DecoderConfig) -> Result<usize> {
        check(code, config)?;
        let of_batch = || layout(code, config).vectors() * SimdLevel::current().lanes::<u8>();
        Ok(ratios(code, config).as_ref().map_or_else(of_batch, Ratios::memory) + 14 * code.n())
    }

    crate::decoder_aliases!(Error: decode, decode_rounded, decode_soft);

    /// [`decode`](Self::decode) that decides all N bits of each frame, as a later stage needs them.
    /// It takes every LLR at face value.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode).
    pub fn decode_codewords(
        &mut self,
        llrs: &[Llr],
        codewords: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        phy_core::Error::check_length("codewords", codewords.len(), llrs.len())?;
        let n = self.code.n();
        let frames = phy_core::Error::check_frames("llrs", llrs.len(), n)?;
        phy_core::Error::check_length("outcomes", outcomes.len(), frames)?;
        Llr::check(llrs)?;
        self.dispatch(Part::Codeword, Frames::new(llrs, codewords, outcomes));
        for ((outcome, word), llrs) in
            outcomes.iter_mut().zip(codewords.chunks(n)).zip(llrs.chunks(n))
        {
            // LLRs that are 0 or round to it decide as zeros, which satisfy every check.
            outcome.success &=
                word.contains(&Bit::One) || self.range().resolves(llrs, self.code.k());
        }
        Ok(())
    }

    /// Whether so many frames take no longer if each is passed alone.
    #[doc(hidden)]
    pub fn decodes_singly(&self, frames: usize) -> bool {
        match self.config.algorithm {
            Algorithm::SumProduct if self.ratios.is_some() => true,
            Algorithm::SumProduct => self.is_faster_lifted::<SumProduct>(frames),
            Algorithm::MinSum(Precision::F32) => self.is_faster_lifted::<MinSum<Float>>(frames),
            Algorithm::MinSum(Precision::I16) => self.is_faster_lifted::<MinSum<Scaled16>>(frames),
            Algorithm::MinSum(Precision::I8) => self.is_faster_lifted::<MinSum<Scaled8>>(frames),
        }
    }

    /// The memory of a batch with a frame in each lane.
    fn batch_bytes(&self) -> usize {
        self.layout.vectors() * self.level.lanes::<u8>()
    }

    fn dispatch(&mut self, part: Part, frames: Frames) {
        if frames.outcomes.is_empty() {
            return;
        }
        let DecoderConfig { algorithm, scale, offset, .. } = self.config;
        match algorithm {
            Algorithm::SumProduct if self.ratios.is_some() => self.run_ratios(frames),
            Algorithm::SumProduct => self.run(SumProduct, part, frames),
            Algorithm::MinSum(Precision::F32) => {
                self.run(MinSum::new(Float { scale, offset }), part, frames)
            }
            Algorithm::MinSum(Precision::I16) => {
                let scaled = Scaled16::new(scale, offset);
                match scaled.as_offset() {
                    Some(offset) => self.run(MinSum::new(offset), part, frames),
                    None => self.run(MinSum::new(scaled), part, frames),
                }
            }
            Algorithm::MinSum(Precision::I8) if scale < 1.0 => {
                self.run(MinSum::new(Scaled8::new(scale, offset)), part, frames)
            }
            Algorithm::MinSum(Precision::I8) => {
                self.run(MinSum::new(Offset8::new(offset)), part, frames)
            }
        }
    }

    fn run<R: Rule>(&mut self, rule: R, part: Part, frames: Frames) {
        let batch_bytes = self.batch_bytes();
        if self.is_faster_lifted::<R>(frames.outcomes.len()) {
            return self.run_lifted(rule, frames);
        }
        let positions = match part {
            Part::Message => self.code.message_positions(),
            Part::Codeword => &self.every_position,
        };
        let mut lanes = Dispatch {
            level: self.level,
            batch: Batch::new(
                rule,
                self.code.matrix(),
                &self.layout,
                &mut self.memory[..batch_bytes],
            ),
            transposer: &mut self.transposer,
            length: self.code.n(),
            positions,
            planes: &mut self.planes[..positions.len()],
        };
        queue::decode(&mut lanes, self.config.iterations, self.config.stopping, frames);
    }

    /// Whether so many frames decode faster one by one than with one in each lane.
    fn is_faster_lifted<R: Rule>(&self, frames: usize) -> bool {
        /// About what a core's second cache holds.
        const CACHE_BYTES: usize = 512 << 10;
        let mut batch_cost = frames.div_ceil(self.level.lanes::<R::Number>()) as f64;
        if self.config.stopping == Stopping::Early {
            // Lanes wait to be refilled, and for the last frames of the call.
            batch_cost *= 1.3;
        }
        if self.batch_bytes() > CACHE_BYTES {
            batch_cost *= 1.3;
        }
        let lifted = self.lifted.as_ref();
        lifted.is_some_and(|lifted| frames as f64 * lifted.relative_cost::<R>() < batch_cost)
    }

    /// Decodes the frames one by one. The bits that are wanted start the word.
    fn run_lifted<R: Rule>(&mut self, rule: R, frames: Frames) {
        let Self { code, config, level, lifted: Some(lifted), memory, .. } = self else { return };
        let Frames { received: llrs, messages: bits, extrinsics, outcomes } = frames;
        let mut extrinsics = extrinsics.map(Llr::as_f32s_mut);
        let wanted = bits.len() / outcomes.len();
        for (frame, outcome) in outcomes.iter_mut().enumerate() {
            let llrs = llrs.part(frame * code.n(), code.n());
            let mut numbers = vectorize!(*level, simd => lifted.load::<_, R>(simd, llrs, memory));
            *outcome = iterate(*config, |tests| {
                vectorize!(*level, simd => lifted.iterate(simd, rule, &mut numbers));
                tests && vectorize!(*level, simd => lifted.is_satisfied(simd, &mut numbers))
            });
            let bits = &mut bits[frame * wanted..][..wanted];
            vectorize!(*level, _ => lifted.decide(&numbers, bits));
            if let Some(extrinsics) = &mut extrinsics {
                lifted.extrinsics::<R>(&numbers, llrs, &mut extrinsics[frame * code.n()..]);
            }
        }
    }

    /// The same on likelihood ratios.
    fn run_ratios(&mut self, frames: Frames) {
        let Self { code, config, level, ratios: Some(ratios), .. } = self else { return };
        let Frames { received: llrs, messages: bits, extrinsics, outcomes } = frames;
        let mut extrinsics = extrinsics.map(Llr::as_f32s_mut);
        let wanted = bits.len() / outcomes.len();
        for (frame, outcome) in outcomes.iter_mut().enumerate() {
            vectorize!(*level, simd => ratios.load(simd, llrs.part(frame * code.n(), code.n())));
            *outcome = iterate(*config, |tests| {
                vectorize!(*level, simd => ratios.update_checks(simd));
                vectorize!(*level, simd => ratios.update_bits(simd));
                tests && vectorize!(*level, simd => ratios.is_satisfied(simd))
            });
            vectorize!(*level, _ => ratios.decide(&mut bits[frame * wanted..][..wanted]));
            if let Some(extrinsics) = &mut extrinsics {
                let extrinsics = &mut extrinsics[frame * code.n()..];
                vectorize!(*level, simd => ratios.extrinsics(simd, extrinsics));
            }
        }
    }
}

/// Runs one frame's iterations. `step` runs one, and if it is told to, tests whether every check holds.
fn iterate(config: DecoderConfig, mut step: impl FnMut(bool) -> bool) -> Outcome {
    let mut outcome = Outcome::default();
    while outcome.iterations < config.iterations && !outcome.success {
        outcome.iterations += 1;
        let is_last = outcome.iterations == config.iterations;
        outcome.success = step(config.stopping == Stopping::Early || is_last);
    }
    outcome
}

impl ChannelDecoder for Decoder {
    type Error = Error;

    fn k(&self) -> usize {
        self.code.k()
    }

    fn n(&self) -> usize {
        self.code.n()
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        self.dispatch(Part::Message, frames);
        Ok(())
    }

    fn range(&self) -> LlrRange {
        self.config.range()
    }

    fn has_soft_output(&self) -> bool {
        true
    }
}

fn check(code: &Code, config: DecoderConfig) -> Result<()> {
    if config.check()?.algorithm == Algorithm::MinSum(Precision::I16) {
        let weight = code.matrix().transposed().max_row_weight();
        if weight > MAX_DEGREE_16 {
            let allowed = format_args!("f32 for a column of weight {weight}");
            return Err(Error::invalid("precision", Precision::I16, allowed));
        }
    }
    Ok(())
}

/// The messages that share a lane, and the lanes.
fn packing(config: DecoderConfig) -> (usize, usize) {
    fn of<N: Message>() -> (usize, usize) {
        let lanes = SimdLevel::current().lanes::<N>();
        (packed::<N>(lanes), lanes)
    }
    match config.algorithm {
        Algorithm::MinSum(Precision::I16) => of::<i16>(),
        Algorithm::MinSum(Precision::I8) => of::<i8>(),
        _ => of::<f32>(),
    }
}

fn layout(code: &Code, config: DecoderConfig) -> Layout {
    Layout::new(code.matrix(), config.schedule, packing(config).0)
}

fn lifted(code: &Code, config: DecoderConfig) -> Option<Lifted> {
    let (packed, lanes) = packing(config);
    Some(Lifted::new(code.0.circulants()?, config.schedule, lanes, packed))
}

fn ratios(code: &Code, config: DecoderConfig) -> Option<Ratios> {
    let suits = config.algorithm == Algorithm::SumProduct && config.schedule == Schedule::Flooding;
    Ratios::new(code.0.circulants().filter(|_| suits)?, SimdLevel::current().lanes::<f32>())
}

/// A batch whose kernels run at one level.
struct Dispatch<'a, R: Rule> {
    level: SimdLevel,
    batch: Batch<'a, R>,
    transposer: &'a mut Transposer,
    length: usize,
    positions: &'a [u32],
    planes: &'a mut [u64],
}

impl<R: Rule> Lanes for Dispatch<'_, R> {
    const REFILL: usize = 4;

    fn count(&self) -> usize {
        self.level.lanes::<R::Number>()
    }

    fn load(&mut self, fresh: &[Option<Received>]) {
        if fresh.iter().all(Option::is_some) {
            return self.batch.restart(self.transposer, fresh);
        }
        let lanes = queue::lanes_of(fresh);
        for start in (0..self.length).step_by(Transposer::TILE) {
            let count = Transposer::TILE.min(self.length - start);
            let tile = self.transposer.tile(fresh, start, count, R::CHANNEL);
            vectorize!(self.level, simd => self.batch.load(simd, lanes, start, tile));
        }
        vectorize!(self.level, simd => self.batch.clear(simd, lanes));
    }

    fn iterate(&mut self) {
        vectorize!(self.level, simd => self.batch.iterate(simd));
    }

    fn passed(&self, asked: u64) -> u64 {
        vectorize!(self.level, simd => self.batch.satisfied(simd, asked))
    }

    fn decide(&mut self) -> &[u64] {
        vectorize!(self.level, simd => self.batch.decide(simd, self.positions, self.planes));
        self.planes
    }

    fn extrinsics(&self, lane: usize, llrs: Received, extrinsics: &mut [f32]) {
        self.batch.extrinsics(lane, llrs, extrinsics);
    }
}
