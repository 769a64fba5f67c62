use phy_core::{Bit, Llr};
use phy_fec::ldpc::{Algorithm, Code, Decoder, DecoderConfig, Encoder};
use phy_fec::{Outcome, Precision, RateMatching, Stopping};
use phy_standards::dvb_s2;

use super::lazy::forward;
use super::{Codec, Coding, Lazy, Structure, Traits};
use crate::Result;

impl Codec {
    /// An LDPC code, with belief propagation.
    ///
    /// # Errors
    /// As for [`Decoder::new`].
    pub fn ldpc(code: &Code, config: DecoderConfig) -> Result<Self> {
        let structure = Structure::Graph {
            code: code.clone(),
            blocks: vec![RateMatching::puncturing(code.n(), [])?],
            probe: Ldpc::codec(code, Structure::ldpc_probe())?.into(),
        };
        Ok(Ldpc::codec(code, config)?.with_structure(structure))
    }

    /// DVB-S2's BCH and LDPC codes together.
    ///
    /// # Errors
    /// If a setting of the decoder is out of range.
    pub fn dvb_s2(code: &dvb_s2::Code, config: DecoderConfig) -> Result<Self> {
        let outer_words = 2 * 64 * code.bch().n();
        let traits =
            Traits::iterative(code.k(), code.n(), memory(code.ldpc(), config)? + outer_words);
        let decoder = Lazy::new(code, move |code| dvb_s2::Decoder::new(code, config));
        let coding = DvbS2 { encoder: dvb_s2::Encoder::new(code), decoder };
        Ok(Self::new(traits, coding).with_structure(Structure::Distance(2 * code.bch().t() + 1)))
    }
}

/// The bytes of a decoder, and of an encoder's bit planes.
fn memory(code: &Code, config: DecoderConfig) -> Result<usize> {
    Ok(Decoder::memory(code, config)? + 4 * (code.k() + code.n()))
}

#[derive(Debug, Clone)]
struct Ldpc {
    encoder: Encoder,
    decoder: Lazy<Decoder>,
}

impl Ldpc {
    fn codec(code: &Code, config: DecoderConfig) -> Result<Codec> {
        let mut traits = Traits::iterative(code.k(), code.n(), memory(code, config)?);
        let in_bytes = config.with_algorithm(Algorithm::MinSum(Precision::I8));
        if config == in_bytes.with_stopping(Stopping::Early) {
            // The usual batch is one vector of bytes, whose lanes would all wait for its slowest frame.
            traits.batch *= 4;
        }
        let decoder = Lazy::new(code, move |code| Decoder::new(code, config));
        Ok(Codec::new(traits, Self { encoder: Encoder::new(code), decoder }))
    }
}

impl Coding for Ldpc {
    forward!(soft outputs from decoder);
}

#[derive(Debug, Clone)]
struct DvbS2 {
    encoder: dvb_s2::Encoder,
    decoder: Lazy<dvb_s2::Decoder>,
}

impl Coding for DvbS2 {
    forward!(soft outputs from decoder);
}
