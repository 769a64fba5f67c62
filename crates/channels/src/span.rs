//! The pieces of time over which a gain is one polynomial.

use std::f32::consts::TAU;

use crate::Result;

const MAX_SAMPLES: f64 = 4096.0;

/// So many samples that the fastest wave turns at most 1/16 rad either side of their centre. A
/// quadratic then has an error below −87 dB.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Span(u64);

impl Span {
    /// That of gains which never change.
    pub(crate) const ENDLESS: Self = Self(u64::MAX);

    pub(crate) fn new(doppler_hz: f64, sample_rate: f64) -> Result<Self> {
        phy_core::Error::check_range("doppler_hz", doppler_hz, 0.0..=sample_rate / 2.0)?;
        let turns = doppler_hz.abs() / sample_rate;
        let samples = (0.125 / (f64::from(TAU) * turns)).clamp(1.0, MAX_SAMPLES) as u64;
        // Whole tiles of the filter, where the span allows it.
        Ok(Self(if samples >= 32 { samples / 32 * 32 } else { samples }))
    }

    pub(crate) fn samples(self) -> u64 {
        self.0
    }

    /// The number of the span that holds `time`.
    pub(crate) fn index(self, time: u64) -> u64 {
        if self == Self::ENDLESS { 0 } else { time / self.0 }
    }

    /// The samples from the centre of its span to `time`, and from `time` to the span's end.
    pub(crate) fn place(self, time: u64) -> (f32, u64) {
        let into = time % self.0;
        (into as f32 - (self.0 - 1) as f32 / 2.0, self.0 - into)
    }

    /// The number of coefficients in a gain's polynomial.
    pub(crate) fn orders(self) -> usize {
        if self == Self::ENDLESS { 1 } else { 3 }
    }
}
