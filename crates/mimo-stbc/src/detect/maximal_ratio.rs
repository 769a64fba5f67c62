use phy_core::{AnyError, Complex32, Demapper, EsN0, Llr};

use super::{Detect, Effort, Linear, Output, Words};
use crate::Code;

/// Maximal-ratio combining and a demapper: the exact detector for one transmit antenna.
///
/// The symbol is x̂ = Σ h*·y/Σ|h|², and its noise has the variance N0/Σ|h|².
#[derive(Debug, Clone)]
pub struct MaximalRatio {
    demapper: Demapper,
    symbols: Vec<Complex32>,
    variances: Vec<f32>,
}

impl MaximalRatio {
    /// With this demapper after the combiner.
    pub fn new(demapper: Demapper) -> Self {
        Self { demapper, symbols: Vec::new(), variances: Vec::new() }
    }

    /// Whether a code sends each symbol as it is from one antenna, as this detector needs.
    pub fn suits(code: &Code) -> bool {
        code.tx() == 1 && code.is_multiplexing()
    }

    fn combine(&mut self, words: &Words<'_>) {
        let rx = words.channel.rx();
        let noise = words.noise.get() as f32;
        let finish = |sum: Complex32, power: f32| {
            let alive = power >= 1e-30;
            let inverse = if alive { power.recip() } else { 0.0 };
            (sum * inverse, if alive { noise * inverse } else { f32::INFINITY })
        };
        let outputs = self.symbols.iter_mut().zip(&mut self.variances);
        if rx == 1 {
            let inputs = words.received.iter().zip(words.gains);
            return phy_core::vectorize!(_ => for ((y, h), (symbol, variance)) in inputs.zip(outputs) {
                (*symbol, *variance) = finish(y * h.conj(), h.norm_sqr());
            });
        }
        let inputs = words.received.chunks_exact(rx).zip(words.gains.chunks_exact(rx));
        for ((received, gains), (symbol, variance)) in inputs.zip(outputs) {
            let sum = received.iter().zip(gains).map(|(y, h)| y * h.conj()).sum();
            (*symbol, *variance) = finish(sum, gains.iter().map(Complex32::norm_sqr).sum());
        }
    }
}

impl Detect for MaximalRatio {
    fn detect(&mut self, words: &Words<'_>, llrs: &mut [Llr]) -> Result<Effort, AnyError> {
        if !Self::suits(words.code) {
            let allowed = "one symbol from one antenna, for maximal-ratio combining";
            return Err(phy_core::Error::invalid("code", words.code.name(), allowed).into());
        }
        let count =
            phy_core::Error::check_frames("received", words.received.len(), words.channel.rx())?;
        phy_core::Error::check_length("gains", words.gains.len(), words.received.len())?;
        phy_core::Error::check_finite("gains", words.gains)?;
        self.symbols.resize(count, Complex32::ZERO);
        self.variances.resize(count, 0.0);
        self.combine(words);
        let points = words.constellation;
        match (words.priors, words.output) {
            (Some(priors), _) => points.demap_with_priors(
                self.demapper,
                &self.symbols,
                &self.variances,
                priors,
                llrs,
            ),
            (None, Output::Soft) => {
                points.demap_each(self.demapper, &self.symbols, &self.variances, llrs)
            }
            (None, Output::Hard) => points.demap(
                Demapper::MaxLog,
                &self.symbols,
                EsN0::from_db(0.0)?.noise_variance(),
                llrs,
            ),
        }?;
        Ok(Effort { vectors: count as u64, ..Effort::default() })
    }

    fn linear(&self, words: &Words<'_>) -> Option<Linear> {
        let effort = Effort { vectors: 1, ..Effort::default() };
        Self::suits(words.code).then_some(Linear { demapper: self.demapper, effort })
    }
}
