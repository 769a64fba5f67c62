use std::f64::consts::TAU;
use std::fmt;
use std::sync::Arc;

use phy_core::{Complex32, Complex64};
use phy_fft::{Fft, Real};

use crate::papr::power;
use crate::timing::Timing;
use crate::tones::{self, Tone};
use crate::{Preamble, Result, fine};

const MAX_CAPTURE: usize = 1 << 24;
/// The chance that white noise alone passes for a preamble, in one capture.
const FALSE_ALARM: f64 = 1e-3;
/// A path counts for the frequency if it has this share of the strongest one's power.
const WEAKEST_PATH: f32 = 0.02;
/// The most tones that are taken out of a capture. Close ones take several rounds each.
const MAX_TONES: usize = 16;
/// A channel may raise one of the preamble's own spectral lines this far above its mean power.
const LINE_FADING: f64 = 4.0;
/// What is left after a tone is its rounding, if it has less than this share of the capture's energy.
const ROUNDING: f64 = 1e-10;

/// Where a preamble was found.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Acquisition {
    /// The sample at which its prefix starts, by the earliest path. It errs early, by up to four
    /// samples of what the channel leaves of the prefix.
    pub start: usize,
    /// The frequency offset in carriers, whole ones included.
    pub frequency_offset: f64,
    /// The share of the received power that the strongest path explains, from 0 to 1.
    pub quality: f64,
    fft_size: usize,
}

impl Acquisition {
    /// Removes the frequency offset from samples, up to a constant phase.
    ///
    /// # Errors
    /// A sample is not finite.
    pub fn correct(&self, samples: &mut [Complex32]) -> Result<()> {
        phy_core::Error::check_finite("samples", samples)?;
        let step = Complex64::cis(-TAU * self.frequency_offset / self.fft_size as f64);
        let mut turn = Complex64::ONE;
        for sample in samples {
            *sample *= Complex32::new(turn.re as f32, turn.im as f32);
            turn *= step;
        }
        Ok(())
    }
}

/// Finds a known preamble in time and frequency.
///
/// A matched filter runs at every half carrier of offset, or closer for a long preamble.
/// The winner is the offset and the window,
/// a prefix long, that gather the most energy above the noise, so every path helps, and the near
/// repeats within a comb preamble do not mislead it. White noise alone passes for a preamble in
/// fewer than one capture in 1000. The preamble should fill most of the band.
///
/// Tones that last through the capture, such as a spur or a DC offset, are taken out before the
/// search. An interferer of another kind may need [`with_threshold`](Self::with_threshold).
///
/// ```
/// use phy_core::{Complex32, Seed};
/// use phy_ofdm::{Ofdm, PreambleSequence, Synchronizer, WimaxLayout};
/// let series = PreambleSequence::generated(70, Seed::new(0))?;
/// let preamble = WimaxLayout::Paper { fft_size: 256 }.preamble(&series, 0.0)?;
/// let mut capture = vec![Complex32::ZERO; 1000];
/// Ofdm::new(preamble.layout(), 32)?.modulate(preamble.symbol(), &mut capture[400..688])?;
/// let found = Synchronizer::new(&preamble, 32, 3.0, 1000)?.acquire(&capture)?;
/// assert!(found.is_some_and(|found| (395..=400).contains(&found.start)));
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Clone)]
pub struct Synchronizer {
    fft_size: usize,
    window: usize,
    max_capture: usize,
    /// The offsets tried in a carrier, and on each side of 0.
    density: usize,
    reach: i64,
    /// The preamble's samples at unit energy, and the conjugate of their padded transform.
    template: Vec<Complex32>,
    matched: Vec<Complex32>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    spectrum: Vec<Complex32>,
    product: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// By lag: one over the energy received there, and the share of it that matches the template.
    weights: Vec<f32>,
    shares: Vec<f32>,
    timing: Timing,
    threshold: Option<f32>,
    /// The power of the template's strongest spectral line.
    strongest_line: f64,
    /// The capture without its tones, if it has any.
    cleaned: Vec<Complex32>,
}

impl Synchronizer {
    /// Plans for offsets within ±`max_offset` carriers, and captures of up to `max_capture`
    /// samples, which is at most 2²⁴.
    ///
    /// # Errors
    /// The prefix is longer than a symbol, `max_offset` is past half the band, or `max_capture` is
    /// shorter than the preamble.
    pub fn new(
        preamble: &Preamble,
        prefix: usize,
        max_offset: f64,
        max_capture: usize,
    ) -> Result<Self> {
        let samples = preamble.samples(prefix, 1)?;
        Self::from_samples(&samples, preamble.layout().fft_size(), prefix, max_offset, max_capture)
    }

