//! A search for known symbols at every time and frequency offset.

mod refine;
mod threshold;

use std::fmt;
use std::sync::Arc;

use phy_core::{Complex32, vectorize};
use phy_fft::{Fft, Real};

pub use self::refine::frequency_error;
pub use self::threshold::noise_threshold;
use crate::{Layout, Ofdm, Result};

/// The FFT lengths in a block, which are also the bins of its transform in one carrier.
const BLOCK_SYMBOLS: usize = 8;
/// The bins between two trial frequencies. A symbol halfway between them loses 1.4 dB.
const FREQUENCY_STEP: usize = 5;
const MAX_PEAKS: usize = 16;
/// A stretch is taken to have at least this share of the block's power, since less is leakage.
const LEAST_POWER: f64 = 1e-5;

/// Correlates a stream with some OFDM symbols, each at a range of frequency offsets.
///
/// It works by overlap-save. A block is transformed once, and a frequency offset is then a shift of
/// its bins. Only the symbols' band is transformed back, so the cost hardly depends on the sample
/// rate. Each output is divided by the power in that band at that time, so the samples may have any
/// scale. Antennas add in power, and should have about the same noise.
///
/// Unlike a [`PacketSearch`](crate::PacketSearch), it needs no repeated symbol.
///
/// ```
/// use phy_core::Complex32;
/// use phy_ofdm::{Layout, MatchedFilter, Ofdm};
/// let layout = Layout::new(128, &(-32..32).collect::<Vec<_>>())?;
/// let symbol: Vec<_> = (0..64).map(|k| Complex32::cis((k * k * k) as f32)).collect();
/// let mut filter = MatchedFilter::new(&layout, &symbol, 2.0)?;
///
/// let mut block = vec![Complex32::ZERO; filter.block_length()];
/// Ofdm::new(&layout, 0)?.modulate(&symbol, &mut block[300..428])?;
/// let peak = filter.peaks(&[&block], 1e-6)?[0];
/// assert_eq!(filter.refine(&[&block], peak).position, 300);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Clone)]
pub struct MatchedFilter {
    fft_size: usize,
    /// The outputs in the time of one FFT.
    lags: usize,
    /// The largest shift, in bins.
    reach: usize,
    /// Each symbol's samples, and the conjugate of its band in a block's transform.
    bodies: Vec<Complex32>,
    responses: Vec<Complex32>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// By antenna, the block's band with `reach` more bins on each side.
    bands: Vec<Complex32>,
    buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
    powers: Vec<f32>,
    /// By output, the reciprocal of the power that it would have in noise.
    weights: Vec<f32>,
}

/// Where a [`MatchedFilter`] found one of its symbols.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// The symbol's index.
    pub symbol: usize,
    /// Its first sample after the prefix.
    pub position: usize,
    /// Its frequency offset, in carriers.
    pub frequency_offset: f64,
    /// The output's power over that which noise would give at one antenna.
    pub strength: f64,
}

impl MatchedFilter {
    /// Plans for some `symbols`, back to back, each with a cell for every carrier of the layout.
    /// Offsets of up to `max_offset` carriers are searched on each side, at a cost in proportion.
    ///
    /// # Errors
    /// There is no whole symbol, one is all zeros or not finite, or the offset is not from 0 to half
    /// the FFT's size.
    pub fn new(layout: &Layout, symbols: &[Complex32], max_offset: f64) -> Result<Self> {
        let fft_size = layout.fft_size();
        phy_core::Error::check_range("max_offset", max_offset, 0.0..=fft_size as f64 / 2.0)?;
        phy_core::Error::check_range("the symbols' cells", symbols.len(), 1..=usize::MAX)?;
        let from_dc = |&carrier: &i32| layout.bin(carrier).min(fft_size - layout.bin(carrier));
        let edge = layout.carriers().iter().map(from_dc).fold(1, usize::max);
        // At 1.25 times the Nyquist rate, a symbol halfway between two outputs loses 2.4 dB.
        let lags = (5 * edge / 2).next_multiple_of(32).min(fft_size);
        let steps = (max_offset * BLOCK_SYMBOLS as f64 / FREQUENCY_STEP as f64).round() as usize;
        let [forward, _] = f32::plan_transforms(BLOCK_SYMBOLS * fft_size);
        let [_, inverse] = f32::plan_transforms(BLOCK_SYMBOLS * lags);
        let scratch = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        let mut filter = Self {
            fft_size,
            lags,
            reach: steps * FREQUENCY_STEP,
            bodies: Ofdm::new(layout, 0)?.modulate_vec(symbols)?,
            responses: Vec::new(),
            buffer: vec![Complex32::ZERO; forward.len()],
            scratch: vec![Complex32::ZERO; scratch],
            powers: vec![0.0; inverse.len()],
            weights: vec![0.0; inverse.len() - lags],
            bands: Vec::new(),
            forward,
            inverse,
        };
        for body in filter.bodies.clone().chunks_exact(fft_size) {
            filter.add_response(body)?;
        }
        Ok(filter)
    }

