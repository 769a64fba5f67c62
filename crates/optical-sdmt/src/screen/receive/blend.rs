//! How two frames are blended in each tile. Their pilots are the same, and their headers differ.

use std::f32::consts::FRAC_1_SQRT_2;

use phy_core::Complex32;

use super::equalise::Equalised;
use super::fit::Mean;
use super::tear::Share;
use crate::screen::frame::codes::HEADER_BYTES;
use crate::screen::frame::layout::{CELL, HEADER_BINS, Layout, TILES, tile_origins};

/// The tiles that hold the header itself, which is nearly the same throughout a transfer.
const ALIKE_TILES: usize = HEADER_BYTES / (HEADER_BINS / 4);
/// The variance by which a true blend may stray from a straight ramp.
const RAMP_ERROR: f32 = 0.004;

/// The header's symbols in one tile.
pub(super) type Symbols = [Complex32; HEADER_BINS];

/// Each tile's own estimate of its share, and the inverse of its variance.
pub(super) struct Evidence {
    pub shares: [f32; TILES],
    pub weights: [f32; TILES],
    /// The power that the two frames leave unexplained.
    pub residual: f32,
}

impl Evidence {
    /// Projects the received symbols on the line from the `other` frame's to the `own`.
    pub(super) fn new(received: &[Option<Symbols>], own: &[Symbols], other: &[Symbols]) -> Self {
        let mut evidence = Self::none();
        for (tile, received) in received.iter().enumerate() {
            let Some(received) = received else { continue };
            // Every blend has the same projection on the sum of the two, which so gives the gain.
            let sum: Symbols = std::array::from_fn(|i| own[tile][i] + other[tile][i]);
            let gain = (inner(received, &sum) / (inner(&own[tile], &sum) + 1e-9)).clamp(0.5, 2.0);
            evidence.project(tile, &received.map(|x| x / gain), &own[tile], &other[tile], gain);
        }
        evidence
    }

    /// The same for another frame that is unknown, and so counts as noise.
    pub(super) fn of_stranger(received: &[Option<Symbols>], own: &[Symbols]) -> Self {
        let mut evidence = Self::none();
        for (tile, received) in received.iter().enumerate() {
            let Some(received) = received else { continue };
            evidence.project(tile, received, &own[tile], &Symbols::default(), 1.0);
            // A small loss cannot be told from an error in the gain.
            if evidence.shares[tile] > 0.6 {
                evidence.shares[tile] = 1.0;
            }
        }
        evidence.weights[..ALIKE_TILES].fill(0.0);
        evidence
    }

    fn none() -> Self {
        Self { shares: [1.0; TILES], weights: [0.0; TILES], residual: 0.0 }
    }

    fn project(
        &mut self,
        tile: usize,
        received: &Symbols,
        own: &Symbols,
        other: &Symbols,
        gain: f32,
    ) {
        let point: Symbols = std::array::from_fn(|i| received[i] - other[i]);
        let line: Symbols = std::array::from_fn(|i| own[i] - other[i]);
        let energy = inner(&line, &line);
        let share = (inner(&point, &line) / (energy + 1e-9)).clamp(0.0, 1.0);
        let miss: Symbols = std::array::from_fn(|i| point[i] - line[i] * share);
        let noise = inner(&miss, &miss) / (HEADER_BINS - 1) as f32;
        self.shares[tile] = share;
        self.weights[tile] = energy / (noise / 2.0 + RAMP_ERROR * energy + 1e-9);
        self.residual += noise * gain * gain;
    }

    /// The χ² of there being no tear.
    pub(super) fn strength(&self) -> f32 {
        self.shares
            .iter()
            .zip(&self.weights)
            .map(|(share, weight)| weight * (1.0 - share).powi(2))
            .sum()
    }
}

fn inner(a: &Symbols, b: &Symbols) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a * b.conj()).re).sum()
}
/// A second guess at a frame's `shares`, for a tear in the top rows, where the header hardly shows it:
/// the first row is lost, and the second has the blend that its data show.
pub(super) fn torn_at_top(
    mut shares: Vec<Share>,
    layout: &Layout,
    equalised: &Equalised,
) -> Vec<Share> {
    for (tile, [_, top]) in tile_origins().enumerate() {
        match top / CELL {
            0 => shares[tile] = Share::NONE,
            1 => shares[tile] = larger_share(layout, equalised, tile),
            _ => break,
        }
    }
    shares
}

/// The share of whichever frame has most of a tile, from the scatter of its outermost ring, which is QPSK.
fn larger_share(layout: &Layout, equalised: &Equalised, tile: usize) -> Share {
    let end = (tile + 1) * equalised.symbols.len() / TILES;
    let start = end - layout.data.last().map_or(0, |ring| ring.slots.len());
    let mut gain = Mean::default();
    let mut power = Mean::default();
    for (symbol, variance) in
        equalised.symbols[start..end].iter().zip(&equalised.variances[start..end])
    {
        gain.add(symbol.l1_norm() * FRAC_1_SQRT_2, variance.recip());
        power.add(symbol.norm_sqr() - variance, variance.recip());
    }
    let mean = gain.value().unwrap_or(0.0).min(1.0);
    // The power is E[s²] + E[(1 − s)²].
    let spread = power.value().unwrap_or(0.0) - mean * mean - (1.0 - mean).powi(2);
    Share { mean, variance: spread.max(0.0) / 2.0 }
}
