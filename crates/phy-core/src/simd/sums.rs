//! Long sums in double precision, which hold for values of any scale.

use crate::Complex32;

/// The partial sums. So many fill the vectors, and hide the latency of an addition.
const SUMS: usize = 32;

/// Σ `term(x)`. The order of the additions is the same at every SIMD level.
#[inline(always)]
pub fn sum_of(values: &[f32], term: impl Fn(f32) -> f64) -> f64 {
    let (groups, rest) = values.as_chunks::<SUMS>();
    let sums = crate::vectorize!(_ => {
        let mut sums = [0.0; SUMS];
        for group in groups {
            for lane in 0..SUMS {
                sums[lane] += term(group[lane]);
            }
        }
        sums
    });
    sums.into_iter().chain(rest.iter().map(|&value| term(value))).sum()
}

/// Σ|x|².
pub fn energy(values: &[Complex32]) -> f64 {
    sum_of(bytemuck::cast_slice(values), |part| f64::from(part).powi(2))
}