    /// [`new`](Self::new) for a preamble of any samples, such as several symbols. The start is that
    /// of the first sample, and `prefix` is that of the data which follow.
    ///
    /// ```
    /// use phy_core::{Complex32, Seed};
    /// use phy_ofdm::{PreambleSequence, Synchronizer, WimaxLayout};
    /// let series = PreambleSequence::generated(70, Seed::new(0))?;
    /// let twice = WimaxLayout::Paper { fft_size: 256 }.preamble(&series, 0.0)?.samples(64, 2)?;
    /// let capture = [&[Complex32::ZERO; 300][..], &twice, &[Complex32::ZERO; 300]].concat();
    /// let found = Synchronizer::from_samples(&twice, 256, 32, 1.0, 2000)?.acquire(&capture)?;
    /// assert!(found.is_some_and(|found| (296..=300).contains(&found.start)));
    /// # Ok::<(), phy_ofdm::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for `new`; also samples that are all zero, not finite, or longer than 16 symbols.
    pub fn from_samples(
        samples: &[Complex32],
        fft_size: usize,
        prefix: usize,
        max_offset: f64,
        max_capture: usize,
    ) -> Result<Self> {
        phy_core::Error::check_range("fft_size", fft_size, 1..=1 << 20)?;
        phy_core::Error::check_range("prefix", prefix, 0..=fft_size)?;
        phy_core::Error::check_range("samples in the preamble", samples.len(), 1..=16 * fft_size)?;
        phy_core::Error::check_finite("samples", samples)?;
        if samples.iter().all(|x| *x == Complex32::ZERO) {
            return Err(crate::Error::Silent);
        }
        let mut template = samples.to_vec();
        phy_core::Error::check_range("max_offset", max_offset, 0.0..=fft_size as f64 / 2.0)?;
        phy_core::Error::check_range("max_capture", max_capture, template.len()..=MAX_CAPTURE)?;
        let norm = template.iter().map(power).sum::<f64>().sqrt();
        template.iter_mut().for_each(|x| *x /= norm as f32);
        // The filter's response narrows with its length. At this size, a step is a whole number of bins.
        let density = 2 * ((template.len() + fft_size / 2) / fft_size).max(1);
        let period = density * fft_size;
        let size = period * max_capture.div_ceil(period).next_power_of_two();
        let [forward, inverse] = f32::plan_transforms(size);
        let mut matched = template.clone();
        matched.resize(size, Complex32::ZERO);
        forward.process(&mut matched);
        let (_, strongest_line) = tones::peak(&matched);
        matched.iter_mut().for_each(|x| *x = x.conj() / size as f32);
        let scratch = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        Ok(Self {
            fft_size,
            window: prefix + 1,
            max_capture,
            density,
            reach: (density as f64 * max_offset).round() as i64,
            timing: Timing::new(&template, prefix),
            template,
            matched,
            forward,
            inverse,
            spectrum: vec![Complex32::ZERO; size],
            product: vec![Complex32::ZERO; size],
            scratch: vec![Complex32::ZERO; scratch],
            weights: vec![0.0; max_capture],
            shares: vec![0.0; max_capture],
            threshold: None,
            strongest_line,
            cleaned: Vec::new(),
        })
    }

    /// Sets the [`Acquisition::quality`] that a preamble must exceed. By default it is what white
    /// noise exceeds in one capture in 1000. A path at an SNR of s has a quality near s/(1 + s).
    ///
    /// # Errors
    /// `threshold` is not from 0 to 1.
    pub fn with_threshold(self, threshold: f64) -> Result<Self> {
        let threshold = phy_core::Error::check_range("threshold", threshold, 0.0..=1.0)?;
        Ok(Self { threshold: Some(threshold as f32), ..self })
    }

    /// Searches a capture for a whole preamble.
    ///
    /// # Errors
    /// The capture is shorter than the preamble, longer than was planned for, or not finite.
    pub fn acquire(&mut self, capture: &[Complex32]) -> Result<Option<Acquisition>> {
        let length = self.template.len();
        phy_core::Error::check_range(
            "samples in the capture",
            capture.len(),
            length..=self.max_capture,
        )?;
        phy_core::Error::check_finite("capture", capture)?;
        let mut cleaned = std::mem::take(&mut self.cleaned);
        let found = self.without_tones(capture, &mut cleaned).and_then(|rest| self.search(rest));
        self.cleaned = cleaned;
        Ok(found)
    }

