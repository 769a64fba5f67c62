//! Draws that a caller chooses in place of random ones, as the estimation of rare errors does.

use phy_core::Complex32;

use super::retransmission::start_of;

/// What a [`Medium`](super::Medium) is used for while one draw of its fading lasts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct FadingSchedule {
    /// The cells of a frame at each antenna.
    pub cells: usize,
    /// The most transmissions that meet this draw.
    pub transmissions: usize,
    /// The slots from the start of one to that of the next.
    interval: u64,
}

impl FadingSchedule {
    /// One frame, with so many cells at each antenna.
    pub fn new(cells: usize) -> Self {
        Self { cells, transmissions: 1, interval: 1 }
    }

    pub(crate) fn repeated(self, transmissions: usize, interval: u64) -> Self {
        Self { transmissions, interval, ..self }
    }

    /// The [start](super::Retransmission::start) of each transmission, if each has `slots`.
    pub fn starts(&self, slots: usize) -> impl Iterator<Item = u64> {
        (0..self.transmissions as u64).map(move |number| start_of(number, self.interval, slots))
    }
}

/// The chosen draws of one frame.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Steered<'a> {
    /// Real unit Gaussians, for the noise and any other disturbance.
    pub noise: &'a [f32],
    /// The weight of each mode of the fading.
    pub weights: &'a [Complex32],
    /// How many of the former have been asked for.
    pub taken: usize,
}

impl<'a> Steered<'a> {
    pub(crate) fn new(noise: &'a [f32], weights: &'a [Complex32]) -> Self {
        Self { noise, weights, taken: 0 }
    }

    /// Adds the next draws to `values`, as far as there are any.
    pub(super) fn add(&mut self, values: &mut [f32], deviation: f32) {
        let draws = self.noise.get(self.taken..).unwrap_or_default();
        phy_core::vectorize!(_ => for (value, draw) in values.iter_mut().zip(draws) {
            *value += deviation * draw;
        });
        self.taken += values.len();
    }

    /// Refuses a medium that has asked for more than it did when its draws were counted. Real BPSK of
    /// an odd length has no draw for the half of a cell that it leaves empty.
    pub(crate) fn check(&self) -> phy_core::Result<()> {
        let most = self.noise.len() + 1;
        phy_core::Error::check_range("the medium's draws of noise", self.taken, 0..=most).map(drop)
    }
}
