use phy_core::{Complex32, NoiseVariance};

use crate::Result;

/// One-tap equalisation: x̂ = y/H, whose noise has the variance N0/|H|².
///
/// `received` holds one or more symbols that share `response`. The outputs suit
/// [`Constellation::demap_each`](phy_core::Constellation::demap_each). A carrier with no gain
/// becomes an erasure: 0, with infinite variance. To count the error of an estimated response, add
/// its mean square to `noise`.
///
/// ```
/// use phy_core::{Complex32, NoiseVariance};
/// let two = [Complex32::new(0.0, 2.0)];
/// let (symbols, variances) = phy_ofdm::equalize_vec(&two, &two, NoiseVariance::new(1.0)?)?;
/// assert_eq!((symbols[0], variances[0]), (Complex32::ONE, 0.25));
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
///
/// # Errors
/// `received` does not hold whole symbols, an output has another length, or a value or its quotient
/// is not finite.
pub fn equalize(
    received: &[Complex32],
    response: &[Complex32],
    noise: NoiseVariance,
    symbols: &mut [Complex32],
    noise_variances: &mut [f32],
) -> Result<()> {
    let width =
        phy_core::Error::check_range("carriers in the response", response.len(), 1..=usize::MAX)?;
    phy_core::Error::check_frames("received", received.len(), width)?;
    phy_core::Error::check_length("symbols", symbols.len(), received.len())?;
    phy_core::Error::check_length("noise_variances", noise_variances.len(), received.len())?;
    phy_core::Error::check_finite("received", received)?;
    phy_core::Error::check_finite("response", response)?;
    let n0 = noise.get() as f32;
    let outputs = symbols.chunks_exact_mut(width).zip(noise_variances.chunks_exact_mut(width));
    let batch = received.chunks_exact(width).zip(outputs);
    phy_core::vectorize!(_ => for (received, (symbols, variances)) in batch {
        let outputs = symbols.iter_mut().zip(variances);
        for ((y, h), (x, variance)) in received.iter().zip(response).zip(outputs) {
            let power = h.norm_sqr();
            let alive = (f32::MIN_POSITIVE..=f32::MAX).contains(&power);
            let inverse = if alive { power.recip() } else { 0.0 };
            *x = y * (h.conj() * inverse);
            *variance = if alive { n0 * inverse } else { f32::INFINITY };
        }
    });
    Ok(phy_core::Error::check_finite("received/response", symbols)?)
}

/// [`equalize`] into new vectors: the symbols, and their noise variances.
///
/// # Errors
/// As for [`equalize`].
pub fn equalize_vec(
    received: &[Complex32],
    response: &[Complex32],
    noise: NoiseVariance,
) -> Result<(Vec<Complex32>, Vec<f32>)> {
    let mut symbols = vec![Complex32::ZERO; received.len()];
    let mut variances = vec![0.0; received.len()];
    equalize(received, response, noise, &mut symbols, &mut variances)?;
    Ok((symbols, variances))
}
