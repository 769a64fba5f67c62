//! Hard decisions, as the LLRs of a binary symmetric channel.

use mimo_stbc::Output;
use phy_core::{AnyError, Bit, Llr, NoiseVariance, Seed};
use phy_modem::{FlatReceiver, Frames, Receiver};

use crate::{Frame, ModemTransport, Result, Transport};

/// A receiver of hard decisions that is told their crossover probability p, so that it can give
/// them the magnitude ln((1 − p)/p) which exact decoders need.
#[derive(Debug, Clone)]
pub(super) struct HardDecisions {
    slicer: FlatReceiver,
    /// The same link with exact LLRs, planned for frames of the same length.
    exact: ModemTransport,
    /// The magnitude at the last noise for which it was needed.
    magnitude: Option<(NoiseVariance, f32)>,
}

impl HardDecisions {
    pub(super) fn new(slicer: FlatReceiver, exact: ModemTransport) -> Self {
        Self { slicer, exact, magnitude: None }
    }

    /// It takes p as the mean that exact LLRs imply, over a fixed draw of at least 2¹⁶ bits.
    fn magnitude(&mut self, noise: NoiseVariance, n: usize) -> Result<f32> {
        if let Some((_, magnitude)) = self.magnitude.filter(|(known, _)| *known == noise) {
            return Ok(magnitude);
        }
        let mut rng = Seed::new(0).stream(0);
        let mut llrs = vec![Llr::ERASURE; n];
        let frames = (1usize << 16).div_ceil(n);
        let mut errors = 0.0;
        for _ in 0..frames {
            let bits = Bit::random_vec(n, &mut rng);
            self.exact.transmit(&bits, Frame::new(noise, &mut llrs), &mut rng)?;
            errors += llrs.iter().map(|llr| llr.error_probability()).sum::<f64>();
        }
        let crossover = (errors / (frames * n) as f64).clamp(1e-6, 0.45);
        let magnitude = (crossover.recip() - 1.0).ln() as f32;
        self.magnitude = Some((noise, magnitude));
        Ok(magnitude)
    }
}

impl Receiver for HardDecisions {
    fn receive(&mut self, frames: Frames<'_>) -> Result<(), AnyError> {
        let bits = frames.bits()?;
        self.slicer.receive(Frames::new(frames.signals, frames.llrs))?;
        for (signal, llrs) in frames.signals.iter().zip(frames.llrs.chunks_mut(bits)) {
            let magnitude = self.magnitude(signal.noise.unwrap_or(NoiseVariance::ZERO), bits)?;
            llrs.iter_mut().for_each(|llr| llr.0 *= magnitude);
        }
        Ok(())
    }

    fn needs_response(&self) -> bool {
        true
    }

    fn output(&self) -> Output {
        Output::Hard
    }
}
