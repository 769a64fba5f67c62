//! Times a soft decoder on BPSK and AWGN.

use phy_core::{Bit, EbN0, Efficiency, Gaussian, Llr, RoundedLlr, Seed, bpsk};
use phy_fec::{ChannelEncoder, Outcome, convolutional, ldpc, polar};

use crate::protocol::{Pass, Result};

/// The frames that are made, and timed, together.
pub(crate) const FRAMES: usize = 64;

/// A decoder's two entries.
pub(crate) trait Decode {
    fn exact(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result;
    fn rounded(
        &mut self,
        llrs: &[RoundedLlr],
        bits: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result;
}

macro_rules! decoders {
    ($($decoder:ty),*) => {$(
        impl Decode for $decoder {
            fn exact(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result {
                Ok(self.decode(llrs, bits, outcomes)?)
            }

            fn rounded(&mut self, llrs: &[RoundedLlr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result {
                Ok(self.decode_rounded(llrs, bits, outcomes)?)
            }
        }
    )*};
}
decoders!(turbo_hcc::Decoder, ldpc::Decoder, polar::Decoder, convolutional::Viterbi);

/// What a pass sends.
#[derive(Clone, Copy)]
pub(crate) struct Load {
    pub k: usize,
    ebn0_db: f64,
    /// The frames that are made at a time, and how often.
    frames: usize,
    rounds: u64,
    /// The frames in one call of the decoder.
    call: usize,
    /// The bits at the start of a codeword that are not sent.
    punctured: usize,
}

impl Load {
    /// So many batches of `k`-bit messages.
    pub(crate) fn batches(k: usize, ebn0_db: f64, rounds: u64) -> Self {
        Self { k, ebn0_db, frames: FRAMES, rounds, call: FRAMES, punctured: 0 }
    }

    /// So many frames, of which the decoder is handed one at a time.
    pub(crate) fn single(k: usize, ebn0_db: f64, frames: u64) -> Self {
        Self { k, ebn0_db, frames: 16, rounds: frames / 16, call: 1, punctured: 0 }
    }

    pub(crate) fn puncturing(self, punctured: usize) -> Self {
        Self { punctured, ..self }
    }

    /// Sends the frames, and times their decoding. The buffers are made once, as the peers' are.
    pub(crate) fn time<E: std::error::Error + 'static>(
        self,
        pass: &mut Pass,
        encoder: &mut impl ChannelEncoder<Error = E>,
        decoder: &mut dyn Decode,
    ) -> Result {
        let mut decided = vec![Bit::One; self.frames * self.k];
        let mut outcomes = vec![Outcome::default(); self.call];
        let mut codewords = vec![Bit::Zero; self.frames * encoder.n()];
        let mut samples = vec![0.0; codewords.len()];
        let mut llrs = vec![Llr::ERASURE; codewords.len()];
        let mut rounded = vec![RoundedLlr(0); codewords.len()];
        let length = self.call * encoder.n();
        for round in 0..self.rounds {
            let mut rng = Seed::new(pass.seed).stream(round);
            let messages = Bit::random_vec(decided.len(), &mut rng);
            encoder.encode(&messages, &mut codewords)?;
            self.receive(&codewords, &mut samples, &mut llrs, &mut rng)?;
            let outputs = decided.chunks_mut(self.call * self.k);
            if pass.is_rounded {
                RoundedLlr::round(&llrs, &mut rounded)?;
                let mut calls = rounded.chunks(length).zip(outputs);
                pass.time(messages.len(), || {
                    calls.try_for_each(|(llrs, bits)| decoder.rounded(llrs, bits, &mut outcomes))
                })?;
            } else {
                let mut calls = llrs.chunks(length).zip(outputs);
                pass.time(messages.len(), || {
                    calls.try_for_each(|(llrs, bits)| decoder.exact(llrs, bits, &mut outcomes))
                })?;
            }
            pass.compare(&messages, &decided, self.k);
        }
        Ok(())
    }

    fn receive(
        self,
        codewords: &[Bit],
        samples: &mut [f32],
        llrs: &mut [Llr],
        rng: &mut impl phy_core::Rng,
    ) -> Result {
        let n = codewords.len() / self.frames;
        let efficiency = Efficiency::new(self.k, n - self.punctured)?;
        let noise = EbN0::from_db(self.ebn0_db)?.to_esn0(efficiency).noise_variance();
        samples.iter_mut().zip(codewords).for_each(|(sample, bit)| *sample = bit.sign());
        Gaussian::new(rng).add(samples, noise.real_deviation());
        bpsk::demap(samples, noise, llrs)?;
        llrs.chunks_mut(n).for_each(|frame| frame[..self.punctured].fill(Llr::ERASURE));
        Ok(())
    }
}
