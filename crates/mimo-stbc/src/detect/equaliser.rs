//! The linear MMSE equaliser of spatial multiplexing, on cells that lie in rows, as a grid's do.
//!
//! Neighbouring cells fill the lanes of a vector, so nothing is transposed. With H and y divided by the
//! noise's deviation, and E = (HᴴH + I)⁻¹, layer k has the gain μ = 1 − Eₖₖ. Its unbiased estimate is
//! (E·Hᴴy)ₖ/μ, in noise of variance Eₖₖ/μ. One layer makes this maximal-ratio combining.
//!
//! Forming HᴴH squares the condition number. So the equaliser declines cells on which that would cost
//! too many digits, and leaves them to a [`Detector`](super::Detector), which factors H itself.

use std::ops::Range;

use fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, SimdLevel, load, store};
use phy_core::{Complex32, Demapper, vectorize};

use super::Effort;
use super::complex::Complex;

/// The most that a layer's Eₖₖ·(HᴴH + I)ₖₖ may be. It is about what the rounding errors are multiplied by.
const MAX_CONDITION: f32 = 1e4;
/// A gain μ below this is lost in rounding, and its layer's LLRs are as good as 0.
const LEAST_GAIN: f32 = 1e-6;
/// One layer's SNR must lie between this and its inverse, and a symbol's energy below it.
const LARGEST: f32 = 1e30;
/// The antennas whose terms are added up in registers.
const ANTENNAS: usize = 4;

/// What a detector says of itself if, without priors, it is an [`Equaliser`] and a demapper.
#[derive(Debug, Clone, Copy)]
pub struct Linear {
    /// The demapper of the equalised symbols.
    pub demapper: Demapper,
    /// The work that it counts for a word.
    pub effort: Effort,
}

/// Rows of values that begin with the first cell of a tile.
#[derive(Debug, Clone, Copy)]
pub struct Rows<'a> {
    /// The rows, and whatever lies between them.
    pub values: &'a [Complex32],
    /// How far apart they begin.
    pub stride: usize,
}

/// Neighbouring cells that are equalised together.
#[derive(Debug, Clone, Copy)]
pub struct Tile<'a> {
    /// The receive antennas.
    pub rx: usize,
    /// A row for each.
    pub received: Rows<'a>,
    /// A row for each receive antenna and layer.
    pub gains: Rows<'a>,
    /// What every gain is to be multiplied by.
    pub amplitude: f32,
    /// The variance of the noise in each cell. Its length is the tile's.
    pub noise: &'a [f32],
}

/// Equalises a tile of cells at a time.
#[derive(Debug, Clone)]
pub struct Equaliser {
    level: SimdLevel,
    layers: usize,
    /// The [`NormalEquations`] of each vector of cells.
    sums: AlignedBuffer<f32>,
    /// By part, layer and cell: the estimates' real and imaginary parts, and their noise.
    results: AlignedBuffer<f32>,
}

impl Equaliser {
    /// The most layers.
    pub const MAX_LAYERS: usize = 4;
    /// The most cells in a tile.
    pub const TILE: usize = 256;
    /// A tile has a multiple of so many cells.
    pub const STEP: usize = 16;

    /// There is none for no layer, or for more than [`MAX_LAYERS`](Self::MAX_LAYERS).
    pub fn new(layers: usize) -> Option<Self> {
        (1..=Self::MAX_LAYERS).contains(&layers).then(|| Self {
            level: SimdLevel::current(),
            layers,
            sums: AlignedBuffer::zeroed(layers * (layers + 2) * Self::TILE),
            results: AlignedBuffer::zeroed(3 * layers * Self::TILE),
        })
    }

    /// Writes the symbols of a tile by cell and layer, with the variance of each one's noise. It
    /// returns false if it declines, as it does for a value that is not finite.
    pub fn equalise(
        &mut self,
        tile: Tile<'_>,
        symbols: &mut [Complex32],
        variances: &mut [f32],
    ) -> bool {
        match self.layers {
            1 => self.run::<1>(tile, symbols, variances),
            2 => self.run::<2>(tile, symbols, variances),
            3 => self.run::<3>(tile, symbols, variances),
            _ => self.run::<4>(tile, symbols, variances),
        }
    }

