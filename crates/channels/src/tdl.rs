//! The tapped delay line's own fading, as a model among the others.

use phy_core::{AnyError, Complex32, Rng, Seed};

use crate::gains::Gains;
use crate::profile::check_sample_rate;
use crate::{DelayLineConfig, Fading, Mode, PathModel, Profile, Result, Window};

/// The independent Rayleigh or Rician paths of a [`DelayLineConfig`], as a [`PathModel`].
///
/// ```
/// use channels::{DelayLineConfig, PathModel, StandardProfile, Tdl};
/// let model = Tdl::new(&DelayLineConfig::new(StandardProfile::Tdlc300.profile(), 30.72e6))?;
/// assert_eq!(model.delays().len(), 12);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Tdl {
    config: DelayLineConfig,
    gains: Gains,
}

impl Tdl {
    /// The model, with a fixed first draw. The config's way of realising delays plays no part.
    ///
    /// # Errors
    /// The sample rate, the Doppler shift or the longest lag is out of range, or there are over 2²⁰
    /// gains.
    pub fn new(config: &DelayLineConfig) -> Result<Self> {
        check_sample_rate(config.sample_rate)?;
        let mut gains = Gains::new(config.profile.paths(), config)?;
        gains.draw(&mut Seed::new(0).stream(0));
        Ok(Self { config: config.clone(), gains })
    }
}

impl PathModel for Tdl {
    fn tx(&self) -> usize {
        self.config.tx.antennas()
    }

    fn rx(&self) -> usize {
        self.config.rx.antennas()
    }

    fn profile(&self) -> &Profile {
        &self.config.profile
    }

    fn max_doppler_hz(&self) -> f64 {
        match self.config.fading {
            Fading::Block => 0.0,
            Fading::Jakes { doppler_hz } => doppler_hz,
        }
    }

    fn draw(&mut self, rng: &mut dyn Rng) {
        self.gains.draw(rng);
    }

    fn plan_modes(&mut self, window: &Window) -> Option<Vec<Mode>> {
        let delays = self.delays();
        Some(self.gains.plan_modes(window, &delays, self.config.sample_rate))
    }

    fn steer(&mut self, weights: &[Complex32], rng: &mut dyn Rng) -> Result<(), AnyError> {
        Ok(self.gains.steer(weights, rng)?)
    }

    fn gains(&mut self, seconds: f64, gains: &mut [Complex32]) -> Result<(), AnyError> {
        let span = self.gains.span();
        let count = self.gains.terms().len() / span.orders();
        phy_core::Error::check_length("gains", gains.len(), count)?;
        let time = seconds * self.config.sample_rate;
        // The first span's parabola starts half a sample before time 0.
        phy_core::Error::check_range("time in samples", time, -1.0..=1e18)?;
        let sample = time.round() as u64;
        self.gains.seek(sample);
        let terms = self.gains.terms();
        gains.copy_from_slice(&terms[..count]);
        if span.orders() > 1 {
            let t = span.place(sample).0 + (time - sample as f64) as f32;
            let (slopes, bends) = terms[count..].split_at(count);
            for (gain, (slope, bend)) in gains.iter_mut().zip(slopes.iter().zip(bends)) {
                *gain += (slope + bend * t) * t;
            }
        }
        Ok(())
    }
}
