use serde::{Deserialize, Serialize};

use crate::Result;

/// The size and the number of the populations that estimate a rare event.
///
/// By default there are 12 to 256 populations of 128 frames, with 5 moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[must_use]
pub struct Populations {
    pub(super) size: usize,
    pub(super) moves: usize,
    pub(super) least: usize,
    pub(super) most: usize,
}

impl Default for Populations {
    fn default() -> Self {
        Self { size: 128, moves: 5, least: 12, most: 256 }
    }
}

impl Populations {
    /// Sets the failing frames in a population. A large one holds rarer kinds of failure.
    ///
    /// # Errors
    ///
    /// Unless the size is from 32 to 65,536.
    pub fn with_size(self, size: usize) -> Result<Self> {
        Ok(Self { size: phy_core::Error::check_range("size", size, 32..=1 << 16)?, ..self })
    }

    /// Sets the accepted moves of a frame after each step, on average. The ladder doubles them where
    /// frames that fail at one SNR may pass at a lower one.
    ///
    /// # Errors
    ///
    /// Unless the number is from 1 to 1000.
    pub fn with_moves(self, moves: usize) -> Result<Self> {
        Ok(Self { moves: phy_core::Error::check_range("moves", moves, 1..=1000)?, ..self })
    }

    /// Sets how many populations run before the precision may end a curve, and how many at most.
    ///
    /// # Errors
    ///
    /// Unless the range is within 2 to 10,000, and not empty.
    pub fn with_count(self, count: std::ops::RangeInclusive<usize>) -> Result<Self> {
        let most = phy_core::Error::check_range("max_populations", *count.end(), 2..=10_000)?;
        let least = phy_core::Error::check_range("min_populations", *count.start(), 2..=most)?;
        Ok(Self { least, most, ..self })
    }

    /// The failing frames in a population.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The accepted moves of a frame after each step.
    pub fn moves(&self) -> usize {
        self.moves
    }

    /// The fewest and the most populations of a curve.
    pub fn count(&self) -> std::ops::RangeInclusive<usize> {
        self.least..=self.most
    }
}
