//! What an iterative receiver needs: demapping with priors, and symbols' moments from LLRs.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::demap::{MAX_AMPLITUDE, check_variances, precision};
use super::search::closeness;
use super::{Constellation, Demapper};
use crate::simd::math;
use crate::{Complex32, Error, Llr, Modulation, Result};

const LANES: usize = 16;

impl Constellation {
    /// Priors count for no more than this. It is certainty in `f32`, and leaves the sums their digits.
    pub const MAX_PRIOR: f32 = 60.0;

    /// The extrinsic LLRs of symbols, given an LLR for each bit from elsewhere.
    ///
    /// Each point weighs in with the prior probability of its *other* bits. With priors of 0 this
    /// is [`demap_each`](Self::demap_each). `priors` and `llrs` may leave out the padding.
    ///
    /// ```
    /// use phy_core::{Complex32, Constellation, Demapper, Llr, Modulation};
    /// // Between the levels 3 and 1 of 4-PAM, the second bit is in doubt unless the first says "negative".
    /// let pam = Constellation::new(Modulation::pam(4)?);
    /// let (y, mut llrs) = ([Complex32::from(2.0 / 5f32.sqrt())], [Llr::ERASURE; 2]);
    /// pam.demap_with_priors(Demapper::MaxLog, &y, &[1.0], &[Llr(-50.0), Llr(0.0)], &mut llrs)?;
    /// assert!((llrs[1].0 + 3.2).abs() < 1e-4);
    /// # Ok::<(), phy_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Lengths that disagree, a NaN, a negative variance, or [`Demapper::Hard`], which has no use
    /// for priors.
    pub fn demap_with_priors(
        &self,
        demapper: Demapper,
        symbols: &[Complex32],
        noise_variances: &[f32],
        priors: &[Llr],
        llrs: &mut [Llr],
    ) -> Result<()> {
        self.check(symbols, llrs.len())?;
        check_variances(noise_variances, symbols.len())?;
        Error::check_length("priors", priors.len(), llrs.len())?;
        Llr::check(priors)?;
        if demapper == Demapper::Hard {
            return Err(Error::invalid("demapper", demapper, "exact or max-log, to use priors"));
        }
        let width = self.bits_per_symbol();
        let inputs = symbols.chunks(LANES).zip(noise_variances.chunks(LANES));
        let bits = priors.chunks(LANES * width).zip(llrs.chunks_mut(LANES * width));
        for ((symbols, variances), (priors, llrs)) in inputs.zip(bits) {
            let mut tile = Tile::default();
            for (lane, (symbol, &variance)) in symbols.iter().zip(variances).enumerate() {
                tile.parts[0][lane] = symbol.re.clamp(-MAX_AMPLITUDE, MAX_AMPLITUDE);
                tile.parts[1][lane] = symbol.im.clamp(-MAX_AMPLITUDE, MAX_AMPLITUDE);
                tile.precisions[lane] = precision(variance);
            }
            for (i, prior) in priors.iter().enumerate() {
                tile.bits[i % width][i / width] = prior.0.clamp(-Self::MAX_PRIOR, Self::MAX_PRIOR);
            }
            self.demap_tile_with_priors(demapper, &mut tile);
            for (i, llr) in llrs.iter_mut().enumerate() {
                *llr = Llr::saturating(tile.bits[i % width][i / width]);
            }
        }
        Ok(())
    }

