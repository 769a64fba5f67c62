//! A sparse FIR filter over several inputs, whose taps are constant or quadratic in time.

use phy_core::Complex32;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

/// Vectors of output that are summed at once, in registers.
const VECTORS: usize = 4;
/// The samples in that many of the widest vectors.
const MAX_TILE: usize = 8 * VECTORS;
const MIN_CHUNK: usize = 1024;

#[derive(Debug, Clone)]
pub(crate) struct Filter {
    /// For each input: its past, room for new samples, and padding for a last partial tile.
    rows: Vec<Complex32>,
    stride: usize,
    memory: usize,
    /// For each input and lag, where the sample behind a chunk's first output is.
    offsets: Vec<usize>,
}

impl Filter {
    /// Each input has `phases` streams, which are loaded as inputs of their own. `taps` ascend, and
    /// each is its lag times `phases`, plus the stream that it reads.
    pub(crate) fn new(taps: &[usize], inputs: usize, phases: usize) -> Self {
        let memory = taps.last().map_or(0, |tap| tap / phases);
        let stride = memory + memory.max(MIN_CHUNK) + MAX_TILE;
        let offset = |input: usize, tap: usize| {
            (input * phases + tap % phases) * stride + memory - tap / phases
        };
        let offsets = (0..inputs).flat_map(|input| taps.iter().map(move |&tap| offset(input, tap)));
        Self {
            rows: vec![Complex32::ZERO; inputs * phases * stride],
            stride,
            memory,
            offsets: offsets.collect(),
        }
    }

    pub(crate) fn memory(&self) -> usize {
        self.memory
    }

    /// The most samples that one [`load`](Self::load) takes.
    pub(crate) fn chunk(&self) -> usize {
        self.memory.max(MIN_CHUNK)
    }

    pub(crate) fn clear(&mut self) {
        self.rows
            .chunks_exact_mut(self.stride)
            .for_each(|row| row[..self.memory].fill(Complex32::ZERO));
    }

    pub(crate) fn load(&mut self, input: usize, samples: &[Complex32]) {
        self.rows[input * self.stride + self.memory..][..samples.len()].copy_from_slice(samples);
    }

    /// Moves `count` loaded samples into the past.
    pub(crate) fn advance(&mut self, count: usize) {
        for row in self.rows.chunks_exact_mut(self.stride) {
            row.copy_within(count..count + self.memory, 0);
        }
    }

    /// Filters the loaded samples. Each tap is a polynomial in time, which starts at `time`.
    pub(crate) fn run<const ORDERS: usize>(
        &self,
        taps: [&[Complex32]; ORDERS],
        time: f32,
        output: &mut [Complex32],
    ) {
        let output = bytemuck::cast_slice_mut(output);
        phy_core::vectorize!(simd => self.kernel(simd, taps, time, output));
    }

    /// Σ h·x = Σ Re h·x + j·Σ Im h·x, so the samples stay interleaved and the loop has no shuffle.
    /// Horner's rule runs on the sums, not on the taps, which keeps everything in registers.
    #[inline(always)]
    fn kernel<S: Simd, const ORDERS: usize>(
        &self,
        simd: S,
        taps: [&[Complex32]; ORDERS],
        time: f32,
        output: &mut [f32],
    ) {
        let width = VECTORS * S::f32s::LEN;
        let zero = S::f32s::splat(simd, 0.0);
        let rows: &[f32] = bytemuck::cast_slice(&self.rows);
        let ramp = S::f32s::from_fn(simd, |lane| (lane / 2) as f32);
        for (tile, output) in output.chunks_mut(width).enumerate() {
            let mut by_re = [zero; VECTORS];
            let mut by_im = [zero; VECTORS];
            let rows = &rows[tile * width..];
            for (order, taps) in taps.iter().enumerate().rev() {
                for (tap, &offset) in taps.iter().zip(&self.offsets) {
                    let samples = &rows[2 * offset..2 * offset + width];
                    for v in 0..VECTORS {
                        let x: S::f32s = load(simd, samples, v);
                        (by_re[v], by_im[v]) =
                            (x.mul_add(tap.re, by_re[v]), x.mul_add(tap.im, by_im[v]));
                    }
                }
                if order > 0 {
                    let start = ramp + (time + (tile * width / 2) as i32 as f32);
                    for v in 0..VECTORS {
                        let t = start + (v * S::f32s::LEN / 2) as f32;
                        (by_re[v], by_im[v]) = (by_re[v] * t, by_im[v] * t);
                    }
                }
            }
            for v in 0..VECTORS {
                let (re, im) = by_im[v].deinterleave(by_im[v]);
                by_re[v] += (-im).interleave(re).0;
            }
            if output.len() == width {
                store_all::<S>(by_re, output);
            } else {
                let mut partial = [0.0; 2 * MAX_TILE];
                store_all::<S>(by_re, &mut partial);
                output.copy_from_slice(&partial[..output.len()]);
            }
        }
    }
}

#[inline(always)]
fn store_all<S: Simd>(vectors: [S::f32s; VECTORS], output: &mut [f32]) {
    for (index, vector) in vectors.into_iter().enumerate() {
        store(vector, output, index);
    }
}
