//! The demappers' interface: checks, tiling and the choice of kernel.

use super::axes::Square;
use super::{Constellation, search};
use crate::error::first_refused;
use crate::{Bit, Complex32, Error, Llr, Modulation, NoiseVariance, Result};

/// How LLRs are computed from a received point y, for equally likely points x.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Demapper {
    /// ln Σ₀ exp(−|y − x|²/N0) − ln Σ₁ exp(−|y − x|²/N0), over the points whose bit is 0 and 1.
    #[default]
    Exact,
    /// The largest term of each sum. Its signs are the label of the nearest point.
    MaxLog,
    /// The label of the nearest point, as LLRs of ±1.
    Hard,
}

crate::named!(Demapper, "demapper", "exact" => Exact, "max-log" => MaxLog, "hard" => Hard);

/// The symbols that a kernel takes at once.
pub(super) const TILE: usize = 64;

/// Received values are held within this bound, so that no metric overflows.
pub(super) const MAX_AMPLITUDE: f32 = 1e15;

/// 1/N0, kept finite so that a zero metric gives a zero LLR.
#[inline(always)]
pub(crate) fn precision(noise_variance: f32) -> f32 {
    let precision = 1.0 / noise_variance.abs();
    if precision < 1e30 { precision } else { 1e30 }
}

#[derive(Clone, Copy)]
enum Noise<'a> {
    Constant(f32),
    Each(&'a [f32]),
}

impl Constellation {
    /// The LLRs of symbols received in noise of variance N0, within ±[`Llr::LIMIT`].
    ///
    /// `llrs` has the length of the bits that were mapped, so it may leave out the padding.
    ///
    /// # Errors
    /// `llrs` does not fit the symbols, or a symbol is not finite.
    pub fn demap(
        &self,
        demapper: Demapper,
        symbols: &[Complex32],
        noise: NoiseVariance,
        llrs: &mut [Llr],
    ) -> Result<()> {
        self.check(symbols, llrs.len())?;
        self.demap_tiles(demapper, symbols, Noise::Constant(noise.get() as f32), llrs);
        Ok(())
    }

    /// [`demap`](Self::demap) with a noise variance for each symbol, as after an equaliser.
    /// An infinite variance gives erasures.
    ///
    /// # Errors
    /// Lengths that disagree, a symbol that is not finite, or a variance that is negative or NaN.
    pub fn demap_each(
        &self,
        demapper: Demapper,
        symbols: &[Complex32],
        noise_variances: &[f32],
        llrs: &mut [Llr],
    ) -> Result<()> {
        self.check(symbols, llrs.len())?;
        check_variances(noise_variances, symbols.len())?;
        self.demap_tiles(demapper, symbols, Noise::Each(noise_variances), llrs);
        Ok(())
    }

    /// [`demap`](Self::demap) into a new vector, padding included.
    ///
    /// # Errors
    /// A symbol is not finite.
    pub fn demap_vec(
        &self,
        demapper: Demapper,
        symbols: &[Complex32],
        noise: NoiseVariance,
    ) -> Result<Vec<Llr>> {
        let mut llrs = vec![Llr::ERASURE; symbols.len() * self.bits_per_symbol()];
        self.demap(demapper, symbols, noise, &mut llrs)?;
        Ok(llrs)
    }

    /// The labels of the nearest points. `bits` may leave out the padding.
    ///
    /// # Errors
    /// `bits` does not fit the symbols, or a symbol is not finite.
    pub fn decide(&self, symbols: &[Complex32], bits: &mut [Bit]) -> Result<()> {
        self.check(symbols, bits.len())?;
        let mut llrs = [Llr::ERASURE; 2 * TILE * Modulation::MAX_BITS];
        for (symbols, bits) in
            symbols.chunks(2 * TILE).zip(bits.chunks_mut(2 * TILE * self.bits_per_symbol()))
        {
            let llrs = &mut llrs[..bits.len()];
            self.demap_tiles(Demapper::MaxLog, symbols, Noise::Constant(1.0), llrs);
            Llr::decide_all(llrs, bits)?;
        }
        Ok(())
    }

    /// [`decide`](Self::decide) into a new vector, padding included.
    ///
    /// # Errors
    /// A symbol is not finite.
    pub fn decide_vec(&self, symbols: &[Complex32]) -> Result<Vec<Bit>> {
        let mut bits = vec![Bit::Zero; symbols.len() * self.bits_per_symbol()];
        self.decide(symbols, &mut bits)?;
        Ok(bits)
    }

    pub(super) fn check(&self, symbols: &[Complex32], bits: usize) -> Result<()> {
        Error::check_length("symbols", symbols.len(), self.symbols_for(bits))?;
        Error::check_finite("symbols", symbols)
    }

    fn demap_tiles(
        &self,
        demapper: Demapper,
        symbols: &[Complex32],
        noise: Noise,
        llrs: &mut [Llr],
    ) {
        let width = TILE * self.bits_per_symbol();
        let mut precisions =
            [if let Noise::Constant(n0) = noise { precision(n0) } else { 0.0 }; TILE];
        for (tile, (symbols, llrs)) in symbols.chunks(TILE).zip(llrs.chunks_mut(width)).enumerate()
        {
            if let Noise::Each(variances) = noise {
                let pairs = precisions.iter_mut().zip(&variances[tile * TILE..]);
                crate::vectorize!(_ => pairs.for_each(|(p, &n0)| *p = precision(n0)));
            }
            if let (Some(symbols), true) = (symbols.first_chunk(), llrs.len() == width) {
                self.demap_tile(demapper, symbols, &precisions, llrs);
            } else {
                let mut padded = [Complex32::ZERO; TILE];
                let mut all = [Llr::ERASURE; TILE * Modulation::MAX_BITS];
                padded[..symbols.len()].copy_from_slice(symbols);
                self.demap_tile(demapper, &padded, &precisions, &mut all[..width]);
                llrs.copy_from_slice(&all[..llrs.len()]);
            }
        }
    }

    fn demap_tile(
        &self,
        demapper: Demapper,
        symbols: &[Complex32; TILE],
        precisions: &[f32; TILE],
        llrs: &mut [Llr],
    ) {
        match self.axes.as_ref().filter(|axes| axes.count() == 2) {
            Some(axes) => {
                Square { axes, levels: &self.levels }.demap(demapper, symbols, precisions, llrs)
            }
            None => search::by_symbol(&self.points, demapper, symbols, precisions, llrs),
        }
        if demapper == Demapper::Hard {
            llrs.iter_mut().filter(|llr| llr.0 != 0.0).for_each(|llr| llr.0 = llr.0.signum());
        }
    }
}

pub(super) fn check_variances(variances: &[f32], symbols: usize) -> Result<()> {
    Error::check_length("noise_variances", variances.len(), symbols)?;
    match first_refused(variances, |variance| variance >= 0.0) {
        Some(index) => {
            Err(Error::element("noise_variances", index, variances[index], "at least 0"))
        }
        None => Ok(()),
    }
}
