use std::sync::Arc;

use phy_core::simd::{AlignedBuffer, MAX_LANES, SimdLevel, scatter_planes};
use phy_core::{Bit, Llr, RoundedLlr, vectorize};

use super::code::transform;
use super::list::{MAX_PATHS, Metrics};
use super::program::{Node, Step, plan};
use super::{Code, Encoder, Role, cancellation, list};
use crate::number::{Format, Number};
use crate::received::{Received, Transposer};
use crate::{ChannelDecoder, Error, Frames, LlrRange, Outcome, Precision, Result, SuccessTest};

const FLOAT: Format = Format { unit: 1.0, limit: Llr::LIMIT };
const WORD: Format = Format { unit: 32.0, limit: 4095.0 };
const BYTE: Format = Format { unit: RoundedLlr::UNIT, limit: 63.0 };

/// The successive cancellation decoder of a [`Code`], with a list of paths, in min-sum.
///
/// It returns the likeliest path that passes the CRC, or else the likeliest path and a failure.
/// Without a CRC it has no test. With one path the SIMD lanes hold frames, so pass many at
/// once; with more they hold one frame's paths. A frame's result does not depend on the others.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    paths: usize,
    precision: Precision,
    lanes: Lanes,
    level: SimdLevel,
    program: Arc<[(Step, Node)]>,
    transposer: Transposer,
    /// The rows of the tree, and after them a list's frame as numbers.
    llrs: AlignedBuffer<u8>,
    /// The codewords of one run of a kernel, as planes.
    bits: Vec<u64>,
    /// Those of several runs, and then their information bits.
    planes: Vec<u64>,
    candidates: Vec<Bit>,
}

/// What the SIMD lanes hold.
#[derive(Debug, Clone, Copy)]
enum Lanes {
    Frames,
    Paths,
}

impl Decoder {
    /// The longest list.
    pub const MAX_LIST: usize = MAX_PATHS;

    /// Plans for a list of so many paths. A list of 1 is plain successive cancellation.
    /// The numbers are `f32`.
    ///
    /// # Errors
    /// If `list` is not from 1 to [`MAX_LIST`](Self::MAX_LIST).
    pub fn new(code: &Code, list: usize) -> Result<Self> {
        let paths = phy_core::Error::check_range("list", list, 1..=Self::MAX_LIST)?;
        let level = SimdLevel::current();
        let is_plain = paths == 1 && !code.roles().contains(&Role::ParityCheck);
        Ok(Self {
            code: code.clone(),
            paths,
            precision: Precision::F32,
            lanes: if is_plain { Lanes::Frames } else { Lanes::Paths },
            level,
            program: plan(code.roles()).into(),
            transposer: Transposer::new(level),
            llrs: AlignedBuffer::zeroed(llr_bytes(code, paths, level)),
            bits: vec![0; code.n()],
            planes: vec![0; code.n()],
            candidates: vec![Bit::Zero; MAX_LANES * code.information().len()],
        })
    }

