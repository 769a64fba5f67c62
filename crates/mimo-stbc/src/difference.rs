//! The differences D = X − X′ between codewords, and their Gram matrices DDᴴ.

use phy_core::Complex64;

use crate::Result;
use crate::error::enumerable;
use phy_core::pam::Pam;

/// The non-zero differences that some of a code's real symbols make, one of each pair ±D.
pub(crate) struct Differences {
    pam: Pam,
    members: Vec<usize>,
    /// By distance in levels: the chance that a level has a partner that far above it, and that
    /// chance weighted by the bits in which the two differ.
    pairs: Vec<(f64, f64)>,
}

pub(crate) struct Difference<'a> {
    /// D, slot by slot.
    pub(crate) matrix: &'a [Complex64],
    /// The difference in each real symbol.
    pub(crate) amplitudes: &'a [f64],
    /// The bit errors that ±D would cause, averaged over the word sent.
    pub(crate) bit_errors: f64,
}

impl Differences {
    pub(crate) fn new(pam: Pam, members: Vec<usize>) -> Result<Self> {
        enumerable(2 * pam.levels - 1, members.len(), "use a smaller constellation or code")?;
        let pairs = (0..pam.levels).map(|gap| {
            let flips =
                (gap..pam.levels).map(|r| (Pam::label(r) ^ Pam::label(r - gap)).count_ones());
            let levels = pam.levels as f64;
            (1.0 - gap as f64 / levels, f64::from(flips.sum::<u32>()) / levels)
        });
        Ok(Self { pam, members, pairs: pairs.collect() })
    }

    /// Calls `visit` with each difference of the code that has these `matrices` of `size` entries.
    pub(crate) fn for_each(
        &self,
        matrices: &[Complex64],
        size: usize,
        mut visit: impl FnMut(Difference<'_>),
    ) {
        let n = self.members.len();
        let reach = self.pam.levels as i32 - 1;
        let step = 2.0 * self.pam.unit();
        let mut digits = vec![0i32; n];
        let mut amplitudes = vec![0.0; n];
        // Entry k of each covers the digits from k up, so a step redoes only those that changed.
        let mut sums = vec![Complex64::ZERO; (n + 1) * size];
        let mut weights = vec![(1.0, 0.0); n + 1];
        // Counting up from zero in a balanced base reaches the positive half.
        while let Some(changed) = digits.iter().position(|&digit| digit < reach) {
            digits[changed] += 1;
            digits[..changed].fill(-reach);
            for k in (0..=changed).rev() {
                amplitudes[k] = f64::from(digits[k]) * step;
                let (sum, above) = sums[k * size..].split_at_mut(size);
                let terms = above.iter().zip(&matrices[self.members[k] * size..]);
                sum.iter_mut().zip(terms).for_each(|(sum, (a, c))| *sum = a + c * amplitudes[k]);
                let (chance, flips) = self.pairs[digits[k].unsigned_abs() as usize];
                let above = weights[k + 1];
                weights[k] = (above.0 * chance, above.1 * chance + above.0 * flips);
            }
            let bit_errors = 2.0 * weights[0].1;
            visit(Difference { matrix: &sums[..size], amplitudes: &amplitudes, bit_errors });
        }
    }
}

/// Writes the lower triangle of DDᴴ, row by row.
#[inline(always)]
pub(crate) fn gram(difference: &[Complex64], tx: usize, gram: &mut [Complex64]) {
    for p in 0..tx {
        for q in 0..=p {
            gram[p * tx + q] = difference.chunks_exact(tx).map(|d| d[p] * d[q].conj()).sum();
        }
    }
}

/// Factors G + `shift`·I as LΛLᴴ in place, and returns its determinant and its rank.
///
/// G is a lower triangle from [`gram`]. A pivot lost in rounding counts as `shift`.
#[inline(always)]
pub(crate) fn factor(g: &mut [Complex64], tx: usize, shift: f64) -> (f64, usize) {
    let negligible = 1e-11 * (0..tx).map(|k| g[k * tx + k].re).sum::<f64>();
    let (mut determinant, mut rank) = (1.0, 0);
    for k in 0..tx {
        let solid = g[k * tx + k].re + shift > negligible;
        let pivot = if solid { g[k * tx + k].re + shift } else { shift };
        let inverse = if solid { 1.0 / pivot } else { 0.0 };
        g[k * tx + k] = pivot.into();
        determinant *= pivot;
        rank += usize::from(solid);
        for p in (k + 1..tx).rev() {
            let multiplier = g[p * tx + k] * inverse;
            for q in k + 1..=p {
                let above = g[q * tx + k].conj();
                g[p * tx + q] -= multiplier * above;
            }
            g[p * tx + k] = multiplier;
        }
    }
    (determinant, rank)
}

/// Solves LΛLᴴx = b in place, with the factors of a positive definite matrix from [`factor`].
#[inline(always)]
pub(crate) fn solve(factors: &[Complex64], tx: usize, b: &mut [Complex64]) {
    for p in 0..tx {
        b[p] = (0..p).fold(b[p], |x, k| x - factors[p * tx + k] * b[k]);
    }
    for p in (0..tx).rev() {
        let scaled = b[p] / factors[p * tx + p].re;
        b[p] = (p + 1..tx).fold(scaled, |x, k| x - factors[k * tx + p].conj() * b[k]);
    }
}
