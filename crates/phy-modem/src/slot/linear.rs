//! Linear detection of a slot's cells where they lie, without gathering them into words.

use std::ops::Range;

use chanest::slot::{Factors, Slot};
use mimo_stbc::{Equaliser, Rows, Tile};
use phy_core::simd::AlignedBuffer;
use phy_core::{Complex32, Constellation, Demapper, Llr};

use super::whitening::Disturbance;
use crate::mapping::Mapping;

#[derive(Debug, Clone)]
pub(super) struct LinearDetection {
    equaliser: Equaliser,
    constellation: Constellation,
    layers: usize,
    spans: Vec<Span>,
    /// The equalised symbols of the slot by data cell and layer, and room for a tile's more.
    symbols: Vec<Complex32>,
    /// The variance of the noise on a tile's symbols.
    variances: Vec<f32>,
    /// A tile's gains, if the response is in factors.
    gains: AlignedBuffer<Complex32>,
}

/// The cells of a tile.
#[derive(Debug, Clone)]
struct Span {
    cells: Range<usize>,
    /// The data cells that are taken from it, by their place among all data cells.
    data: Range<usize>,
    /// Whether those are its first cells.
    is_dense: bool,
}

impl LinearDetection {
    /// There is none if the equaliser does not take so many layers, or slots of so few cells.
    pub(super) fn new(mapping: &Mapping, layers: usize, points: &Constellation) -> Option<Self> {
        let equaliser = Equaliser::new(layers).filter(|_| mapping.cells >= Equaliser::STEP)?;
        Some(Self {
            equaliser,
            constellation: points.clone(),
            layers,
            spans: spans(mapping),
            symbols: Vec::new(),
            variances: vec![0.0; layers * Equaliser::TILE],
            gains: AlignedBuffer::zeroed(0),
        })
    }

    /// The equalised symbols of the last slot, by data cell and layer.
    pub(super) fn symbols(&self) -> &[Complex32] {
        &self.symbols[..self.symbols.len().saturating_sub(self.layers * Equaliser::TILE)]
    }

    /// Writes the LLRs of a slot, whose response is the estimate's unless it has `factors`. It returns
    /// false if the equaliser declines some of its cells.
    pub(super) fn detect(
        &mut self,
        slot: &Slot<'_>,
        factors: Option<&Factors>,
        disturbance: &Disturbance<'_>,
        demapper: Demapper,
        llrs: &mut [Llr],
    ) -> phy_core::Result<bool> {
        let Self { equaliser, constellation, layers, spans, symbols, variances, gains } = self;
        let &Disturbance { mapping, estimate, .. } = disturbance;
        let layers = *layers;
        let bits = layers * constellation.bits_per_symbol();
        symbols.resize(layers * (mapping.len() + Equaliser::TILE), Complex32::ZERO);
        let mut noise = [0.0; Equaliser::TILE];
        for Span { cells, data, is_dense } in &*spans {
            let noise = &mut noise[..cells.len()];
            disturbance.in_cells(cells.start, noise);
            let gains = if let Some(factors) = factors {
                if gains.is_empty() {
                    *gains = AlignedBuffer::zeroed(slot.rx() * layers * Equaliser::TILE);
                }
                factors.expand(cells.clone(), gains);
                Rows { values: gains, stride: cells.len() }
            } else {
                Rows { values: &estimate.response[cells.start..], stride: mapping.cells }
            };
            let received = Rows { values: &slot.received[cells.start..], stride: mapping.cells };
            let tile = Tile { rx: slot.rx(), received, gains, amplitude: mapping.amplitude, noise };
            let symbols = &mut symbols[layers * data.start..];
            if !equaliser.equalise(tile, symbols, variances) {
                return Ok(false);
            }
            if !is_dense {
                let places = mapping.used[data.clone()].iter().map(|cell| cell - cells.start);
                keep(places.clone(), layers, symbols);
                keep(places, layers, variances);
            }
            let count = layers * data.len();
            let llrs = &mut llrs[bits * data.start..bits * data.end];
            constellation.demap_each(demapper, &symbols[..count], &variances[..count], llrs)?;
        }
        Ok(true)
    }
}

/// Tiles that hold each data cell once.
fn spans(mapping: &Mapping) -> Vec<Span> {
    let longest = Equaliser::TILE.min(mapping.cells / Equaliser::STEP * Equaliser::STEP);
    let mut spans = Vec::new();
    let mut done = 0;
    while let rest @ [first, ..] = &mapping.used[done..] {
        let count = rest.partition_point(|&cell| cell < first + longest);
        let last = rest[count - 1];
        let length = (last + 1 - first).next_multiple_of(Equaliser::STEP);
        let start = (mapping.cells - length).min(*first);
        let is_dense = last + 1 == start + count;
        spans.push(Span { cells: start..start + length, data: done..done + count, is_dense });
        done += count;
    }
    spans
}

/// Moves the groups of `width` values at some ascending `places` to the front.
fn keep<T: Copy>(places: impl Iterator<Item = usize>, width: usize, values: &mut [T]) {
    for (target, source) in places.enumerate() {
        for offset in 0..width {
            values[target * width + offset] = values[source * width + offset];
        }
    }
}
