use crate::jakes::PERIODS_PER_BANK;
use crate::{Correlation, Delays, Profile};

/// How the gains of the paths change with time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Fading {
    /// The gains are exactly Gaussian, and constant from one draw to the next.
    Block,
    /// The gains change from sample to sample, with the autocorrelation J₀(2π·f·τ).
    ///
    /// Each is a sum of 64 waves of equal power, with random phases and evenly spread angles, so
    /// that one long draw has the right power and spectrum. Deep fades are 0.8% rarer than
    /// Rayleigh's. A line of sight is shifted by 0.7·f, as in TR 38.901.
    ///
    /// The mean over draws is J₀ at every lag. Within one draw it holds for lags of up to 16 Doppler
    /// periods, and [`DelayLineConfig::with_longest_lag`] widens that.
    Jakes {
        /// The largest Doppler shift f, at most half the sample rate.
        doppler_hz: f64,
    },
}

/// What a [`DelayLine`](crate::DelayLine) models. Making the line checks it.
///
/// ```
/// use channels::{Correlation, DelayLine, DelayLineConfig, Delays, Fading, StandardProfile};
/// let config = DelayLineConfig::new(StandardProfile::Eva.profile(), 7.68e6)
///     .with_delays(Delays::FRACTIONAL)
///     .with_fading(Fading::Jakes { doppler_hz: 70.0 })
///     .with_antennas(Correlation::exponential(2, 0.3)?, Correlation::independent(4)?);
/// assert_eq!(DelayLine::new(&config)?.rx(), 4);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DelayLineConfig {
    /// The paths.
    pub profile: Profile,
    /// Samples a second.
    pub sample_rate: f64,
    /// How delays between samples are realised.
    pub delays: Delays,
    /// How the gains change.
    pub fading: Fading,
    /// The transmit antennas.
    pub tx: Correlation,
    /// The receive antennas.
    pub rx: Correlation,
    /// The longest lag, in Doppler periods, at which one draw of [`Fading::Jakes`] must follow J₀.
    /// It is at most 4096. Each 16 periods cost 64 waves.
    pub longest_lag: f64,
}

impl DelayLineConfig {
    /// Rounded delays, block fading, and one antenna at each end.
    pub fn new(profile: Profile, sample_rate: f64) -> Self {
        Self {
            profile,
            sample_rate,
            delays: Delays::Rounded,
            fading: Fading::Block,
            tx: Correlation::SINGLE,
            rx: Correlation::SINGLE,
            longest_lag: PERIODS_PER_BANK,
        }
    }

    /// Sets the longest lag, in Doppler periods, at which one draw must follow J₀.
    #[must_use]
    pub fn with_longest_lag(self, longest_lag: f64) -> Self {
        Self { longest_lag, ..self }
    }

    /// Sets how delays between samples are realised.
    #[must_use]
    pub fn with_delays(self, delays: Delays) -> Self {
        Self { delays, ..self }
    }

    /// Sets how the gains change.
    #[must_use]
    pub fn with_fading(self, fading: Fading) -> Self {
        Self { fading, ..self }
    }

    /// Sets the antennas. The correlation shapes the scattered waves; a line of sight reaches
    /// every pair of antennas with the same phase.
    #[must_use]
    pub fn with_antennas(self, tx: Correlation, rx: Correlation) -> Self {
        Self { tx, rx, ..self }
    }
}
