//! A real or complex matrix, laid out for products with complex vectors.
//!
//! M·x = M·Re x + j·M·Im x, so one real kernel serves both kinds. The rows are cut into panels
//! whose sums stay in registers, and a panel skips the zero columns at its two ends.

use std::ops::Range;
use std::sync::Arc;

use phy_core::simd::fearless_simd::f32x16;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, load};
use phy_core::{Complex32, Complex64};

/// The real numbers in one column of a panel.
const PANEL: usize = 32;

#[derive(Debug, Clone)]
pub(crate) struct Matrix {
    rows: usize,
    /// The real numbers in an entry.
    parts: usize,
    bands: Vec<Range<usize>>,
    values: Arc<AlignedBuffer<f32>>,
}

impl Matrix {
    pub(crate) fn real(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self::new(rows, columns, |row, column| [entry(row, column)])
    }

    pub(crate) fn complex(
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> Complex64,
    ) -> Self {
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
        Self { rows, parts: PARTS, bands, values: Arc::new(aligned) }
    }

    pub(crate) fn multiply(&self, vector: &[Complex32], product: &mut [Complex32]) {
        phy_core::vectorize!(simd => self.kernel(simd, vector, &mut product[..self.rows]));
    }

    #[inline(always)]
    fn kernel<S: Simd>(&self, simd: S, vector: &[Complex32], product: &mut [Complex32]) {
        let mut columns = self.values.as_chunks::<PANEL>().0;
        for (band, product) in self.bands.iter().zip(product.chunks_mut(PANEL / self.parts)) {
            let mut by_re = [f32x16::splat(simd, 0.0); 2];
            let mut by_im = [f32x16::splat(simd, 0.0); 2];
            for (x, column) in vector[band.clone()].iter().zip(columns) {
                for v in 0..2 {
                    let entries: f32x16<S> = load(simd, column, v);
                    by_re[v] = entries.mul_add(x.re, by_re[v]);
                    by_im[v] = entries.mul_add(x.im, by_im[v]);
                }
            }
            columns = &columns[band.len()..];
            let mut sums = [[0.0; 16]; 4];
            for v in 0..2 {
                if self.parts == 1 {
                    let (low, high) = by_re[v].interleave(by_im[v]);
                    (sums[2 * v], sums[2 * v + 1]) = (low.to_array(), high.to_array());
                } else {
                    let (re, im) = by_im[v].deinterleave(by_im[v]);
                    sums[v] = (by_re[v] + (-im).interleave(re).0).to_array();
                }
            }
            product.copy_from_slice(&bytemuck::cast_slice(sums.as_flattened())[..product.len()]);
        }
    }
}
