//! From a codeword to its LLRs, and back round the loop of the iterative receiver.

use chanest::DelayProfile;
use phy_core::{Bit, Complex32, Llr, NoiseVariance, Seed, Stream};
use phy_fec::Interleaver;

use super::receiver::{Receiver, Reception};
use super::soft::implied_error_rate;
use super::transmitter::Transmitter;
use super::{MimoEstimator, MimoOfdmConfig};
use crate::{Codec, Result};

/// The most gains in a frame, and in all the frames that an iterative receiver holds at once.
const MAX_GAINS: usize = 1 << 25;

/// The LLR that a decoder's decision adds to the detector's, when it is fed back. The decoders give
/// only hard decisions, and a finite trust lets a confident detector overrule a wrong one.
const TRUST: f32 = 6.0;

#[derive(Debug, Clone)]
pub(super) struct Chain {
    pub config: MimoOfdmConfig,
    pub blocks: usize,
    prior: DelayProfile,
    interleaver: Interleaver,
    trust: f32,
    transmitter: Transmitter,
    receiver: Receiver,
    /// The codeword with its padding, and the LLRs of both: in order, and then as sent.
    bits: [Vec<Bit>; 2],
    llrs: [Vec<Llr>; 2],
    /// One for each frame of a batch if the receiver iterates, and otherwise one for all.
    held: Vec<Held>,
    pub records: Vec<Record>,
}

#[derive(Debug, Clone)]
struct Held {
    reception: Reception,
    codeword: Vec<Bit>,
    /// The codeword that was last fed back; empty before the first.
    guess: Vec<Bit>,
}

/// What is measured of a frame.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Record {
    /// Of the last estimate.
    pub mse: f64,
    /// Of the last LLRs: how often their signs are wrong, and how often they expect to be.
    pub raw_ber: f64,
    pub implied_ber: f64,
}

impl Chain {
    pub(super) fn new(config: &MimoOfdmConfig, codec: &Codec) -> Result<Self> {
        let (design, per_block, batch) =
            (config.design()?, config.bits_per_block()?, codec.traits().batch);
        let blocks = codec.n().div_ceil(per_block);
        let held = if config.estimator == MimoEstimator::Iterative { batch } else { 1 };
        let carriers = blocks.saturating_mul(config.fft_size).saturating_mul(config.rx.max(1));
        let gains = carriers.saturating_mul(design.tx());
        phy_core::Error::check_range(
            "blocks × carriers × antenna pairs",
            gains,
            1..=MAX_GAINS / held,
        )?;

        let transmitter = Transmitter::new(config, &design)?;
        // The pilots cannot see past L taps, so the prior leaves out any later paths.
        let mut seen: Vec<_> =
            transmitter.line.paths().filter(|path| path.0 < config.taps as f64).collect();
        if seen.is_empty() {
            seen = DelayProfile::uniform(config.taps)?.paths().into();
        }
        let (prior, length, coded) =
            (DelayProfile::new(seen)?, blocks * per_block, codec.traits().soft);
        let interleaver = match coded {
            true => Interleaver::random(length, &mut Seed::new(config.seed).stream(0))?,
            false => Interleaver::identity(length)?,
        };
        let reception = Reception {
            carriers: vec![Complex32::ZERO; carriers],
            truth: vec![Complex32::ZERO; gains],
        };
        Ok(Self {
            config: config.clone(),
            blocks,
            interleaver,
            trust: if coded { TRUST } else { 0.0 },
            transmitter,
            receiver: Receiver::new(config, design, &prior, blocks)?,
            prior,
            bits: [vec![Bit::Zero; length], vec![Bit::Zero; length]],
            llrs: [vec![Llr::ERASURE; length], vec![Llr::ERASURE; length]],
            held: vec![
                Held { reception, codeword: vec![Bit::Zero; codec.n()], guess: Vec::new() };
                held
            ],
            records: vec![Record::default(); batch],
        })
    }

    /// Gives the pilots this share of the power.
    pub(super) fn set_fraction(&mut self, fraction: f64) -> Result<()> {
        if fraction != self.receiver.design.fraction() {
            let design = self.receiver.design.with_fraction(fraction)?;
            self.receiver = Receiver::new(&self.config, design, &self.prior, self.blocks)?;
        }
        Ok(())
    }

    /// Sends the frame at this `place` in its batch. Random bits fill the last block.
    pub(super) fn transmit(
        &mut self,
        place: usize,
        codeword: &[Bit],
        noise: NoiseVariance,
        llrs: &mut [Llr],
        rng: &mut Stream,
    ) -> Result<()> {
        let ([padded, sent], design) = (&mut self.bits, &self.receiver.design);
        padded[..codeword.len()].copy_from_slice(codeword);
        Bit::fill_random(&mut padded[codeword.len()..], rng);
        self.interleaver.interleave(padded, sent)?;

        let slot = place % self.held.len();
        let Held { reception, codeword: kept, guess } = &mut self.held[slot];
        kept.copy_from_slice(codeword);
        guess.clear();
        let (bits, carriers, gains) = (
            sent.len() / self.blocks,
            reception.carriers.len() / self.blocks,
            reception.truth.len() / self.blocks,
        );
        self.transmitter.start(design, &sent[sent.len() - bits..], rng)?;
        let outputs =
            reception.carriers.chunks_mut(carriers).zip(reception.truth.chunks_mut(gains));
        for (bits, (received, truth)) in sent.chunks(bits).zip(outputs) {
            self.transmitter.send(design, bits, noise, received, truth, rng)?;
        }
        let mse = self.receiver.detect(reception, noise, &mut self.llrs[1])?;
        self.deliver(place, mse, llrs)
    }

    /// Estimates and detects again with the decoder's `guess`, unless that has stopped changing.
    pub(super) fn refine(
        &mut self,
        place: usize,
        guess: &[Bit],
        noise: NoiseVariance,
        llrs: &mut [Llr],
    ) -> Result<bool> {
        let (held, [padded, sent]) = (&mut self.held[place], &mut self.llrs);
        if held.guess == guess {
            return Ok(false);
        }
        guess.clone_into(&mut held.guess);
        padded.fill(Llr::ERASURE);
        for ((belief, llr), bit) in padded.iter_mut().zip(&*llrs).zip(guess) {
            *belief = Llr(llr.0 + self.trust * bit.sign());
        }
        self.interleaver.interleave(padded, sent)?;
        match self.receiver.detect_again(&held.reception, noise, sent)? {
            Some(mse) => self.deliver(place, mse, llrs).map(|()| true),
            None => Ok(false),
        }
    }

    fn deliver(&mut self, place: usize, mse: f64, llrs: &mut [Llr]) -> Result<()> {
        let [padded, sent] = &mut self.llrs;
        self.interleaver.deinterleave(sent, padded)?;
        llrs.copy_from_slice(&padded[..llrs.len()]);
        let sent = &self.held[place % self.held.len()].codeword;
        let wrong: u32 =
            llrs.iter().zip(sent).map(|(llr, &bit)| u32::from(llr.decide() != bit)).sum();
        let raw_ber = f64::from(wrong) / llrs.len() as f64;
        self.records[place] = Record { mse, raw_ber, implied_ber: implied_error_rate(llrs) };
        Ok(())
    }
}
