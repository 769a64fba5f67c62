use phy_core::NoiseVariance;

use super::model::Model;
use super::plan::Plan;
use crate::Result;

/// What an estimator has learnt of the channel from one slot, for a receiver to report.
///
/// The values describe this slot and not the long run. Paths that are closer than the band resolves
/// may count as one, and a motion that the noise hides is reported as 0.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Findings {
    /// The variance of noise and interference in a cell. It is held at 10³⁰ if it is larger.
    pub noise: NoiseVariance,
    /// The mean of |H|² over all antenna pairs.
    pub signal_power: f64,
    /// The paths' mean delay in samples, which is negative if the FFT's window is late.
    pub mean_delay: f64,
    /// The rms delay spread in samples.
    pub delay_spread: f64,
    /// The largest Doppler shift of a Jakes spectrum, in cycles a symbol. Divide it by the seconds
    /// of a symbol with its prefix to get hertz. It takes pilots in two symbols or more.
    pub doppler: Option<f64>,
    /// The frequency offset in cycles a symbol. It takes pilots in two symbols or more.
    pub frequency_offset: Option<f64>,
}

impl Findings {
    pub(super) fn of(plan: &Plan, model: &Model) -> Result<Self> {
        let samples_per_step = plan.fft_size as f64 / plan.partitions[model.partition].size as f64;
        let prior = &model.prior;
        let (mean, spread) = prior.moments();
        let sees_motion = plan.dopplers.len() > 1;
        Ok(Self {
            noise: NoiseVariance::new((prior.noise * model.received_power).min(1e30))?,
            signal_power: prior.power * model.gain.powi(2),
            mean_delay: mean * samples_per_step,
            delay_spread: spread * samples_per_step,
            doppler: sees_motion.then_some(plan.dopplers[model.motion.doppler]),
            frequency_offset: sees_motion.then_some(model.motion.offset),
        })
    }

    pub(super) fn of_silence(noise: NoiseVariance) -> Self {
        Self {
            noise,
            signal_power: 0.0,
            mean_delay: 0.0,
            delay_spread: 0.0,
            doppler: None,
            frequency_offset: None,
        }
    }
}