    fn run<const L: usize>(
        &mut self,
        tile: Tile<'_>,
        symbols: &mut [Complex32],
        variances: &mut [f32],
    ) -> bool {
        let Self { level, sums, results, .. } = self;
        let sums = &mut sums[..L * (L + 2) * tile.noise.len()];
        for first in (0..tile.rx).step_by(ANTENNAS) {
            let antennas = first..tile.rx.min(first + ANTENNAS);
            vectorize!(*level, simd => accumulate::<_, L>(simd, tile, antennas, sums));
        }
        let is_sound = vectorize!(*level, simd => solve::<_, L>(simd, tile, sums, results));
        vectorize!(*level, _ => interleave::<L>(results, &mut symbols[..L * tile.noise.len()], variances));
        is_sound
    }
}

/// The lower triangle of HᴴH, and Hᴴy.
struct NormalEquations<S: Simd, const L: usize> {
    gram: [[Complex<S>; L]; L],
    matched: [Complex<S>; L],
}

impl<S: Simd, const L: usize> NormalEquations<S, L> {
    #[inline(always)]
    fn zero(simd: S) -> Self {
        Self { gram: [[Complex::zero(simd); L]; L], matched: [Complex::zero(simd); L] }
    }

    /// In memory, the Gram matrix's imaginary parts lie above its diagonal.
    #[inline(always)]
    fn load(simd: S, sums: &[f32]) -> Self {
        let mut equations = Self::zero(simd);
        for i in 0..L {
            for j in 0..i {
                equations.gram[i][j].re = load(simd, sums, i * L + j);
                equations.gram[i][j].im = load(simd, sums, j * L + i);
            }
            equations.gram[i][i].re = load(simd, sums, i * L + i);
            equations.matched[i].re = load(simd, sums, L * L + 2 * i);
            equations.matched[i].im = load(simd, sums, L * L + 2 * i + 1);
        }
        equations
    }

    #[inline(always)]
    fn store(&self, sums: &mut [f32]) {
        for i in 0..L {
            for j in 0..i {
                store(self.gram[i][j].re, sums, i * L + j);
                store(self.gram[i][j].im, sums, j * L + i);
            }
            store(self.gram[i][i].re, sums, i * L + i);
            store(self.matched[i].re, sums, L * L + 2 * i);
            store(self.matched[i].im, sums, L * L + 2 * i + 1);
        }
    }

    /// Adds one antenna's terms.
    #[inline(always)]
    fn add(&mut self, gains: [Complex<S>; L], sample: Complex<S>) {
        for i in 0..L {
            for j in 0..i {
                self.gram[i][j] = self.gram[i][j].plus_conjugate_product(gains[i], gains[j]);
            }
            self.gram[i][i].re = gains[i].norm_sqr_plus(self.gram[i][i].re);
            self.matched[i] = self.matched[i].plus_conjugate_product(gains[i], sample);
        }
    }

    /// Makes them those of gains that are `amplitude` times as large, in noise of unit variance.
    #[inline(always)]
    fn whiten(&mut self, amplitude: f32, noise: S::f32s) {
        let of_matched = S::f32s::splat(noise.token(), amplitude) / noise;
        let of_gram = of_matched * amplitude;
        for i in 0..L {
            for j in 0..=i {
                self.gram[i][j] = self.gram[i][j].scaled(of_gram);
            }
            self.matched[i] = self.matched[i].scaled(of_matched);
        }
    }

    /// E·Hᴴy and the diagonal of E, from HᴴH + I = U·D·Uᴴ with a unit lower triangle U.
    #[expect(clippy::needless_range_loop, reason = "a step reads one row and writes another")]
    #[inline(always)]
    fn solve(&self, simd: S) -> ([Complex<S>; L], [S::f32s; L]) {
        let one = S::f32s::splat(simd, 1.0);
        let mut rest = self.gram;
        let mut forward = self.matched;
        // The rows of U⁻¹ below its diagonal, and 1/D.
        let mut inverse = [[Complex::zero(simd); L]; L];
        let mut reciprocals = [one; L];
        for k in 0..L {
            // No pivot is below 1, but for rounding.
            reciprocals[k] = one / (rest[k][k].re.max(0.0) + 1.0);
            for i in k + 1..L {
                let factor = rest[i][k].scaled(-reciprocals[k]);
                for j in k + 1..=i {
                    rest[i][j] = rest[i][j].plus_conjugate_product(rest[j][k], factor);
                }
                for j in 0..k {
                    inverse[i][j] = inverse[i][j].plus_product(factor, inverse[k][j]);
                }
                inverse[i][k] = factor;
                forward[i] = forward[i].plus_product(factor, forward[k]);
            }
        }
        let mut estimates = forward;
        let mut errors = reciprocals;
        for k in 0..L {
            estimates[k] = forward[k].scaled(reciprocals[k]);
            for i in k + 1..L {
                let term = inverse[i][k].scaled(reciprocals[i]);
                estimates[k] = estimates[k].plus_conjugate_product(term, forward[i]);
                errors[k] += term.re.mul_add(inverse[i][k].re, term.im * inverse[i][k].im);
            }
        }
        (estimates, errors)
    }
}

