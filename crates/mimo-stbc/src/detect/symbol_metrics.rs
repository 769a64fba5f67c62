//! What the searches leave, and how it becomes bits or LLRs.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use phy_core::simd::SimdLevel;
use phy_core::{Constellation, Llr, vectorize};

use super::alphabet::Alphabet;
use super::lanes::{LANES, Row, Rows, UNSEEN, cost, get, lower};

/// The buffers behind a [`SymbolMetrics`].
#[derive(Debug, Clone)]
pub(super) struct Scores {
    levels: Rows,
    metrics: Rows,
    /// The priors' LLRs, by part and bit.
    llrs: Rows,
    costs: Rows,
    has_priors: bool,
}

/// Where a search finds the priors, and leaves its results.
pub(super) struct SymbolMetrics<'a> {
    pub alphabet: &'a Alphabet,
    /// Hard output, for each part: the level of an axis, and otherwise the rank.
    pub levels: &'a mut [Row],
    /// Soft output: for each part and rank, the least metric seen with it. The least over the ranks
    /// that share the value of a bit is exact.
    pub metrics: &'a mut [Row],
    /// For each part and rank, −N0·ln of its prior probability over the likeliest's. Empty without priors.
    pub priors: &'a [Row],
}

impl SymbolMetrics<'_> {
    /// Offers every level of an axis, at its [`cost`] and its prior plus `rest`.
    #[inline(always)]
    pub(super) fn offer<S: Simd>(&mut self, simd: S, part: usize, [g, r, rest]: [f32x16<S>; 3]) {
        let first = part * self.alphabet.size();
        for (rank, point) in self.alphabet.points.iter().enumerate() {
            let metric =
                rest + cost(g, r, f32x16::splat(simd, point[0])) + self.prior(simd, part, rank);
            lower(simd, &mut self.metrics[first + rank], metric);
        }
    }

    #[inline(always)]
    pub(super) fn prior<S: Simd>(&self, simd: S, part: usize, rank: usize) -> f32x16<S> {
        get(simd, self.priors.get(part * self.alphabet.size() + rank).unwrap_or(&[0.0; LANES]))
    }

    /// Records that one word's part has this rank in a vector of this metric.
    pub(super) fn record(&mut self, lane: usize, part: usize, rank: usize, metric: f32) {
        let least = &mut self.metrics[part * self.alphabet.size() + rank][lane];
        *least = least.min(metric);
    }

    /// Makes this rank the hard output of one word's part.
    pub(super) fn choose(&mut self, lane: usize, part: usize, rank: usize) {
        self.levels[part][lane] = self.alphabet.pam.map_or(rank as f32, |pam| pam.level(rank));
    }

    /// Forgets what was recorded of one word.
    pub(super) fn forget(&mut self, lane: usize) {
        self.metrics.iter_mut().for_each(|row| row[lane] = UNSEEN);
    }
}

impl Scores {
    pub(super) fn new(alphabet: &Alphabet) -> Self {
        Self {
            levels: Rows::zeroed(alphabet.parts()),
            metrics: Rows::zeroed(alphabet.parts() * alphabet.size()),
            llrs: Rows::zeroed(alphabet.places.len()),
            costs: Rows::zeroed(alphabet.parts() * alphabet.size()),
            has_priors: false,
        }
    }

    pub(super) fn symbol_metrics<'a>(&'a mut self, alphabet: &'a Alphabet) -> SymbolMetrics<'a> {
        let priors = if self.has_priors { &self.costs[..] } else { &[] };
        SymbolMetrics { alphabet, levels: &mut self.levels, metrics: &mut self.metrics, priors }
    }

    pub(super) fn clear_metrics(&mut self) {
        self.metrics.fill([UNSEEN; LANES]);
    }

