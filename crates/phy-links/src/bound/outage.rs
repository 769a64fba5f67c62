//! Outage under any fading, as a link that the engine counts.

use std::sync::Arc;

use phy_bounds::{CapacityTable, Limits};
use phy_core::{Efficiency, RngExt};
use phy_sim::{Block, Link, LinkError};

use super::gains::{Gains, data_power};
use super::gram::Gram;
use crate::{AnyLink, Chain};

/// The space-time words that carry a codeword, each with the share of it that the codeword has.
type Shares = Vec<(usize, f64)>;

/// A link whose frame fails if the mutual information of its cells is below its message's bits.
///
/// A space-time word has the smaller of two upper bounds on that information. One is the log det of
/// Gaussian symbols. The other is the sum of each symbol's capacity if the others were known, which is
/// exact for one stream and for orthogonal codes.
#[derive(Debug, Clone)]
pub(super) struct OutageLink {
    link: AnyLink,
    gains: Gains,
    gram: Gram,
    table: Arc<CapacityTable>,
    /// One for each codeword of a frame.
    shares: Arc<[Shares]>,
    bits: f64,
}

impl OutageLink {
    pub(super) fn new(link: AnyLink, gains: Gains, limits: &Limits) -> Self {
        Self {
            shares: link.chain().map(|chain| shares(chain, &gains)).unwrap_or_default().into(),
            table: Arc::new(CapacityTable::new(limits.channel())),
            bits: limits.bits() as f64,
            gram: Gram::default(),
            gains,
            link,
        }
    }

    /// The information of a codeword in the channel that was last drawn, or at least its message's bits.
    fn information(&mut self, codeword: usize, snr: f64) -> f64 {
        let Self { gains, gram, table, .. } = self;
        let has_one_symbol = gains.modem().format().code().symbols() == 1;
        let mut of_word = 0.0;
        let mut sum = 0.0;
        for &(word, share) in &self.shares[codeword] {
            if gains.read(word) {
                gains.write_gram(gram);
                of_word = gram.symbol_gains().map(|gain| table.capacity(snr * gain)).sum();
                if !has_one_symbol {
                    of_word = gram.log_det(snr).min(of_word);
                }
            }
            sum += share * of_word;
            if sum >= self.bits {
                break;
            }
        }
        sum
    }

    /// The same where a DFT spreads each symbol over the carriers, so that its gain is their mean.
    fn spread_information(&mut self, snr: f64) -> f64 {
        let Self { gains, gram, .. } = self;
        let mut log_det = 0.0;
        let mut total_gain = 0.0;
        for word in 0..gains.words() {
            gains.read(word);
            gains.write_gram(gram);
            log_det += gram.log_det(snr);
            total_gain += gram.symbol_gains().sum::<f64>();
        }
        let symbols = gains.words() as f64;
        let cap = symbols * self.table.capacity(snr * total_gain / symbols);
        log_det.min(cap) / self.shares.len() as f64
    }
}

impl Link for OutageLink {
    fn efficiency(&self) -> Efficiency {
        self.link.efficiency()
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        // The pilots' share of the power may depend on the SNR.
        let modem = self.link.chain_at(block.snr())?.modem().unwrap_or(self.gains.modem());
        let snr = block.snr().linear() * data_power(modem.format());
        let is_spread = modem.format().spreading().is_some();
        for mut rng in block.streams() {
            self.gains.draw(block.noise_variance(), &mut rng)?;
            // One codeword of each draw is judged, so that the trials are independent.
            let codeword = rng.random_range(0..self.shares.len());
            let information = if is_spread {
                self.spread_information(snr)
            } else {
                self.information(codeword, snr)
            };
            block.record(1, u64::from(information < self.bits));
        }
        Ok(())
    }

    fn memory(&self) -> u64 {
        self.link.memory()
    }
}

/// Where each codeword of a frame lies. They share the padding, as they do in Eb/N0.
fn shares(chain: &Chain, gains: &Gains) -> Vec<Shares> {
    let framing = chain.framing();
    if framing.words == 1 {
        return vec![(0..gains.words()).map(|word| (word, 1.0)).collect()];
    }
    let n = chain.codec().n();
    let word_bits = gains.modem().format().bits_per_word();
    let of_bit = framing.bits as f64 / (framing.words * n * word_bits) as f64;
    let mut all = vec![Shares::new(); framing.words];
    for sent in 0..framing.bits {
        let source = chain.interleaver().map_or(sent, |order| order.sources()[sent] as usize);
        let Some(shares) = all.get_mut(source / n) else { continue };
        match shares.last_mut() {
            Some((word, share)) if *word == sent / word_bits => *share += of_bit,
            _ => shares.push((sent / word_bits, of_bit)),
        }
    }
    all
}
