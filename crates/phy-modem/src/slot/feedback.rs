//! What a decoder's beliefs say of the data cells, for an estimator to learn from.

use chanest::mimo::SoftSymbols;
use phy_core::{Complex32, Llr};

use crate::{Format, Result};

/// The mean and the variance of what each antenna sent in the data cells of one slot. The variance
/// is what weighs a cell in the estimate, so a doubtful symbol counts for little.
#[derive(Debug, Clone)]
pub(super) struct Feedback {
    /// By symbol of a word, slot and antenna: the power that it sends for unit variance.
    powers: Vec<f32>,
    posteriors: Vec<Llr>,
    symbols: Vec<Complex32>,
    symbol_variances: Vec<f32>,
    words: Vec<Complex32>,
    /// By antenna and data cell.
    means: Vec<Complex32>,
    variances: Vec<f32>,
}

impl Feedback {
    /// For a slot of so many data cells.
    pub(super) fn new(format: &Format, cells: usize) -> Self {
        let words = format.words_per_slot();
        let code = format.code();
        let matrices: Vec<_> = code.matrices().collect();
        // A symbol's variance is taken as even between its real and its imaginary part.
        let powers = matrices.chunks(2).flat_map(|parts| {
            parts[0]
                .iter()
                .zip(parts[1])
                .map(|(re, im)| ((re.norm_sqr() + im.norm_sqr()) / (2 * code.tx()) as f64) as f32)
        });
        Self {
            powers: powers.collect(),
            posteriors: vec![Llr::ERASURE; words * format.bits_per_word()],
            symbols: vec![Complex32::ZERO; words * code.symbols()],
            symbol_variances: vec![0.0; words * code.symbols()],
            words: vec![Complex32::ZERO; words * code.word_len()],
            means: vec![Complex32::ZERO; code.tx() * cells],
            variances: vec![0.0; code.tx() * cells],
        }
    }

    /// From a slot's extrinsic LLRs: the decoder's, and the detector's.
    pub(super) fn data(
        &mut self,
        format: &Format,
        priors: &[Llr],
        detected: &[Llr],
    ) -> Result<SoftSymbols<'_>> {
        let code = format.code();
        for (posterior, (prior, detected)) in
            self.posteriors.iter_mut().zip(priors.iter().zip(detected))
        {
            posterior.0 = Llr::saturating(prior.0).0 + Llr::saturating(detected.0).0;
        }
        format.constellation().soft_map(
            &self.posteriors,
            &mut self.symbols,
            &mut self.symbol_variances,
        )?;
        code.encode(&self.symbols, &mut self.words)?;
        let cells = self.means.len() / code.tx();
        let share = (code.tx() as f32).sqrt().recip();
        let words = self
            .words
            .chunks_exact(code.word_len())
            .zip(self.symbol_variances.chunks_exact(code.symbols()));
        for (word, (means, variances)) in words.enumerate() {
            for (entry, mean) in means.iter().enumerate() {
                let place = entry % code.tx() * cells + word * code.slots() + entry / code.tx();
                let powers = self.powers[entry..].iter().step_by(code.word_len());
                self.means[place] = mean * share;
                self.variances[place] =
                    powers.zip(variances).map(|(power, variance)| power * variance).sum();
            }
        }
        Ok(SoftSymbols::new(&self.means, &self.variances)?)
    }
}