    /// The mean and the variance of each symbol, when its bits are independent with these LLRs.
    /// Padding that `llrs` leaves out is taken as zeros.
    ///
    /// ```
    /// use phy_core::{Complex32, Constellation, Llr, Modulation};
    /// let (mut mean, mut variance) = ([Complex32::ZERO], [0.0]);
    /// Constellation::new(Modulation::BPSK).soft_map(&[Llr(2.0)], &mut mean, &mut variance)?;
    /// assert!((mean[0].re - 1f32.tanh()).abs() < 1e-6);
    /// assert!((variance[0] + mean[0].norm_sqr() - 1.0).abs() < 1e-6);
    /// # Ok::<(), phy_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Lengths that disagree, or a NaN.
    pub fn soft_map(
        &self,
        llrs: &[Llr],
        means: &mut [Complex32],
        variances: &mut [f32],
    ) -> Result<()> {
        Error::check_length("means", means.len(), self.symbols_for(llrs.len()))?;
        Error::check_length("variances", variances.len(), means.len())?;
        Llr::check(llrs)?;
        let width = self.bits_per_symbol();
        let outputs = means.chunks_mut(LANES).zip(variances.chunks_mut(LANES));
        for (llrs, (means, variances)) in llrs.chunks(LANES * width).zip(outputs) {
            let mut bits = [[Llr::LIMIT; LANES]; Modulation::MAX_BITS];
            for (lane, llrs) in llrs.chunks(width).enumerate() {
                bits.iter_mut().zip(llrs).for_each(|(row, llr)| row[lane] = llr.0);
            }
            let Moments { real, imaginary, variance } = self.tile_moments(&bits[..width]);
            for (lane, mean) in means.iter_mut().enumerate() {
                *mean = Complex32::new(real[lane], imaginary[lane]);
            }
            variances.copy_from_slice(&variance[..variances.len()]);
        }
        Ok(())
    }

    fn demap_tile_with_priors(&self, demapper: Demapper, tile: &mut Tile) {
        let Some(axes) = &self.axes else {
            let bits = &mut tile.bits[..self.bits_per_symbol()];
            let parts = [&tile.parts[0], &tile.parts[1]];
            return extrinsics(&self.points, demapper, parts, &tile.precisions, bits);
        };
        for (part, places) in tile.parts.iter().zip(axes.places.chunks(axes.pam.bits)) {
            let mut bits = on_axis(&tile.bits, places);
            let bits = &mut bits[..places.len()];
            extrinsics(&self.levels, demapper, [part, &[0.0; LANES]], &tile.precisions, bits);
            for (row, place) in bits.iter().zip(places) {
                tile.bits[place.position] = row.map(|llr| llr * place.sign());
            }
        }
    }

    fn tile_moments(&self, bits: &[Row]) -> Moments {
        let Some(axes) = &self.axes else { return moments(&self.points, bits) };
        let mut parts = [Moments::default(); 2];
        for (part, places) in parts.iter_mut().zip(axes.places.chunks(axes.pam.bits)) {
            *part = moments(&self.levels, &on_axis(bits, places)[..places.len()]);
        }
        let [first, second] = parts;
        let variance = std::array::from_fn(|lane| first.variance[lane] + second.variance[lane]);
        Moments { real: first.real, imaginary: second.real, variance }
    }
}

/// One value of each of `LANES` symbols.
type Row = [f32; LANES];

#[derive(Default)]
struct Tile {
    /// The real and the imaginary parts.
    parts: [Row; 2],
    precisions: Row,
    /// The priors, and then the extrinsic LLRs.
    bits: [Row; Modulation::MAX_BITS],
}

#[derive(Clone, Copy, Default)]
struct Moments {
    real: Row,
    imaginary: Row,
    variance: Row,
}

/// The LLRs of one axis's bits, in that axis's order and sense.
fn on_axis(bits: &[Row], places: &[crate::pam::Place]) -> [Row; Modulation::MAX_BITS] {
    let mut rows = [Row::default(); Modulation::MAX_BITS];
    for (row, place) in rows.iter_mut().zip(places) {
        *row = bits[place.position].map(|llr| llr * place.sign());
    }
    rows
}

/// Bit `index` of a label of `width` bits, most significant first.
#[inline(always)]
fn bit_of(label: usize, index: usize, width: usize) -> usize {
    label >> (width - 1 - index) & 1
}

