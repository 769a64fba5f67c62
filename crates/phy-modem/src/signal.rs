//! A frame on its way from a transmitter to a receiver.

use phy_core::{Complex32, NoiseVariance};

use crate::DeferredResponse;

/// One frame at the antennas, with what a simulation can tell a receiver about it.
///
/// A radio has only the `samples`, and from them the `cells`. The rest is side information, which
/// may be missing.
///
/// ```
/// let signal = phy_modem::Signal::from_cells(vec![phy_core::Complex32::ONE; 4]);
/// assert!(signal.noise.is_none() && signal.response.is_empty());
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    /// In the order that the [`Format`](crate::Format) gives.
    pub cells: Vec<Complex32>,
    /// By antenna and time, with the prefixes. It is empty unless a part works on samples.
    pub samples: Vec<Complex32>,
    /// The channel's true gains, or empty if they are not told.
    ///
    /// In OFDM they go by slot, receive antenna, transmit antenna, symbol and carrier. In a flat
    /// format they go by channel use, receive antenna and transmit antenna.
    pub response: Vec<Complex32>,
    /// What stands for a `response` that would be very large, if the receiver takes it.
    #[doc(hidden)]
    pub deferred_response: Option<DeferredResponse>,
    /// The true variance of the noise in a cell, if it is told.
    pub noise: Option<NoiseVariance>,
}

impl Signal {
    /// Cells with no side information.
    pub fn from_cells(cells: Vec<Complex32>) -> Self {
        Self { cells, ..Self::default() }
    }

    /// Tells the receiver the noise.
    #[must_use]
    pub fn with_noise(self, noise: NoiseVariance) -> Self {
        Self { noise: Some(noise), ..self }
    }

    /// Tells the receiver the channel's gains.
    #[must_use]
    pub fn with_response(self, response: Vec<Complex32>) -> Self {
        Self { response, ..self }
    }

    /// The noise, for a receiver that cannot do without it.
    pub(crate) fn told_noise(&self) -> phy_core::Result<NoiseVariance> {
        let allowed = "given, as this receiver does not measure it; the adaptive estimator does";
        self.noise.ok_or_else(|| phy_core::Error::invalid("the signal's noise", "none", allowed))
    }
}

/// The form of a [`Signal`] that a part works on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Domain {
    /// `cells`: after the receiver's FFT, or before the transmitter's.
    #[default]
    Cells,
    /// `samples`: the waveform in time.
    Samples,
}

phy_core::named!(Domain, "domain", "cells" => Cells, "samples" => Samples);