    /// Sets the numbers. In 16 bits LLRs are rounded to 32nds and clipped to ±128, and their sums to
    /// ±1024. In 8 bits they are rounded to quarters and clipped to ±15.75, and their sums to ±32.
    #[must_use]
    pub fn with_precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// The bytes that [`new`](Self::new), or a clone, allocates.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn memory(code: &Code, list: usize) -> Result<usize> {
        phy_core::Error::check_range("list", list, 1..=Self::MAX_LIST)?;
        Ok(llr_bytes(code, list, SimdLevel::current()) + (16 + MAX_LANES) * code.n())
    }

    /// The LLRs that a decoder of this `precision` takes at face value.
    #[doc(hidden)]
    pub fn range_of(precision: Precision) -> LlrRange {
        match precision {
            Precision::F32 => LlrRange::of(0.0, 1e10, 0.0),
            Precision::I16 => LlrRange::of(0.25, 32.0, WORD.unit.recip()),
            Precision::I8 => LlrRange::of(1.0, 8.0, BYTE.unit.recip()),
        }
    }

    crate::decoder_aliases!(Error: decode, decode_rounded);

    /// [`decode`](Self::decode) in which a path's message must also pass a `test` of the caller's,
    /// such as a CRC that is masked or interleaved.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode).
    pub fn decode_checked(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        test: impl FnMut(&[Bit]) -> bool,
    ) -> Result<()> {
        self.checked(test).decode(llrs, messages, outcomes)
    }

    /// [`decode_checked`](Self::decode_checked) as a decoder of its own.
    #[doc(hidden)]
    pub fn checked(
        &mut self,
        test: impl FnMut(&[Bit]) -> bool,
    ) -> impl ChannelDecoder<Error = Error> {
        Checked { decoder: self, test }
    }

    fn dispatch<'a>(&mut self, frames: Frames<'a>, test: Option<Test<'a>>) {
        let Frames { received: llrs, messages, outcomes, .. } = frames;
        let outputs = Outputs { messages, outcomes, test };
        match self.precision {
            Precision::F32 => self.run::<f32>(FLOAT, llrs, outputs),
            Precision::I16 => self.run::<i16>(WORD, llrs, outputs),
            Precision::I8 => self.run::<i8>(BYTE, llrs, outputs),
        }
    }

    fn run<N: Number>(&mut self, format: Format, llrs: Received, mut outputs: Outputs) {
        let n = self.code.n();
        let frames = outputs.outcomes.len();
        match self.lanes {
            Lanes::Frames => {
                for first in (0..frames).step_by(MAX_LANES) {
                    let count = MAX_LANES.min(frames - first);
                    self.cancel::<N>(format, llrs.part(first * n, count * n));
                    self.deliver(first, count, &mut outputs);
                }
            }
            Lanes::Paths => {
                for frame in 0..frames {
                    let metrics = self.search::<N>(format, llrs.part(frame * n, n));
                    self.choose(frame, &metrics, &mut outputs);
                }
            }
        }
    }

    /// Decodes as many frames as fit in the planes, a vector of them at a time.
    fn cancel<N: Number>(&mut self, format: Format, llrs: Received) {
        let Self { level, program, transposer, bits, planes, .. } = self;
        let n = planes.len();
        let lanes = level.lanes::<N>();
        let count = llrs.count() / n;
        let frames: [_; MAX_LANES] =
            std::array::from_fn(|frame| (frame < count).then(|| llrs.part(frame * n, n)));
        let rows: &mut [N] = &mut bytemuck::cast_slice_mut(&mut self.llrs)[..2 * n * lanes];
        planes.fill(0);
        for first in (0..count).step_by(lanes) {
            transposer.fill(&frames[first..first + lanes], format, &mut rows[n * lanes..]);
            vectorize!(*level, simd => {
                cancellation::decode(simd, program, rows, bits);
                planes.iter_mut().zip(&*bits).for_each(|(plane, bits)| *plane |= bits << first);
            });
        }
        self.extract_information();
    }

    /// Decodes one frame, with a path in each lane of the planes.
    fn search<N: Number>(&mut self, format: Format, llrs: Received) -> Metrics {
        let Self { level, program, planes, paths, .. } = self;
        let numbers: &mut [N] = bytemuck::cast_slice_mut(&mut self.llrs);
        let (rows, channel) = numbers.split_at_mut(numbers.len() - planes.len());
        vectorize!(*level, simd => llrs.import(simd, format, channel));
        let metrics =
            vectorize!(*level, simd => list::decode(simd, program, *paths, channel, rows, planes));
        self.extract_information();
        metrics
    }

    fn extract_information(&mut self) {
        if !self.code.is_systematic() {
            transform(&mut self.planes);
        }
        for (i, &place) in self.code.information().iter().enumerate() {
            self.planes[i] = self.planes[place as usize];
        }
    }

    /// Writes so many frames from the planes, from frame `first` on.
    fn deliver(&mut self, first: usize, count: usize, outputs: &mut Outputs) {
        let k = self.code.k();
        let length = self.code.information().len();
        let lanes = u64::MAX >> (MAX_LANES - count);
        scatter_planes(&self.planes[..k], lanes, outputs.messages, |lane| (first + lane) * k);
        outputs.outcomes[first..first + count].fill(Outcome::new(1, true));
        if self.code.crc().is_some() || outputs.test.is_some() {
            scatter_planes(&self.planes[..length], lanes, &mut self.candidates, |lane| {
                lane * length
            });
            for (frame, candidate) in (first..first + count).zip(self.candidates.chunks(length)) {
                outputs.outcomes[frame].success = outputs.accepts(&self.code, candidate);
            }
        }
    }

    /// Writes the message of the likeliest path that passes, or else that of the likeliest.
    fn choose(&mut self, frame: usize, metrics: &Metrics, outputs: &mut Outputs) {
        let k = self.code.k();
        let information = &self.planes[..self.code.information().len()];
        let candidate = &mut self.candidates[..information.len()];
        let mut ranking: [usize; MAX_PATHS] = std::array::from_fn(|lane| lane);
        ranking[..self.paths].sort_by(|&a, &b| metrics[a].total_cmp(&metrics[b]));
        let mut alive = ranking.into_iter().take_while(|&lane| metrics[lane].is_finite());
        let accepted = alive.find(|&lane| {
            scatter_planes(information, 1 << lane, candidate, |_| 0);
            outputs.accepts(&self.code, candidate)
        });
        let lane = accepted.unwrap_or(ranking[0]);
        scatter_planes(&information[..k], 1 << lane, outputs.messages, |_| frame * k);
        outputs.outcomes[frame] = Outcome::new(1, accepted.is_some());
    }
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
        self.dispatch(frames, None);
        Ok(())
    }

    fn success_test(&self) -> SuccessTest {
        if self.code.crc().is_some() { SuccessTest::Parity } else { SuccessTest::None }
    }

    fn range(&self) -> LlrRange {
        Self::range_of(self.precision)
    }

    fn reencode(&mut self, messages: &[Bit]) -> Result<Option<Vec<Bit>>> {
        Encoder::new(&self.code).encode_vec(messages).map(Some)
    }
}

