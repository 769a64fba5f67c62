//! A real or complex matrix, laid out for products with complex vectors.
//!
//! M·x = M·Re x + j·M·Im x, so one real kernel serves both kinds. The rows are cut into panels
//! whose sums stay in registers, and a panel skips the zero columns at its two ends.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::{AlignedBuffer, load};
use crate::{Complex32, Complex64};

/// The real numbers in one column of a panel.
const PANEL: usize = 32;
/// The vectors that pass over a panel while it is in the first cache. More would scatter the writes.
const GROUP: usize = 4;

/// A matrix in single precision. Clones share its entries.
#[derive(Debug, Clone)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    /// The real numbers in an entry.
    parts: usize,
    bands: Vec<Range<usize>>,
    values: Arc<AlignedBuffer<f32>>,
}

impl Matrix {
    /// The matrix of the real `entry(row, column)`.
    pub fn real(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self::new(rows, columns, |row, column| [entry(row, column)])
    }

    /// The matrix of the complex `entry(row, column)`.
    pub fn complex(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> Complex64) -> Self {
        Self::new(rows, columns, |row, column| {
            let value = entry(row, column);
            [value.re, value.im]
        })
    }

    fn new<const PARTS: usize>(
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> [f64; PARTS],
    ) -> Self {
        let mut values = Vec::new();
        let mut bands = Vec::new();
        for first in (0..rows).step_by(PANEL / PARTS) {
            let mut panel = vec![[0.0; PANEL]; columns];
            for (column, values) in panel.iter_mut().enumerate() {
                for (row, values) in (first..rows).zip(values.chunks_exact_mut(PARTS)) {
                    values.copy_from_slice(&entry(row, column).map(|x| x as f32));
                }
            }
            let used = |column: &[f32; PANEL]| column.iter().any(|&x| x != 0.0);
            let band = panel.iter().position(used).unwrap_or(0)
                ..panel.iter().rposition(used).map_or(0, |i| i + 1);
            values.extend_from_slice(panel[band.clone()].as_flattened());
            bands.push(band);
        }
        let mut aligned = AlignedBuffer::zeroed(values.len());
        aligned.copy_from_slice(&values);
        Self { rows, columns, parts: PARTS, bands, values: Arc::new(aligned) }
    }

    /// Writes M·x at the start of `product`.
    pub fn multiply(&self, vector: &[Complex32], product: &mut [Complex32]) {
        self.multiply_each(&vector[..self.columns], &mut product[..self.rows]);
    }

    /// Writes M·x for each of some vectors. They lie back to back, as do their products.
    pub fn multiply_each(&self, vectors: &[Complex32], products: &mut [Complex32]) {
        if self.columns == 0 {
            return products.fill(Complex32::ZERO);
        }
        let vectors = vectors.chunks(GROUP * self.columns);
        for (vectors, products) in vectors.zip(products.chunks_mut((GROUP * self.rows).max(1))) {
            crate::vectorize!(simd => self.multiply_group(simd, vectors, products));
        }
    }

    #[inline(always)]
    fn multiply_group<S: Simd>(&self, simd: S, vectors: &[Complex32], products: &mut [Complex32]) {
        let count = vectors.len() / self.columns;
        // The widest vectors need the sums of two products to keep their multipliers busy.
        let in_pairs = if S::f32s::LEN == 16 { count / 2 * 2 } else { 0 };
        let height = PANEL / self.parts;
        let mut rest = self.values.as_chunks::<PANEL>().0;
        for (first, band) in (0..).step_by(height).zip(&self.bands) {
            let panel;
            (panel, rest) = rest.split_at(band.len());
            let rows = first..self.rows.min(first + height);
            let vector = |index: usize| &vectors[index * self.columns..][band.clone()];
            for index in (0..in_pairs).step_by(2) {
                let [even, odd] = multiply_panel(simd, panel, [vector(index), vector(index + 1)]);
                self.write(even, &mut products[index * self.rows..][rows.clone()]);
                self.write(odd, &mut products[(index + 1) * self.rows..][rows.clone()]);
            }
            for index in in_pairs..count {
                let [sums] = multiply_panel(simd, panel, [vector(index)]);
                self.write(sums, &mut products[index * self.rows..][rows.clone()]);
            }
        }
    }

    /// Joins the two real products into a panel's rows of the complex one.
    #[inline(always)]
    fn write<S: Simd>(&self, Sums { by_re, by_im }: Sums<S>, product: &mut [Complex32]) {
        if self.parts == 1 {
            let (first, second) = by_re[0].interleave(by_im[0]);
            let (third, fourth) = by_re[1].interleave(by_im[1]);
            return write_start([first, second, third, fourth], product);
        }
        write_start([by_re[0] + times_j(by_im[0]), by_re[1] + times_j(by_im[1])], product);
    }
}

/// A panel times the real and the imaginary parts of a vector.
#[derive(Clone, Copy)]
struct Sums<S: Simd> {
    by_re: [f32x16<S>; 2],
    by_im: [f32x16<S>; 2],
}

#[inline(always)]
fn multiply_panel<S: Simd, const N: usize>(
    simd: S,
    panel: &[[f32; PANEL]],
    vectors: [&[Complex32]; N],
) -> [Sums<S>; N] {
    let zeros = [f32x16::splat(simd, 0.0); 2];
    let mut all = [Sums { by_re: zeros, by_im: zeros }; N];
    for (index, column) in panel.iter().enumerate() {
        for half in 0..2 {
            let entries: f32x16<S> = load(simd, column, half);
            for (sums, vector) in all.iter_mut().zip(vectors) {
                sums.by_re[half] = entries.mul_add(vector[index].re, sums.by_re[half]);
                sums.by_im[half] = entries.mul_add(vector[index].im, sums.by_im[half]);
            }
        }
    }
    all
}

/// Eight complex numbers times j.
#[inline(always)]
fn times_j<S: Simd>(values: f32x16<S>) -> f32x16<S> {
    let (re, im) = values.deinterleave(values);
    (-im).interleave(re).0
}

/// Fills `product` from the start of some vectors.
#[inline(always)]
fn write_start<S: Simd, const N: usize>(vectors: [f32x16<S>; N], product: &mut [Complex32]) {
    let parts: &mut [f32] = bytemuck::cast_slice_mut(product);
    let (whole, rest) = parts.as_chunks_mut::<16>();
    for (index, vector) in vectors.into_iter().enumerate() {
        match whole.get_mut(index) {
            Some(place) => *place = vector.to_array(),
            None => return rest.copy_from_slice(&vector.to_array()[..rest.len()]),
        }
    }
}
