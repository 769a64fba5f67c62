use std::ops::Range;

use phy_core::{Efficiency, EsN0, Stream};

use super::Doubt;
use crate::LinkError;

/// A link whose only randomness, once a message is sent, is a vector of unit Gaussian draws.
///
/// The receiver is a black box. What it decides must depend only on the frame and the SNR: not on
/// the other frames of the call, nor on earlier calls.
pub trait GaussianLink {
    /// What the link keeps of a transmission, such as the message and its symbols.
    type Sent;

    /// Es/Eb, which converts between `ebn0_db` and `snr_db`.
    fn efficiency(&self) -> Efficiency;

    /// The information bits in a frame.
    fn bits(&self) -> usize;

    /// The real Gaussian draws in a frame: those of its noise, and then any of its [`fading`](Self::fading).
    fn draws(&self) -> usize;

    /// Describes the last draws of a frame, which make its channel. By default there are none. A link
    /// with fading is sampled in its deep fades, and is not asked for its error events.
    fn fading(&self) -> &[FadingDraw] {
        &[]
    }

    /// Sends a random message.
    ///
    /// # Errors
    ///
    /// Any fault of the link, which ends the run.
    fn send(&mut self, rng: &mut Stream) -> Result<Self::Sent, LinkError>;

    /// Scales each frame's noise to the SNR, receives the frame, and writes its wrong bits.
    ///
    /// # Errors
    ///
    /// Any fault of the link, which ends the run.
    fn receive(
        &mut self,
        snr: EsN0,
        frames: &[NoisyFrame<Self::Sent>],
        bit_errors: &mut [u64],
    ) -> Result<(), LinkError>;

    /// Lists the known error events of a transmission, such as its near codewords. By default there
    /// are none. The list need not be complete, and an entry that causes no errors costs only time.
    fn error_events(&self, _sent: &Self::Sent, _snr: EsN0, _events: &mut ErrorEvents) {}

    /// The kinds of failure that it may have and that nothing aims at: [`Doubt::FloorNotSought`] and
    /// [`Doubt::MessageNotSought`]. A point shows them where they may matter.
    fn blind_spots(&self) -> Vec<Doubt> {
        Vec::new()
    }

    /// The SNR at which the best code of its size would have this frame error rate, if that is known.
    fn limit(&self, _fer: f64) -> Option<EsN0> {
        None
    }

    /// About how many bytes a clone needs while it runs, if that is much.
    fn memory(&self) -> u64 {
        0
    }
}

/// One real Gaussian draw z of a channel. The channel's energy should be about Σ power·(z − null)², as
/// it is for its Karhunen–Loève modes. Other values cost time, but do not bias an estimate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FadingDraw {
    /// Its mean share of the channel's power, on any scale.
    pub power: f64,
    /// The value at which it cancels its part of a line of sight, or else 0.
    pub null: f64,
}

impl FadingDraw {
    /// A draw with no line of sight.
    pub fn new(power: f64) -> Self {
        Self { power, null: 0.0 }
    }

    /// Sets the value that cancels the line of sight.
    #[must_use]
    pub fn with_null(self, null: f64) -> Self {
        Self { null, ..self }
    }

    pub(super) fn check(&self) -> phy_core::Result<()> {
        phy_core::Error::check_range("the power of a fading draw", self.power, 0.0..=1e100)?;
        phy_core::Error::check_range("the null of a fading draw", self.null, -1e30..=1e30).map(drop)
    }
}

/// A transmission and its noise.
#[derive(Debug)]
#[non_exhaustive]
pub struct NoisyFrame<'a, S> {
    /// What was sent.
    pub sent: &'a S,
    /// The draws, at unit variance. Any of the fading come last.
    pub noise: &'a [f32],
}

/// Directions in which noise is known to cause errors.
#[derive(Debug, Default)]
pub struct ErrorEvents {
    pub(super) events: Vec<Direction>,
    /// The nonzero entries of each event's unit vector, back to back.
    entries: Vec<(usize, f32)>,
}

#[derive(Debug)]
pub(super) struct Direction {
    pub class: usize,
    /// The length of the shift, in standard deviations.
    pub distance: f64,
    entries: Range<usize>,
}

impl ErrorEvents {
    /// The most classes.
    pub const MAX_CLASSES: usize = 64;

    /// Adds an event by the noise that takes the frame halfway to the wrong word: each draw's
    /// position, once, with its value.
    ///
    /// The sampler measures how much of that shift the decoder withstands for each `class`, so give
    /// like events one class, such as the codewords of a weight. Numbers from
    /// [`MAX_CLASSES`](Self::MAX_CLASSES) on share the last class. A shift of no length is left out.
    pub fn push(&mut self, class: usize, shift: impl IntoIterator<Item = (usize, f32)>) {
        let start = self.entries.len();
        // A nested iterator is much faster from within than through `extend`.
        shift.into_iter().for_each(|entry| self.entries.push(entry));
        let added = &mut self.entries[start..];
        let distance = added.iter().map(|&(_, x)| f64::from(x).powi(2)).sum::<f64>().sqrt();
        if distance == 0.0 {
            return self.entries.truncate(start);
        }
        added.iter_mut().for_each(|(_, x)| *x /= distance as f32);
        let class = class.min(Self::MAX_CLASSES - 1);
        self.events.push(Direction { class, distance, entries: start..self.entries.len() });
    }

    pub(super) fn check(&self, draws: usize) -> Result<(), LinkError> {
        match self.entries.iter().find(|&&(place, x)| place >= draws || !x.is_finite()) {
            Some((place, x)) => {
                Err(format!("an error event has {x} at draw {place} of {draws}").into())
            }
            None => Ok(()),
        }
    }

    /// The components of several frames' noise along an event. `noise` has their values of each draw side by side.
    #[inline(always)]
    pub(super) fn projections<const N: usize>(
        &self,
        event: &Direction,
        noise: &[[f32; N]],
    ) -> [f32; N] {
        let mut sums = [0.0; N];
        for &(place, x) in &self.entries[event.entries.clone()] {
            sums.iter_mut().zip(&noise[place]).for_each(|(sum, draw)| *sum += draw * x);
        }
        sums
    }

    /// Sets the noise's component along an event, and keeps the rest.
    pub(super) fn set_projection(&self, event: &Direction, noise: &mut [f32], value: f64) {
        let [present] = self.projections::<1>(event, noise.as_chunks().0);
        let change = (value - f64::from(present)) as f32;
        for &(place, x) in &self.entries[event.entries.clone()] {
            noise[place] += change * x;
        }
    }
}
