//! Belief propagation within one frame of a quasi-cyclic code, with a check of a layer in each lane.
//!
//! The Z checks of a layer share no bit, so they can run at once and give exactly what they give in
//! turn. Each column of the base matrix is kept rotated as the last layer wanted it, and is rotated
//! on into its other slot for the next. The checks themselves are those of the batch kernel.

use bytemuck::Zeroable;
use phy_core::Bit;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::load;

use super::Schedule;
use super::check::{SCRATCH, check, is_wide, with_fixed_degree};
use super::circulants::{Block, Circulants};
use super::message::{Message, packed};
use super::rule::{Rule, Vector};
use crate::number::Number;
use crate::received::Received;

/// Where a column's sums are: in which slot, and which of its bits comes first there.
#[derive(Debug, Clone, Copy)]
struct Place {
    slot: usize,
    first: usize,
}

/// The base matrix, and the state of a frame but for its numbers.
#[derive(Debug, Clone)]
pub(super) struct Lifted {
    lifting: usize,
    schedule: Schedule,
    layers: Vec<Vec<Block>>,
    /// The vectors that hold a column. A slot has one more, for copies that run over.
    vectors: usize,
    /// The vectors of all messages.
    messages: usize,
    places: Vec<Place>,
    /// The layer at work, as the kernel's row: the first vector of each slot.
    row: Vec<u32>,
}

/// The numbers of a frame.
pub(super) struct Numbers<'a, N> {
    sums: &'a mut [N],
    /// For flooding, the sums as the iteration found them.
    frozen: &'a mut [N],
    messages: &'a mut [N],
    scratch: &'a mut [N],
}

impl Lifted {
    pub(super) fn new(base: &Circulants, schedule: Schedule, lanes: usize, packed: usize) -> Self {
        let Circulants { lifting, columns, layers } = base.clone();
        let vectors = lifting.div_ceil(lanes);
        Self {
            lifting,
            schedule,
            vectors,
            messages: layers.iter().map(|layer| layer.len().div_ceil(packed) * vectors).sum(),
            places: vec![Place { slot: 0, first: 0 }; columns],
            row: vec![0; layers.iter().map(Vec::len).max().unwrap_or(0)],
            layers,
        }
    }

    /// The vectors of memory that its [`Numbers`] take.
    pub(super) fn memory_vectors(&self) -> usize {
        2 * self.slot_vectors() + self.messages + SCRATCH * self.row.len()
    }

    /// The time of a frame, where that of a full batch in the other layout is 1.
    pub(super) fn relative_cost<R: Rule>(&self) -> f64 {
        // Rotating a column costs about a quarter of min-sum's checks, and a vector more.
        let rotation = (0.25 * self.vectors as f64 + 1.0) / R::COST;
        let rotations = if self.schedule == Schedule::Flooding { 2.0 } else { 1.0 };
        (self.vectors as f64 + rotations * rotation) / self.lifting as f64
    }

    fn slot_vectors(&self) -> usize {
        2 * self.places.len() * (self.vectors + 1)
    }

