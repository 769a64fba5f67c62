//! Flooding sum-product on likelihood ratios e^L, within one frame of a quasi-cyclic code.
//!
//! This is Gallager's own form of the algorithm: a bit multiplies its checks' messages, and leaves one
//! out by division. So an iteration takes no exponential and no logarithm, which are most of the work
//! on LLRs. A check is that of [`sum_product`](super::sum_product).
//!
//! A lane has one of the Z checks of a layer, or one of the Z bits of a column. Each run of Z values is
//! followed by a copy of its first vector, so that a vector can be read from any place in the circle.

use phy_core::Bit;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, load, math, store};

use super::circulants::{Block, Circulants};
use super::rule::Rule;
use super::sum_product::{LEAST_ODDS, Parity, SumProduct};
use crate::received::Received;

/// The least lifting. It fills the widest vector, so the choice is the same at every SIMD level.
const MIN_LIFTING: usize = 16;
/// A bit's ratio is held within 2 to the ± this, which is beyond the largest message twice over.
const MAX_EXPONENT: i32 = 120;
/// A product of so many numbers below 2 does not overflow.
const MAX_FACTORS: usize = 64;

// A check's notes on each of its bits: the weights of the bits before it, and its odds with its sign.
const EVEN: usize = 0;
const ODD: usize = 1;
const ODDS: usize = 2;
const NOTES: usize = 3;

#[derive(Debug, Clone)]
pub(super) struct Ratios {
    circle: Circle,
    layers: Vec<Vec<Block>>,
    /// For each column, the number and the shift of each of its blocks.
    columns: Vec<Vec<(usize, usize)>>,
    /// By column: the channel's ratios, and their product with every message.
    channel: AlignedBuffer<f32>,
    totals: AlignedBuffer<f32>,
    /// By block and check: what the check sends.
    messages: AlignedBuffer<f32>,
    notes: AlignedBuffer<f32>,
}

/// The shape of a run of Z values.
#[derive(Debug, Clone, Copy)]
struct Circle {
    lifting: usize,
    /// The vectors that hold the values, and how far apart two runs begin.
    vectors: usize,
    stride: usize,
}

impl Circle {
    /// The vector of run number `run` that starts at `place`, which is below 2Z.
    #[inline(always)]
    fn read<S: Simd>(self, simd: S, values: &[f32], run: usize, place: usize) -> S::f32s {
        let first = run * self.stride + place.min(place.wrapping_sub(self.lifting));
        S::f32s::from_slice(simd, &values[first..first + S::f32s::LEN])
    }

    /// Copies the first vector of each run to its end.
    #[inline(always)]
    fn close<S: Simd>(self, simd: S, values: &mut [f32]) {
        for run in values.chunks_exact_mut(self.stride) {
            let first: S::f32s = load(simd, run, 0);
            first.store_slice(&mut run[self.lifting..][..S::f32s::LEN]);
        }
    }
}

impl Ratios {
    /// There is none for a lifting that is too small.
    pub(super) fn new(base: &Circulants, lanes: usize) -> Option<Self> {
        let lifting = Some(base.lifting).filter(|&lifting| lifting >= MIN_LIFTING)?;
        let vectors = lifting.div_ceil(lanes);
        let stride = (vectors + 1) * lanes;
        let mut columns = vec![Vec::new(); base.columns];
        for (number, block) in base.layers.iter().flatten().enumerate() {
            columns[block.column].push((number, block.shift));
        }
        let degrees = || base.layers.iter().map(Vec::len);
        Some(Self {
            circle: Circle { lifting, vectors, stride },
            layers: base.layers.clone(),
            columns,
            channel: AlignedBuffer::zeroed(base.columns * stride),
            totals: AlignedBuffer::zeroed(base.columns * stride),
            messages: AlignedBuffer::zeroed(degrees().sum::<usize>() * stride),
            notes: AlignedBuffer::zeroed(degrees().max().unwrap_or(0) * NOTES * lanes),
        })
    }

    /// The bytes of its numbers.
    pub(super) fn memory(&self) -> usize {
        size_of::<f32>() * (2 * self.totals.len() + self.messages.len() + self.notes.len())
    }

    /// Starts a frame.
    #[inline(always)]
    pub(super) fn load<S: Simd>(&mut self, simd: S, llrs: Received) {
        let Circle { lifting, vectors, stride } = self.circle;
        for (column, run) in self.channel.chunks_exact_mut(stride).enumerate() {
            run[lifting..].fill(0.0);
            llrs.part(column * lifting, lifting).import(simd, SumProduct::CHANNEL, run);
            for vector in 0..vectors {
                let llrs: S::f32s = load(simd, run, vector);
                let ratios = math::exp(llrs);
                // The faintest LLR keeps its sign, or any faint word would pass for the word of zeros.
                let below_one = ratios.min(1f32.next_down());
                store(llrs.simd_lt(0.0).select(below_one, ratios), run, vector);
            }
        }
        self.totals.copy_from_slice(&self.channel);
        self.circle.close(simd, &mut self.totals);
        self.messages.fill(1.0);
    }

    /// Replaces every check's messages.
    #[inline(always)]
    pub(super) fn update_checks<S: Simd>(&mut self, simd: S) {
        let Self { circle, layers, totals, messages, notes, .. } = self;
        let (circle, totals, notes) = (*circle, &totals[..], &mut notes[..]);
        let mut rest = &mut messages[..];
        for layer in &*layers {
            let messages;
            (messages, rest) = rest.split_at_mut(layer.len() * circle.stride);
            for vector in 0..circle.vectors {
                check(simd, circle, layer, vector, totals, messages, notes);
            }
            circle.close(simd, messages);
        }
    }

