use std::fmt;
use std::sync::Arc;

use phy_core::simd::fearless_simd::f32x8;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, load, store};
use phy_core::{Complex32, vectorize};
use phy_fft::{Fft, Real};

use crate::{Layout, Result};

/// Samples transformed in one call: enough to hide its overhead, and few enough to stay in cache.
const TILE: usize = 1024;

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
    /// The symbols in a tile, and 1/√N.
    batch: usize,
    scale: f32,
    /// A single run of N is the FFT's natural order, which needs no rearranging.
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
    ///
    /// # Errors
    /// The prefix is longer than the symbol.
    pub fn new(layout: &Layout, prefix: usize) -> Result<Self> {
        let size = layout.fft_size();
        phy_core::Error::check_range("prefix", prefix, 0..=size)?;
        let mut runs: Vec<Run> = Vec::new();
        for (place, bin) in layout.carriers().iter().map(|&k| layout.bin(k)).enumerate() {
            match runs.last_mut() {
                Some(run) if run.bin + run.length == bin => run.length += 1,
                _ => runs.push(Run { place, bin, length: 1 }),
            }
        }
        let [forward, inverse] = f32::plan_transforms(size);
        let scratch = [&forward, &inverse].iter().fold(0, |most, fft| {
            fft.get_inplace_scratch_len()
                .max(fft.get_outofplace_scratch_len())
                .max(fft.get_immutable_scratch_len())
                .max(most)
        });
        let batch = (TILE / size).max(1);
        let scale = (size as f32).sqrt().recip();
        let tile = AlignedBuffer::zeroed(batch * size);
        let scratch = AlignedBuffer::zeroed(scratch);
        Ok(Self {
            size,
            used: layout.carriers().len(),
            prefix,
            batch,
            scale,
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
    ///
    /// # Errors
    /// The input does not hold whole symbols, the output has another length, or a value is not
    /// finite.
    pub fn modulate(&mut self, symbols: &[Complex32], samples: &mut [Complex32]) -> Result<()> {
        let count = phy_core::Error::check_frames("symbols", symbols.len(), self.used)?;
        phy_core::Error::check_length("samples", samples.len(), count * self.symbol_length())?;
        let finite = if self.is_whole() {
            vectorize!(simd => self.synthesise::<_, true>(simd, count, symbols, samples))
        } else {
            vectorize!(simd => self.synthesise::<_, false>(simd, count, symbols, samples))
        };
        check_input("symbols", symbols, finite)
    }

    /// Turns samples, which start at a prefix, into symbols. The prefixes are not read.
    ///
    /// # Errors
    /// The input does not hold whole symbols, the output has another length, or a value is not
    /// finite.
    pub fn demodulate(&mut self, samples: &[Complex32], symbols: &mut [Complex32]) -> Result<()> {
        let count = phy_core::Error::check_frames("samples", samples.len(), self.symbol_length())?;
        phy_core::Error::check_length("symbols", symbols.len(), count * self.used)?;
        let finite = if self.is_whole() {
            vectorize!(simd => self.analyse::<_, true>(simd, count, samples, symbols))
        } else {
            vectorize!(simd => self.analyse::<_, false>(simd, count, samples, symbols))
        };
        check_input("samples", samples, finite)
    }

    /// [`modulate`](Self::modulate) into a new vector.
    ///
    /// # Errors
    /// As for [`modulate`](Self::modulate).
    pub fn modulate_vec(&mut self, symbols: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut samples = vec![Complex32::ZERO; symbols.len() / self.used * self.symbol_length()];
        self.modulate(symbols, &mut samples)?;
        Ok(samples)
    }

    /// [`demodulate`](Self::demodulate) into a new vector.
    ///
    /// # Errors
    /// As for [`demodulate`](Self::demodulate).
    pub fn demodulate_vec(&mut self, samples: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut symbols = vec![Complex32::ZERO; samples.len() / self.symbol_length() * self.used];
        self.demodulate(samples, &mut symbols)?;
        Ok(symbols)
    }

    /// Whether bodies and prefixes are whole chunks for [`copy`], which then needs no code for a rest.
    fn is_whole(&self) -> bool {
        (self.size | self.prefix).is_multiple_of(16)
    }

    // Both kernels index by hand: zipped chunks divide, which shows beside a 64-point FFT.
    #[inline(always)]
    fn synthesise<S: Simd, const WHOLE: bool>(
        &mut self,
        simd: S,
        count: usize,
        symbols: &[Complex32],
        samples: &mut [Complex32],
    ) -> bool {
        let Self { size, used, prefix, scale, .. } = *self;
        let (mut done, mut finite) = (0, true);
        while done < count {
            let batch = self.batch.min(count - done);
            let tile = &mut self.tile[..batch * size];
            let symbols = &symbols[done * used..][..batch * used];
            if self.runs[0].length == size {
                self.inverse.process_immutable_with_scratch(symbols, tile, &mut self.scratch);
            } else {
                tile.fill(Complex32::ZERO);
                for run in &self.runs {
                    for i in 0..batch {
                        let values = &symbols[i * used + run.place..][..run.length];
                        copy::<S, false>(simd, values, 1.0, &mut tile[i * size + run.bin..]);
                    }
                }
                self.inverse.process_with_scratch(tile, &mut self.scratch);
            }
            finite &= sums_are_finite(tile, size);
            for i in 0..batch {
                let body = &tile[i * size..][..size];
                let (head, rest) = samples[(done + i) * (size + prefix)..].split_at_mut(prefix);
                copy::<S, WHOLE>(simd, &body[size - prefix..], scale, head);
                copy::<S, WHOLE>(simd, body, scale, rest);
            }
            done += batch;
        }
        finite
    }

    #[inline(always)]
    fn analyse<S: Simd, const WHOLE: bool>(
        &mut self,
        simd: S,
        count: usize,
        samples: &[Complex32],
        symbols: &mut [Complex32],
    ) -> bool {
        let Self { size, used, prefix, scale, .. } = *self;
        let (mut done, mut finite) = (0, true);
        while done < count {
            let batch = self.batch.min(count - done);
            let tile = &mut self.tile[..batch * size];
            let symbols = &mut symbols[done * used..][..batch * used];
            for i in 0..batch {
                let body = &samples[(done + i) * (size + prefix) + prefix..][..size];
                copy::<S, WHOLE>(simd, body, scale, &mut tile[i * size..]);
            }
            let bins = if self.runs[0].length == size {
                self.forward.process_outofplace_with_scratch(tile, symbols, &mut self.scratch);
                symbols
            } else {
                self.forward.process_with_scratch(tile, &mut self.scratch);
                for run in &self.runs {
                    for i in 0..batch {
                        let values = &tile[i * size + run.bin..][..run.length];
                        copy::<S, false>(simd, values, 1.0, &mut symbols[i * used + run.place..]);
                    }
                }
                tile
            };
            finite &= sums_are_finite(bins, size);
            done += batch;
        }
        finite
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

/// Writes `from`, scaled, to the start of `to`. An overlapping last chunk replaces a scalar tail.
/// The caller's buffers are rarely aligned, and wider vectors would each straddle two cache lines.
#[inline(always)]
fn copy<S: Simd, const WHOLE: bool>(simd: S, from: &[Complex32], scale: f32, to: &mut [Complex32]) {
    let from: &[f32] = bytemuck::cast_slice(from);
    let to = &mut bytemuck::cast_slice_mut::<_, f32>(to)[..from.len()];
    for (to, from) in to.as_chunks_mut::<32>().0.iter_mut().zip(from.as_chunks::<32>().0) {
        copy_chunk(simd, from, scale, to);
    }
    if WHOLE || from.len().is_multiple_of(32) {
        return;
    }
    match (to.last_chunk_mut::<32>(), from.last_chunk::<32>()) {
        (Some(to), Some(from)) => copy_chunk(simd, from, scale, to),
        _ => to.iter_mut().zip(from).for_each(|(to, from)| *to = from * scale),
    }
}

#[inline(always)]
fn copy_chunk<S: Simd>(simd: S, from: &[f32; 32], scale: f32, to: &mut [f32; 32]) {
    for v in 0..4 {
        store(load::<S, f32x8<S>>(simd, from, v) * scale, to, v);
    }
}

/// A transform's first output is the sum of its inputs, so it alone shows if any was not finite.
#[inline(always)]
fn sums_are_finite(transforms: &[Complex32], size: usize) -> bool {
    let (mut first, mut largest) = (0, 0);
    while let Some(sum) = transforms.get(first) {
        largest = largest.max(sum.re.to_bits() << 1).max(sum.im.to_bits() << 1);
        first += size;
    }
    largest < f32::INFINITY.to_bits() << 1
}

fn check_input(name: &'static str, input: &[Complex32], finite: bool) -> Result<()> {
    if finite {
        return Ok(());
    }
    phy_core::Error::check_finite(name, input)?;
    Err(phy_core::Error::invalid(name, "values whose sum overflows", "smaller").into())
}
