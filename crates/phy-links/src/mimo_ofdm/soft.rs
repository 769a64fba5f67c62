//! What LLRs say about the bits' errors, and about the symbols sent.

use chanest::mimo::SoftSymbols;
use mimo_stbc::Code;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::math;
use phy_core::{Complex32, Constellation, Llr, Modulation};

use super::transmitter::to_antennas;
use crate::Result;

/// The mean of [`Llr::error_probability`]: the error rate that a receiver expects of itself.
pub(super) fn implied_error_rate(llrs: &[Llr]) -> f64 {
    phy_core::vectorize!(simd => error_sum(simd, Llr::as_f32s(llrs))) / llrs.len() as f64
}

#[inline(always)]
fn error_sum<S: Simd>(simd: S, llrs: &[f32]) -> f64 {
    let (vectors, one) = (llrs.chunks_exact(S::f32s::LEN), S::f32s::splat(simd, 1.0));
    let rest: f64 = vectors.remainder().iter().map(|&llr| Llr(llr).error_probability()).sum();
    let mut sum = S::f32s::splat(simd, 0.0);
    for llrs in vectors {
        sum += one / (one + math::exp(S::f32s::from_slice(simd, llrs).abs()));
    }
    rest + f64::from(sum.reduce_sum())
}

/// The mean and the variance of what each antenna sent on the data carriers of one block.
#[derive(Debug, Clone)]
pub(super) struct SoftMapper {
    code: Code,
    /// The values of one real dimension of the square QAM, by label.
    levels: Vec<f32>,
    /// By real dimension of a word, slot and antenna: the power that it sends for unit variance.
    spreads: Vec<f32>,
    symbols: Vec<Complex32>,
    words: Vec<Complex32>,
    means: Vec<Complex32>,
    word_variances: Vec<f32>,
    variances: Vec<f32>,
}

impl SoftMapper {
    pub(super) fn new(code: &Code, modulation: Modulation, carriers: usize) -> Self {
        let (side, values) = (modulation.order().isqrt(), code.tx() * carriers);
        let spreads = code.matrices().flatten().map(|c| (c.norm_sqr() / code.tx() as f64) as f32);
        Self {
            code: code.clone(),
            levels: Constellation::new(modulation).points()[..side].iter().map(|x| x.im).collect(),
            spreads: spreads.collect(),
            symbols: vec![Complex32::ZERO; carriers / code.slots() * code.symbols()],
            words: vec![Complex32::ZERO; values],
            means: vec![Complex32::ZERO; values],
            word_variances: vec![0.0; values],
            variances: vec![0.0; values],
        }
    }

    /// The code is linear in the real dimensions, which are taken as independent.
    pub(super) fn map(&mut self, llrs: &[Llr]) -> Result<SoftSymbols<'_>> {
        let (tx, length) = (self.code.tx(), self.code.word_len());
        let mut dimensions = llrs.chunks_exact(self.levels.len().ilog2() as usize);
        self.word_variances.fill(0.0);
        let words = self.symbols.chunks_exact_mut(self.code.symbols());
        for (symbols, variances) in words.zip(self.word_variances.chunks_exact_mut(length)) {
            let parts = symbols.iter_mut().flat_map(|symbol| [&mut symbol.re, &mut symbol.im]);
            for ((mean, spreads), llrs) in
                parts.zip(self.spreads.chunks_exact(length)).zip(&mut dimensions)
            {
                let variance;
                (*mean, variance) = moments(&self.levels, llrs);
                variances
                    .iter_mut()
                    .zip(spreads)
                    .for_each(|(sum, spread)| *sum += spread * variance);
            }
        }
        self.code.encode(&self.symbols, &mut self.words)?;
        to_antennas(&self.words, tx, &mut self.means);
        for (antenna, variances) in
            self.variances.chunks_exact_mut(self.words.len() / tx).enumerate()
        {
            let slots = self.word_variances.chunks_exact(tx);
            variances.iter_mut().zip(slots).for_each(|(variance, slot)| *variance = slot[antenna]);
        }
        Ok(SoftSymbols::new(&self.means, &self.variances)?)
    }
}

/// The mean and the variance of one real dimension, given the LLRs of its bits.
fn moments(levels: &[f32], llrs: &[Llr]) -> (f32, f32) {
    let mut ones = [0.0; 5];
    ones.iter_mut()
        .zip(llrs.iter().rev())
        .for_each(|(p, llr)| *p = 1.0 / (1.0 + llr.0.clamp(-20.0, 20.0).exp()));
    let (mut mean, mut power) = (0.0, 0.0);
    for (label, level) in levels.iter().enumerate() {
        let chance = |bit: usize| if label >> bit & 1 == 1 { ones[bit] } else { 1.0 - ones[bit] };
        let weighted = level * (0..llrs.len()).map(chance).product::<f32>();
        (mean, power) = (mean + weighted, power + weighted * level);
    }
    (mean, (power - mean * mean).max(0.0))
}
