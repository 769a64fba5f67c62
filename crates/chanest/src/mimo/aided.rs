use phy_core::{Complex32, Complex64, NoiseVariance};

use super::{PilotDesign, PilotEstimator};
use crate::fourier::Fourier;
use crate::grid::check_batch;
use crate::linalg::{invert, narrow, widen};
use crate::{DelayProfile, Result};

/// Keeps the carriers' weights within what double precision can add up.
const LEAST_NOISE: f64 = 1e-9;
/// The prior power of a tap that the profile leaves empty.
const LEAST_POWER: f64 = 1e-20;

/// Which carriers' symbols an estimate on a data carrier may use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feedback {
    /// All of them, which gives the least error.
    Posterior,
    /// All but its own, so that a wrong decision there cannot confirm itself.
    Extrinsic,
}

/// What a decoder believes was sent, indexed and scaled like the data of
/// [`PilotDesign::multiplex`].
#[derive(Debug, Clone, Copy)]
pub struct SoftSymbols<'a> {
    means: &'a [Complex32],
    variances: &'a [f32],
}

impl<'a> SoftSymbols<'a> {
    /// The mean and the variance of each symbol.
    ///
    /// # Errors
    /// The lengths differ, a value is not finite, or a variance is negative.
    pub fn new(means: &'a [Complex32], variances: &'a [f32]) -> Result<Self> {
        phy_core::Error::check_length("variances", variances.len(), means.len())?;
        phy_core::Error::check_finite("means", means)?;
        match variances.iter().find(|v| !(v.is_finite() && **v >= 0.0)) {
            Some(value) => {
                Err(phy_core::Error::invalid("variance", value, "finite and at least 0").into())
            }
            None => Ok(Self { means, variances }),
        }
    }

    /// The means.
    pub fn means(&self) -> &'a [Complex32] {
        self.means
    }

    /// The variances.
    pub fn variances(&self) -> &'a [f32] {
        self.variances
    }
}

/// LMMSE from the pilots and from soft decisions on the data, for an iterative receiver.
///
/// Carrier k sees y = Σₜ x̄ₜ·Hₜ(k) plus noise of variance 1/wₖ = N0 + Σₜ vₜ, where x̄ and v are the
/// symbols' means and variances. The taps are (Aᴴ·W·A + P⁻¹)⁻¹·Aᴴ·W·y, and all receivers share the
/// one inversion. With no knowledge of the data this is
/// [`PilotEstimator::lmmse`](super::PilotEstimator::lmmse).
///
/// ```
/// use chanest::DelayProfile;
/// use chanest::mimo::{DataAided, Feedback, PilotDesign, SoftSymbols};
/// use phy_core::{Complex32, NoiseVariance};
/// let design = PilotDesign::new(8, 1, 1, &[0])?;
/// let mut aided = DataAided::new(&design, &DelayProfile::uniform(1)?, Feedback::Posterior)?;
/// let known = SoftSymbols::new(&[Complex32::ONE; 7], &[0.0; 7])?;
/// aided.estimate_vec(&[Complex32::ONE; 8], known, NoiseVariance::new(1.0)?)?;
/// assert!((aided.error_variances()[0] - 1.0 / 9.0).abs() < 1e-6);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct DataAided {
    design: PilotDesign,
    pilots_alone: PilotEstimator,
    feedback: Feedback,
    tap_powers: Vec<f64>,
    /// The mean of what was sent, by transmitter and carrier, and each carrier's weight w.
    sent: Vec<Complex32>,
    weights: Vec<f64>,
    /// The covariance of the taps' error, indexed by transmitter and tap on both sides.
    covariance: Vec<Complex64>,
    /// By transmitter and carrier: C·x̄*, where C is the covariance of the error on that carrier.
    pulls: Vec<Complex64>,
    /// By carrier: w/(1 − w·x̄ᵀ·C·x̄*) where the carrier is to be left out, and 0 elsewhere.
    removals: Vec<f64>,
    error_variances: Vec<f32>,
    matched: Vec<Complex64>,
    fourier: Fourier<f64>,
}

