//! What the grey patches tell: the frame's orientation, and the light behind each picture value.

use super::Picture;
use super::fit::correlation;
use super::marks::{self, GREYS};
use super::warp::Homography;
use crate::Gamma;

/// The entries of a tone table, which the top bits of a picture value index.
pub(super) const TONES: usize = 4096;
/// The samples of a patch.
const POINTS: u32 = 144;

/// Each patch's place in [`GREYS`], and its mean in the picture from 0 to 1.
pub(super) struct Patches(Vec<(usize, f64)>);

impl Patches {
    /// Of the four turns and their mirror images, the one whose patches are in the right order.
    pub(super) fn orient(picture: &Picture, corners: [[f64; 2]; 4]) -> Option<(Homography, Self)> {
        let view = |symmetry: usize| {
            let order =
                [0, 1, 2, 3].map(|i| if symmetry < 4 { symmetry + i } else { symmetry - i });
            let homography = Homography::between(marks::centres(), order.map(|i| corners[i % 4]))?;
            let patches = Self::measure(picture, &homography)?;
            let score =
                correlation(patches.0.iter().map(|&(grey, value)| (GREYS[grey].into(), value)));
            Some((score, homography, patches))
        };
        let (score, homography, patches) =
            (0..8).filter_map(view).max_by(|a, b| a.0.total_cmp(&b.0))?;
        (score > 0.75).then_some((homography, patches))
    }

    fn measure(picture: &Picture, homography: &Homography) -> Option<Self> {
        let mean = |([x, y], grey): ([f64; 2], usize)| {
            // A Fibonacci lattice, which does not beat with the grid of the screen's pixels.
            let spread = |i: u32| (f64::from(i % POINTS) / f64::from(POINTS) - 0.5) * 15.0;
            let offsets = (0..POINTS).map(|i| [spread(i), spread(89 * i)]);
            let values =
                offsets.map(|[dx, dy]| picture.at(homography.map([x + dx, y + dy])).map(f64::from));
            Some((grey, values.sum::<Option<f64>>()? / f64::from(POINTS) / 65_535.0))
        };
        marks::patches().map(mean).collect::<Option<_>>().map(Self)
    }

    /// The light of each picture value, on the display's scale of 0 to 255.
    ///
    /// A power law is fitted first. What it leaves is interpolated between the greys, and the law
    /// carries the curve on where the middle of the frame is brighter than its corners.
    pub(super) fn table(&self) -> Option<Box<[f32; TONES]>> {
        let law = |value: f64, exponent: f64| (value + 0.055).powf(exponent);
        let knots = |exponent: f64| {
            (0..GREYS.len()).map(move |grey| {
                let own = self.0.iter().filter(|patch| patch.0 == grey);
                (
                    own.map(|patch| law(patch.1, exponent)).sum::<f64>() / 4.0,
                    Gamma::SRGB.light(GREYS[grey]),
                )
            })
        };
        let exponents = (10..=100).map(|i| f64::from(i) * 0.05).map(|e| (correlation(knots(e)), e));
        let (_, exponent) = exponents.max_by(|a, b| a.0.total_cmp(&b.0))?;
        // Greys that the camera has clipped to one value say nothing of the curve.
        let mut knots: Vec<(f64, f64)> = knots(exponent).collect();
        knots.dedup_by(|next, kept| next.0 < kept.0 * 1.03);
        let last = knots.len().checked_sub(2)?;
        Some(Box::new(std::array::from_fn(|i| {
            let x = law((i as f64 + 0.5) / TONES as f64, exponent);
            let below = knots.partition_point(|knot| knot.0 < x).saturating_sub(1).min(last);
            let ((x0, y0), (x1, y1)) = (knots[below], knots[below + 1]);
            (y0 + (y1 - y0) * (x - x0) / (x1 - x0)).clamp(-1e4, 1e4) as f32
        })))
    }
}
