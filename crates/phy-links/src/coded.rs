use channels::{Awgn, FlatRayleigh};
use phy_core::{
    Bit, Complex32, Constellation, Demapper, Efficiency, Llr, Modulation, NoiseVariance, Seed,
    Stream, bpsk,
};
use phy_sim::{Block, Blocking, Link, LinkError, Measure};

use crate::codec::Batch;
use crate::{Codec, Result};

/// The channel of a [`CodedLink`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlatChannel {
    /// Noise alone.
    #[default]
    Awgn,
    /// Rayleigh fading that the receiver knows, and noise.
    Rayleigh(FlatRayleigh),
}

/// A code, a constellation and a flat channel, with no interleaver between them.
///
/// `snr_db` is Es/N0, the mean energy of a received symbol over N0. Eb/N0 counts the code's tails
/// and the padding of the last symbol. An iterative decoder adds the measure `mean_iterations`.
#[derive(Debug, Clone)]
pub struct CodedLink {
    batch: Batch,
    modem: Modem,
    efficiency: Efficiency,
}

impl CodedLink {
    /// A link over AWGN. It demaps exactly for a soft decoder, and to the nearest point otherwise.
    pub fn new(codec: Codec, constellation: impl Into<Constellation>) -> Result<Self> {
        let constellation = constellation.into();
        let symbols = constellation.symbols_for(codec.n());
        let modem = Modem {
            is_bpsk: constellation == Constellation::new(Modulation::BPSK),
            constellation,
            demapper: Self::default_demapper(&codec),
            channel: FlatChannel::Awgn,
            symbols: vec![Complex32::ZERO; symbols],
            gains: Vec::new(),
            reals: vec![0.0; symbols],
            hard: None,
        };
        Ok(Self {
            efficiency: Efficiency::new(codec.k(), symbols)?,
            batch: Batch::new(codec),
            modem,
        })
    }

    /// Sets the channel.
    #[must_use]
    pub fn with_channel(mut self, channel: FlatChannel) -> Self {
        (self.modem.channel, self.modem.hard) = (channel, None);
        self.modem.gains.resize(self.modem.symbols.len(), Complex32::ZERO);
        self
    }

    /// Sets the demapper. Hard decisions reach the decoder as the LLRs of a binary symmetric channel.
    #[must_use]
    pub fn with_demapper(mut self, demapper: Demapper) -> Self {
        self.modem.demapper = demapper;
        self
    }

    pub(crate) fn default_demapper(codec: &Codec) -> Demapper {
        if codec.traits().soft { Demapper::Exact } else { Demapper::MaxLog }
    }
}

impl Link for CodedLink {
    fn efficiency(&self) -> Efficiency {
        self.efficiency
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        let noise = block.noise_variance();
        Ok(self
            .batch
            .run(block, |codeword, llrs, rng| self.modem.transmit(codeword, noise, llrs, rng))?)
    }

    fn code_size(&self) -> Option<phy_sim::CodeSize> {
        Some(phy_sim::CodeSize { k: self.batch.codec.k(), n: self.batch.codec.n() })
    }

    fn memory(&self) -> u64 {
        self.batch.codec.traits().memory
    }

    fn blocking(&self) -> Blocking {
        self.batch.blocking()
    }

    fn measures(&self) -> Vec<Measure> {
        self.batch.measures()
    }
}

/// The chain from a codeword to its LLRs.
#[derive(Debug, Clone)]
struct Modem {
    constellation: Constellation,
    is_bpsk: bool,
    demapper: Demapper,
    channel: FlatChannel,
    symbols: Vec<Complex32>,
    gains: Vec<Complex32>,
    /// Real BPSK samples, or the noise variance of each equalised symbol.
    reals: Vec<f32>,
    /// The LLR of a hard decision, at the last noise for which it was needed.
    hard: Option<(NoiseVariance, f32)>,
}

impl Modem {
    fn transmit(
        &mut self,
        codeword: &[Bit],
        noise: NoiseVariance,
        llrs: &mut [Llr],
        rng: &mut Stream,
    ) -> Result<()> {
        self.send(self.demapper, codeword, noise, llrs, rng)?;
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

    /// ln((1 − p)/p) for the channel's crossover probability p, which exact decoders need to know.
    /// It is the mean that exact LLRs imply, over a fixed draw of at least 2¹⁶ bits.
    fn hard_magnitude(&mut self, noise: NoiseVariance, n: usize) -> Result<f32> {
        let (mut rng, mut llrs) = (Seed::new(0).stream(0), vec![Llr::ERASURE; n]);
        let (frames, mut errors) = ((1usize << 16).div_ceil(n), 0.0);
        for _ in 0..frames {
            self.send(Demapper::Exact, &Bit::random_vec(n, &mut rng), noise, &mut llrs, &mut rng)?;
            errors += llrs.iter().map(|llr| llr.error_probability()).sum::<f64>();
        }
        let crossover = (errors / (frames * n) as f64).clamp(1e-6, 0.45);
        Ok((crossover.recip() - 1.0).ln() as f32)
    }

    fn send(
        &mut self,
        demapper: Demapper,
        codeword: &[Bit],
        noise: NoiseVariance,
        llrs: &mut [Llr],
        rng: &mut Stream,
    ) -> Result<()> {
        let awgn = Awgn::new(noise);
        match self.channel {
            FlatChannel::Awgn if self.is_bpsk && demapper != Demapper::Hard => {
                bpsk::map(codeword, &mut self.reals)?;
                awgn.apply_real(&mut self.reals, rng)?;
                bpsk::demap(&self.reals, noise, llrs)?;
            }
            FlatChannel::Awgn => {
                self.constellation.map(codeword, &mut self.symbols)?;
                awgn.apply(&mut self.symbols, rng)?;
                self.constellation.demap(demapper, &self.symbols, noise, llrs)?;
            }
            FlatChannel::Rayleigh(fading) => {
                self.constellation.map(codeword, &mut self.symbols)?;
                fading.apply(&mut self.symbols, &mut self.gains, rng)?;
                awgn.apply(&mut self.symbols, rng)?;
                for ((symbol, gain), variance) in
                    self.symbols.iter_mut().zip(&self.gains).zip(&mut self.reals)
                {
                    let inverse = 1.0 / gain.norm_sqr().max(1e-20);
                    (*symbol, *variance) =
                        (*symbol * gain.conj() * inverse, noise.get() as f32 * inverse);
                }
                self.constellation.demap_each(demapper, &self.symbols, &self.reals, llrs)?;
            }
        }
        Ok(())
    }
}
