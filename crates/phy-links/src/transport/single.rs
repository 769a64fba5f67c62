//! The flat transport between single antennas, where a detector is only a division.

use channels::{Awgn, FlatRician};
use phy_core::{
    Bit, Complex32, Constellation, Demapper, Llr, Modulation, NoiseVariance, Seed, Stream, bpsk,
};

use super::retransmission::draw_block_fading;
use super::{FlatChannel, Frame, at_place};
use crate::Result;

#[derive(Debug, Clone)]
pub(super) struct Single {
    constellation: Constellation,
    is_bpsk: bool,
    demapper: Demapper,
    fading: Option<FlatRician>,
    gains: Vec<Complex32>,
    receptions: Vec<Reception>,
    /// The LLR of a hard decision, at the last noise for which it was needed.
    hard: Option<(NoiseVariance, f32)>,
}

#[derive(Debug, Clone)]
struct Reception {
    symbols: Vec<Complex32>,
    /// The noise variance of each equalised symbol, or the real samples of BPSK.
    reals: Vec<f32>,
}

impl Single {
    pub(super) fn new(
        constellation: &Constellation,
        channel: FlatChannel,
        demapper: Demapper,
        n: usize,
        held: usize,
    ) -> Self {
        let symbols = constellation.symbols_for(n);
        let reception =
            Reception { symbols: vec![Complex32::ZERO; symbols], reals: vec![0.0; symbols] };
        let fading = channel.fading();
        Self {
            is_bpsk: *constellation == Constellation::new(Modulation::BPSK),
            constellation: constellation.clone(),
            demapper,
            gains: vec![Complex32::ZERO; if fading.is_some() { symbols } else { 0 }],
            fading,
            receptions: vec![reception; held.max(1)],
            hard: None,
        }
    }

    pub(super) fn demapper(&self) -> Demapper {
        self.demapper
    }

    pub(super) fn memory(&self) -> u64 {
        (12 * self.receptions.len() * self.receptions[0].symbols.len() + 8 * self.gains.len())
            as u64
    }

    pub(super) fn transmit(
        &mut self,
        bits: &[Bit],
        mut frame: Frame<'_>,
        rng: &mut Stream,
    ) -> Result<()> {
        self.send(self.demapper, bits, &mut frame, rng)?;
        let Frame { noise, llrs, .. } = frame;
        if self.demapper == Demapper::Hard {
            let magnitude = match self.hard {
                Some((known, magnitude)) if known == noise => magnitude,
                _ => self.hard_magnitude(noise, llrs.len())?,
            };
            self.hard = Some((noise, magnitude));
            llrs.iter_mut().for_each(|llr| llr.0 *= magnitude);
        }
        Ok(())
    }

    pub(super) fn refine(&mut self, priors: &[Llr], frame: Frame<'_>) -> Result<()> {
        // Priors tell of a symbol's other bits, so they are no use where it has none.
        if self.demapper == Demapper::Hard || self.constellation.bits_per_symbol() == 1 {
            return Ok(());
        }
        let Reception { symbols, reals } = at_place(&mut self.receptions, frame.place)?;
        if self.fading.is_none() {
            reals.fill(frame.noise.get() as f32);
        }
        Ok(self.constellation.demap_with_priors(
            self.demapper,
            symbols,
            reals,
            priors,
            frame.llrs,
        )?)
    }

    /// ln((1 − p)/p) for the channel's crossover probability p, which exact decoders need to know.
    /// It is the mean that exact LLRs imply, over a fixed draw of at least 2¹⁶ bits.
    pub(super) fn hard_magnitude(&mut self, noise: NoiseVariance, n: usize) -> Result<f32> {
        let mut rng = Seed::new(0).stream(0);
        let mut llrs = vec![Llr::ERASURE; n];
        let frames = (1usize << 16).div_ceil(n);
        let mut errors = 0.0;
        for _ in 0..frames {
            let bits = Bit::random_vec(n, &mut rng);
            self.send(Demapper::Exact, &bits, &mut Frame::new(noise, &mut llrs), &mut rng)?;
            errors += llrs.iter().map(|llr| llr.error_probability()).sum::<f64>();
        }
        let crossover = (errors / (frames * n) as f64).clamp(1e-6, 0.45);
        Ok((crossover.recip() - 1.0).ln() as f32)
    }

    fn send(
        &mut self,
        demapper: Demapper,
        bits: &[Bit],
        frame: &mut Frame<'_>,
        rng: &mut Stream,
    ) -> Result<()> {
        let Frame { place, noise, retransmission, ref mut llrs, .. } = *frame;
        let Reception { symbols, reals } = at_place(&mut self.receptions, place)?;
        let awgn = Awgn::new(noise);
        match self.fading {
            None if self.is_bpsk && demapper != Demapper::Hard => {
                bpsk::map(bits, reals)?;
                awgn.apply_real(reals, rng)?;
                bpsk::demap(reals, noise, llrs)?;
            }
            None => {
                self.constellation.map(bits, symbols)?;
                awgn.apply(symbols, rng)?;
                self.constellation.demap(demapper, symbols, noise, llrs)?;
            }
            Some(fading) => {
                self.constellation.map(bits, symbols)?;
                let (coherence, uses) = (fading.coherence(), symbols.len());
                draw_block_fading(coherence, uses, retransmission, rng, |part, rng| {
                    fading.apply(&mut symbols[part.clone()], &mut self.gains[part], rng)
                })?;
                awgn.apply(symbols, rng)?;
                for ((symbol, gain), variance) in
                    symbols.iter_mut().zip(&self.gains).zip(&mut *reals)
                {
                    let inverse = 1.0 / gain.norm_sqr().max(1e-20);
                    *symbol = *symbol * gain.conj() * inverse;
                    *variance = noise.get() as f32 * inverse;
                }
                self.constellation.demap_each(demapper, symbols, reals, llrs)?;
            }
        }
        Ok(())
    }
}