/// A decoder with a further test of its messages.
struct Checked<'a, T> {
    decoder: &'a mut Decoder,
    test: T,
}

impl<T: FnMut(&[Bit]) -> bool> ChannelDecoder for Checked<'_, T> {
    type Error = Error;

    fn k(&self) -> usize {
        self.decoder.k()
    }

    fn n(&self) -> usize {
        self.decoder.n()
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        let Frames { received, messages, outcomes, .. } = frames;
        self.decoder.dispatch(Frames::new(received, messages, outcomes), Some(&mut self.test));
        Ok(())
    }

    fn range(&self) -> LlrRange {
        self.decoder.range()
    }
}

/// A test of a message.
type Test<'a> = &'a mut dyn FnMut(&[Bit]) -> bool;

/// Where a call's results go, and the caller's test of them.
struct Outputs<'a> {
    messages: &'a mut [Bit],
    outcomes: &'a mut [Outcome],
    test: Option<Test<'a>>,
}

impl Outputs<'_> {
    /// Whether a message with its CRC passes.
    fn accepts(&mut self, code: &Code, candidate: &[Bit]) -> bool {
        code.crc().is_none_or(|crc| crc.passes(candidate))
            && self.test.as_mut().is_none_or(|test| test(&candidate[..code.k()]))
    }
}

/// The bytes of the tree's rows and of one frame, in the widest numbers.
fn llr_bytes(code: &Code, paths: usize, level: SimdLevel) -> usize {
    let width = paths.next_multiple_of(level.lanes::<f32>());
    code.n() * (2 * width + 1) * size_of::<f32>()
}
