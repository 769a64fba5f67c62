//! From the carriers of a frame's blocks to the LLRs of its bits.

use chanest::DelayProfile;
use chanest::mimo::{DataAided, Feedback, PilotDesign, PilotEstimator};
use mimo_stbc::{Detector, MimoChannel, Variation};
use phy_core::{Complex32, Llr, NoiseVariance};

use super::soft::SoftMapper;
use super::{MimoEstimator, MimoOfdmConfig};
use crate::Result;
use crate::wimax::squared_error;

/// A frame after the FFT, by block, receiver and carrier.
#[derive(Debug, Clone)]
pub(super) struct Reception {
    pub carriers: Vec<Complex32>,
    /// By block, receiver, transmitter and carrier. Only `perfect` and `mse_db` read it.
    pub truth: Vec<Complex32>,
}

/// Channel estimation and detection.
#[derive(Debug, Clone)]
pub(super) struct Receiver {
    pub design: PilotDesign,
    estimator: MimoEstimator,
    pilot: PilotEstimator,
    aided: Option<(DataAided, SoftMapper)>,
    estimate: Vec<Complex32>,
    detector: Detector,
    inputs: Inputs,
}

/// A frame's data carriers as the detector takes them: by carrier, receiver and transmitter.
#[derive(Debug, Clone)]
struct Inputs {
    rx: usize,
    received: Vec<Complex32>,
    gains: Vec<Complex32>,
}

impl Receiver {
    pub(super) fn new(
        config: &MimoOfdmConfig,
        design: PilotDesign,
        prior: &DelayProfile,
        blocks: usize,
    ) -> Result<Self> {
        let (code, rx, data) = (&config.space_code, config.rx, design.data().len());
        let channel = MimoChannel::new(code, rx, Variation::PerSlot)?;
        let detector = Detector::new(code, config.modulation, channel, config.detector)?;
        let (pilot, aided) = match config.estimator {
            MimoEstimator::LeastSquares | MimoEstimator::Perfect => {
                (PilotEstimator::least_squares(&design), None)
            }
            MimoEstimator::Lmmse => (PilotEstimator::lmmse(&design, prior)?, None),
            MimoEstimator::Iterative => {
                let aided = DataAided::new(&design, prior, Feedback::Extrinsic)?;
                let mapper = SoftMapper::new(code, config.modulation, data);
                (PilotEstimator::lmmse(&design, prior)?, Some((aided, mapper)))
            }
        };
        let zeros = |length| vec![Complex32::ZERO; length];
        Ok(Self {
            estimator: config.estimator,
            pilot,
            aided,
            estimate: zeros(rx * code.tx() * config.fft_size),
            detector,
            inputs: Inputs {
                rx,
                received: zeros(blocks * data * rx),
                gains: zeros(blocks * data * rx * code.tx()),
            },
            design,
        })
    }

    /// Detects with the pilots' estimate, and returns its mean squared error.
    pub(super) fn detect(
        &mut self,
        frame: &Reception,
        noise: NoiseVariance,
        llrs: &mut [Llr],
    ) -> Result<f64> {
        let mut error = 0.0;
        for (block, (carriers, truth)) in self.blocks(frame).enumerate() {
            if self.estimator == MimoEstimator::Perfect {
                self.estimate.copy_from_slice(truth);
            } else {
                self.pilot.estimate(carriers, noise, &mut self.estimate)?;
            }
            error += squared_error(&self.estimate, truth);
            self.inputs.place(block, &self.design, carriers, &self.estimate, |_| 1.0);
        }
        let noise = self.disturbance(noise)?;
        self.detector.demap(&self.inputs.received, &self.inputs.gains, noise, llrs)?;
        Ok(error / frame.truth.len() as f64)
    }

    /// Detects again, with an estimate that also uses what `llrs` say of the data.
    pub(super) fn detect_again(
        &mut self,
        frame: &Reception,
        noise: NoiseVariance,
        llrs: &mut [Llr],
    ) -> Result<Option<f64>> {
        let (blocks, reference) = (self.blocks(frame), self.disturbance(noise)?);
        let Some((aided, mapper)) = &mut self.aided else { return Ok(None) };
        let (size, bits) = (self.design.fft_size(), llrs.len() / blocks.len());
        let power = f64::from(self.design.data_amplitude()).powi(2) / self.design.tx() as f64;
        let mut error = 0.0;
        for (block, ((carriers, truth), llrs)) in blocks.zip(llrs.chunks(bits)).enumerate() {
            aided.estimate(carriers, mapper.map(llrs)?, noise, &mut self.estimate)?;
            error += squared_error(&self.estimate, truth);
            // The estimate's error now differs by carrier, so each is scaled to the same disturbance.
            let weight = |k: usize| {
                let unknown: f32 = aided.error_variances()[k..].iter().step_by(size).sum();
                (reference.get() / (noise.get() + power * f64::from(unknown))).sqrt() as f32
            };
            self.inputs.place(block, &self.design, carriers, &self.estimate, weight);
        }
        self.detector.demap(&self.inputs.received, &self.inputs.gains, reference, llrs)?;
        Ok(Some(error / frame.truth.len() as f64))
    }

    /// The variance that makes the LLRs true probabilities. An error e in the estimate adds e times
    /// the data's power to the noise. Least squares is also larger than the channel's conditional
    /// mean, by 1 + e.
    fn disturbance(&self, noise: NoiseVariance) -> Result<NoiseVariance> {
        let (n0, error) = (noise.get(), self.pilot.mse(noise));
        let leaked = f64::from(self.design.data_amplitude()).powi(2) * error;
        let variance = match self.estimator {
            MimoEstimator::LeastSquares => n0 * (1.0 + error) + leaked,
            MimoEstimator::Lmmse | MimoEstimator::Iterative => n0 + leaked,
            MimoEstimator::Perfect => n0,
        };
        Ok(NoiseVariance::new(variance.min(1e30))?)
    }

    fn blocks<'a>(
        &self,
        frame: &'a Reception,
    ) -> impl ExactSizeIterator<Item = (&'a [Complex32], &'a [Complex32])> + use<'a> {
        let carriers = frame.carriers.chunks(self.inputs.rx * self.design.fft_size());
        carriers.zip(frame.truth.chunks(self.estimate.len()))
    }
}

impl Inputs {
    /// Takes one block's data carriers and their response, both scaled by each carrier's `weight`.
    fn place(
        &mut self,
        block: usize,
        design: &PilotDesign,
        carriers: &[Complex32],
        response: &[Complex32],
        weight: impl Fn(usize) -> f32,
    ) {
        let (size, tx, first) = (design.fft_size(), design.tx(), block * design.data().len());
        let amplitude = design.data_amplitude() / (tx as f32).sqrt();
        let received = self.received[first * self.rx..].chunks_exact_mut(self.rx);
        let gains = self.gains[first * self.rx * tx..].chunks_exact_mut(self.rx * tx);
        for ((&k, received), gains) in design.data().iter().zip(received).zip(gains) {
            let weight = weight(k);
            received.iter_mut().enumerate().for_each(|(r, y)| *y = carriers[r * size + k] * weight);
            gains
                .iter_mut()
                .enumerate()
                .for_each(|(pair, h)| *h = response[pair * size + k] * (weight * amplitude));
        }
    }
}
