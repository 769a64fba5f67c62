use crate::Result;

/// The bins that peak shaping may fill. A bin is unused if its symbol is exactly 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FreeBins {
    /// The unused bins of the camera's band, as in the paper.
    InBand,
    /// Every unused bin of the display. The blur must remove those that the camera would alias.
    All,
}

/// Range compression by iterative projection (Gatherer and Polley): clip the image, restore the
/// bins that are not free, and repeat.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Shaping {
    pub(super) free: FreeBins,
    pub(super) level: f64,
    pub(super) projections: usize,
    pub(super) momentum: f64,
}

impl Shaping {
    /// This many `projections`, at most 1000, each after clipping at `level` times the signal's rms.
    pub fn new(free: FreeBins, level: f64, projections: usize) -> Self {
        Self { free, level, projections, momentum: 0.0 }
    }

    /// Carries this fraction of each step into the next, from 0 (the default) to 1.
    pub fn with_momentum(self, momentum: f64) -> Self {
        Self { momentum, ..self }
    }
}

/// How a signal is fitted into the display's light. The swing runs from black to 255, where the
/// camera saturates, or to the display's white if that is less. The bias is midway.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Drive {
    pub(super) clip_ratio: f64,
    pub(super) shaping: Option<Shaping>,
}

impl Drive {
    /// A drive without shaping. The clip ratio is half the swing over the signal's rms, 0.5 to 100.
    pub fn new(clip_ratio: f64) -> Self {
        Self { clip_ratio, shaping: None }
    }

    /// Shapes the peaks before they are clipped.
    pub fn with_shaping(self, shaping: Shaping) -> Self {
        Self { shaping: Some(shaping), ..self }
    }

    /// Half the swing over the signal's rms.
    pub fn clip_ratio(self) -> f64 {
        self.clip_ratio
    }

    pub(super) fn check(self) -> Result<Self> {
        phy_core::Error::check_range("clip_ratio", self.clip_ratio, 0.5..=100.0)?;
        if let Some(shaping) = self.shaping {
            phy_core::Error::check_range("level", shaping.level, 0.5..=100.0)?;
            phy_core::Error::check_range("projections", shaping.projections, 0..=1000)?;
            phy_core::Error::check_range("momentum", shaping.momentum, 0.0..=1.0)?;
        }
        Ok(self)
    }
}
