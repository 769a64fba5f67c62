//! The one pass over a decoder's input, which finds a NaN and the frames of unusual strength.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::load;
use phy_core::{Llr, RoundedLlr, vectorize};

use super::LlrRange;
use crate::received::Received;

/// Why a frame cannot simply be taken at face value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Finding {
    /// It has fewer than k LLRs that are not 0.
    Erased,
    /// It is below the range, or fewer than k LLRs survive rounding.
    Weak,
    /// It is above the range.
    Strong,
}

/// The sum of some magnitudes of a frame.
struct Strength {
    sum: f32,
    /// The magnitudes that are known to survive rounding.
    resolved: usize,
    /// Those, and any that were summed without being counted.
    terms: usize,
    /// Whether the counted part is so strong that erasures among the rest could hide it.
    is_in_doubt: bool,
}

/// The unusual frames, by their index. With none, it does not allocate.
pub(super) fn survey(
    received: Received,
    k: usize,
    n: usize,
    range: LlrRange,
) -> phy_core::Result<Vec<(usize, Finding)>> {
    vectorize!(simd => survey_kernel(simd, received, k, n, range))
}

#[inline(always)]
fn survey_kernel<S: Simd>(
    simd: S,
    received: Received,
    k: usize,
    n: usize,
    range: LlrRange,
) -> phy_core::Result<Vec<(usize, Finding)>> {
    let mut unusual = Vec::new();
    for frame in 0..received.count() / n {
        let llrs = received.part(frame * n, n);
        // Counting costs more than the rest, so it ends once it has surely passed k.
        let first = n.min((k + k / 8).next_multiple_of(64));
        let mut strength = measure(simd, llrs, first, range);
        if first < n && (strength.resolved < k || strength.is_in_doubt) {
            strength = measure(simd, llrs, n, range);
        }
        let Strength { sum, resolved, terms, .. } = strength;
        if sum.is_nan() {
            received.check()?;
        }
        if resolved < k {
            unusual.push((frame, of_unresolved(llrs, k)));
        } else if sum < range.lowest * terms as f32 {
            unusual.push((frame, Finding::Weak));
        } else if sum > range.highest * terms as f32 {
            unusual.push((frame, Finding::Strong));
        }
    }
    Ok(unusual)
}

/// Counts among the `first` LLRs. Floats after those are still summed, which finds a NaN.
#[inline(always)]
fn measure<S: Simd>(simd: S, llrs: Received, first: usize, range: LlrRange) -> Strength {
    match llrs {
        Received::Rounded(llrs) => of_bytes(simd, &llrs[..first]),
        Received::Exact(llrs) => {
            let (counted, rest) = Llr::as_f32s(llrs).split_at(first);
            let strength = of_floats(simd, counted, range.step / 2.0);
            if rest.is_empty() {
                return strength;
            }
            // Its count is not used, and so is not compiled.
            let sum = strength.sum + of_floats(simd, rest, 0.0).sum;
            let terms = strength.terms + rest.len();
            let is_strong = |sum: f32, terms: usize| sum > range.highest * terms as f32;
            let is_in_doubt = is_strong(strength.sum, strength.terms) && !is_strong(sum, terms);
            Strength { sum, terms, is_in_doubt, ..strength }
        }
    }
}

#[cold]
fn of_unresolved(llrs: Received, k: usize) -> Finding {
    if LlrRange::ANY.resolves(&llrs.exact(), k) { Finding::Weak } else { Finding::Erased }
}

/// Magnitudes up to `lost` round to 0. A NaN makes the sum NaN.
#[inline(always)]
fn of_floats<S: Simd>(simd: S, llrs: &[f32], lost: f32) -> Strength {
    // So many sums at once hide the latency of an addition.
    const SUMS: usize = 4;
    let mut sums = [S::f32s::splat(simd, 0.0); SUMS];
    let mut counts = [S::i32s::splat(simd, 0); SUMS];
    let groups = llrs.chunks_exact(SUMS * S::f32s::LEN);
    let vectors = groups.remainder().chunks_exact(S::f32s::LEN);
    let rest = vectors.remainder();
    for group in groups {
        for i in 0..SUMS {
            let magnitudes = load::<S, S::f32s>(simd, group, i).abs();
            sums[i] += magnitudes;
            counts[i] -= magnitudes.simd_gt(lost).to_vector();
        }
    }
    for vector in vectors {
        let magnitudes = load::<S, S::f32s>(simd, vector, 0).abs();
        sums[0] += magnitudes;
        counts[0] -= magnitudes.simd_gt(lost).to_vector();
    }
    let mut sum = ((sums[0] + sums[1]) + (sums[2] + sums[3])).reduce_sum();
    let mut resolved = ((counts[0] + counts[1]) + (counts[2] + counts[3])).reduce_sum() as usize;
    for llr in rest {
        sum += llr.abs();
        resolved += usize::from(llr.abs() > lost);
    }
    Strength { sum, resolved, terms: resolved, is_in_doubt: false }
}

/// Every decoder resolves a quarter.
#[inline(always)]
fn of_bytes<S: Simd>(simd: S, llrs: &[RoundedLlr]) -> Strength {
    // The vectors whose sums cannot overflow a lane.
    const RUN: usize = 64;
    let lanes = S::i8s::LEN;
    let bytes: &[i8] = bytemuck::cast_slice(llrs);
    let (whole, rest) = bytes.split_at(bytes.len() - bytes.len() % lanes);
    let mut quarters = rest.iter().map(|byte| usize::from(byte.unsigned_abs())).sum::<usize>();
    let mut zeros = rest.iter().filter(|&&byte| byte == 0).count();
    for run in whole.chunks(RUN * lanes) {
        let mut sums = S::u16s::splat(simd, 0);
        let mut counts = S::i8s::splat(simd, 0);
        for vector in run.chunks_exact(lanes) {
            let vector = S::i8s::from_slice(simd, vector);
            sums += pair_sums::<S>(vector.abs());
            counts -= vector.simd_eq(0).to_vector();
        }
        quarters += sums.as_slice().iter().map(|&sum| u32::from(sum)).sum::<u32>() as usize;
        zeros += usize::from(pair_sums::<S>(counts).reduce_sum());
    }
    let resolved = llrs.len() - zeros;
    Strength {
        sum: quarters as f32 / RoundedLlr::UNIT,
        resolved,
        terms: resolved,
        is_in_doubt: false,
    }
}

/// The sums of neighbouring bytes, taken as unsigned.
#[inline(always)]
fn pair_sums<S: Simd>(bytes: S::i8s) -> S::u16s {
    let pairs: S::u16s = bytes.bitcast();
    (pairs & 0xff) + (pairs >> 8u32)
}
