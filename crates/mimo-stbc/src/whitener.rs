//! Making interference that comes from some directions look like white noise.

use phy_core::{Complex32, Complex64};

use crate::cholesky::cholesky;
use crate::precoding::widen;
use crate::{MimoChannel, Result};

/// With n samples of p antennas, the identity gets the weight of this times p/n beside them.
const LOADING: f64 = 8.0;
/// The least power of the noise, as a share of the interference's.
const LEAST_NOISE: f64 = 1e-10;

/// The filter L⁻¹, where L·Lᴴ is the covariance of the noise and the interference at the antennas.
///
/// After it, y = H·x + v has white noise of variance 1, so any detector then rejects the interference.
/// With MMSE that is interference rejection combining.
///
/// ```
/// use phy_core::{Complex32, Complex64};
/// // A strong interferer reaches two antennas in phase.
/// let covariance = [101.0, 100.0, 100.0, 101.0].map(Complex64::from);
/// let whitener = mimo_stbc::Whitener::new(2, &covariance)?;
/// let mut gains = [Complex32::ONE, -Complex32::ONE];
/// whitener.apply(&mut gains, 1)?;
/// // A signal from the orthogonal direction keeps its whole SNR.
/// assert!((gains[0].norm_sqr() + gains[1].norm_sqr() - 2.0).abs() < 1e-4);
/// # Ok::<(), mimo_stbc::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Whitener {
    rx: usize,
    /// L by rows, each divided by its pivot, with the pivot's inverse in its place.
    factor: Vec<Complex32>,
}

impl Whitener {
    /// For a covariance that is known. It is Hermitian, and only its lower triangle is read.
    ///
    /// # Errors
    /// `rx` is not from 1 to 256, the matrix has another size, or an entry is not finite.
    pub fn new(rx: usize, covariance: &[Complex64]) -> Result<Self> {
        phy_core::Error::check_range("rx", rx, 1..=MimoChannel::MAX_RX)?;
        phy_core::Error::check_length("covariance", covariance.len(), rx * rx)?;
        if let Some(entry) = covariance.iter().find(|entry| !entry.is_finite()) {
            return Err(phy_core::Error::invalid("covariance", entry, "finite").into());
        }
        let mut lower = covariance.to_vec();
        cholesky(&mut lower, rx, least_pivot(covariance, rx));
        let entry = |index: usize| {
            let (row, column) = (index / rx, index % rx);
            let pivot = lower[row * (rx + 1)].re;
            let value = if column < row { lower[index] / pivot } else { pivot.recip().into() };
            Complex32::new(value.re as f32, value.im as f32)
        };
        Ok(Self { rx, factor: (0..rx * rx).map(entry).collect() })
    }

    /// For a covariance that is estimated from `samples` of the noise and the interference alone, by
    /// sample and antenna, such as what the pilots leave.
    ///
    /// Few samples scatter the noise's eigenvalues, so the estimate is drawn towards white noise of the
    /// level that its weak directions show. That is diagonal loading (Carlson, 1988).
    ///
    /// # Errors
    /// `rx` is not from 1 to 256, there is no whole sample, or a value is not finite.
    pub fn estimate(rx: usize, samples: &[Complex32]) -> Result<Self> {
        phy_core::Error::check_range("rx", rx, 1..=MimoChannel::MAX_RX)?;
        let count = phy_core::Error::check_frames("samples", samples.len(), rx)?;
        phy_core::Error::check_range("samples", count, 1..=usize::MAX)?;
        phy_core::Error::check_finite("samples", samples)?;
        let mut covariance = vec![Complex64::ZERO; rx * rx];
        phy_core::vectorize!(_ => for sample in samples.chunks_exact(rx) {
            for (index, row) in covariance.chunks_exact_mut(rx).enumerate() {
                let left = widen(&sample[index]) / count as f64;
                let pairs = row[..=index].iter_mut().zip(sample);
                pairs.for_each(|(sum, right)| *sum += left * widen(right).conj());
            }
        });
        let weight = LOADING * (rx - 1) as f64 / count as f64;
        let load = weight * noise_floor(&covariance, rx, count);
        covariance.iter_mut().step_by(rx + 1).for_each(|entry| *entry += load);
        covariance.iter_mut().for_each(|entry| *entry /= 1.0 + weight);
        Self::new(rx, &covariance)
    }

    /// Filters matrices that lie back to back, each with a row of so many `columns` for each antenna:
    /// 1 for samples, and the transmit antennas for gains.
    ///
    /// # Errors
    /// The matrices are not whole.
    pub fn apply(&self, matrices: &mut [Complex32], columns: usize) -> Result<()> {
        let size = self.rx.saturating_mul(columns);
        phy_core::Error::check_frames("matrices", matrices.len(), size)?;
        phy_core::vectorize!(_ => for matrix in matrices.chunks_exact_mut(size) {
            for (row, factors) in self.factor.chunks_exact(self.rx).enumerate() {
                let (done, rest) = matrix.split_at_mut(row * columns);
                let values = &mut rest[..columns];
                values.iter_mut().for_each(|value| *value *= factors[row].re);
                for (earlier, factor) in done.chunks_exact(columns).zip(factors) {
                    values.iter_mut().zip(earlier).for_each(|(value, x)| *value -= factor * x);
                }
            }
        });
        Ok(())
    }
}

fn least_pivot(covariance: &[Complex64], rx: usize) -> f64 {
    let largest = covariance.iter().step_by(rx + 1).map(|entry| entry.re).fold(0.0, f64::max);
    (LEAST_NOISE * largest).max(1e-60)
}

/// The noise's power, from the later pivots of a covariance of so many samples. Pivot j is what
/// antenna j has left once those before it have cancelled what they can, which uses up j samples.
fn noise_floor(covariance: &[Complex64], rx: usize, samples: usize) -> f64 {
    let mut lower = covariance.to_vec();
    cholesky(&mut lower, rx, least_pivot(covariance, rx));
    let last = (rx - 1).min(samples / 2);
    let power = |j: usize| lower[j * (rx + 1)].re.powi(2) * samples as f64 / (samples - j) as f64;
    let mut powers: Vec<f64> = (last.div_ceil(2)..=last).map(power).collect();
    powers.sort_by(f64::total_cmp);
    powers[(powers.len() - 1) / 2]
}
