//! What a radio's own circuits do to its signal.
//!
//! Bussgang's theorem splits what a nonlinearity makes of a Gaussian input x into α·x and a distortion
//! that is uncorrelated with x. [`Amplifier`] and [`Converter`] state both.

mod amplifier;
mod converter;
mod iq;
mod phase_noise;

pub use self::amplifier::Amplifier;
pub use self::converter::Converter;
pub use self::iq::IqImbalance;
pub use self::phase_noise::PhaseNoise;

/// A memoryless part's effect on a Gaussian input, by Bussgang's theorem.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Bussgang {
    /// α, the factor on the input.
    pub gain: f64,
    /// The power of the distortion over that of α·x.
    pub distortion: f64,
}

impl Bussgang {
    /// From E[x*·y] and E|y|², for an input of unit power.
    fn new(gain: f64, output_power: f64) -> Self {
        Self { gain, distortion: (output_power / (gain * gain) - 1.0).max(0.0) }
    }
}
