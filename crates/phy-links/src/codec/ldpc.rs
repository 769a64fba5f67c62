use phy_fec::ldpc::{Algorithm, Code, Decoder, DecoderConfig, Encoder};
use phy_fec::{Precision, RateMatching, Stopping};
use phy_standards::dvb_s2;

use super::{Codec, Lazy, Pair, Structure, Traits};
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
            probe: plain(code, Structure::ldpc_probe())?.into(),
        };
        Ok(plain(code, config)?.with_structure(structure).with_ldpc(Some(code)))
    }

    /// DVB-S2's BCH and LDPC codes together.
    ///
    /// # Errors
    /// If a setting of the decoder is out of range.
    pub fn dvb_s2(code: &dvb_s2::Code, config: DecoderConfig) -> Result<Self> {
        let outer_words = 2 * 64 * code.bch().n();
        let traits =
            Traits::iterative(code.k(), code.n(), memory(code.ldpc(), config)? + outer_words);
        let traits = Traits { range: config.range(), ..traits };
        let decoder = Lazy::new(code, move |code| dvb_s2::Decoder::new(code, config));
        let coding = Pair { encoder: dvb_s2::Encoder::new(code), decoder };
        let distance = Structure::Distance(2 * code.bch().t() + 1);
        Ok(Self::new(traits, coding).with_structure(distance).with_ldpc(Some(code.ldpc())))
    }
}

/// The bytes of a decoder, and of an encoder's bit planes.
fn memory(code: &Code, config: DecoderConfig) -> Result<usize> {
    Ok(Decoder::memory(code, config)? + 4 * (code.k() + code.n()))
}

/// The codec without what a search for its error events needs.
fn plain(code: &Code, config: DecoderConfig) -> Result<Codec> {
    let mut traits = Traits::iterative(code.k(), code.n(), memory(code, config)?);
    traits.range = config.range();
    let in_bytes = config.with_algorithm(Algorithm::MinSum(Precision::I8));
    if config == in_bytes.with_stopping(Stopping::Early) {
        // The usual batch is one vector of bytes, whose lanes would all wait for its slowest frame.
        traits.batch *= 4;
    }
    let decoder = Lazy::new(code, move |code| Decoder::new(code, config));
    Ok(Codec::new(traits, Pair { encoder: Encoder::new(code), decoder }))
}