impl DataAided {
    /// For a profile whose delays are whole samples below L, with Nt·L up to 2048.
    ///
    /// # Errors
    /// The profile has another delay, or the unknowns are too many.
    pub fn new(design: &PilotDesign, profile: &DelayProfile, feedback: Feedback) -> Result<Self> {
        let (size, transmitters) = (design.fft_size(), design.tx());
        let unknowns = phy_core::Error::check_range(
            "transmitters × taps",
            transmitters * design.taps(),
            1..=2048,
        )?;
        Ok(Self {
            design: design.clone(),
            pilots_alone: PilotEstimator::lmmse(design, profile)?,
            feedback,
            tap_powers: design.tap_powers(profile)?,
            sent: vec![Complex32::ZERO; transmitters * size],
            weights: vec![0.0; size],
            covariance: vec![Complex64::ZERO; unknowns * unknowns],
            pulls: vec![Complex64::ZERO; transmitters * size],
            removals: vec![0.0; size],
            error_variances: vec![1.0; transmitters * size],
            matched: vec![Complex64::ZERO; unknowns],
            fourier: Fourier::new(size),
        })
    }

    /// Estimates from one block for each of any number of receivers.
    ///
    /// # Errors
    /// A buffer does not fit the design, a sample is not finite, or the covariance is singular.
    pub fn estimate(
        &mut self,
        received: &[Complex32],
        data: SoftSymbols<'_>,
        noise: NoiseVariance,
        response: &mut [Complex32],
    ) -> Result<()> {
        let size = self.design.fft_size();
        check_batch("received", received, size)?;
        phy_core::Error::check_length(
            "response",
            response.len(),
            received.len() * self.design.tx(),
        )?;
        self.weigh(data, noise)?;
        self.solve()?;
        self.predict_errors();
        for (block, response) in
            received.chunks_exact(size).zip(response.chunks_exact_mut(self.sent.len()))
        {
            self.estimate_receiver(block, response);
        }
        Ok(())
    }

    /// [`estimate`](Self::estimate) into a new vector.
    ///
    /// # Errors
    /// As for [`estimate`](Self::estimate).
    pub fn estimate_vec(
        &mut self,
        received: &[Complex32],
        data: SoftSymbols<'_>,
        noise: NoiseVariance,
    ) -> Result<Vec<Complex32>> {
        let mut response = vec![Complex32::ZERO; received.len() * self.design.tx()];
        self.estimate(received, data, noise, &mut response)?;
        Ok(response)
    }

    /// The variance of the last estimate's error, by transmitter and carrier, for any receiver.
    pub fn error_variances(&self) -> &[f32] {
        &self.error_variances
    }

    /// The same estimator when nothing is known of the data.
    pub(crate) fn pilots_alone(&mut self) -> &mut PilotEstimator {
        &mut self.pilots_alone
    }

    fn weigh(&mut self, data: SoftSymbols<'_>, noise: NoiseVariance) -> Result<()> {
        self.design.multiplex(data.means, &mut self.sent)?;
        self.weights.fill(noise.get().max(LEAST_NOISE));
        let power = f64::from(self.design.data_amplitude()).powi(2);
        for (&k, &variance) in self.design.data().iter().cycle().zip(data.variances) {
            self.weights[k] += power * f64::from(variance);
        }
        self.weights.iter_mut().for_each(|weight| *weight = weight.recip());
        Ok(())
    }

    /// Each antenna pair's part of Aᴴ·W·A is Toeplitz, and one transform gives its diagonals.
    fn solve(&mut self) -> Result<()> {
        let size = self.weights.len();
        let taps = self.design.taps();
        let unknowns = self.matched.len();
        for (a, first) in self.sent.chunks_exact(size).enumerate() {
            for (b, second) in self.sent.chunks_exact(size).enumerate().take(a + 1) {
                let products = first.iter().zip(second).zip(&self.weights);
                self.fourier.taps_from(
                    0..size,
                    products.map(|((&x, &y), w)| widen(x).conj() * widen(y) * w),
                );
                for (l, m) in tap_pairs(taps) {
                    let row = a * taps + l;
                    let column = b * taps + m;
                    let entry = self.fourier.values[lag(l, m, size)];
                    self.covariance[row * unknowns + column] = entry;
                    self.covariance[column * unknowns + row] = entry.conj();
                }
            }
        }
        for (entry, power) in
            self.covariance.iter_mut().step_by(unknowns + 1).zip(self.tap_powers.iter().cycle())
        {
            *entry += power.max(LEAST_POWER).recip();
        }
        invert(&mut self.covariance, unknowns)
    }