    /// The capture without its tones, whose transform is then in `spectrum`; or `None` if nothing
    /// else was received.
    fn without_tones<'a>(
        &mut self,
        capture: &'a [Complex32],
        cleaned: &'a mut Vec<Complex32>,
    ) -> Option<&'a [Complex32]> {
        let total = energy(capture);
        if total == 0.0 {
            return None;
        }
        // A tone must stand clear of the highest peak of white noise, and of the preamble's own.
        let length = capture.len() as f64;
        let of_noise = 2.0 * (length / FALSE_ALARM).ln();
        let least_share = of_noise.max(LINE_FADING * self.strongest_line) / length;
        self.transform(capture, total);
        let Some(mut tone) = Tone::strongest(capture, &self.spectrum, least_share) else {
            return Some(capture);
        };
        capture.clone_into(cleaned);
        for _ in 0..MAX_TONES {
            tone.subtract_from(cleaned);
            let rest = energy(cleaned);
            if rest <= ROUNDING * total {
                return None;
            }
            self.transform(cleaned, rest);
            let Some(next) = Tone::strongest(cleaned, &self.spectrum, least_share) else { break };
            tone = next;
        }
        Some(cleaned)
    }

    /// Searches the capture whose transform is in `spectrum`.
    fn search(&mut self, capture: &[Complex32]) -> Option<Acquisition> {
        let length = self.template.len();
        let lags = capture.len() - length + 1;
        self.weigh(capture);
        // In white noise, a share exceeds t with probability (1 − t)^(length − 1).
        let cells = lags as f64 * (2 * self.reach + 1) as f64;
        let of_noise = 1.0 - (FALSE_ALARM / cells).powf(1.0 / (length - 1) as f64);
        let floor = self.threshold.unwrap_or(of_noise as f32);
        let (mut most, mut best) = (0.0, None);
        for steps in -self.reach..=self.reach {
            self.correlate(steps, lags);
            let excess = |lag: usize| f64::from((self.shares[lag] - floor).max(0.0));
            let mut sum = 0.0;
            for last in 0..lags {
                sum += excess(last) - last.checked_sub(self.window).map_or(0.0, excess);
                if sum > most && excess(last) > 0.0 {
                    (most, best) = (sum, Some((steps, last)));
                }
            }
        }
        best.map(|(steps, last)| {
            self.correlate(steps, lags);
            self.locate(capture, steps, (last + 1).saturating_sub(self.window)..last + 1, floor)
        })
    }

    /// Transforms a capture of this `total` energy, scaled to unit energy.
    fn transform(&mut self, capture: &[Complex32], total: f64) {
        let scale = |x: f32| (f64::from(x) / total.sqrt()) as f32;
        self.spectrum.fill(Complex32::ZERO);
        for (scaled, x) in self.spectrum.iter_mut().zip(capture) {
            *scaled = Complex32::new(scale(x.re), scale(x.im));
        }
        self.forward.process_with_scratch(&mut self.spectrum, &mut self.scratch);
    }

    /// Measures the capture's energy under the template, at each lag.
    fn weigh(&mut self, capture: &[Complex32]) {
        let total = energy(capture);
        let length = self.template.len();
        let mut energy = energy(&capture[..length - 1]);
        for (weight, samples) in self.weights.iter_mut().zip(capture.windows(length)) {
            energy += power(&samples[length - 1]);
            // In silence, the transform's rounding must not pass for a match.
            *weight = (total / energy.max(1e-9 * total)) as f32;
            energy -= power(&samples[0]);
        }
    }

    fn correlate(&mut self, steps: i64, lags: usize) {
        let size = self.spectrum.len();
        let shift =
            (steps * (size / (self.density * self.fft_size)) as i64).rem_euclid(size as i64);
        self.product.copy_from_slice(&self.spectrum);
        self.product.rotate_left(shift as usize);
        phy_core::vectorize!(_ => for (x, matched) in self.product.iter_mut().zip(&self.matched) {
            *x *= matched;
        });
        self.inverse.process_with_scratch(&mut self.product, &mut self.scratch);
        for ((share, x), weight) in
            self.shares[..lags].iter_mut().zip(&self.product).zip(&self.weights)
        {
            *share = x.norm_sqr() * weight;
        }
    }

    /// Reads the timing and the fine offset from the paths in the winning window.
    fn locate(
        &mut self,
        capture: &[Complex32],
        steps: i64,
        window: std::ops::Range<usize>,
        floor: f32,
    ) -> Acquisition {
        let peak = self.shares[window.clone()].iter().copied().fold(0.0, f32::max);
        let floor = floor.max(WEAKEST_PATH * peak);
        let mut paths = [0; fine::PATHS];
        let mut count = 0;
        while count < fine::PATHS {
            let strongest =
                window.clone().max_by(|&a, &b| self.shares[a].total_cmp(&self.shares[b]));
            let Some(lag) = strongest.filter(|&lag| self.shares[lag] >= floor) else { break };
            (paths[count], self.shares[lag]) = (lag, 0.0);
            count += 1;
        }
        let fft_size = self.fft_size;
        let step = 1.0 / self.density as f64;
        let coarse = steps as f64 * step;
        let frequency_offset =
            fine::refine(capture, &self.template, &paths[..count], coarse, step, fft_size);
        let start = self.timing.start(
            capture,
            &self.template,
            paths[0],
            frequency_offset / fft_size as f64,
        );
        Acquisition { start, frequency_offset, quality: peak.min(1.0).into(), fft_size }
    }
}

fn energy(samples: &[Complex32]) -> f64 {
    samples.iter().map(power).sum()
}

impl fmt::Debug for Synchronizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Synchronizer")
            .field("max_capture", &self.max_capture)
            .finish_non_exhaustive()
    }
}
