use std::fmt;
use std::sync::Arc;

use phy_core::simd::AlignedBuffer;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::{Complex32, Error as Input};
use rustfft::{Fft, FftPlanner};

use crate::layout::whole;
use crate::{Layout, Result};

/// Samples transformed in one call: enough to hide its overhead, and few enough to stay in cache.
const TILE: usize = 512;

/// An OFDM modulator and demodulator with a cyclic prefix: x(n) = Σₖ X(k)·e^(j2πkn/N)/√N.
///
/// The transforms are unitary, so noise has the same variance on a carrier as on a sample. Both
/// calls take a batch of symbols. With several antennas, the batch is each antenna's symbols in
/// turn, and the samples are each antenna's stream in turn.
///
/// ```
/// use phy_core::Complex32;
/// use phy_ofdm::{Layout, Ofdm};
/// let mut ofdm = Ofdm::new(&Layout::full(4)?, 1)?;
/// let samples = ofdm.modulate_vec(&[Complex32::ONE; 4])?;
/// assert_eq!(samples.iter().map(|x| x.re).collect::<Vec<_>>(), [0.0, 2.0, 0.0, 0.0, 0.0]);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Clone)]
pub struct Ofdm {
    size: usize,
    used: usize,
    prefix: usize,
    runs: Vec<Run>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    tile: AlignedBuffer<Complex32>,
    scratch: AlignedBuffer<Complex32>,
}

/// Carriers that are neighbours both in a symbol and in the FFT.
#[derive(Debug, Clone, Copy)]
struct Run {
    place: usize,
    bin: usize,
    length: usize,
}

impl Ofdm {
    /// A modem whose prefix has from 0 to N samples.
    pub fn new(layout: &Layout, prefix: usize) -> Result<Self> {
        let size = layout.fft_size();
        Input::check_range("prefix", prefix, 0..=size)?;
        let mut runs: Vec<Run> = Vec::new();
        for (place, bin) in layout.carriers().iter().map(|&k| layout.bin(k)).enumerate() {
            match runs.last_mut() {
                Some(run) if run.bin + run.length == bin => run.length += 1,
                _ => runs.push(Run { place, bin, length: 1 }),
            }
        }
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let scratch = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        let (tile, scratch) =
            (AlignedBuffer::zeroed((TILE / size).max(1) * size), AlignedBuffer::zeroed(scratch));
        Ok(Self {
            size,
            used: layout.carriers().len(),
            prefix,
            runs,
            forward,
            inverse,
            tile,
            scratch,
        })
    }

    /// The samples in the prefix.
    pub fn prefix(&self) -> usize {
        self.prefix
    }

    /// The samples in one symbol, prefix included.
    pub fn symbol_length(&self) -> usize {
        self.size + self.prefix
    }

    /// Turns symbols into samples.
    pub fn modulate(&mut self, symbols: &[Complex32], samples: &mut [Complex32]) -> Result<()> {
        let (size, used, prefix, length) =
            (self.size, self.used, self.prefix, self.symbol_length());
        Input::check_length(
            "samples",
            samples.len(),
            whole("symbols", symbols.len(), used)? * length,
        )?;
        let (batch, scale) = (self.tile.len() / size, (size as f32).sqrt().recip());
        let mut probe = Complex32::ZERO;
        phy_core::vectorize!(simd => {
            for (symbols, samples) in symbols.chunks(batch * used).zip(samples.chunks_mut(batch * length)) {
                let tile = &mut self.tile[..symbols.len() / used * size];
                if used < size {
                    tile.fill(Complex32::ZERO);
                }
                for (bins, symbol) in tile.chunks_exact_mut(size).zip(symbols.chunks_exact(used)) {
                    for run in &self.runs {
                        copy(simd, &symbol[run.place..][..run.length], scale, &mut bins[run.bin..]);
                    }
                }
                self.inverse.process_with_scratch(tile, &mut self.scratch);
                for (body, samples) in tile.chunks_exact(size).zip(samples.chunks_exact_mut(length)) {
                    probe += body[0] * 0.0;
                    copy(simd, &body[size - prefix..], 1.0, samples);
                    copy(simd, body, 1.0, &mut samples[prefix..]);
                }
            }
        });
        check_probe("symbols", symbols, probe)
    }

    /// Turns samples, which start at a prefix, into symbols. The prefixes are not read.
    pub fn demodulate(&mut self, samples: &[Complex32], symbols: &mut [Complex32]) -> Result<()> {
        let (size, used, prefix, length) =
            (self.size, self.used, self.prefix, self.symbol_length());
        Input::check_length(
            "symbols",
            symbols.len(),
            whole("samples", samples.len(), length)? * used,
        )?;
        let (batch, scale) = (self.tile.len() / size, (size as f32).sqrt().recip());
        let mut probe = Complex32::ZERO;
        phy_core::vectorize!(simd => {
            for (samples, symbols) in samples.chunks(batch * length).zip(symbols.chunks_mut(batch * used)) {
                let tile = &mut self.tile[..symbols.len() / used * size];
                for (body, samples) in tile.chunks_exact_mut(size).zip(samples.chunks_exact(length)) {
                    copy(simd, &samples[prefix..], scale, body);
                }
                self.forward.process_with_scratch(tile, &mut self.scratch);
                for (bins, symbol) in tile.chunks_exact(size).zip(symbols.chunks_exact_mut(used)) {
                    probe += bins[0] * 0.0;
                    for run in &self.runs {
                        copy(simd, &bins[run.bin..][..run.length], 1.0, &mut symbol[run.place..]);
                    }
                }
            }
        });
        check_probe("samples", samples, probe)
    }

    /// [`modulate`](Self::modulate) into a new vector.
    pub fn modulate_vec(&mut self, symbols: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut samples = vec![Complex32::ZERO; symbols.len() / self.used * self.symbol_length()];
        self.modulate(symbols, &mut samples)?;
        Ok(samples)
    }

    /// [`demodulate`](Self::demodulate) into a new vector.
    pub fn demodulate_vec(&mut self, samples: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut symbols = vec![Complex32::ZERO; samples.len() / self.symbol_length() * self.used];
        self.demodulate(samples, &mut symbols)?;
        Ok(symbols)
    }
}

impl fmt::Debug for Ofdm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ofdm")
            .field("fft_size", &self.size)
            .field("prefix", &self.prefix)
            .finish_non_exhaustive()
    }
}

/// Writes `from`, scaled, to the start of `to`. An overlapping last vector replaces a scalar tail.
#[inline(always)]
fn copy<S: Simd>(simd: S, from: &[Complex32], scale: f32, to: &mut [Complex32]) {
    let from: &[f32] = bytemuck::cast_slice(from);
    let to = &mut bytemuck::cast_slice_mut::<_, f32>(to)[..from.len()];
    let width = S::f32s::LEN;
    let Some(last) = from.len().checked_sub(width) else {
        return to.iter_mut().zip(from).for_each(|(to, from)| *to = from * scale);
    };
    for (to, from) in to.chunks_exact_mut(width).zip(from.chunks_exact(width)) {
        (S::f32s::from_slice(simd, from) * scale).store_slice(to);
    }
    (S::f32s::from_slice(simd, &from[last..]) * scale).store_slice(&mut to[last..]);
}

/// A transform's first output is the sum of its inputs, so it alone shows if any was not finite.
fn check_probe(name: &'static str, input: &[Complex32], probe: Complex32) -> Result<()> {
    if probe.is_finite() {
        return Ok(());
    }
    Input::check_finite(name, input)?;
    Err(Input::invalid(name, "values whose sum overflows", "smaller").into())
}
