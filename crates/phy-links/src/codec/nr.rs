use phy_core::{Bit, Llr};
use phy_fec::Outcome;
use phy_fec::ldpc::DecoderConfig;
use phy_standards::RedundancyVersion;
use phy_standards::nr::ldpc::{self, Transmission};
use phy_standards::nr::polar;

use super::lazy::forward;
use super::{Codec, Coding, Lazy, Structure, Traits};
use crate::Result;

impl Codec {
    /// 5G NR's transport chain. Hybrid ARQ goes on from the code's own redundancy version, in the
    /// cycle 0, 2, 3, 1.
    ///
    /// # Errors
    /// If a setting of the decoder is out of range.
    pub fn nr_ldpc(code: &ldpc::Code, config: DecoderConfig) -> Result<Self> {
        let (mother, blocks) = code.parts(code.version())?;
        let structure = Structure::Graph {
            code: mother.clone(),
            blocks: blocks.into_iter().cloned().collect(),
            probe: NrLdpc::codec(code, Structure::ldpc_probe())?.into(),
        };
        Ok(NrLdpc::codec(code, config)?.with_structure(structure))
    }

    /// One of 5G NR's polar chains, with a `list` of paths.
    ///
    /// # Errors
    /// If `list` is not from 1 to 32.
    pub fn nr_polar(
        code: &polar::Code,
        list: usize,
        precision: phy_fec::Precision,
    ) -> Result<Self> {
        let mothers = 64 * 7 * code.segments() * code.mother().n();
        let memory = phy_fec::polar::Decoder::memory(code.mother(), list)? + mothers;
        let traits = Traits { iterative: false, ..Traits::iterative(code.k(), code.n(), memory) };
        let decoder = Lazy::new(code, move |code| {
            polar::Decoder::new(code, list).map(|decoder| decoder.with_precision(precision))
        });
        let coding = NrPolar { encoder: polar::Encoder::new(code), decoder };
        Ok(Self::new(traits, coding).with_structure(Structure::Linear))
    }
}

#[derive(Debug, Clone)]
struct NrLdpc {
    first: RedundancyVersion,
    encoder: ldpc::Encoder,
    decoder: Lazy<ldpc::Decoder>,
}

impl NrLdpc {
    fn codec(code: &ldpc::Code, config: DecoderConfig) -> Result<Codec> {
        let memory = ldpc::Decoder::memory(code, config)?;
        let batch = 64usize.div_ceil(code.segmentation().blocks);
        let traits = Traits { batch, ..Traits::iterative(code.k(), code.n(), memory) };
        let coding = Self {
            first: code.version(),
            encoder: ldpc::Encoder::new(code),
            decoder: Lazy::new(code, move |code| ldpc::Decoder::new(code, config)),
        };
        Ok(Codec::new(traits, coding))
    }
}

impl Coding for NrLdpc {
    forward!(soft outputs from decoder);

    fn encode_transmission(
        &mut self,
        transmission: usize,
        messages: &[Bit],
        codewords: &mut [Bit],
    ) -> Result<()> {
        Ok(self.encoder.encode_version(self.first.after(transmission), messages, codewords)?)
    }

    fn decode_transmissions(
        &mut self,
        transmissions: &[&[Llr]],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let label = |(llrs, index)| Transmission::new(self.first.after(index), llrs);
        let labelled: Vec<_> = transmissions.iter().copied().zip(0..).map(label).collect();
        Ok(self.decoder.get()?.decode_combined(&labelled, messages, outcomes)?)
    }
}

#[derive(Debug, Clone)]
struct NrPolar {
    encoder: polar::Encoder,
    decoder: Lazy<polar::Decoder>,
}

impl Coding for NrPolar {
    forward!();
}
