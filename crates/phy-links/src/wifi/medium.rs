//! What lies between a packet's samples and those that a receiver is given.
//!
//! ```text
//! amplifier → silence around it → paths → noise → offset → oscillator → mixer → converter
//! ```

use std::ops::Range;

use channels::{DelayLine, FrequencyOffset, PhaseNoise};
use phy_core::{Complex32, Gaussian, NoiseVariance, RngExt, Stream};
use phy_wifi::{Header, SAMPLE_RATE};

use crate::{Impairments, Result};

/// The samples of silence before a packet, of which a number is drawn, and after it.
const LEAD: Range<usize> = 200..400;
const TAIL: usize = 100;

#[derive(Debug, Clone)]
pub(crate) struct PacketMedium {
    line: DelayLine,
    impairments: Impairments,
    /// The mean power of a sample at one transmit antenna, and Bussgang's gains of the amplifier and
    /// the converter.
    power: f64,
    amplifier_gain: f32,
    converter_gain: f32,
    offset: Option<FrequencyOffset>,
    oscillator: Option<PhaseNoise>,
    /// The silence before the latest packet.
    lead: usize,
}

impl PacketMedium {
    /// For packets with this header. The impairments must have no interferer.
    pub(crate) fn new(
        header: &Header,
        line: DelayLine,
        impairments: Impairments,
        offset_hz: f64,
    ) -> Result<Self> {
        let limit = SAMPLE_RATE / 2.0;
        phy_core::Error::check_range("frequency_offset_hz", offset_hz, -limit..=limit)?;
        let offset = (offset_hz != 0.0).then(|| FrequencyOffset::new(offset_hz / SAMPLE_RATE));
        let oscillator = impairments.linewidth_hz.map(|hz| PhaseNoise::new(hz, SAMPLE_RATE));
        Ok(Self {
            power: header.sample_power() / line.tx() as f64,
            amplifier_gain: impairments.amplifier.map_or(1.0, |part| part.bussgang().gain as f32),
            converter_gain: impairments
                .converter
                .as_ref()
                .map_or(1.0, |part| part.bussgang().gain as f32),
            offset: offset.transpose()?,
            oscillator: oscillator.transpose()?,
            line,
            impairments,
            lead: 0,
        })
    }

    /// The same for a receiver that is told the oscillators' phase, and so undoes it exactly.
    pub(super) fn without_oscillators(self) -> Self {
        Self { offset: None, oscillator: None, ..self }
    }

    pub(super) fn rx(&self) -> usize {
        self.line.rx()
    }

    /// Carries a packet over a new draw of the paths. Each fault leaves the signal a gain of 1.
    pub(super) fn carry(
        &mut self,
        sent: &[Complex32],
        noise: NoiseVariance,
        rng: &mut Stream,
    ) -> Result<Vec<Complex32>> {
        let mut amplified = sent.to_vec();
        if let Some(amplifier) = &self.impairments.amplifier {
            amplifier.apply(&mut amplified, self.power)?;
            amplified.iter_mut().for_each(|sample| *sample /= self.amplifier_gain);
        }
        self.lead = rng.random_range(LEAD);
        self.line.redraw(rng);
        let mut samples = self.propagate(&amplified)?;
        Gaussian::new(rng).add_complex(&mut samples, noise);
        self.distort(&mut samples, rng)?;
        Ok(samples)
    }

    /// The latest packet as the paths alone would have left it.
    pub(super) fn again_without_faults(&mut self, sent: &[Complex32]) -> Result<Vec<Complex32>> {
        self.line.reset();
        self.propagate(sent)
    }

    fn propagate(&mut self, sent: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut padded = Vec::new();
        for samples in sent.chunks(sent.len() / self.line.tx()) {
            padded.resize(padded.len() + self.lead, Complex32::ZERO);
            padded.extend_from_slice(samples);
            padded.resize(padded.len() + self.line.memory() + TAIL, Complex32::ZERO);
        }
        Ok(self.line.apply_vec(&padded)?)
    }

    fn distort(&mut self, samples: &mut [Complex32], rng: &mut Stream) -> Result<()> {
        let rx = self.rx();
        let length = samples.len() / rx;
        if let Some(offset) = &mut self.offset {
            for samples in samples.chunks_mut(length) {
                offset.reset();
                offset.apply(samples)?;
            }
        }
        if let Some(oscillator) = &mut self.oscillator {
            oscillator.reset();
            oscillator.apply(samples, rx, rng)?;
        }
        if let Some(mixer) = &self.impairments.iq_imbalance {
            mixer.apply(samples)?;
            let inverse = mixer.gain().inv();
            samples.iter_mut().for_each(|sample| *sample *= inverse);
        }
        if let Some(converter) = &self.impairments.converter {
            // Its gain is set for the packet, and apart from that for the silence.
            for samples in samples.chunks_mut(length) {
                for part in [0..self.lead, self.lead..length - TAIL, length - TAIL..length] {
                    converter.apply(&mut samples[part])?;
                }
            }
            samples.iter_mut().for_each(|sample| *sample /= self.converter_gain);
        }
        Ok(())
    }
}
