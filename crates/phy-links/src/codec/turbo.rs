use phy_core::{Bit, Llr, Seed, Stream};
use phy_fec::SuccessTest;
use turbo_hcc::{
    Algorithm, Code, Decoder, DecoderConfig, Encoder, Ensemble, Outcome, Precision, Stopping,
};

use super::pair::forward;
use super::{Codec, Coding, Lazy, Pair, Structure, Traits};
use crate::Result;

impl Codec {
    /// One turbo or hybrid concatenated code.
    ///
    /// # Errors
    /// If a setting of the decoder is out of range.
    pub fn turbo(code: &Code, config: DecoderConfig) -> Result<Self> {
        let max_log = DecoderConfig::default().with_algorithm(Algorithm::MaxLog(Precision::F32));
        let probing = max_log.with_iterations(12).with_stopping(Stopping::Full);
        let probe = Turbo::codec(code, probing, None)?.into();
        Ok(Turbo::codec(code, config, None)?.with_structure(Structure::Probe(probe)))
    }

    /// The average over an ensemble: each block of frames draws its own code.
    ///
    /// # Errors
    /// If a setting of the decoder is out of range.
    pub fn turbo_ensemble(ensemble: &Ensemble, config: DecoderConfig) -> Result<Self> {
        // This first code only sizes the buffers.
        let first = Code::draw(ensemble, &mut Seed::new(0).stream(0))?;
        Turbo::codec(&first, config, Some(ensemble.clone()))
    }
}

#[derive(Debug, Clone)]
struct Turbo {
    pair: Pair<Encoder, Decoder>,
    redraw: Option<Ensemble>,
}

impl Turbo {
    fn codec(code: &Code, config: DecoderConfig, redraw: Option<Ensemble>) -> Result<Codec> {
        // The encoder's planes and the interleavers take some six words for each bit of the mother word.
        let tables = 24 * code.ensemble().inner_word().end;
        let memory = Decoder::memory(code.ensemble(), config)? + tables;
        let traits = Traits {
            redrawn: redraw.is_some(),
            test: SuccessTest::Confidence,
            range: config.range(),
            ..Traits::iterative(code.k(), code.n(), memory)
        };
        let decoder = Lazy::new(code, move |code| Decoder::new(code, config));
        Ok(Codec::new(traits, Self { pair: Pair { encoder: Encoder::new(code), decoder }, redraw }))
    }
}

impl Coding for Turbo {
    fn start_block(&mut self, rng: &mut Stream) -> Result<()> {
        if let Some(ensemble) = &self.redraw {
            let code = Code::draw(ensemble, rng)?;
            self.pair.encoder.set_code(&code)?;
            self.pair.decoder.get()?.set_code(&code)?;
        }
        Ok(())
    }

    forward!(encode, decode, decode_soft);
}
