//! The last fraction of a carrier of a frequency offset.

use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64};

const SEGMENTS: usize = 16;
/// The most paths that take part.
pub(crate) const PATHS: usize = 8;

/// The offset, in carriers and within `reach` of `coarse`, that maximises the energy of the matched
/// filter's outputs at the lags of the paths.
pub(crate) fn refine(
    capture: &[Complex32],
    template: &[Complex32],
    lags: &[usize],
    coarse: f64,
    reach: f64,
    fft_size: usize,
) -> f64 {
    // What is left of the offset hardly turns within a segment, so the search runs on their sums.
    let segment = template.len().div_ceil(SEGMENTS);
    let mut sums = [[Complex64::ZERO; SEGMENTS]; PATHS];
    let step = Complex64::cis(-TAU * coarse / fft_size as f64);
    let mut turn = Complex64::ONE;
    let widen = |x: Complex32| Complex64::new(x.re.into(), x.im.into());
    for (n, known) in template.iter().enumerate() {
        let weight = widen(known.conj()) * turn;
        for (sums, lag) in sums.iter_mut().zip(lags) {
            sums[n / segment] += widen(capture[lag + n]) * weight;
        }
        turn *= step;
    }
    let energy = |rest: f64| -> f64 {
        let step = Complex64::cis(-TAU * rest * segment as f64 / fft_size as f64);
        let output =
            |sums: &[Complex64; SEGMENTS]| sums.iter().rfold(Complex64::ZERO, |y, x| y * step + x);
        sums.iter().map(|sums| output(sums).norm_sqr()).sum()
    };
    let (mut low, mut high) = (-reach, reach);
    for _ in 0..24 {
        let third = (high - low) / 3.0;
        if energy(low + third) < energy(high - third) { low += third } else { high -= third }
    }
    coarse + (low + high) / 2.0
}