    /// Takes the taps' covariance to each carrier. Leaving a carrier out is a rank-one change.
    fn predict_errors(&mut self) {
        let size = self.weights.len();
        let taps = self.design.taps();
        let unknowns = self.matched.len();
        self.pulls.fill(Complex64::ZERO);
        for (a, pulls) in self.pulls.chunks_exact_mut(size).enumerate() {
            for (b, sent) in self.sent.chunks_exact(size).enumerate() {
                if a != b && self.feedback == Feedback::Posterior {
                    continue;
                }
                self.fourier.values.fill(Complex64::ZERO);
                for (l, m) in tap_pairs(taps) {
                    self.fourier.values[lag(l, m, size)] +=
                        self.covariance[(a * taps + l) * unknowns + b * taps + m];
                }
                let by_carrier = self.fourier.carriers_from(size);
                for ((pull, entry), &x) in pulls.iter_mut().zip(by_carrier).zip(sent) {
                    *pull += entry * widen(x).conj();
                }
                if a == b {
                    let variances = self.error_variances[a * size..].iter_mut();
                    variances.zip(by_carrier).for_each(|(v, entry)| *v = entry.re.max(0.0) as f32);
                }
            }
        }
        if self.feedback == Feedback::Extrinsic {
            for &k in self.design.data() {
                let antennas = (k..self.sent.len()).step_by(size);
                let seen: f64 =
                    antennas.clone().map(|i| (widen(self.sent[i]) * self.pulls[i]).re).sum();
                self.removals[k] =
                    self.weights[k] / (1.0 - self.weights[k] * seen).max(f64::EPSILON);
                for i in antennas {
                    self.error_variances[i] += (self.removals[k] * self.pulls[i].norm_sqr()) as f32;
                }
            }
        }
    }

    fn estimate_receiver(&mut self, block: &[Complex32], response: &mut [Complex32]) {
        let size = block.len();
        let taps = self.design.taps();
        let unknowns = self.matched.len();
        for (sent, matched) in self.sent.chunks_exact(size).zip(self.matched.chunks_exact_mut(taps))
        {
            let products = sent.iter().zip(block).zip(&self.weights);
            self.fourier
                .taps_from(0..size, products.map(|((&x, &y), w)| widen(x).conj() * widen(y) * w));
            matched.copy_from_slice(&self.fourier.values[..taps]);
        }
        for (rows, response) in
            self.covariance.chunks_exact(taps * unknowns).zip(response.chunks_exact_mut(size))
        {
            for (tap, row) in self.fourier.values.iter_mut().zip(rows.chunks_exact(unknowns)) {
                *tap = row.iter().zip(&self.matched).map(|(c, z)| c * z).sum();
            }
            response
                .iter_mut()
                .zip(self.fourier.carriers_from(taps))
                .for_each(|(h, &value)| *h = narrow(value));
        }
        if self.feedback == Feedback::Extrinsic {
            for &k in self.design.data() {
                let antennas = (k..self.sent.len()).step_by(size);
                let expected: Complex32 =
                    antennas.clone().map(|i| self.sent[i] * response[i]).sum();
                let surprise = widen(block[k] - expected) * self.removals[k];
                antennas.for_each(|i| response[i] -= narrow(self.pulls[i] * surprise));
            }
        }
    }
}

fn tap_pairs(taps: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..taps).flat_map(move |l| (0..taps).map(move |m| (l, m)))
}

/// l − m modulo `size`.
fn lag(l: usize, m: usize, size: usize) -> usize {
    if l >= m { l - m } else { size + l - m }
}
