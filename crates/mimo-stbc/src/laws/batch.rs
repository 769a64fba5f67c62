//! The words on which a law is tried.

use std::fmt::Display;
use std::ops::RangeInclusive;

use phy_core::special::from_db;
use phy_core::{AnyError, Bit, Complex32, Gaussian, Llr, NoiseVariance, RngExt, Seed, Stream};
use proptest::prelude::*;

use super::System;
use crate::{Detect, Output, Result, Words};

/// The input that a violation shows.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trial {
    words: usize,
    snr_db: i32,
    has_priors: bool,
    seed: u64,
}

/// Batches reach past 16 words, which our detectors take at a time.
pub(super) fn trials(
    snrs_db: RangeInclusive<i32>,
    may_have_priors: bool,
) -> impl Strategy<Value = Trial> {
    (1..=20usize, snrs_db, any::<bool>(), 0..1000u64).prop_map(
        move |(words, snr_db, priors, seed)| Trial {
            words,
            snr_db,
            has_priors: priors && may_have_priors,
            seed,
        },
    )
}

pub(super) struct Batch<'a> {
    system: &'a System,
    pub bits: Vec<Bit>,
    pub gains: Vec<Complex32>,
    pub received: Vec<Complex32>,
    pub priors: Option<Vec<Llr>>,
    noise: NoiseVariance,
    rng: Stream,
}

impl<'a> Batch<'a> {
    /// Random words through Rayleigh fading. The noise is stated, but not added.
    pub(super) fn clean(system: &'a System, trial: Trial) -> Result<Self> {
        let mut rng = Seed::new(trial.seed).stream(0);
        let bits = Bit::random_vec(trial.words * system.bits_per_word(), &mut rng);
        let mut gains = vec![Complex32::ZERO; trial.words * system.channel.gains_len()];
        Gaussian::new(&mut rng).fill_complex(&mut gains);
        let prior = |_| Llr(rng.random_range(-3.0..3.0));
        let priors = trial.has_priors.then(|| (0..bits.len()).map(prior).collect());
        let received = system.channel.apply_vec(&system.words(&bits)?, &gains)?;
        let noise = NoiseVariance::new(from_db(-f64::from(trial.snr_db)))?;
        Ok(Self { system, bits, gains, received, priors, noise, rng })
    }

    pub(super) fn noisy(system: &'a System, trial: Trial) -> Result<Self> {
        let mut batch = Self::clean(system, trial)?;
        batch.receive_with_noise()?;
        Ok(batch)
    }

    /// Sends the bits through the gains as they are now.
    pub(super) fn receive_with_noise(&mut self) -> Result<()> {
        let words = self.system.words(&self.bits)?;
        self.system.channel.apply(&words, &self.gains, &mut self.received)?;
        Gaussian::new(&mut self.rng).add_complex(&mut self.received, self.noise);
        Ok(())
    }

    /// Changes the last digits of the gains.
    pub(super) fn jitter(&mut self) {
        self.gains.iter_mut().for_each(|gain| *gain *= 1.0 + self.rng.random_range(-5e-7..5e-7));
    }

    pub(super) fn scale(&mut self, factor: f32) -> Result<()> {
        self.received.iter_mut().chain(&mut self.gains).for_each(|value| *value *= factor);
        self.noise = NoiseVariance::new(self.noise.get() * f64::from(factor).powi(2))?;
        Ok(())
    }

    pub(super) fn detect(
        &self,
        detector: &mut dyn Detect,
        output: Output,
    ) -> Result<Vec<Llr>, AnyError> {
        let System { code, constellation, channel } = self.system;
        let words =
            Words::new(code, constellation, *channel, &self.received, &self.gains, self.noise);
        let mut llrs = vec![Llr::ERASURE; self.bits.len()];
        detector.detect(&Words { priors: self.priors.as_deref(), output, ..words }, &mut llrs)?;
        Ok(llrs)
    }

    /// The extrinsic max-log LLRs, from the cost ‖Y − HX‖²/N0 − ln P(X) of every word X.
    pub(super) fn search_exhaustively(&self) -> Result<Vec<Llr>> {
        let channel = self.system.channel;
        let width = self.system.bits_per_word();
        let bits_of = |label: u64| (0..width).map(move |place| Bit::lowest(label >> place));
        let labels: Vec<Bit> = (0..1 << width).flat_map(bits_of).collect();
        let candidates = self.system.words(&labels)?;
        let none = vec![Llr::ERASURE; self.bits.len()];
        let priors = self.priors.as_ref().unwrap_or(&none).chunks(width);
        let received = self.received.chunks(channel.received_len());
        let mut llrs = Vec::new();
        for ((received, gains), priors) in
            received.zip(self.gains.chunks(channel.gains_len())).zip(priors)
        {
            let faded = channel.apply_vec(&candidates, &gains.repeat(1 << width))?;
            // For each bit, the least cost with a 0 there, and with a 1.
            let mut least = vec![[f64::INFINITY; 2]; width];
            for (faded, bits) in faded.chunks(received.len()).zip(labels.chunks(width)) {
                let distance: f32 =
                    faded.iter().zip(received).map(|(a, b)| (a - b).norm_sqr()).sum();
                let of_ones = bits.iter().zip(priors).filter(|(bit, _)| **bit == Bit::One);
                let of_priors: f32 = of_ones.map(|(_, prior)| prior.0).sum();
                let cost = f64::from(distance) / self.noise.get() + f64::from(of_priors);
                for (least, &bit) in least.iter_mut().zip(bits) {
                    least[bit as usize] = least[bit as usize].min(cost);
                }
            }
            let extrinsic =
                |([zero, one], prior): (&[f64; 2], &Llr)| Llr((one - zero) as f32 - prior.0);
            llrs.extend(least.iter().zip(priors).map(extrinsic));
        }
        Ok(llrs)
    }

    /// The reason for a violation: what a bit's LLR is, and the word that it is of.
    pub(super) fn blame(&self, bit: usize, llr: impl Display) -> AnyError {
        let width = self.system.bits_per_word();
        let (word, bit) = (bit / width, bit % width);
        let part = |values: &[Complex32], length: usize| {
            let shown =
                values[word * length..][..length].iter().map(|value| format!("{value:.3e}"));
            shown.collect::<Vec<_>>().join(", ")
        };
        let y = part(&self.received, self.system.channel.received_len());
        let h = part(&self.gains, self.system.channel.gains_len());
        format!("the LLR of bit {bit} of word {word} is {llr}, with Y = [{y}] and H = [{h}]").into()
    }
}

impl System {
    pub(super) fn bits_per_word(&self) -> usize {
        self.code.symbols() * self.constellation.bits_per_symbol()
    }

    fn words(&self, bits: &[Bit]) -> Result<Vec<Complex32>> {
        self.code.encode_vec(&self.constellation.map_vec(bits))
    }
}
