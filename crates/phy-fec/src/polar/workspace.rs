//! The two layouts of the lanes: a frame in each, or the paths of some frames' lists.

use std::sync::Arc;

use phy_core::simd::{AlignedBuffer, MAX_LANES, SimdLevel, members};
use phy_core::vectorize;

use super::code::transform;
use super::list::{Lists, OCTET};
use super::outputs::Outputs;
use super::program::{Node, Step, plan};
use super::{Code, Role, cancellation, list};
use crate::number::{Format, Number};
use crate::received::{Received, Transposer};

/// Some of the [`MAX_LANES`] frames from `first` on.
#[derive(Clone, Copy)]
pub(super) struct Batch<'a> {
    /// The LLRs of all the frames of a call.
    pub llrs: Received<'a>,
    pub format: Format,
    pub first: usize,
    /// The frames, as a bit set.
    pub frames: u64,
}

/// The plan and the memory of the kernels.
#[derive(Debug, Clone)]
pub(super) struct Workspace {
    level: SimdLevel,
    program: Arc<[(Step, Node)]>,
    has_parity_checks: bool,
    transposer: Transposer,
    /// The rows of the tree, and after them one frame as numbers.
    llrs: AlignedBuffer<u8>,
    /// The codewords of one run of a kernel, as planes.
    bits: Vec<u64>,
    /// Those of several runs, and then their information bits.
    planes: Vec<u64>,
}

impl Workspace {
    /// Plans for lists of up to so many `paths`.
    pub(super) fn new(code: &Code, paths: usize) -> Self {
        let level = SimdLevel::current();
        Self {
            level,
            program: plan(code.roles()).into(),
            has_parity_checks: code.roles().contains(&Role::ParityCheck),
            transposer: Transposer::new(level),
            llrs: AlignedBuffer::zeroed(Self::llr_bytes(code, paths)),
            bits: vec![0; code.n()],
            planes: vec![0; code.n()],
        }
    }

    /// The bytes of the tree's rows and of one frame, in the widest numbers.
    pub(super) fn llr_bytes(code: &Code, paths: usize) -> usize {
        let width = Lists::stride_of(paths).max(SimdLevel::current().lanes::<f32>());
        code.n() * (2 * width + 1) * size_of::<f32>()
    }

    /// Decodes with so many `paths`. With one path, the batch has no gaps between its frames.
    pub(super) fn decode<N: Number>(&mut self, batch: Batch, paths: usize, outputs: &mut Outputs) {
        if paths == 1 && !self.has_parity_checks {
            self.cancel::<N>(batch, outputs);
        } else {
            self.search::<N>(batch, paths, outputs);
        }
    }

    /// Decodes a vector of frames at a time.
    fn cancel<N: Number>(&mut self, batch: Batch, outputs: &mut Outputs) {
        let Self { level, program, transposer, bits, planes, .. } = self;
        let n = planes.len();
        let lanes = level.lanes::<N>();
        let count = batch.frames.count_ones() as usize;
        let frames: [_; MAX_LANES] = std::array::from_fn(|frame| {
            (frame < count).then(|| batch.llrs.part((batch.first + frame) * n, n))
        });
        let rows: &mut [N] = &mut bytemuck::cast_slice_mut(&mut self.llrs)[..2 * n * lanes];
        planes.fill(0);
        for first in (0..count).step_by(lanes) {
            transposer.fill(&frames[first..first + lanes], batch.format, &mut rows[n * lanes..]);
            vectorize!(*level, simd => {
                cancellation::decode(simd, program, rows, bits);
                planes.iter_mut().zip(&*bits).for_each(|(plane, bits)| *plane |= bits << first);
            });
        }
        outputs.deliver(extract_information(outputs.code, planes), batch.first, batch.frames);
    }

    /// Decodes as many frames at a time as a row has room for lists.
    fn search<N: Number>(&mut self, batch: Batch, paths: usize, outputs: &mut Outputs) {
        let Self { level, program, planes, .. } = self;
        let n = planes.len();
        let stride = Lists::stride_of(paths);
        let width = stride.max(level.lanes::<N>());
        let numbers: &mut [N] = bytemuck::cast_slice_mut(&mut self.llrs);
        let (rows, channel) = numbers[..(2 * width + 1) * n].split_at_mut(2 * width * n);
        let mut waiting = batch.frames;
        while waiting != 0 {
            let lists =
                Lists { paths, frames: (width / stride).min(waiting.count_ones() as usize) };
            let frames = members(waiting).take(lists.frames);
            for (list, frame) in frames.enumerate() {
                let llrs = batch.llrs.part((batch.first + frame) * n, n);
                vectorize!(*level, simd => {
                    llrs.import(simd, batch.format, channel);
                    repeat(channel, &mut rows[n * width + list * stride..], width, stride);
                });
            }
            let metrics =
                vectorize!(*level, simd => list::decode(simd, program, lists, rows, planes));
            let information = extract_information(outputs.code, planes);
            for (list, frame) in members(waiting).take(lists.frames).enumerate() {
                let lane = list * stride;
                outputs.choose(information, batch.first + frame, lane, &metrics[lane..][..paths]);
                waiting ^= 1 << frame;
            }
        }
    }
}

/// Copies each LLR into the first `lanes` of its row.
#[inline(always)]
fn repeat<N: Number>(llrs: &[N], rows: &mut [N], width: usize, lanes: usize) {
    let octets = rows.as_chunks_mut::<OCTET>().0;
    for first in 0..lanes / OCTET {
        for (i, &llr) in llrs.iter().enumerate() {
            octets[first + i * (width / OCTET)] = [llr; OCTET];
        }
    }
}

/// Turns the planes of codewords into those of the messages with their CRCs.
fn extract_information<'a>(code: &Code, planes: &'a mut [u64]) -> &'a [u64] {
    if !code.is_systematic() {
        transform(planes);
    }
    for (i, &place) in code.information().iter().enumerate() {
        planes[i] = planes[place as usize];
    }
    &planes[..code.information().len()]
}
