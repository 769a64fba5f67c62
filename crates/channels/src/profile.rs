use crate::{Error, Result};

const MAX_PATHS: usize = 4096;

/// One path of a [`Profile`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Path {
    /// The delay in seconds.
    pub delay: f64,
    /// The mean power, as a ratio, line of sight included.
    pub power: f64,
    /// The power of the line of sight over that of the scattered part; 0 for Rayleigh fading.
    pub k_factor: f64,
}

impl Path {
    /// A path of scattered waves alone.
    pub fn rayleigh(delay: f64, power: f64) -> Self {
        Self::rice(delay, power, 0.0)
    }

    /// A path with a line of sight. `k_factor` is a ratio, not in dB.
    pub fn rice(delay: f64, power: f64, k_factor: f64) -> Self {
        Self { delay, power, k_factor }
    }

    pub(crate) fn scattered_power(&self) -> f64 {
        self.power / (1.0 + self.k_factor)
    }

    pub(crate) fn direct_power(&self) -> f64 {
        self.scattered_power() * self.k_factor
    }
}

/// A power delay profile: independent paths in order of delay, with unit total power.
///
/// ```
/// use channels::{Path, Profile};
/// let profile = Profile::new([Path::rice(0.0, 1.0, 4.0), Path::rayleigh(2e-6, 1.0)])?;
/// assert!((profile.delay_spread() - 1e-6).abs() < 1e-12);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Profile {
    paths: Vec<Path>,
}

impl Profile {
    /// A profile of up to 4096 paths, in any order and at any scale of power.
    ///
    /// # Errors
    /// Too many paths, none with any power, or a value that is negative or not finite.
    pub fn new(paths: impl IntoIterator<Item = Path>) -> Result<Self> {
        let mut paths: Vec<Path> = paths.into_iter().take(MAX_PATHS + 1).collect();
        phy_core::Error::check_range("paths", paths.len(), 0..=MAX_PATHS)?;
        for path in &paths {
            phy_core::Error::check_range("delay", path.delay, 0.0..=1e6)?;
            phy_core::Error::check_range("power", path.power, 0.0..=1e12)?;
            phy_core::Error::check_range("k_factor", path.k_factor, 0.0..=1e12)?;
        }
        paths.retain(|path| path.power > 0.0);
        if paths.is_empty() { Err(Error::EmptyProfile) } else { Ok(Self::normalised(paths)) }
    }

    /// `taps` Rayleigh paths of equal power, one sample apart at `sample_rate` Hz.
    ///
    /// # Errors
    /// `taps` is not from 1 to 4096, or the sample rate is out of range.
    pub fn uniform(taps: usize, sample_rate: f64) -> Result<Self> {
        phy_core::Error::check_range("taps", taps, 0..=MAX_PATHS)?;
        check_sample_rate(sample_rate)?;
        Self::new((0..taps).map(|tap| Path::rayleigh(tap as f64 / sample_rate, 1.0)))
    }

    pub(crate) fn normalised(mut paths: Vec<Path>) -> Self {
        let total: f64 = paths.iter().map(|path| path.power).sum();
        paths.iter_mut().for_each(|path| path.power /= total);
        paths.sort_by(|a, b| a.delay.total_cmp(&b.delay));
        Self { paths }
    }

    /// The paths, earliest first.
    pub fn paths(&self) -> &[Path] {
        &self.paths
    }

    /// The mean delay in seconds, weighted by power.
    pub fn mean_delay(&self) -> f64 {
        self.paths.iter().map(|path| path.power * path.delay).sum()
    }

    /// The root-mean-square delay spread in seconds.
    pub fn delay_spread(&self) -> f64 {
        let mean = self.mean_delay();
        self.paths.iter().map(|path| path.power * (path.delay - mean).powi(2)).sum::<f64>().sqrt()
    }

    /// The profile stretched in time to this delay spread, in seconds.
    ///
    /// # Errors
    /// The spread is negative, or the profile has a single delay.
    pub fn with_delay_spread(&self, spread: f64) -> Result<Self> {
        phy_core::Error::check_range("delay_spread", spread, 0.0..=1e6)?;
        if self.paths.iter().all(|path| path.delay == self.paths[0].delay) {
            let allowed = "left out for a profile with a single delay";
            return Err(phy_core::Error::invalid("delay_spread", spread, allowed).into());
        }
        let scale = spread / self.delay_spread();
        Self::new(self.paths.iter().map(|&path| Path { delay: path.delay * scale, ..path }))
    }

    /// The profile with every path later by `delay` seconds.
    ///
    /// # Errors
    /// A path would have a negative delay.
    pub fn delayed(&self, delay: f64) -> Result<Self> {
        Self::new(self.paths.iter().map(|&path| Path { delay: path.delay + delay, ..path }))
    }
}

pub(crate) fn check_sample_rate(sample_rate: f64) -> Result<f64> {
    Ok(phy_core::Error::check_range("sample_rate", sample_rate, 1e-3..=1e13)?)
}
