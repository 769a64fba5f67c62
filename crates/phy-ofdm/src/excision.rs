//! Removing steady tones in the frequency domain.

use std::f32::consts::PI;
use std::fmt;
use std::sync::Arc;

use phy_core::Complex32;
use phy_fft::{Fft, Real};

use crate::Result;

/// The bins that share a level, and the step between those of them that it is measured on.
const SEGMENT: usize = 256;
const STRIDE: usize = 4;
/// A bin belongs to a tone if it has so many times the median power, as one in 10⁵ of noise has.
const THRESHOLD: f32 = 16.0;

/// Takes any number of tones out of a block of samples, by zeroing the bins of its transform that
/// stand far above their neighbours. A signal that fills more than 256 bins is left alone.
///
/// The block's ends are tapered first, so that a tone keeps to a few bins. Only what lies between
/// the tapers is of use afterwards.
///
/// ```
/// use phy_core::{Complex32, Gaussian, NoiseVariance, Seed};
/// let mut samples: Vec<_> = (0..4096).map(|n| Complex32::cis(0.25 * n as f32) * 100.0).collect();
/// Gaussian::new(&mut Seed::new(1).stream(0)).add_complex(&mut samples, NoiseVariance::new(1.0)?);
/// phy_ofdm::ToneFilter::new(4096, 512)?.apply(&mut samples)?;
/// let power = samples[512..3584].iter().map(Complex32::norm_sqr).sum::<f32>() / 3072.0;
/// assert!((power - 1.0).abs() < 0.1);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Clone)]
pub struct ToneFilter {
    taper: Vec<f32>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    medians: Vec<f32>,
}

impl ToneFilter {
    /// Plans for blocks of `length` samples, of which `taper` at each end rise as a raised cosine.
    ///
    /// # Errors
    /// The length is not from 1024 to 2²⁴, or the tapers overlap.
    pub fn new(length: usize, taper: usize) -> Result<Self> {
        phy_core::Error::check_range("length", length, 4 * SEGMENT..=1 << 24)?;
        phy_core::Error::check_range("taper", taper, 0..=length / 2)?;
        let [forward, inverse] = f32::plan_transforms(length);
        let scratch = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        let rise = |n: usize| 0.5 - 0.5 * (PI * (n as f32 + 0.5) / taper as f32).cos();
        Ok(Self {
            taper: (0..taper).map(rise).collect(),
            forward,
            inverse,
            spectrum: vec![Complex32::ZERO; length],
            scratch: vec![Complex32::ZERO; scratch],
            medians: Vec::new(),
        })
    }

    /// Filters a block in place. Its level should be from about 10⁻¹² to 10¹².
    ///
    /// # Errors
    /// It has another length, or a sample is not within ±10³⁰.
    pub fn apply(&mut self, samples: &mut [Complex32]) -> Result<()> {
        let length = self.spectrum.len();
        phy_core::Error::check_length("samples", samples.len(), length)?;
        phy_core::Error::check_summable("samples", samples)?;
        for (n, factor) in self.taper.iter().enumerate() {
            samples[n] *= factor;
            samples[length - 1 - n] *= factor;
        }
        self.spectrum.copy_from_slice(samples);
        self.forward.process_with_scratch(&mut self.spectrum, &mut self.scratch);
        if self.zero_tones() {
            self.inverse.process_with_scratch(&mut self.spectrum, &mut self.scratch);
            let scale = (length as f32).recip();
            samples.iter_mut().zip(&self.spectrum).for_each(|(to, from)| *to = from * scale);
        }
        Ok(())
    }

    /// Says whether there were any.
    fn zero_tones(&mut self) -> bool {
        self.medians.clear();
        self.medians.extend(self.spectrum.chunks(SEGMENT).map(median_power));
        let count = self.medians.len();
        let mut has_tones = false;
        for (index, bins) in self.spectrum.chunks_mut(SEGMENT).enumerate() {
            // At the edge of a signal's band, one of the neighbours lies within it.
            let near = [count - 1, 0, 1].map(|step| self.medians[(index + step) % count]);
            let limit = THRESHOLD * near.into_iter().fold(0.0, f32::max);
            for bin in bins.iter_mut().filter(|bin| bin.norm_sqr() > limit) {
                *bin = Complex32::ZERO;
                has_tones = true;
            }
        }
        has_tones
    }
}

impl fmt::Debug for ToneFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ToneFilter").field("length", &self.spectrum.len()).finish_non_exhaustive()
    }
}

fn median_power(bins: &[Complex32]) -> f32 {
    // Powers have the order of their bits, which are quicker to compare.
    let mut powers = [0; SEGMENT / STRIDE];
    let powers = &mut powers[..bins.len().div_ceil(STRIDE)];
    for (power, bin) in powers.iter_mut().zip(bins.iter().step_by(STRIDE)) {
        *power = bin.norm_sqr().to_bits();
    }
    let middle = powers.len() / 2;
    f32::from_bits(*powers.select_nth_unstable(middle).1)
}
