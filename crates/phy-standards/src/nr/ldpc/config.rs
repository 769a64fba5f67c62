use super::{BaseGraph, Segmentation};
use crate::RedundancyVersion;

/// What is added to a payload before it is encoded.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// The standard's: a CRC, and for a long payload code blocks with a CRC each.
    #[default]
    TransportBlock,
    /// Nothing: the payload is one code block, as in most published curves.
    CodeBlock,
}

/// The settings of a [`Code`](super::Code).
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Config {
    pub(super) k: usize,
    pub(super) n: usize,
    pub(super) bits_per_symbol: usize,
    pub(super) layers: usize,
    pub(super) target_rate: Option<f64>,
    pub(super) buffer: Option<usize>,
    pub(super) framing: Framing,
    pub(super) version: RedundancyVersion,
}

impl Config {
    /// A payload of `k` bits (A) that is sent as `n` bits (G): with its CRCs, on one layer of BPSK,
    /// from redundancy version 0 of the full buffer.
    pub fn new(k: usize, n: usize) -> Self {
        Self {
            k,
            n,
            bits_per_symbol: 1,
            layers: 1,
            target_rate: None,
            buffer: None,
            framing: Framing::default(),
            version: RedundancyVersion::default(),
        }
    }

    /// Sets the modulation order Qm, which shapes the interleaver.
    pub fn with_bits_per_symbol(self, bits_per_symbol: usize) -> Self {
        Self { bits_per_symbol, ..self }
    }

    /// Sets the layers. Each code block fills whole symbols on all of them.
    pub fn with_layers(self, layers: usize) -> Self {
        Self { layers, ..self }
    }

    /// Sets the rate R that chooses the base graph; by default k/n.
    pub fn with_target_rate(self, target_rate: f64) -> Self {
        Self { target_rate: Some(target_rate), ..self }
    }

    /// Limits each code block's circular buffer to so many bits, N_ref.
    pub fn with_buffer(self, bits: usize) -> Self {
        Self { buffer: Some(bits), ..self }
    }

    /// Sets whether there are CRCs and segments.
    pub fn with_framing(self, framing: Framing) -> Self {
        Self { framing, ..self }
    }

    /// Sets the redundancy version that `encode` and `decode` use.
    pub fn with_version(self, version: RedundancyVersion) -> Self {
        Self { version, ..self }
    }

    /// Lowers the payload to the nearest that splits into equal code blocks, as the standard's sizes
    /// all do.
    pub fn with_legal_payload(self) -> Self {
        let k = self.nearby_payloads().filter(|&k| k <= self.k).max();
        Self { k: k.unwrap_or(self.k), ..self }
    }

    pub(super) fn base_graph(self) -> BaseGraph {
        BaseGraph::choose(self.k, self.target_rate.unwrap_or(self.k as f64 / self.n as f64))
    }

    /// The legal payloads around this one.
    pub(super) fn nearby_payloads(self) -> impl Iterator<Item = usize> {
        let reach = 8 + self.k.min(Segmentation::MAX_PAYLOAD) / 1000;
        let nearby = self.k.saturating_sub(reach)..=self.k.saturating_add(reach);
        nearby.filter(move |&k| Segmentation::new(Self { k, ..self }).is_some())
    }
}