    /// Takes the priors of a block's words, where 1/N0 is `precision`.
    pub(super) fn set_priors(
        &mut self,
        level: SimdLevel,
        alphabet: &Alphabet,
        priors: Option<&[Llr]>,
        precision: &Row,
    ) {
        self.has_priors = priors.is_some();
        let Some(priors) = priors else { return };
        let limit = Constellation::MAX_PRIOR;
        for (row, place) in self.llrs.iter_mut().zip(&alphabet.places) {
            let of_lane = |lane: usize| priors.get(lane * alphabet.places.len() + place.position);
            *row = std::array::from_fn(|lane| {
                of_lane(lane).map_or(0.0, |llr| llr.0.clamp(-limit, limit) * place.sign())
            });
        }
        let parts = self.llrs.chunks(alphabet.bits).zip(self.costs.chunks_mut(alphabet.size()));
        vectorize!(level, simd => for (llrs, costs) in parts {
            for (rank, cost) in costs.iter_mut().enumerate() {
                let mut sum = f32x16::splat(simd, 0.0);
                for (index, llr) in llrs.iter().enumerate() {
                    let against = if alphabet.bit(rank, index) == 1 { 1.0 } else { -1.0 };
                    sum += (get(simd, llr) * against).max(0.0);
                }
                *cost = (sum / get(simd, precision)).to_array();
            }
        });
    }

    /// Writes the hard output of each word. `convert` is given a number that is negative for a 1.
    pub(super) fn write_decisions<T>(
        &self,
        alphabet: &Alphabet,
        words: &mut [T],
        convert: impl Fn(f32) -> T,
    ) {
        for (places, mut level) in
            alphabet.places.chunks(alphabet.bits).zip(self.levels.iter().copied())
        {
            for (index, place) in places.iter().enumerate() {
                let signs = match alphabet.pam {
                    Some(pam) => {
                        // The Gray code is a reflection: each bit is the sign of the level, folded once more.
                        let signs = level.map(|x| x * place.sign());
                        level = level.map(|x| x.abs() - (pam.levels >> (index + 1)) as f32);
                        signs
                    }
                    None => level.map(|rank| 1.0 - 2.0 * alphabet.bit(rank as usize, index) as f32),
                };
                scatter(signs.map(&convert), words, place.position, alphabet.places.len());
            }
        }
    }

    /// Writes the extrinsic LLRs of each word.
    pub(super) fn write_llrs(
        &self,
        level: SimdLevel,
        alphabet: &Alphabet,
        precision: &Row,
        llrs: &mut [Llr],
    ) {
        let limit = Llr::LIMIT;
        let parts = self.metrics.chunks(alphabet.size()).zip(alphabet.places.chunks(alphabet.bits));
        vectorize!(level, simd => for (part, (metrics, places)) in parts.enumerate() {
            for (index, place) in places.iter().enumerate() {
                let mut zero = f32x16::splat(simd, UNSEEN);
                let mut one = zero;
                for (rank, row) in metrics.iter().enumerate() {
                    match alphabet.bit(rank, index) {
                        0 => zero = zero.min(get(simd, row)),
                        _ => one = one.min(get(simd, row)),
                    }
                }
                let mut llr = (one - zero) * get(simd, precision);
                if self.has_priors {
                    llr -= get(simd, &self.llrs[part * alphabet.bits + index]);
                }
                // A search that saw only one value was abandoned, so the bit is an erasure.
                llr = zero.max(one).simd_lt(UNSEEN).select(llr, f32x16::splat(simd, 0.0));
                let llr = (llr.max(-limit).min(limit) * place.sign()).to_array();
                scatter(llr, Llr::as_f32s_mut(llrs), place.position, alphabet.places.len());
            }
        });
    }
}

/// Writes each lane's value at `index` of its word of `length` values.
#[inline(always)]
fn scatter<T>(lanes: [T; LANES], words: &mut [T], index: usize, length: usize) {
    for (lane, value) in lanes.into_iter().enumerate() {
        if let Some(place) = words.get_mut(lane * length + index) {
            *place = value;
        }
    }
}
