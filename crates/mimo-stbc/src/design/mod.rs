//! Searches for rate-one codes on four antennas that keep the fast decoder, with QPSK.
//!
//! Each adds a fourth symbol to the orthogonal code of rate 3/4. The first three are the strategies
//! of Paredes and Gershman, which maximise the diversity product; [`union_bound`] aims at the bit
//! error rate itself. The result depends only on the arguments.
//!
//! ```
//! let best = mimo_stbc::design::single_rotation()?;
//! assert!((best[0].angles.start() - std::f64::consts::FRAC_PI_6).abs() < 1e-6);
//! # Ok::<(), mimo_stbc::Error>(())
//! ```

mod family;
mod genetic;
mod local;

use std::f64::consts::FRAC_PI_2;
use std::ops::RangeInclusive;

use phy_core::{EsN0, Modulation, Rng, RngExt};

use crate::analysis::{self, Diversity};
use crate::{Code, MimoChannel, Result};
use family::Family;
use local::Objective;

/// A code that a search found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Design {
    /// The code.
    pub code: Code,
    /// The values of the search's variables.
    pub parameters: Vec<f64>,
    /// Its analysis with QPSK.
    pub diversity: Diversity,
}

impl Design {
    fn new(code: Code, parameters: Vec<f64>) -> Result<Self> {
        Ok(Self { diversity: analysis::diversity(&code, Modulation::QPSK)?, code, parameters })
    }

    /// A larger diversity product wins, and then a smaller kissing number.
    fn beats(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.diversity, other.diversity);
        let lead = ours.diversity_product - theirs.diversity_product;
        lead > 1e-9 || (lead > -1e-9 && ours.kissing_number < theirs.kissing_number)
    }
}

/// A range of rotations that all give the largest diversity product.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Plateau {
    /// The rotations, in radians.
    pub angles: RangeInclusive<f64>,
    /// The code at their middle, where the kissing number is less than at the ends.
    pub middle: Design,
}

/// Every rotation of the fourth symbol, within a quarter turn, that maximises the diversity product.
///
/// The maximum is flat, since differences in one symbol cap the product whatever the angle.
///
/// # Errors
/// A candidate is refused by [`Code::new`].
pub fn single_rotation() -> Result<Vec<Plateau>> {
    const GRID: usize = 64;
    const STEP: f64 = FRAC_PI_2 / GRID as f64;
    let at = |angle: f64| Design::new(Code::osb([angle; 4])?, vec![angle]);
    let height = |angle| at(angle).map(|design| design.diversity.diversity_product);
    let grid = (0..=GRID).map(|i| height(i as f64 * STEP)).collect::<Result<Vec<_>>>()?;
    let mut peaks = Vec::new();
    for i in (1..GRID).filter(|&i| grid[i] > grid[i - 1] && grid[i] >= grid[i + 1]) {
        let mut low = (i - 1) as f64 * STEP;
        let mut high = (i + 1) as f64 * STEP;
        while high - low > 1e-10 {
            let middle = (low + high) / 2.0;
            let gap = (high - low) / 32.0;
            if height(middle - gap)? < height(middle + gap)? {
                low = middle - gap;
            } else {
                high = middle + gap;
            }
        }
        peaks.push(at(low)?);
    }
    let top = peaks.iter().map(|peak| peak.diversity.diversity_product).fold(0.0, f64::max);
    peaks.retain(|peak| peak.diversity.diversity_product > top - 1e-8);
    let edge = |mut inside: f64, reach: f64| -> Result<f64> {
        let mut outside = inside + reach;
        while (outside - inside).abs() > 1e-12 {
            let middle = (inside + outside) / 2.0;
            if height(middle)? > top - 1e-12 { inside = middle } else { outside = middle }
        }
        Ok(inside)
    };
    let widen = |peak: &Design| {
        let low = edge(peak.parameters[0], -STEP)?;
        let high = edge(peak.parameters[0], STEP)?;
        Ok(Plateau { angles: low..=high, middle: at((low + high) / 2.0)? })
    };
    peaks.iter().map(widen).collect()
}

/// A rotation of the fourth symbol for each antenna, for the largest diversity product and then the
/// least kissing number. The parameters are the angles of [`Code::osb`].
///
/// # Errors
/// A candidate is refused by [`Code::new`].
pub fn four_rotations(rng: &mut (impl Rng + ?Sized)) -> Result<Design> {
    maximise_diversity(&Family::Rotations, rng)
}

/// Any two matrices orthogonal to the first six and to each other, for the largest diversity
/// product. The parameters are 49 Givens angles in the null space of the orthogonal code.
///
/// # Errors
/// A candidate is refused by [`Code::new`].
pub fn givens(rng: &mut (impl Rng + ?Sized)) -> Result<Design> {
    maximise_diversity(&Family::givens()?, rng)
}

/// A genetic search, then local searches from its fittest members.
fn maximise_diversity(family: &Family, rng: &mut (impl Rng + ?Sized)) -> Result<Design> {
    const STARTS: usize = 4;
    /// (shift, power): from a smooth mean of the determinants towards their minimum.
    const STAGES: [(f64, f64); 5] =
        [(1.0, 2.0), (0.1, 3.0), (1e-3, 8.0), (1e-6, 40.0), (1e-6, 300.0)];
    let fitness = |angles: &[f64]| Ok(family.design(angles)?.diversity.diversity_product);
    let population = genetic::evolve(family.len(), fitness, rng)?;
    let mut best = family.design(&population[0])?;
    for mut angles in population.into_iter().take(STARTS) {
        for (shift, power) in STAGES {
            local::minimise(family, Objective::SoftMinimum { shift, power }, &mut angles)?;
            let design = family.design(&angles)?;
            if design.beats(&best) {
                best = design;
            }
        }
    }
    Ok(best)
}

/// Any two added matrices and any powers of the six orthogonal ones, for the least
/// [`analysis::union_bound`] with `rx` antennas at `snr` (from 0 to 40 dB).
///
/// The parameters are the six amplitudes, then the 64 real entries of the added matrices.
///
/// # Errors
/// `rx` or `snr` is out of range.
pub fn union_bound(rx: usize, snr: EsN0, rng: &mut (impl Rng + ?Sized)) -> Result<Design> {
    const STARTS: usize = 6;
    phy_core::Error::check_range("rx", rx, 1..=MimoChannel::MAX_RX)?;
    phy_core::Error::check_range("snr_db", snr.db(), 0.0..=40.0)?;
    let family = Family::free()?;
    let mut descend = || -> Result<(f64, Design)> {
        let draw = |i| if i < 6 { 1.0 } else { rng.random_range(-0.6..0.6) };
        let mut parameters: Vec<f64> = (0..family.len()).map(draw).collect();
        // One node stands for the bound's integral: the mean of sin²θ under the integrand of
        // diversity order d is (2d + 1)/(2d + 2). The exact bound then ranks the results.
        let order = 4.0 * rx as f64;
        let n0 = 4.0 / libm::pow(10.0, snr.db() / 10.0);
        let shift = 4.0 * n0 * (2.0 * order + 1.0) / (2.0 * order + 2.0);
        local::minimise(
            &family,
            Objective::BitErrors { shift, power: rx as f64 },
            &mut parameters,
        )?;
        let design = family.design(&parameters)?;
        Ok((analysis::union_bound(&design.code, Modulation::QPSK, rx, snr)?, design))
    };
    let mut best = descend()?;
    for _ in 1..STARTS {
        let next = descend()?;
        if next.0 < best.0 {
            best = next;
        }
    }
    Ok(best.1)
}