/// Adds the terms of some antennas to the sums of a tile.
#[inline(always)]
fn accumulate<S: Simd, const L: usize>(
    simd: S,
    Tile { received, gains: rows, .. }: Tile<'_>,
    antennas: Range<usize>,
    sums: &mut [f32],
) {
    let lanes = S::f32s::LEN;
    for (index, sums) in sums.chunks_exact_mut(L * (L + 2) * lanes).enumerate() {
        let cell = index * lanes;
        let mut equations = match antennas.start {
            0 => NormalEquations::<S, L>::zero(simd),
            _ => NormalEquations::load(simd, sums),
        };
        for antenna in antennas.clone() {
            let sample = Complex::load(simd, received.values, antenna * received.stride + cell);
            let mut gains = [sample; L];
            for (layer, gain) in gains.iter_mut().enumerate() {
                let place = (antenna * L + layer) * rows.stride + cell;
                *gain = Complex::load(simd, rows.values, place);
            }
            equations.add(gains, sample);
        }
        equations.store(sums);
    }
}

/// Writes the results, and returns whether all can be trusted.
#[inline(always)]
fn solve<S: Simd, const L: usize>(
    simd: S,
    tile: Tile<'_>,
    sums: &[f32],
    results: &mut [f32],
) -> bool {
    let one = S::f32s::splat(simd, 1.0);
    let in_row = Equaliser::TILE / S::f32s::LEN;
    // A comparison with a NaN is false.
    let mut is_sound = one.simd_gt(0.0);
    for (index, sums) in sums.chunks_exact(L * (L + 2) * S::f32s::LEN).enumerate() {
        let mut equations = NormalEquations::<S, L>::load(simd, sums);
        equations.whiten(tile.amplitude, load(simd, tile.noise, index));
        let (estimates, errors) = equations.solve(simd);
        for layer in 0..L {
            let snr = equations.gram[layer][layer].re;
            let (symbol, variance) = if L == 1 {
                is_sound &= snr.simd_gt(LARGEST.recip());
                (equations.matched[0].scaled(one / snr), one / snr)
            } else {
                is_sound &= (errors[layer] * snr).simd_lt(MAX_CONDITION);
                let inverse_gain = one / (one - errors[layer]).max(LEAST_GAIN);
                (estimates[layer].scaled(inverse_gain), errors[layer] * inverse_gain)
            };
            is_sound &= symbol.norm_sqr_plus(snr).simd_lt(LARGEST);
            store(symbol.re, results, layer * in_row + index);
            store(symbol.im, results, (L + layer) * in_row + index);
            store(variance, results, (2 * L + layer) * in_row + index);
        }
    }
    is_sound.all_true()
}

/// Puts the results in the order of cells and layers.
#[inline(always)]
fn interleave<const L: usize>(results: &[f32], symbols: &mut [Complex32], variances: &mut [f32]) {
    let rows = &results.as_chunks::<{ Equaliser::TILE }>().0[..3 * L];
    let symbols = symbols.as_chunks_mut::<L>().0;
    let variances = variances.as_chunks_mut::<L>().0;
    for cell in 0..symbols.len().min(variances.len()).min(Equaliser::TILE) {
        for layer in 0..L {
            symbols[cell][layer] = Complex32::new(rows[layer][cell], rows[L + layer][cell]);
            variances[cell][layer] = rows[2 * L + layer][cell];
        }
    }
}
