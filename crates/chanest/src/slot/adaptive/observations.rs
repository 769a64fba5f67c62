//! The received pilots of one group, and their correlation with a path at each delay.

use std::ops::Range;

use phy_core::Complex64;
use phy_fft::Real;
use rustfft::num_complex::Complex;

use super::partition::{Group, Member, Partition};
use super::pattern::Series;
use super::{make_room, zeroed};
use crate::fourier::Fourier;
use crate::linalg::widen;
use crate::slot::Slot;

/// A snapshot is what one receive antenna sees of one member of the group.
#[derive(Debug, Clone, Default)]
pub(super) struct Observations {
    pub snapshots: usize,
    /// y·x* for each pilot x, by member, receive antenna and pilot.
    products: Vec<Complex64>,
    /// The delays of `correlations`.
    pub window: Range<i32>,
    /// By snapshot, row and delay. A row is a symbol, in the order of [`Group::symbols`].
    correlations: Vec<Complex64>,
}

impl Observations {
    pub(super) fn reserve(&mut self, partition: &Partition, group: &Group, rx: usize) {
        let snapshots = group.members.len() * rx;
        make_room(&mut self.products, snapshots * group.pilots());
        make_room(&mut self.correlations, snapshots * group.symbols().count() * partition.period);
    }

    /// Reads the pilots, and multiplies them by `factor`.
    pub(super) fn gather(&mut self, group: &Group, slot: &Slot<'_>, factor: f64) {
        let cells = slot.grid.cells().len();
        self.snapshots = group.members.len() * slot.rx();
        self.products.clear();
        for Member { antenna, pattern, .. } in &group.members {
            let sent = &slot.grid.pilots()[antenna * cells..];
            for received in slot.received.chunks_exact(cells) {
                let product = |&cell: &usize| widen(received[cell]) * widen(sent[cell]).conj();
                self.products.extend(pattern.cells.iter().map(|cell| product(cell) * factor));
            }
        }
    }

    /// For each snapshot, the products of one series by symbol and carrier.
    pub(super) fn products(
        &self,
        group: &Group,
        series: usize,
    ) -> impl Iterator<Item = &[Complex64]> {
        let pilots = |series: &Series| series.symbols.len() * series.offsets.len();
        let first: usize = group.series()[..series].iter().map(pilots).sum();
        let length = pilots(&group.series()[series]);
        self.products.chunks_exact(group.pilots()).map(move |all| &all[first..][..length])
    }

    /// Correlates every row with a path at each delay of `window`.
    pub(super) fn correlate<T: Real + Into<f64>>(
        &mut self,
        group: &Group,
        window: Range<i32>,
        fourier: &mut Fourier<T>,
    ) {
        let length = self.snapshots * group.symbols().count() * window.len();
        let mut rows = zeroed(&mut self.correlations, length).chunks_exact_mut(window.len());
        let mut products = &self.products[..];
        let convert = |x: f64| T::from_f64(x).unwrap_or_else(T::zero);
        for series in group.series().iter().cycle().take(self.snapshots * group.series().len()) {
            for row in rows.by_ref().take(series.symbols.len()) {
                let own;
                (own, products) = products.split_at(series.bins.len());
                let values = own.iter().map(|y| Complex::new(convert(y.re), convert(y.im)));
                fourier.taps_from(series.bins.iter().copied(), values);
                copy_cyclic(&fourier.values, window.start, row);
            }
        }
        self.window = window;
    }

    /// For each snapshot, the correlations by row and delay.
    pub(super) fn correlations(&self) -> impl Iterator<Item = &[Complex64]> {
        self.correlations.chunks_exact(self.correlations.len() / self.snapshots)
    }
}

/// Fills `part` from a periodic sequence, from the index `start` on. It takes at most one cycle.
pub(super) fn copy_cyclic<T: Copy + Into<f64>>(
    cycle: &[Complex<T>],
    start: i32,
    part: &mut [Complex64],
) {
    let tail = &cycle[start.rem_euclid(cycle.len() as i32) as usize..];
    let (before, after) = part.split_at_mut(tail.len().min(part.len()));
    for (part, values) in [(before, tail), (after, cycle)] {
        for (to, from) in part.iter_mut().zip(values) {
            *to = Complex64::new(from.re.into(), from.im.into());
        }
    }
}
