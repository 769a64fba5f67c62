//! QAM with set-partitioned labels.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use phy_core::special::q;
use phy_core::{Complex32, Constellation, Modulation};

use super::information::Curve;
use crate::Result;

/// A point of the grid, counted in steps from its corner.
pub(super) type Point = [i32; 2];

/// BPSK, 4 × 2, square or cross QAM, labelled for multilevel coding.
///
/// The label's first bit is b₀. Bits b₀ and b₁ are the parities of the column and of the row, so
/// they are a Gray code for the four cosets. Each later bit doubles the least squared distance
/// within a subset (Ungerboeck), except that the last bit of a cross cannot: a point at the centre
/// of a subset has no partner so far away.
///
/// ```
/// let qam = optical_sdmt::PartitionedQam::of_bits(4)?;
/// assert!((qam.information(10.0) - 3.164).abs() < 0.005);
/// # Ok::<(), optical_sdmt::Error>(())
/// ```
#[derive(Debug)]
pub struct PartitionedQam {
    constellation: Constellation,
    /// The squared distance between neighbours.
    step_squared: f64,
    whole: Curve,
    coset: Curve,
    /// For each level, the mean number of neighbours with the other bit at each squared distance.
    spectra: Vec<BTreeMap<i32, f64>>,
}

static ALL: LazyLock<Result<Vec<PartitionedQam>>> =
    LazyLock::new(|| (1..=PartitionedQam::MAX_BITS).map(PartitionedQam::build).collect());

impl PartitionedQam {
    /// The most bits in a symbol.
    pub const MAX_BITS: usize = 10;

    /// The constellation with this many bits in a symbol.
    ///
    /// # Errors
    /// No partitioned constellation has that many bits.
    pub fn of_bits(bits: usize) -> Result<&'static Self> {
        Ok(&Self::all()?[phy_core::Error::check_range("bits", bits, 1..=Self::MAX_BITS)? - 1])
    }

    /// Every size, from 1 bit up.
    pub(crate) fn all() -> Result<&'static [Self]> {
        ALL.as_deref().map_err(Clone::clone)
    }

    fn build(bits: usize) -> Result<Self> {
        let modulation = if bits == 1 { Modulation::BPSK } else { Modulation::qam(1 << bits)? };
        let gray = Constellation::new(modulation);
        let least =
            |part: fn(&Complex32) -> f32| gray.points().iter().map(part).fold(0.0, f32::min);
        let corner = Complex32::new(least(|p| p.re), least(|p| p.im));
        let step = 2.0 * gray.points().iter().map(|p| p.re.abs()).fold(f32::MAX, f32::min);
        let place =
            |p: &Complex32| [p.re - corner.re, p.im - corner.im].map(|x| (x / step).round() as i32);
        let mut grid: Vec<Point> = gray.points().iter().map(place).collect();
        grid.sort_unstable();
        partition(&mut grid, 0);
        let points = grid.iter().map(|&[x, y]| corner + Complex32::new(x as f32, y as f32) * step);
        let points: Vec<Complex32> = points.collect();
        let coset: Vec<Point> =
            grid[..grid.len().div_ceil(4)].iter().map(|p| p.map(|x| x / 2)).collect();
        let step = f64::from(step);
        Ok(Self {
            constellation: Constellation::custom(&points)?,
            step_squared: step * step,
            whole: Curve::new(&grid, step),
            coset: Curve::new(&coset, 2.0 * step),
            spectra: (2..bits).map(|level| spectrum(&grid, level)).collect(),
        })
    }

    /// The labelled points.
    pub fn constellation(&self) -> &Constellation {
        &self.constellation
    }

    /// I(Y; B) in bits on the Gaussian channel, at a linear Es/N0.
    pub fn information(&self, snr: f64) -> f64 {
        self.whole.at(snr)
    }

    /// I(Y; b₀b₁) in bits.
    pub fn low_information(&self, snr: f64) -> f64 {
        (self.whole.at(snr) - self.coset.at(snr)).max(0.0)
    }

    /// The probability that the nearest point has the wrong bit at a `level` from 2 on, given the
    /// bits below it: a union bound over the neighbours. It is `None` if there is no such level.
    pub fn error_rate(&self, level: usize, snr: f64) -> Option<f64> {
        let tail = |(&squared, count): (&i32, &f64)| {
            count * q((f64::from(squared) * self.step_squared * snr.max(0.0) / 2.0).sqrt())
        };
        Some(self.spectra.get(level.checked_sub(2)?)?.iter().map(tail).sum::<f64>().min(0.5))
    }
}

fn distance_squared(a: Point, b: Point) -> i32 {
    (a[0] - b[0]).pow(2) + (a[1] - b[1]).pow(2)
}

/// Sorts a subset by label, so that each half is a subset of the next level.
fn partition(points: &mut [Point], level: usize) {
    let half = points.len() / 2;
    if half == 0 {
        return;
    }
    let origin = points[0];
    points.sort_by_key(|&[x, y]| match level {
        0 => x & 1,
        1 => y & 1,
        _ if level.is_multiple_of(2) => (x - origin[0] + y - origin[1]) >> (level / 2) & 1,
        _ => (x - origin[0]) >> (level / 2) & 1,
    });
    if let [a, b, c, d] = *points
        && level >= 2
    {
        // The lattice splits the four points of a cross 3 to 1, so take the best pairing.
        let pairings = [[a, b, c, d], [a, c, b, d], [a, d, b, c]];
        let apart = |&[a, b, c, d]: &[Point; 4]| {
            let first = distance_squared(a, b);
            let second = distance_squared(c, d);
            (first.min(second), first.max(second))
        };
        points.copy_from_slice(&pairings.into_iter().max_by_key(apart).unwrap_or([a, b, c, d]));
    }
    points.chunks_mut(half).for_each(|subset| partition(subset, level + 1));
}

fn spectrum(grid: &[Point], level: usize) -> BTreeMap<i32, f64> {
    let mut counts = BTreeMap::new();
    // The four cosets are congruent.
    let coset = &grid[..grid.len() / 4];
    for subset in coset.chunks(grid.len() >> level) {
        let (zeros, ones) = subset.split_at(subset.len() / 2);
        for (&a, &b) in zeros.iter().flat_map(|a| ones.iter().map(move |b| (a, b))) {
            // Two points share a boundary if no other lies in the circle that they span.
            let between = |&c: &Point| {
                c != a
                    && c != b
                    && distance_squared(a, c) + distance_squared(c, b) <= distance_squared(a, b)
            };
            if !subset.iter().any(between) {
                *counts.entry(distance_squared(a, b)).or_default() += 2.0 / coset.len() as f64;
            }
        }
    }
    counts
}
