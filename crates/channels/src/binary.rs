use phy_core::{Bit, Llr, Rng, RngExt};

use crate::Result;

/// A channel from bits straight to LLRs, which treats each bit alike and on its own.
///
/// ```
/// use phy_core::{Bit, Llr, Seed};
/// let mut llrs = [Llr::ERASURE; 4];
/// channels::BinaryChannel::symmetric(0.1)?.apply(&[Bit::Zero; 4], &mut llrs, &mut Seed::new(1).stream(0))?;
/// assert!(llrs.iter().all(|llr| (llr.0.abs() - 9f32.ln()).abs() < 1e-6));
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BinaryChannel {
    probability: f64,
    /// The LLRs of a 0 that gets through, and of one that does not.
    intact: f32,
    struck: f32,
}

impl BinaryChannel {
    /// The binary symmetric channel, which inverts a bit with this probability p. Its LLRs are
    /// ±ln((1 − p)/p).
    ///
    /// # Errors
    /// `probability` is not from 0 to ½.
    pub fn symmetric(probability: f64) -> Result<Self> {
        phy_core::Error::check_range("probability", probability, 0.0..=0.5)?;
        // At ½ a sign is still given, or the channel would turn into one of erasures.
        let intact = ((probability.abs().recip() - 1.0).ln() as f32).clamp(1e-6, Llr::LIMIT);
        Ok(Self { probability, intact, struck: -intact })
    }

    /// The binary erasure channel, which loses a bit with this probability. Its LLRs are 0 and
    /// ±[`Llr::LIMIT`].
    ///
    /// # Errors
    /// `probability` is not from 0 to 1.
    pub fn erasure(probability: f64) -> Result<Self> {
        phy_core::Error::check_range("probability", probability, 0.0..=1.0)?;
        Ok(Self { probability, intact: Llr::LIMIT, struck: 0.0 })
    }

    /// Sends `bits`.
    ///
    /// # Errors
    /// `llrs` has another length.
    pub fn apply(
        &self,
        bits: &[Bit],
        llrs: &mut [Llr],
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<()> {
        phy_core::Error::check_length("llrs", llrs.len(), bits.len())?;
        for (llr, &bit) in llrs.iter_mut().zip(bits) {
            let is_struck = rng.random::<f64>() < self.probability;
            *llr = Llr::from_bit(bit, if is_struck { self.struck } else { self.intact });
        }
        Ok(())
    }
}