/// Replaces the priors in `bits` with extrinsic LLRs.
fn extrinsics(
    points: &[Complex32],
    demapper: Demapper,
    parts: [&Row; 2],
    precisions: &Row,
    bits: &mut [Row],
) {
    crate::vectorize!(simd => extrinsics_kernel(simd, points, demapper, parts, precisions, bits));
}

#[inline(always)]
fn extrinsics_kernel<S: Simd>(
    simd: S,
    points: &[Complex32],
    demapper: Demapper,
    [real, imaginary]: [&Row; 2],
    precisions: &Row,
    bits: &mut [Row],
) {
    let width = bits.len();
    let x = f32x16::load_array_ref(simd, real);
    let y = f32x16::load_array_ref(simd, imaginary);
    let precision = f32x16::load_array_ref(simd, precisions);
    let mut nearest = f32x16::splat(simd, f32::MIN);
    for point in points {
        nearest = nearest.max(closeness(x, y, point));
    }
    // The first pass finds the largest term of each sum, and the second adds the others to it.
    let mut best = [[f32x16::splat(simd, f32::MIN); 2]; Modulation::MAX_BITS];
    let mut sums = [[f32x16::splat(simd, 0.0); 2]; Modulation::MAX_BITS];
    let passes = if demapper == Demapper::Exact { 2 } else { 1 };
    for pass in 0..passes {
        for (label, point) in points.iter().enumerate() {
            let mut metric = ((closeness(x, y, point) - nearest) * precision).max(-1e30);
            for (index, prior) in bits.iter().enumerate() {
                if bit_of(label, index, width) == 1 {
                    metric -= f32x16::load_array_ref(simd, prior);
                }
            }
            for index in 0..width {
                let value = bit_of(label, index, width);
                match pass {
                    0 => best[index][value] = best[index][value].max(metric),
                    _ => sums[index][value] += math::exp(metric - best[index][value]),
                }
            }
        }
    }
    for (index, row) in bits.iter_mut().enumerate() {
        let mut llr = best[index][0] - best[index][1] - f32x16::load_array_ref(simd, row);
        if demapper == Demapper::Exact {
            llr += math::ln(sums[index][0] / sums[index][1]);
        }
        *row = llr.to_array();
    }
}

fn moments(points: &[Complex32], bits: &[Row]) -> Moments {
    crate::vectorize!(simd => moments_kernel(simd, points, bits))
}

#[inline(always)]
fn moments_kernel<S: Simd>(simd: S, points: &[Complex32], bits: &[Row]) -> Moments {
    let zero = f32x16::splat(simd, 0.0);
    let one = f32x16::splat(simd, 1.0);
    let mut chances = [[zero; 2]; Modulation::MAX_BITS];
    for (chances, llrs) in chances.iter_mut().zip(bits) {
        let odds = math::exp(f32x16::load_array_ref(simd, llrs).max(-30.0).min(30.0));
        *chances = [odds / (one + odds), one / (one + odds)];
    }
    // Deviations are taken from the first pass's mean, lest a small variance cancel.
    let mut centre = [zero; 2];
    let mut variance = zero;
    for _ in 0..2 {
        let mut shift = [zero; 2];
        variance = zero;
        for (label, point) in points.iter().enumerate() {
            let mut chance = one;
            for (index, chances) in chances[..bits.len()].iter().enumerate() {
                // The floor keeps products of unlikely bits clear of slow subnormal numbers.
                chance = (chance * chances[bit_of(label, index, bits.len())]).max(1e-20);
            }
            let real = -centre[0] + point.re;
            let imaginary = -centre[1] + point.im;
            shift = [chance.mul_add(real, shift[0]), chance.mul_add(imaginary, shift[1])];
            variance = chance.mul_add(real * real + imaginary * imaginary, variance);
        }
        centre = [centre[0] + shift[0], centre[1] + shift[1]];
    }
    Moments {
        real: centre[0].to_array(),
        imaginary: centre[1].to_array(),
        variance: variance.to_array(),
    }
}
