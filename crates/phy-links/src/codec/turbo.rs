use phy_core::{Bit, Llr, Seed, Stream};
use turbo_hcc::{Code, Decoder, DecoderConfig, Encoder, Ensemble, Outcome};

use super::{Codec, Coding, Traits};
use crate::Result;

impl Codec {
    /// One turbo or hybrid concatenated code.
    pub fn turbo(code: &Code, config: DecoderConfig) -> Result<Self> {
        Turbo::codec(code, config, None)
    }

    /// The average over an ensemble: each block of frames draws its own code.
    pub fn turbo_ensemble(ensemble: &Ensemble, config: DecoderConfig) -> Result<Self> {
        // This first code only sizes the buffers.
        Turbo::codec(
            &Code::draw(ensemble, &mut Seed::new(0).stream(0))?,
            config,
            Some(ensemble.clone()),
        )
    }
}

#[derive(Debug, Clone)]
struct Turbo {
    encoder: Encoder,
    decoder: Decoder,
    redraw: Option<Ensemble>,
}

impl Turbo {
    fn codec(code: &Code, config: DecoderConfig, redraw: Option<Ensemble>) -> Result<Codec> {
        let traits = Traits {
            k: code.k(),
            n: code.n(),
            batch: 64,
            redrawn: redraw.is_some(),
            iterative: true,
            soft: true,
            memory: 0,
        };
        Ok(Codec::new(
            traits,
            Self { encoder: Encoder::new(code), decoder: Decoder::new(code, config)?, redraw },
        ))
    }
}

impl Coding for Turbo {
    fn start_block(&mut self, rng: &mut Stream) -> Result<()> {
        if let Some(ensemble) = &self.redraw {
            let code = Code::draw(ensemble, rng)?;
            self.encoder.set_code(&code)?;
            self.decoder.set_code(&code)?;
        }
        Ok(())
    }

    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        Ok(self.encoder.encode(messages, codewords)?)
    }

    fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        Ok(self.decoder.decode(llrs, messages, outcomes)?)
    }
}
