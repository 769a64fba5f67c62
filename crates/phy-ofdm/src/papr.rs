use phy_core::Complex32;
use phy_core::special::to_db;

use crate::{Error, Result};

/// The peak-to-average power ratio of some samples, in dB.
///
/// Peaks fall between samples too. To see them, modulate the same carriers with an FFT four times
/// as large.
///
/// ```
/// use phy_core::Complex32;
/// assert!((phy_ofdm::papr_db(&[Complex32::I, Complex32::ZERO])? - 3.01).abs() < 0.01);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
///
/// # Errors
/// The signal has no power, or a sample is not finite.
pub fn papr_db(samples: &[Complex32]) -> Result<f64> {
    phy_core::Error::check_finite("samples", samples)?;
    let peak = samples.iter().map(power).fold(0.0, f64::max);
    if peak == 0.0 {
        return Err(Error::Silent);
    }
    Ok(to_db(peak * samples.len() as f64 / samples.iter().map(power).sum::<f64>()))
}

/// |x|², in a range that no finite sample overflows.
pub(crate) fn power(x: &Complex32) -> f64 {
    f64::from(x.re).powi(2) + f64::from(x.im).powi(2)
}