    /// The samples of a block, which are eight FFT lengths.
    pub fn block_length(&self) -> usize {
        self.forward.len()
    }

    /// The positions that a block covers. The next block of a stream starts so much later.
    pub fn hop(&self) -> usize {
        self.block_length() - self.fft_size
    }

    /// The peaks in the block with which each antenna's samples start: at most 16, the strongest
    /// first. Samples that are missing count as 0. `false_alarm` is about the chance that noise
    /// passes at one time and one frequency.
    ///
    /// # Errors
    /// There are not 1 to 256 antennas, a sample is not finite, or the chance is not from 10⁻³⁰ to 0.1.
    pub fn peaks(&mut self, antennas: &[&[Complex32]], false_alarm: f64) -> Result<Vec<Peak>> {
        phy_core::Error::check_range("antennas", antennas.len(), 1..=256)?;
        phy_core::Error::check_range("false_alarm", false_alarm, 1e-30..=0.1)?;
        let threshold = noise_threshold(antennas.len(), false_alarm) as f32;
        self.transform(antennas)?;
        self.measure_power(antennas.len());
        let mut peaks = Vec::new();
        for symbol in 0..self.bodies.len() / self.fft_size {
            for first_bin in (0..=2 * self.reach).step_by(FREQUENCY_STEP) {
                if vectorize!(_ => self.correlate(symbol, first_bin, threshold)) {
                    self.collect(symbol, first_bin, threshold, &mut peaks);
                }
            }
        }
        Ok(self.strongest(peaks))
    }

    /// Keeps a symbol's response, with a mean power of 1 in a bin.
    fn add_response(&mut self, body: &[Complex32]) -> Result<()> {
        self.transform(&[body])?;
        let band = &self.bands[self.reach..][..self.inverse.len()];
        let power = band.iter().map(Complex32::norm_sqr).sum::<f32>() / band.len() as f32;
        if power == 0.0 {
            return Err(phy_core::Error::invalid("a symbol", "all zeros", "another").into());
        }
        self.responses.extend(band.iter().map(|bin| bin.conj() / power.sqrt()));
        Ok(())
    }

    /// Fills `bands`, from the lowest frequency up, at a scale at which no square overflows.
    fn transform(&mut self, antennas: &[&[Complex32]]) -> Result<()> {
        let length = self.block_length();
        let blocks = antennas.iter().map(|samples| &samples[..length.min(samples.len())]);
        blocks.clone().try_for_each(|block| phy_core::Error::check_finite("samples", block))?;
        let scale = blocks.clone().map(largest_part).fold(1e-30, f32::max).recip();
        let width = self.inverse.len() + 2 * self.reach;
        self.bands.clear();
        for block in blocks {
            self.buffer.clear();
            self.buffer.extend(block.iter().map(|sample| sample * scale));
            self.buffer.resize(length, Complex32::ZERO);
            self.forward.process_with_scratch(&mut self.buffer, &mut self.scratch);
            self.bands.extend(self.buffer.iter().cycle().skip(length - width / 2).take(width));
        }
        Ok(())
    }

