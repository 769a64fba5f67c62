use std::sync::Arc;

use phy_core::Complex32;
use phy_fft::{ComplexToReal, Fft, Real, RealToComplex, plan_real_transforms};

use crate::{Bin, Size};

/// The unscaled 2-D DFT of a real image, pruned to the columns from u = 0 to a highest one.
#[derive(Clone)]
pub(super) struct Transform {
    size: Size,
    rows: (Arc<dyn RealToComplex<f32>>, Arc<dyn ComplexToReal<f32>>),
    columns: (Arc<dyn Fft<f32>>, Arc<dyn Fft<f32>>),
    /// Column after column.
    pub spectrum: Vec<Complex32>,
    /// The spectra of a few rows, which fill whole cache lines of a column.
    band: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

const BAND_ROWS: usize = 8;

impl Transform {
    pub(super) fn new(size: Size, highest: Bin) -> Self {
        let rows = plan_real_transforms(size.width);
        let columns: (_, _) = f32::plan_transforms(size.height).into();
        let scratch = (rows.0.get_scratch_len().max(rows.1.get_scratch_len()))
            .max(columns.0.get_inplace_scratch_len().max(columns.1.get_inplace_scratch_len()));
        Self {
            size,
            rows,
            columns,
            spectrum: vec![Complex32::ZERO; (highest.u as usize + 1) * size.height],
            band: vec![Complex32::ZERO; BAND_ROWS * (size.width / 2 + 1)],
            scratch: vec![Complex32::ZERO; scratch],
        }
    }

    /// Where a bin with u ≥ 0 lies in the spectrum.
    pub(super) fn place(&self, bin: Bin) -> usize {
        bin.u as usize * self.size.height + bin.v.rem_euclid(self.size.height as i32) as usize
    }

    /// Fills the spectrum, and spoils the image.
    pub(super) fn forward(&mut self, image: &mut [f32]) {
        let (Size { width, height }, half) = (self.size, self.size.width / 2 + 1);
        for (i, rows) in image.chunks_mut(BAND_ROWS * width).enumerate() {
            for (row, spectrum) in rows.chunks_mut(width).zip(self.band.chunks_mut(half)) {
                let result = self.rows.0.process_with_scratch(row, spectrum, &mut self.scratch);
                debug_assert!(result.is_ok());
            }
            for (u, column) in self.spectrum.chunks_mut(height).enumerate() {
                for (j, value) in column[i * BAND_ROWS..].iter_mut().take(BAND_ROWS).enumerate() {
                    *value = self.band[j * half + u];
                }
            }
        }
        self.columns.0.process_with_scratch(&mut self.spectrum, &mut self.scratch);
    }

    /// Fills the image, and spoils the spectrum. Column 0 is read for v > 0 only.
    pub(super) fn inverse(&mut self, image: &mut [f32]) {
        let (Size { width, height }, half) = (self.size, self.size.width / 2 + 1);
        for v in 1..height.div_ceil(2) {
            self.spectrum[height - v] = self.spectrum[v].conj();
        }
        self.columns.1.process_with_scratch(&mut self.spectrum, &mut self.scratch);
        self.spectrum[..height].iter_mut().for_each(|mean| mean.im = 0.0);
        for (i, rows) in image.chunks_mut(BAND_ROWS * width).enumerate() {
            self.band.fill(Complex32::ZERO);
            for (u, column) in self.spectrum.chunks(height).enumerate() {
                for (j, value) in column[i * BAND_ROWS..].iter().take(BAND_ROWS).enumerate() {
                    self.band[j * half + u] = *value;
                }
            }
            for (row, spectrum) in rows.chunks_mut(width).zip(self.band.chunks_mut(half)) {
                let result = self.rows.1.process_with_scratch(spectrum, row, &mut self.scratch);
                debug_assert!(result.is_ok());
            }
        }
    }
}

impl std::fmt::Debug for Transform {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Transform({:?})", self.size)
    }
}
