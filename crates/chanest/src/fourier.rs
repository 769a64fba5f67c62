use std::fmt;
use std::sync::Arc;

use phy_fft::{Fft, Real};
use rustfft::num_complex::Complex;
use rustfft::num_traits::Zero;

/// A buffer that moves between taps and carriers. Neither direction scales.
#[derive(Clone)]
pub(crate) struct Fourier<T> {
    pub(crate) values: Vec<Complex<T>>,
    forward: Arc<dyn Fft<T>>,
    inverse: Arc<dyn Fft<T>>,
    scratch: Vec<Complex<T>>,
}

impl<T: Real> Fourier<T> {
    pub(crate) fn new(size: usize) -> Self {
        let [forward, inverse] = T::plan_transforms(size);
        let scratch = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        Self {
            values: vec![Complex::zero(); size],
            scratch: vec![Complex::zero(); scratch],
            forward,
            inverse,
        }
    }

    /// Puts `values` on `bins` and zero elsewhere, and transforms to taps.
    pub(crate) fn taps_from(
        &mut self,
        bins: impl IntoIterator<Item = usize>,
        values: impl IntoIterator<Item = Complex<T>>,
    ) {
        self.values.fill(Complex::zero());
        bins.into_iter().zip(values).for_each(|(bin, value)| self.values[bin] = value);
        self.inverse.process_with_scratch(&mut self.values, &mut self.scratch);
    }

    /// Keeps the first `taps` values, and transforms to carriers.
    pub(crate) fn carriers_from(&mut self, taps: usize) -> &[Complex<T>] {
        self.values[taps..].fill(Complex::zero());
        self.forward.process_with_scratch(&mut self.values, &mut self.scratch);
        &self.values
    }

    /// [`carriers_from`](Self::carriers_from), read at some bins.
    pub(crate) fn response(&mut self, taps: usize, bins: &[usize], response: &mut [Complex<T>]) {
        let carriers = self.carriers_from(taps);
        response.iter_mut().zip(bins).for_each(|(h, &bin)| *h = carriers[bin]);
    }

    pub(crate) fn multiplications(&self) -> usize {
        let size = self.values.len() as f64;
        (size / 2.0 * size.log2()).round() as usize
    }
}

impl<T> fmt::Debug for Fourier<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Fourier(size = {})", self.values.len())
    }
}
