//! From a block's bits to the carriers of the receive antennas.

use chanest::mimo::PilotDesign;
use channels::{Awgn, DelayLine, Fading, FrequencyResponse};
use mimo_stbc::Code;
use phy_core::{Bit, Complex32, Constellation, NoiseVariance, Stream};
use phy_ofdm::{Layout, Ofdm};

use super::MimoOfdmConfig;
use crate::Result;

/// The transmitter, the channel and the receiver's FFT. Buffers hold one block.
#[derive(Debug, Clone)]
pub(super) struct Transmitter {
    constellation: Constellation,
    code: Code,
    ofdm: Ofdm,
    pub line: DelayLine,
    fading: Fading,
    response: FrequencyResponse,
    fft_size: usize,
    symbols: Vec<Complex32>,
    words: Vec<Complex32>,
    data: Vec<Complex32>,
    carriers: Vec<Complex32>,
    samples: Vec<Complex32>,
    faded: Vec<Complex32>,
}

impl Transmitter {
    pub(super) fn new(config: &MimoOfdmConfig, design: &PilotDesign) -> Result<Self> {
        let (layout, code) = (Layout::full(config.fft_size)?, &config.space_code);
        let (ofdm, line) =
            (Ofdm::new(&layout, config.prefix)?, DelayLine::new(&config.channel()?)?);
        let (data, zeros) = (design.data().len(), |length| vec![Complex32::ZERO; length]);
        Ok(Self {
            constellation: Constellation::new(config.modulation),
            code: code.clone(),
            fading: config.fading,
            response: FrequencyResponse::new(&line, config.fft_size, layout.carriers())?,
            fft_size: config.fft_size,
            symbols: zeros(data / code.slots() * code.symbols()),
            words: zeros(code.tx() * data),
            data: zeros(code.tx() * data),
            carriers: zeros(code.tx() * config.fft_size),
            samples: zeros(code.tx() * ofdm.symbol_length()),
            faded: zeros(config.rx * ofdm.symbol_length()),
            ofdm,
            line,
        })
    }

    /// Starts a frame. If the prefix is too short, a block of `bits` goes ahead of it, so that the
    /// first block meets the same interference as the others.
    pub(super) fn start(
        &mut self,
        design: &PilotDesign,
        bits: &[Bit],
        rng: &mut Stream,
    ) -> Result<()> {
        self.line.redraw(rng);
        if self.line.memory() > self.ofdm.prefix() {
            self.radiate(design, bits)?;
        }
        Ok(())
    }

    /// Sends the next block, and gives the carriers `received` and the channel's true response.
    pub(super) fn send(
        &mut self,
        design: &PilotDesign,
        bits: &[Bit],
        noise: NoiseVariance,
        received: &mut [Complex32],
        truth: &mut [Complex32],
        rng: &mut Stream,
    ) -> Result<()> {
        if self.fading == Fading::Block && self.line.time() > 0 {
            self.line.next_block(rng);
        }
        self.radiate(design, bits)?;
        Awgn::new(noise).apply(&mut self.faded, rng)?;
        self.ofdm.demodulate(&self.faded, received)?;
        let centre = self.line.time() - self.fft_size.div_ceil(2) as u64;
        Ok(self.response.at(&mut self.line, centre, truth)?)
    }

    fn radiate(&mut self, design: &PilotDesign, bits: &[Bit]) -> Result<()> {
        self.constellation.map(bits, &mut self.symbols)?;
        self.code.encode(&self.symbols, &mut self.words)?;
        to_antennas(&self.words, self.code.tx(), &mut self.data);
        design.multiplex(&self.data, &mut self.carriers)?;
        self.ofdm.modulate(&self.carriers, &mut self.samples)?;
        Ok(self.line.apply(&self.samples, &mut self.faded)?)
    }
}

/// Reorders words by antenna and carrier, and shares unit power among the antennas.
pub(super) fn to_antennas(words: &[Complex32], tx: usize, data: &mut [Complex32]) {
    let scale = (tx as f32).sqrt().recip();
    for (antenna, data) in data.chunks_exact_mut(words.len() / tx).enumerate() {
        data.iter_mut()
            .zip(words.chunks_exact(tx))
            .for_each(|(value, slot)| *value = slot[antenna] * scale);
    }
}
