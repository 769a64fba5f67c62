use crate::{Error, Result};

pub(crate) const MAX_TAPS: usize = 4096;

/// The second-order statistics of a channel: uncorrelated paths, scaled to unit total power.
///
/// ```
/// let profile = chanest::DelayProfile::new([(0.0, 3.0), (2.5, 1.0)])?;
/// assert_eq!(profile.paths()[1], (2.5, 0.25));
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct DelayProfile(Vec<(f64, f64)>);

impl DelayProfile {
    /// Up to 4096 paths, each a delay in samples and a power as a ratio.
    ///
    /// # Errors
    /// Too many paths, none with any power, or a delay or a power out of range.
    pub fn new(paths: impl IntoIterator<Item = (f64, f64)>) -> Result<Self> {
        let mut paths: Vec<_> = paths.into_iter().take(MAX_TAPS + 1).collect();
        phy_core::Error::check_range("paths", paths.len(), 0..=MAX_TAPS)?;
        for &(delay, power) in &paths {
            phy_core::Error::check_range("delay", delay, -1e7..=1e7)?;
            phy_core::Error::check_range("power", power, 0.0..=1e12)?;
        }
        paths.retain(|&(_, power)| power > 0.0);
        if paths.is_empty() {
            return Err(Error::EmptyProfile);
        }
        let total: f64 = paths.iter().map(|&(_, power)| power).sum();
        Ok(Self(paths.iter().map(|&(delay, power)| (delay, power / total)).collect()))
    }

    /// Equal power on the delays 0 to `taps` − 1.
    ///
    /// # Errors
    /// `taps` is not from 1 to 4096.
    pub fn uniform(taps: usize) -> Result<Self> {
        phy_core::Error::check_range("taps", taps, 0..=MAX_TAPS)?;
        Self::new((0..taps).map(|tap| (tap as f64, 1.0)))
    }

    /// The delay and the power of each path.
    pub fn paths(&self) -> &[(f64, f64)] {
        &self.0
    }
}