    /// Starts a frame.
    #[inline(always)]
    pub(super) fn load<'a, S: Simd, R: Rule>(
        &mut self,
        simd: S,
        llrs: Received,
        memory: &'a mut [u8],
    ) -> Numbers<'a, R::Number> {
        let lanes = Vector::<R, S>::LEN;
        let memory: &mut [R::Number] = bytemuck::cast_slice_mut(memory);
        let (sums, memory) = memory.split_at_mut(self.slot_vectors() * lanes);
        let (frozen, memory) = memory.split_at_mut(sums.len());
        let (messages, scratch) = memory.split_at_mut(self.messages * lanes);
        messages.fill(Zeroable::zeroed());
        let slots = sums.chunks_exact_mut(2 * (self.vectors + 1) * lanes);
        for (column, (place, slots)) in self.places.iter_mut().zip(slots).enumerate() {
            *place = Place { slot: 2 * column, first: 0 };
            llrs.part(column * self.lifting, self.lifting).import(simd, R::CHANNEL, slots);
        }
        Numbers { sums, frozen, messages, scratch }
    }

    /// One pass over the layers.
    #[inline(always)]
    pub(super) fn iterate<S: Simd, R: Rule>(
        &mut self,
        simd: S,
        rule: R,
        numbers: &mut Numbers<R::Number>,
    ) {
        let Numbers { sums, frozen, messages, scratch } = numbers;
        let lanes = Vector::<R, S>::LEN;
        let slot_length = (self.vectors + 1) * lanes;
        let flooding = self.schedule == Schedule::Flooding;
        if flooding {
            for place in &self.places {
                let slot = place.slot * slot_length..(place.slot + 1) * slot_length;
                frozen[slot.clone()].copy_from_slice(&sums[slot]);
            }
        }
        let mut messages = &mut messages[..];
        for layer in 0..self.layers.len() {
            self.align::<S, R::Number>(simd, layer, sums, flooding.then_some(frozen));
            let degree = self.layers[layer].len();
            let row = &self.row;
            let width = degree.div_ceil(packed::<R::Number>(lanes)) * lanes;
            let stored;
            (stored, messages) = messages.split_at_mut(self.vectors * width);
            let checks = (0..).step_by(lanes).zip(stored.chunks_exact_mut(width.max(1)));
            if flooding {
                for (start, stored) in checks {
                    let frozen = Some(&frozen[start..]);
                    check(simd, rule, &row[..degree], frozen, &mut sums[start..], stored, scratch);
                }
                continue;
            }
            if let Some(rule) = rule.long().filter(|_| degree > 8) {
                for (start, stored) in checks {
                    check(simd, rule, &row[..degree], None, &mut sums[start..], stored, scratch);
                }
                continue;
            }
            with_fixed_degree!(degree, own, scratch, const { is_wide::<S>() && R::Number::UNROLLED }, [3 4 5 6 7 8] => {
                let row = own(&row[..degree]);
                for (start, stored) in checks {
                    check(simd, rule, row, None, &mut sums[start..], stored, scratch);
                }
            });
        }
    }

    /// Rotates a layer's columns as it wants them, and makes it the layer at work.
    #[inline(always)]
    fn align<S: Simd, N: Number>(
        &mut self,
        simd: S,
        layer: usize,
        sums: &mut [N],
        mut frozen: Option<&mut [N]>,
    ) {
        let length = self.lifting;
        let slot_length = (self.vectors + 1) * N::Vector::<S>::LEN;
        for (&Block { column, shift }, start) in self.layers[layer].iter().zip(&mut self.row) {
            let place = &mut self.places[column];
            if place.first != shift {
                let by = if shift > place.first { shift } else { shift + length } - place.first;
                let rotation = Rotation { slot: place.slot, slot_length, length, by };
                rotation.apply::<S, N::Vector<S>>(simd, sums);
                if let Some(frozen) = &mut frozen {
                    rotation.apply::<S, N::Vector<S>>(simd, frozen);
                }
                *place = Place { slot: place.slot ^ 1, first: shift };
            }
            *start = (place.slot * (self.vectors + 1)) as u32;
        }
    }

    /// Whether every check holds. Most words that fail do so in the first layer, which leaves the
    /// columns as the next iteration wants them.
    #[inline(always)]
    pub(super) fn is_satisfied<S: Simd, N: Number>(
        &mut self,
        simd: S,
        numbers: &mut Numbers<N>,
    ) -> bool {
        let lanes = N::Vector::<S>::LEN;
        let zero = N::Vector::<S>::splat(simd, N::zeroed());
        for layer in 0..self.layers.len() {
            self.align::<S, N>(simd, layer, numbers.sums, None);
            let row = &self.row[..self.layers[layer].len()];
            for vector in 0..self.vectors {
                let mut odd = zero.simd_lt(zero);
                for &start in row {
                    let sums: N::Vector<S> = load(simd, numbers.sums, start as usize + vector);
                    odd ^= sums.simd_lt(zero);
                }
                // The last vector may reach past the column's end.
                let checks = lanes.min(self.lifting - vector * lanes);
                if (odd.to_bitmask().trailing_zeros() as usize) < checks {
                    return false;
                }
            }
        }
        true
    }

    /// Decides the first bits of the word.
    #[inline(always)]
    pub(super) fn decide<N: Number>(&self, numbers: &Numbers<N>, bits: &mut [Bit]) {
        let z = self.lifting;
        for (place, bits) in self.places.iter().zip(bits.chunks_mut(z)) {
            let (last, first) =
                numbers.column(place, z, self.places.len()).split_at(z - place.first);
            let (before, after) = bits.split_at_mut(first.len().min(bits.len()));
            for (bits, sums) in [(before, first), (after, last)] {
                for (bit, sum) in bits.iter_mut().zip(sums) {
                    *bit = Bit::from(*sum < N::zeroed());
                }
            }
        }
    }

    /// What the checks have added to each of the frame's `llrs`.
    pub(super) fn extrinsics<R: Rule>(
        &self,
        numbers: &Numbers<R::Number>,
        llrs: Received,
        extrinsics: &mut [f32],
    ) {
        let z = self.lifting;
        let columns = self.places.iter().zip(extrinsics.chunks_mut(z));
        for (column, (place, extrinsics)) in columns.enumerate() {
            let sums = numbers.column(place, z, self.places.len());
            let (last, first) = sums.split_at(z - place.first);
            let sums = first.iter().chain(last);
            for (i, (extrinsic, &sum)) in extrinsics.iter_mut().zip(sums).enumerate() {
                *extrinsic = R::extrinsic(sum, llrs.get(column * z + i));
            }
        }
    }
}

impl<N> Numbers<'_, N> {
    /// The sums of one of so many `columns`, as they are rotated.
    #[inline(always)]
    fn column(&self, place: &Place, lifting: usize, columns: usize) -> &[N] {
        &self.sums[place.slot * (self.sums.len() / (2 * columns))..][..lifting]
    }
}

/// The copy of a column's `length` values from one `slot` of a pair to the other, so that value `by`
/// comes first.
#[derive(Clone, Copy)]
struct Rotation {
    slot: usize,
    slot_length: usize,
    length: usize,
    by: usize,
}

impl Rotation {
    #[inline(always)]
    fn apply<S: Simd, V: SimdBase<S>>(self, simd: S, values: &mut [V::Element]) {
        let pair = &mut values[(self.slot & !1) * self.slot_length..][..2 * self.slot_length];
        let (even, odd) = pair.split_at_mut(self.slot_length);
        let (from, to) = if self.slot.is_multiple_of(2) { (even, odd) } else { (odd, even) };
        // Whole vectors are copied. The second part overwrites what the first ran over.
        for (source, target, count) in
            [(self.by, 0, self.length - self.by), (0, self.length - self.by, self.by)]
        {
            let count = count.next_multiple_of(V::LEN);
            let sources = from[source..][..count].chunks_exact(V::LEN);
            for (source, target) in sources.zip(to[target..][..count].chunks_exact_mut(V::LEN)) {
                V::from_slice(simd, source).store_slice(target);
            }
        }
    }
}