    /// Fills `weights` from the band's power in the FFT length that follows each output.
    fn measure_power(&mut self, antennas: usize) {
        let size = self.inverse.len();
        self.powers.fill(0.0);
        for band in self.bands.chunks_exact(size + 2 * self.reach) {
            let samples = &mut self.buffer[..size];
            samples.copy_from_slice(&band[self.reach..][..size]);
            self.inverse.process_with_scratch(samples, &mut self.scratch);
            add_powers(samples, &mut self.powers);
        }
        let energy = |powers: &[f32]| powers.iter().copied().map(f64::from).sum::<f64>();
        let least = (LEAST_POWER * energy(&self.powers) / BLOCK_SYMBOLS as f64).max(1e-20);
        let mut local = energy(&self.powers[..self.lags]);
        for (lag, weight) in self.weights.iter_mut().enumerate() {
            *weight = ((antennas * self.lags) as f64 / local.max(least)) as f32;
            local += f64::from(self.powers[lag + self.lags]) - f64::from(self.powers[lag]);
        }
    }

    /// Leaves the strength of each output in `powers`, and says whether any passes the threshold.
    #[inline(always)]
    fn correlate(&mut self, symbol: usize, first_bin: usize, threshold: f32) -> bool {
        let size = self.inverse.len();
        let response = &self.responses[symbol * size..][..size];
        self.powers.fill(0.0);
        for band in self.bands.chunks_exact(size + 2 * self.reach) {
            let outputs = &mut self.buffer[..size];
            for ((output, bin), gain) in outputs.iter_mut().zip(&band[first_bin..]).zip(response) {
                *output = bin * gain;
            }
            self.inverse.process_with_scratch(outputs, &mut self.scratch);
            add_powers(outputs, &mut self.powers);
        }
        let mut passes = false;
        for (power, weight) in self.powers.iter_mut().zip(&self.weights) {
            *power *= weight;
            passes |= *power > threshold;
        }
        passes
    }

    fn collect(&self, symbol: usize, first_bin: usize, threshold: f32, peaks: &mut Vec<Peak>) {
        let strengths = self.powers[..self.weights.len()].iter().enumerate();
        let passing = strengths.filter(|&(_, &strength)| strength > threshold);
        peaks.extend(passing.map(|(lag, &strength)| Peak {
            symbol,
            position: (lag * self.fft_size + self.lags / 2) / self.lags,
            frequency_offset: (first_bin as f64 - self.reach as f64) / BLOCK_SYMBOLS as f64,
            strength: strength.into(),
        }));
    }

    /// Drops the outputs that lie on the slope of a stronger one.
    fn strongest(&self, mut outputs: Vec<Peak>) -> Vec<Peak> {
        outputs.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        let mut peaks: Vec<Peak> = Vec::new();
        for output in outputs {
            let is_near = |peak: &Peak| {
                peak.symbol == output.symbol
                    && peak.position.abs_diff(output.position) <= self.step()
                    && (peak.frequency_offset - output.frequency_offset).abs() < 1.0
            };
            if peaks.len() < MAX_PEAKS && !peaks.iter().any(is_near) {
                peaks.push(output);
            }
        }
        peaks
    }

    /// The most samples between two outputs.
    fn step(&self) -> usize {
        self.fft_size.div_ceil(self.lags)
    }
}

impl fmt::Debug for MatchedFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MatchedFilter").field("fft_size", &self.fft_size).finish_non_exhaustive()
    }
}

#[inline(always)]
fn add_powers(samples: &[Complex32], powers: &mut [f32]) {
    powers.iter_mut().zip(samples).for_each(|(power, sample)| *power += sample.norm_sqr());
}

/// The largest magnitude of a real or an imaginary part. Magnitudes have the order of their bits.
fn largest_part(samples: &[Complex32]) -> f32 {
    let parts: &[f32] = bytemuck::cast_slice(samples);
    f32::from_bits(parts.iter().map(|part| part.abs().to_bits()).fold(0, u32::max))
}
