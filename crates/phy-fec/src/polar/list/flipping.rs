//! Rate-one and single-parity nodes of a list, decided without descending into them (Hashemi,
//! Condo and Gross, "Fast and flexible successive-cancellation list decoders for polar codes", 2017).
//!
//! 1. Every path takes the signs of its LLRs. Under a parity check, its weakest bit is set aside to
//!    make the parity even.
//! 2. The paths fork on their weakest open bit, which is then closed.
//! 3. Step 2 is repeated until no rival enters a list. Later bits would only cost more, so the paths
//!    are those that deciding input by input would leave.
//!
//! A closed bit has the LLR ±[`Number::LARGEST`], which is never flipped. A list that is done is not
//! changed by the further rounds that another frame needs.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::fearless_simd::{f32x8, mask32x8};
use phy_core::simd::{MAX_LANES, load, store};

use super::List;
use super::metrics::{Metrics, OCTET, widen};
use crate::number::Number;
use crate::polar::program::{Node, Step};
use crate::polar::tree::{Mask, magnitude, negated, ones};

/// A number for each lane.
type Row<N> = [N; MAX_LANES];

impl<S: Simd, N: Number> List<'_, S, N> {
    /// Decides the node of a [`Step::RateOne`] or a [`Step::SingleParity`].
    #[inline(always)]
    pub(super) fn flip_weakest(&mut self, node: Node, step: Step) {
        let simd = self.tree.simd;
        let width = self.tree.width();
        let has_parity = matches!(step, Step::SingleParity { .. });
        let mut weakest = self.weakest(node);
        // What flipping the bit that was set aside would add to each path's metric.
        let mut parity_costs = [N::zeroed(); MAX_LANES];
        if has_parity {
            parity_costs = weakest;
            self.make_parity_even(node, &mut parity_costs);
            self.tree.rows(node).1.fill(0);
            self.close(node, &mut weakest, 0, |plane, closed| *plane |= closed);
        }
        self.moves.take(node.level);
        loop {
            let rivals = self.rivals(&weakest, &parity_costs);
            let fork = self.fork(&rivals, node.level);
            if fork.replaced == 0 {
                break;
            }
            fork.copy_paths(simd, self.tree.rows(node).0, width);
            fork.copy_paths(simd, &mut weakest[..width], width);
            self.close(node, &mut weakest, fork.replaced, |_, _| {});
            if has_parity {
                fork.copy_paths(simd, &mut parity_costs[..width], width);
                self.negate(&mut parity_costs, fork.replaced);
            }
        }
        if has_parity {
            self.decide_with_parity(node);
        } else {
            self.tree.decide(node);
        }
    }

    /// Charges the paths whose parity is odd for flipping their weakest bit. Flipping it again
    /// would then refund that cost.
    #[inline(always)]
    fn make_parity_even(&mut self, node: Node, parity_costs: &mut Row<N>) {
        let simd = self.tree.simd;
        let odd = self.odd(node);
        for octet in 0..self.lists.octets() {
            let metrics: f32x8<S> = load(simd, &self.metrics, octet);
            let charged = metrics + widen(simd, parity_costs, octet);
            let is_odd = mask32x8::from_bitmask(simd, odd >> (octet * OCTET));
            store(is_odd.select(charged, metrics), &mut self.metrics, octet);
        }
        self.negate(parity_costs, odd);
    }

    /// Takes the signs. Where their parity is odd, it flips the bit that the planes mark as set aside.
    #[inline(always)]
    fn decide_with_parity(&mut self, node: Node) {
        let simd = self.tree.simd;
        let width = self.tree.width();
        let odd = self.odd(node);
        let (llrs, planes) = self.tree.rows(node);
        if let Some(origins) = self.moves.take(node.level) {
            let reordering = origins.of_planes(simd);
            for plane in planes.iter_mut() {
                *plane = reordering.apply(*plane);
            }
        }
        for (plane, row) in planes.iter_mut().zip(llrs.chunks_exact(width)) {
            *plane = (*plane & odd) ^ ones(simd, row);
        }
    }

    /// The metrics of the paths, were their `weakest` open bit flipped.
    #[inline(always)]
    fn rivals(&self, weakest: &Row<N>, parity_costs: &Row<N>) -> Metrics {
        let simd = self.tree.simd;
        let mut costs = [N::zeroed(); MAX_LANES];
        for i in 0..self.tree.vectors {
            let weakest: N::Vector<S> = load(simd, weakest, i);
            let cost = N::plus::<S>(weakest, load(simd, parity_costs, i));
            store(weakest.simd_eq(N::LARGEST).select(weakest, cost), &mut costs, i);
        }
        let mut rivals = [0.0; MAX_LANES];
        for octet in 0..self.lists.octets() {
            let cost = widen(simd, &costs, octet);
            let rival = cost + load::<S, f32x8<S>>(simd, &self.metrics, octet);
            let is_barred = cost.simd_eq(Into::<f32>::into(N::LARGEST));
            store(is_barred.select(f32x8::splat(simd, f32::INFINITY), rival), &mut rivals, octet);
        }
        rivals
    }

    /// Closes each path's `weakest` bit, or the first of them, flips it in the lanes `flipped`, and
    /// finds the next. `mark` is given each bit's plane, and the lanes in which that bit was closed.
    #[inline(always)]
    fn close(
        &mut self,
        node: Node,
        weakest: &mut Row<N>,
        flipped: u64,
        mark: impl Fn(&mut u64, u64),
    ) {
        let simd = self.tree.simd;
        let width = self.tree.width();
        let largest = N::Vector::<S>::splat(simd, N::LARGEST);
        let smallest = negated::<S, N>(largest);
        for i in 0..self.tree.vectors {
            let first_lane = i * N::Vector::<S>::LEN;
            let is_flipped = Mask::<S, N>::from_bitmask(simd, flipped >> first_lane);
            let least: N::Vector<S> = load(simd, weakest, i);
            let mut next = largest;
            let mut is_pending = Mask::<S, N>::splat(simd, true);
            let (llrs, planes) = self.tree.rows(node);
            for (row, plane) in llrs.chunks_exact_mut(width).zip(planes) {
                let llrs: N::Vector<S> = load(simd, row, i);
                let magnitudes = magnitude::<S, N>(llrs);
                let is_closed = is_pending & magnitudes.simd_eq(least);
                next = next.min(is_closed.select(largest, magnitudes));
                is_pending ^= is_closed;
                let is_one = llrs.simd_lt(N::zeroed()) ^ is_flipped;
                store(is_closed.select(is_one.select(smallest, largest), llrs), row, i);
                mark(plane, is_closed.to_bitmask() << first_lane);
            }
            store(next, weakest, i);
        }
    }

    /// The least magnitude of each path's LLRs in a node.
    #[inline(always)]
    fn weakest(&mut self, node: Node) -> Row<N> {
        let simd = self.tree.simd;
        let width = self.tree.width();
        let mut weakest = [N::zeroed(); MAX_LANES];
        for i in 0..self.tree.vectors {
            let mut least = N::Vector::<S>::splat(simd, N::LARGEST);
            for row in self.tree.rows(node).0.chunks_exact(width) {
                least = least.min(magnitude::<S, N>(load(simd, row, i)));
            }
            store(least, &mut weakest, i);
        }
        weakest
    }

    /// The lanes in which the signs of a node's LLRs have odd parity.
    #[inline(always)]
    fn odd(&mut self, node: Node) -> u64 {
        let simd = self.tree.simd;
        let width = self.tree.width();
        let mut odd = 0;
        for row in self.tree.rows(node).0.chunks_exact(width) {
            odd ^= ones(simd, row);
        }
        odd
    }

    #[inline(always)]
    fn negate(&self, row: &mut Row<N>, lanes: u64) {
        let simd = self.tree.simd;
        for i in 0..self.tree.vectors {
            let is_negated = Mask::<S, N>::from_bitmask(simd, lanes >> (i * N::Vector::<S>::LEN));
            let values: N::Vector<S> = load(simd, row, i);
            store(is_negated.select(negated::<S, N>(values), values), row, i);
        }
    }
}