    /// Multiplies each bit's ratios. Their exponents are added apart, so that no product overflows.
    #[inline(always)]
    pub(super) fn update_bits<S: Simd>(&mut self, simd: S) {
        let Self { circle, columns, channel, totals, messages, .. } = self;
        let (circle, messages) = (*circle, &messages[..]);
        let runs = channel.chunks_exact(circle.stride).zip(totals.chunks_exact_mut(circle.stride));
        for (blocks, (channel, totals)) in columns.iter().zip(runs) {
            for vector in 0..circle.vectors {
                let past_end = vector * S::f32s::LEN + circle.lifting;
                let (mut mantissa, mut exponent) = split::<S>(load(simd, channel, vector));
                for blocks in blocks.chunks(MAX_FACTORS) {
                    for &(block, shift) in blocks {
                        let message = circle.read(simd, messages, block, past_end - shift);
                        let (factor, power) = split::<S>(message);
                        mantissa *= factor;
                        exponent += power;
                    }
                    let carried;
                    (mantissa, carried) = split::<S>(mantissa);
                    exponent += carried;
                }
                let exponent = exponent.max(-MAX_EXPONENT).min(MAX_EXPONENT);
                let total: S::f32s =
                    (mantissa.bitcast::<S::i32s>() + (exponent << 23u32)).bitcast();
                store(total, totals, vector);
            }
            circle.close(simd, totals);
        }
    }

    /// Whether every check holds. Lanes past a layer's last check repeat its first ones.
    #[inline(always)]
    pub(super) fn is_satisfied<S: Simd>(&self, simd: S) -> bool {
        let totals = &self.totals[..];
        for layer in &self.layers {
            for first in (0..self.circle.lifting).step_by(S::f32s::LEN) {
                let mut odd = S::mask32s::splat(simd, false);
                for block in layer {
                    let total = self.circle.read(simd, totals, block.column, first + block.shift);
                    odd ^= total.simd_lt(1.0);
                }
                if odd.any_true() {
                    return false;
                }
            }
        }
        true
    }

    /// Decides the first bits of the word.
    #[inline(always)]
    pub(super) fn decide(&self, bits: &mut [Bit]) {
        let runs = self.totals.chunks(self.circle.stride);
        for (bits, totals) in bits.chunks_mut(self.circle.lifting).zip(runs) {
            bits.iter_mut().zip(totals).for_each(|(bit, &total)| *bit = Bit::from(total < 1.0));
        }
    }

    /// The sum of each bit's messages, as LLRs.
    #[inline(always)]
    pub(super) fn extrinsics<S: Simd>(&self, simd: S, extrinsics: &mut [f32]) {
        let (lifting, messages) = (self.circle.lifting, &self.messages[..]);
        for (blocks, extrinsics) in self.columns.iter().zip(extrinsics.chunks_mut(lifting)) {
            for (vector, part) in extrinsics.chunks_mut(S::f32s::LEN).enumerate() {
                let past_end = vector * S::f32s::LEN + lifting;
                let mut sum = S::f32s::splat(simd, 0.0);
                for &(block, shift) in blocks {
                    sum += math::ln(self.circle.read(simd, messages, block, past_end - shift));
                }
                part.copy_from_slice(&sum.as_slice()[..part.len()]);
            }
        }
    }
}

/// Replaces the `messages` of one vector of a layer's checks.
#[inline(always)]
fn check<S: Simd>(
    simd: S,
    circle: Circle,
    layer: &[Block],
    vector: usize,
    totals: &[f32],
    messages: &mut [f32],
    notes: &mut [f32],
) {
    let lanes = S::f32s::LEN;
    let notes = &mut notes[..layer.len() * NOTES * lanes];
    let in_run = circle.stride / lanes;
    let mut signs = S::i32s::splat(simd, 0);
    let mut before = SumProduct.empty(simd);
    for (index, (block, notes)) in
        layer.iter().zip(notes.chunks_exact_mut(NOTES * lanes)).enumerate()
    {
        // The bit's input is total/old, and its odds are that or its inverse, whichever is less.
        let total = circle.read(simd, totals, block.column, vector * lanes + block.shift);
        let old: S::f32s = load(simd, messages, index * in_run + vector);
        let greater = total.max(old);
        let odds = total.min(old).max(greater * LEAST_ODDS) / greater;
        let sign = total.bitcast::<S::i32s>() - old.bitcast::<S::i32s>();
        signs ^= sign;
        store(before.even, notes, EVEN);
        store(before.odd, notes, ODD);
        store(odds.copysign(sign.bitcast::<S::f32s>()), notes, ODDS);
        before = before.and_bit(odds, index);
    }
    let mut after = SumProduct.empty(simd);
    for (index, notes) in notes.chunks_exact(NOTES * lanes).enumerate().rev() {
        let odds: S::f32s = load(simd, notes, ODDS);
        let before = Parity::<S> { even: load(simd, notes, EVEN), odd: load(simd, notes, ODD) };
        let Parity { even, odd } = before.and(after);
        let odd = odd.max(LEAST_ODDS);
        let favours_one = (signs ^ odds.bitcast::<S::i32s>()).simd_lt(0);
        let message = favours_one.select(odd, even) / favours_one.select(even, odd);
        store(message, messages, index * in_run + vector);
        after = after.and_bit(odds.abs(), index);
    }
}

/// A positive number as m·2ᵉ, with m from 1 to 2.
#[inline(always)]
fn split<S: Simd>(value: S::f32s) -> (S::f32s, S::i32s) {
    const ONE: i32 = 1f32.to_bits() as i32;
    let bits: S::i32s = value.bitcast();
    (((bits & 0x007f_ffff) | ONE).bitcast(), (bits >> 23u32) - (ONE >> 23))
}
