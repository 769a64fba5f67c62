use phy_core::{Complex32, Gaussian, Rng};

use crate::Result;

/// Flat Rayleigh fading: y = h·x, where h is complex Gaussian with unit mean power, and is drawn
/// afresh after a fixed number of samples. It adds no noise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FlatRayleigh {
    coherence: usize,
}

impl FlatRayleigh {
    /// An independent gain on every sample.
    pub const INDEPENDENT: Self = Self { coherence: 1 };

    /// Block fading: each call starts a new block, and each block lasts `coherence` samples.
    pub fn new(coherence: usize) -> Result<Self> {
        if coherence == 0 {
            return Err(
                phy_core::Error::invalid("coherence", coherence, "at least 1 sample").into()
            );
        }
        Ok(Self { coherence })
    }

    /// Fades `samples`, and writes the gain of each to `gains`.
    pub fn apply(
        &self,
        samples: &mut [Complex32],
        gains: &mut [Complex32],
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<()> {
        phy_core::Error::check_length("gains", gains.len(), samples.len())?;
        phy_core::Error::check_finite("samples", samples)?;
        Gaussian::new(rng).fill_complex(&mut gains[..samples.len().div_ceil(self.coherence)]);
        if self.coherence > 1 {
            for i in (0..gains.len()).rev() {
                gains[i] = gains[i / self.coherence];
            }
        }
        phy_core::vectorize!(_ => samples.iter_mut().zip(&*gains).for_each(|(x, h)| *x *= h));
        Ok(())
    }
}
