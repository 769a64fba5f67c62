//! The two ends of a link with antennas: from bits to space-time words, and back to LLRs.

use mimo_stbc::{Code, Detect, Effort, MaximalRatio, MimoChannel, Output, Variation, Words};
use phy_core::{Bit, Complex32, Constellation, Demapper, Llr, NoiseVariance};
use phy_sim::Note;

use super::Antennas;
use crate::Result;

#[derive(Debug, Clone)]
pub(super) struct Spatial {
    pub code: Code,
    pub channel: MimoChannel,
    pub constellation: Constellation,
    pub output: Output,
    /// Whether a word is just its symbol.
    is_plain: bool,
    ignores_interference: bool,
    detector: Box<dyn Detect>,
    symbols: Vec<Complex32>,
    words: Vec<Complex32>,
}

/// Words as a detector takes them.
#[derive(Debug, Clone, Default)]
pub(super) struct Observation {
    pub received: Vec<Complex32>,
    pub gains: Vec<Complex32>,
}

impl Spatial {
    pub(super) fn new(
        antennas: &Antennas,
        constellation: &Constellation,
        variation: Variation,
        demapper: Demapper,
        soft: bool,
    ) -> Result<Self> {
        let channel = MimoChannel::new(antennas.code(), antennas.rx(), variation)?;
        Ok(Self {
            code: antennas.code().clone(),
            channel,
            constellation: constellation.clone(),
            output: if soft { Output::Soft } else { Output::Hard },
            is_plain: MaximalRatio::suits(antennas.code()),
            ignores_interference: antennas.ignores_interference(variation),
            detector: antennas.detector(constellation, channel, demapper)?,
            symbols: Vec::new(),
            words: Vec::new(),
        })
    }

    pub(super) fn prefers_batches(&self) -> bool {
        self.detector.prefers_batches()
    }

    pub(super) fn bits_per_word(&self) -> usize {
        self.code.symbols() * self.constellation.bits_per_symbol()
    }

    /// The words that carry `bits`, by word, slot and antenna. Each antenna has unit mean power.
    pub(super) fn map(&mut self, bits: &[Bit]) -> Result<&[Complex32]> {
        let words = bits.len() / self.bits_per_word();
        self.symbols.resize(words * self.code.symbols(), Complex32::ZERO);
        self.constellation.map(bits, &mut self.symbols)?;
        if self.is_plain {
            return Ok(&self.symbols);
        }
        self.words.resize(words * self.code.word_len(), Complex32::ZERO);
        self.code.encode(&self.symbols, &mut self.words)?;
        Ok(&self.words)
    }

    pub(super) fn detect(
        &mut self,
        observation: &Observation,
        noise: NoiseVariance,
        priors: Option<&[Llr]>,
        llrs: &mut [Llr],
    ) -> Result<Effort> {
        let Observation { received, gains } = observation;
        let mut words =
            Words::new(&self.code, &self.constellation, self.channel, received, gains, noise);
        words.priors = priors;
        words.output = self.output;
        Ok(self.detector.detect(&words, llrs)?)
    }

    pub(super) fn notes(&self) -> Vec<Note> {
        let overload = self.channel.check_separates(&self.code, &self.constellation).err();
        let mut notes = Vec::new();
        if let Some(cause) = overload {
            let text = format!("{cause}. Only a tree search has no error floor here");
            notes.push(Note::new("rx", text));
        }
        if self.ignores_interference {
            let text = "the combiner ignores the interference between symbols, so it has an error floor, and can make more errors at a higher SNR; mmse allows for it";
            notes.push(Note::new("detector", text));
        }
        notes
    }
}
