//! Add, compare, select and trace back within one frame, with a butterfly in each lane.
//!
//! Its sums and comparisons are those of the kernel for many frames, and so are its decisions. Bit s
//! of a step's decisions is 1 where the odd state wins on the way into state s.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, load, store};

use super::kernel::{Butterflies, compete};
use super::metric::{Metric, NORMALISE_EVERY};

/// The signs with which a step's LLRs enter the branch metrics: by vector of butterflies, by edge
/// and by output.
#[derive(Debug, Clone)]
pub(super) struct Signs<M>(AlignedBuffer<M>);

impl<M: Metric> Signs<M> {
    /// None if the butterflies do not fill a vector.
    pub(super) fn new(trellis: &Butterflies, lanes: usize) -> Option<Self> {
        let mut signs = AlignedBuffer::zeroed(trellis.labels.len() * 4 * trellis.outputs);
        for (index, sign) in signs.iter_mut().enumerate() {
            let vector = index / lanes;
            let output = vector % trellis.outputs;
            let edge = vector / trellis.outputs % 4;
            let butterfly = vector / trellis.outputs / 4 * lanes + index % lanes;
            let label = trellis.labels.get(butterfly)?[edge];
            *sign = M::nearest(if label >> output & 1 == 1 { -1.0 } else { 1.0 });
        }
        (trellis.labels.len() >= lanes).then_some(Self(signs))
    }
}

/// What a run over the trellis reads and writes.
pub(super) struct Pass<'a, M> {
    pub trellis: &'a Butterflies,
    pub signs: &'a Signs<M>,
    pub soft: &'a [M],
    /// Those of the states before and after, and twice as much scratch.
    pub metrics: &'a mut [M],
    pub decisions: &'a mut [u64],
}

/// The words of decisions in a step.
pub(super) fn words(trellis: &Butterflies) -> usize {
    trellis.states().div_ceil(64)
}

/// Runs all the steps, and returns what was taken off the metrics.
#[inline(always)]
pub(super) fn forward<S: Simd, M: Metric>(simd: S, pass: Pass<M>) -> f64 {
    let Pass { trellis, signs, soft, metrics, decisions } = pass;
    // With constant sizes, the metrics of the usual code stay in registers.
    if trellis.antipodal && trellis.states() == 64 && trellis.outputs == 2 {
        let mut own = [M::zeroed(); 3 * 64];
        own[..64].copy_from_slice(&metrics[..64]);
        let offset = run::<S, M, true>(simd, 2, &signs.0[..256], soft, &mut own, decisions);
        metrics[..64].copy_from_slice(&own[..64]);
        return offset;
    }
    let metrics = &mut metrics[..3 * trellis.states()];
    if trellis.antipodal {
        run::<S, M, true>(simd, trellis.outputs, &signs.0, soft, metrics, decisions)
    } else {
        run::<S, M, false>(simd, trellis.outputs, &signs.0, soft, metrics, decisions)
    }
}

#[inline(always)]
fn run<S: Simd, M: Metric, const ANTIPODAL: bool>(
    simd: S,
    outputs: usize,
    signs: &[M],
    soft: &[M],
    metrics: &mut [M],
    decisions: &mut [u64],
) -> f64 {
    let lanes = M::Vector::<S>::LEN;
    let (old, scratch) = metrics.split_at_mut(metrics.len() / 3);
    let (new, margins) = scratch.split_at_mut(old.len());
    let vectors = old.len() / 2 / lanes;
    let steps = soft.chunks_exact(outputs).zip(decisions.chunks_exact_mut(old.len().div_ceil(64)));
    let mut offset = 0.0;
    for (step, (llrs, words)) in steps.enumerate() {
        for low in 0..vectors {
            let signs = &signs[low * 4 * outputs * lanes..][..4 * outputs * lanes];
            let first: M::Vector<S> = load(simd, old, 2 * low);
            let (even, odd) = first.deinterleave(load::<S, M::Vector<S>>(simd, old, 2 * low + 1));
            let paths = compete::<S, M, ANTIPODAL>(
                even,
                odd,
                #[inline(always)]
                |edge| correlate::<S, M>(simd, llrs, &signs[edge * outputs * lanes..]),
            );
            for (vector, [from_even, from_odd]) in [low, vectors + low].into_iter().zip(paths) {
                store(from_even.max(from_odd), new, vector);
                store(from_even - from_odd, margins, vector);
            }
        }
        for (word, margins) in words.iter_mut().zip(margins.chunks(64)) {
            let mut odd_wins = 0;
            for pair in 0..margins.len() / (2 * lanes) {
                let low = load(simd, margins, 2 * pair);
                let high = load(simd, margins, 2 * pair + 1);
                odd_wins |= M::negatives::<S>(low, high) << (2 * pair * lanes);
            }
            *word = odd_wins;
        }
        old.copy_from_slice(new);
        if (step + 1) % NORMALISE_EVERY == 0 {
            let first = old[0];
            offset += Into::<f64>::into(first);
            for vector in 0..2 * vectors {
                store(load::<S, M::Vector<S>>(simd, old, vector) - first, old, vector);
            }
        }
    }
    offset
}

/// The branch metrics of one edge of each butterfly.
#[inline(always)]
fn correlate<S: Simd, M: Metric>(simd: S, llrs: &[M], signs: &[M]) -> M::Vector<S> {
    let mut sum = load::<S, M::Vector<S>>(simd, signs, 0) * llrs[0];
    for (output, &llr) in llrs.iter().enumerate().skip(1) {
        sum += load::<S, M::Vector<S>>(simd, signs, output) * llr;
    }
    sum
}

/// Follows the path back from `state`, and returns where it starts. Each plane takes the bit that
/// entered the register at its step.
pub(super) fn trace_back(
    trellis: &Butterflies,
    decisions: &[u64],
    mut state: usize,
    planes: &mut [u32],
) -> usize {
    let top = trellis.memory - 1;
    let last = trellis.states() - 1;
    let words = words(trellis);
    for (decisions, plane) in decisions.chunks_exact(words).zip(planes).rev() {
        *plane = (state >> top) as u32;
        // A step of one word is loaded without waiting for the state.
        let word = if let [word] = decisions { *word } else { decisions[state / 64] };
        state = (2 * state + (word >> (state % 64) & 1) as usize) & last;
    }
    state
}
