//! BPSK on real samples.
//!
//! The imaginary part of the noise says nothing about a BPSK symbol, so a link over AWGN can leave
//! it out and draw half as much noise.
//!
//! ```
//! use phy_core::{Bit, Llr, NoiseVariance, bpsk};
//! let (mut samples, mut llrs) = ([0.0; 2], [Llr::ERASURE; 2]);
//! bpsk::map(&[Bit::Zero, Bit::One], &mut samples)?;
//! bpsk::demap(&samples, NoiseVariance::new(0.5)?, &mut llrs)?;
//! assert_eq!(llrs, [Llr(8.0), Llr(-8.0)]);
//! # Ok::<(), phy_core::Error>(())
//! ```

use crate::constellation::precision;
use crate::error::convert_checking;
use crate::{Bit, Error, Llr, NoiseVariance, Result};

/// Maps 0 to +1 and 1 to −1.
///
/// # Errors
/// The lengths differ.
pub fn map(bits: &[Bit], samples: &mut [f32]) -> Result<()> {
    Error::check_length("samples", samples.len(), bits.len())?;
    crate::vectorize!(_ => samples.iter_mut().zip(bits).for_each(|(x, bit)| *x = bit.sign()));
    Ok(())
}

/// The exact LLRs, 4y/N0, of samples whose real noise has variance N0/2.
///
/// # Errors
/// The buffers' lengths disagree, or a sample is not finite.
pub fn demap(samples: &[f32], noise: NoiseVariance, llrs: &mut [Llr]) -> Result<()> {
    Error::check_length("llrs", llrs.len(), samples.len())?;
    let scale = 4.0 * precision(noise.get() as f32);
    match convert_checking(samples, llrs, f32::is_finite, move |y| Llr::saturating(scale * y)) {
        None => Ok(()),
        Some(index) => Err(Error::element("samples", index, samples[index], "finite")),
    }
}
