//! Uneven light. A tile's pilots take up its level, and this takes out its slope across the tile.

use super::fit::{dot, least_squares};
use super::layout::{CORE, SAMPLES, tile_origins};
use super::warp::{Shift, TERMS, centre, monomials};

/// The logarithm of the light, as a smooth surface over the frame.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Shading([f64; TERMS]);

impl Shading {
    /// Every tile has the same bias, so their `means` sample the light. A tile counts as far as its
    /// pilots were recognised.
    pub(super) fn fit(means: &[f32], shifts: &[Shift]) -> Self {
        let row = |((origin, &mean), shift): (([usize; 2], &f32), &Shift)| {
            (monomials(centre(origin)), f64::from(mean.max(1e-3)).ln(), shift.weight.powi(2))
        };
        let rows = tile_origins().zip(means).zip(shifts).map(row);
        least_squares(rows, 1e-4).map(Self).unwrap_or_default()
    }

    /// Evens the samples of the tile at `origin`.
    pub(super) fn flatten(&self, origin: [usize; 2], tile: &mut [f32]) {
        let [across, down] = [0, 1].map(|axis| {
            let [start, end] = [-0.5, 0.5].map(|side| {
                let mut place = centre(origin);
                place[axis] += side * CORE as f64;
                dot(&self.0, &monomials(place))
            });
            let fall = (start - end).clamp(-1.0, 1.0) as f32;
            std::array::from_fn::<_, SAMPLES, _>(|i| {
                (fall * (i as f32 / SAMPLES as f32 - 0.5)).exp()
            })
        });
        for (row, down) in tile.chunks_mut(SAMPLES).zip(down) {
            row.iter_mut().zip(&across).for_each(|(sample, across)| *sample *= across * down);
        }
    }
}
