//! One population's use of a link: its random draws, and the count of its decodes.

use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};

use phy_core::{EsN0, Gaussian, Stream};

use super::{ErrorEvents, FadingDraw, GaussianLink, NoisyFrame};
use crate::points::Axis;
use crate::{Error, LinkError};

/// Why a population did not reach its end.
pub(super) enum Abort {
    /// The run was stopped.
    Halted,
    Failed(Error),
}

impl From<Error> for Abort {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<LinkError> for Abort {
    fn from(error: LinkError) -> Self {
        Self::Failed(Error::Link(error))
    }
}

/// A transmission, which copies of a frame share, and its noise.
pub(super) struct Frame<S> {
    pub sent: Rc<S>,
    pub noise: Vec<f32>,
}

impl<S> Clone for Frame<S> {
    fn clone(&self) -> Self {
        Self { sent: self.sent.clone(), noise: self.noise.clone() }
    }
}

pub(super) struct Trials<'a, L> {
    link: &'a mut L,
    axis: Axis,
    halted: &'a AtomicBool,
    gaussian: Gaussian,
    pub rng: Stream,
    pub decodes: u64,
}

impl<'a, L: GaussianLink> Trials<'a, L> {
    pub(super) fn new(
        link: &'a mut L,
        axis: Axis,
        mut rng: Stream,
        halted: &'a AtomicBool,
    ) -> Self {
        Self { link, axis, halted, gaussian: Gaussian::new(&mut rng), rng, decodes: 0 }
    }

    pub(super) fn bits(&self) -> f64 {
        self.link.bits() as f64
    }

    pub(super) fn fading(&self) -> &[FadingDraw] {
        self.link.fading()
    }

    /// The draws of a frame that come before those of its fading.
    pub(super) fn noise_draws(&self) -> usize {
        self.link.draws() - self.link.fading().len()
    }

    /// Overwrites `draws` with unit Gaussians.
    pub(super) fn fill(&mut self, draws: &mut [f32]) {
        self.gaussian.fill(draws, 1.0);
    }

    pub(super) fn send(&mut self) -> Result<Rc<L::Sent>, Abort> {
        Ok(Rc::new(self.link.send(&mut self.rng)?))
    }

    /// The transmission with new noise.
    pub(super) fn frame(&mut self, sent: Rc<L::Sent>) -> Frame<L::Sent> {
        let mut noise = vec![0.0; self.link.draws()];
        self.fill(&mut noise);
        Frame { sent, noise }
    }

    /// Frames as the channel makes them, each with its own message.
    pub(super) fn random_frames(&mut self, count: usize) -> Result<Vec<Frame<L::Sent>>, Abort> {
        (0..count).map(|_| self.send().map(|sent| self.frame(sent))).collect()
    }

    /// Sets `near` to the frame with the noise √(1 − β²)·z + β·ξ, which is as Gaussian as z is.
    pub(super) fn perturb_noise(
        &mut self,
        frame: &Frame<L::Sent>,
        beta: f32,
        near: &mut Frame<L::Sent>,
    ) {
        let kept = (1.0 - beta * beta).sqrt();
        near.sent = frame.sent.clone();
        let (noise, fading) = near.noise.split_at_mut(self.noise_draws());
        self.gaussian.fill(noise, beta);
        noise.iter_mut().zip(&frame.noise).for_each(|(new, old)| *new += kept * old);
        fading.copy_from_slice(&frame.noise[noise.len()..]);
    }

    /// The wrong bits of each frame, at a point of the swept axis.
    pub(super) fn decode(&mut self, db: f64, frames: &[Frame<L::Sent>]) -> Result<Vec<u64>, Abort> {
        if self.halted.load(Ordering::Relaxed) {
            return Err(Abort::Halted);
        }
        if frames.is_empty() {
            return Ok(Vec::new());
        }
        let borrowed: Vec<_> = frames
            .iter()
            .map(|frame| NoisyFrame { sent: &*frame.sent, noise: &frame.noise })
            .collect();
        let mut bit_errors = vec![0; frames.len()];
        self.link.receive(self.snr(db)?, &borrowed, &mut bit_errors)?;
        self.decodes += frames.len() as u64;
        let bits = self.link.bits() as u64;
        match bit_errors.iter().find(|&&errors| errors > bits) {
            Some(errors) => {
                Err(LinkError::from(format!("it counted {errors} errors in {bits} bits")).into())
            }
            None => Ok(bit_errors),
        }
    }

    pub(super) fn error_events(&self, sent: &L::Sent, db: f64) -> Result<ErrorEvents, Abort> {
        let mut events = ErrorEvents::default();
        self.link.error_events(sent, self.snr(db)?, &mut events);
        events.check(self.link.draws())?;
        Ok(events)
    }

    fn snr(&self, db: f64) -> crate::Result<EsN0> {
        self.axis.snr(db, self.link.efficiency())
    }
}

/// The frames with a wrong bit.
pub(super) fn failures(bit_errors: &[u64]) -> usize {
    bit_errors.iter().filter(|&&errors| errors > 0).count()
}
