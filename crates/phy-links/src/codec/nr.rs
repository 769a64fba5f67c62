use phy_core::{Bit, Llr};
use phy_fec::decoding::Combining;
use phy_fec::ldpc::DecoderConfig;
use phy_fec::polar::ListSize;
use phy_fec::{ChannelDecoder, Frames, Outcome};
use phy_standards::RedundancyVersion;
use phy_standards::nr::ldpc::{self, Transmission};
use phy_standards::nr::{polar, small_block};

use super::coding::SoftBuffer;
use super::pair::forward;
use super::{Codec, Coding, Lazy, Pair, Structure, Traits};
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
        Ok(NrLdpc::codec(code, config)?.with_structure(structure).with_ldpc(Some(mother)))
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
        Self::nr_polar_with_list_size(code, list, precision, ListSize::Fixed)
    }

    /// [`nr_polar`](Self::nr_polar) with a list that may be adaptive.
    ///
    /// # Errors
    /// If `list` is not from 1 to 32.
    pub fn nr_polar_with_list_size(
        code: &polar::Code,
        list: usize,
        precision: phy_fec::Precision,
        list_size: ListSize,
    ) -> Result<Self> {
        let mothers = 64 * 7 * code.segments() * code.mother().n();
        let memory = phy_fec::polar::Decoder::memory(code.mother(), list)? + mothers;
        let range = phy_fec::polar::Decoder::range_of(precision);
        let traits = Traits {
            iterative: false,
            interleaved: true,
            range,
            ..Traits::iterative(code.k(), code.n(), memory)
        };
        let decoder = Lazy::new(code, move |code| {
            polar::Decoder::new(code, list)
                .map(|decoder| decoder.with_precision(precision).with_list_size(list_size))
        });
        let coding = Pair { encoder: polar::Encoder::new(code), decoder };
        Ok(Self::new(traits, coding).with_structure(Structure::Linear))
    }

    /// One of 5G NR's codes of 1 to 11 bits, with maximum-likelihood decoding.
    pub fn nr_small_block(code: &small_block::Code) -> Self {
        let decoder = small_block::Decoder::new(code);
        let (test, range) = (decoder.success_test(), decoder.range());
        let traits = Traits {
            iterative: false,
            interleaved: true,
            test,
            range,
            ..Traits::iterative(code.k(), code.n(), 0)
        };
        let decoder = Lazy::ready(decoder);
        let coding = Pair { encoder: small_block::Encoder::new(code), decoder };
        Self::new(traits, coding).with_structure(Structure::Linear)
    }
}

#[derive(Debug, Clone)]
struct NrLdpc {
    first: RedundancyVersion,
    pair: Pair<ldpc::Encoder, ldpc::Decoder>,
}

impl NrLdpc {
    fn codec(code: &ldpc::Code, config: DecoderConfig) -> Result<Codec> {
        let memory = ldpc::Decoder::memory(code, config)?;
        let batch = 64usize.div_ceil(code.segmentation().blocks);
        let traits = Traits {
            interleaved: true,
            batch,
            range: config.range(),
            buffer: Some(code.buffer_length()),
            version: Some(code.version()),
            ..Traits::iterative(code.k(), code.n(), memory)
        };
        let decoder = Lazy::new(code, move |code| ldpc::Decoder::new(code, config));
        let pair = Pair { encoder: ldpc::Encoder::new(code), decoder };
        Ok(Codec::new(traits, Self { first: code.version(), pair }))
    }

    /// Each transmission with its version.
    fn labelled<'a>(&self, transmissions: &[&'a [Llr]]) -> Vec<(RedundancyVersion, &'a [Llr])> {
        (0..).map(|index| self.first.after(index)).zip(transmissions.iter().copied()).collect()
    }
}

impl Coding for NrLdpc {
    forward!(encode, decode, decode_soft);

    fn encode_transmission(
        &mut self,
        transmission: usize,
        messages: &[Bit],
        codewords: &mut [Bit],
    ) -> Result<()> {
        Ok(self.pair.encoder.encode_version(self.first.after(transmission), messages, codewords)?)
    }

    fn decode_transmissions(
        &mut self,
        transmissions: &[&[Llr]],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let labelled = self.labelled(transmissions);
        Ok(self.pair.decoder.get()?.decode_versions(&labelled, messages, outcomes)?)
    }

    fn soft_buffer(&mut self) -> Option<&mut dyn SoftBuffer> {
        Some(self)
    }
}

impl SoftBuffer for NrLdpc {
    fn fill(&mut self, transmissions: &[&[Llr]], buffers: &mut [Llr]) -> Result<()> {
        let labelled = self.labelled(transmissions).into_iter();
        let sent: Vec<_> =
            labelled.map(|(version, llrs)| Transmission::new(version, llrs)).collect();
        Ok(self.pair.decoder.get()?.fill_buffers(&sent, buffers)?)
    }

    fn decode(&mut self, buffers: Frames) -> Result<()> {
        Ok(self.pair.decoder.get()?.decode_buffers(buffers)?)
    }
}
