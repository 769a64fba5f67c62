//! The law of an estimator that is told nothing.

use phy_core::laws::{Violation, check};
use phy_core::special::to_db;
use phy_core::{AnyError, Complex32, NoiseVariance};
use phy_ofdm::ResourceGrid;
use proptest::prelude::Just;

use super::{Batch, Trial, is_positive};
use crate::linalg::{energy, widen};
use crate::slot::{Estimate, Slot, SlotEstimator, Statistics};

/// The noise that is found may be off by this factor: 1.5 dB.
const NOISE_FACTOR: f64 = 1.41;
/// Powers of two near 10⁻¹⁵ and 10¹⁵, which round nothing.
const SCALES: [f32; 2] = [1.0 / (1u64 << 50) as f32, (1u64 << 50) as f32];
/// The slots that are estimated again under each change.
const REPEATED: usize = 4;

/// The estimate does not depend on [`Slot::noise`], [`Slot::truth`] or [`Slot::channel_power`], nor
/// on earlier slots. It follows the cells' scale from 10⁻¹⁵ to 10¹⁵, and is finite for zeros. The mean of
/// [`Estimate::noise`] is the noise, within 1.5 dB and three standard errors.
///
/// # Errors
/// The first of these that fails.
pub fn needs_to_be_told_nothing(
    estimator: &mut dyn SlotEstimator,
    grid: &ResourceGrid,
    statistics: &Statistics,
) -> Result<(), Violation> {
    for snr_db in [5, 25] {
        check(
            "it needs to be told nothing",
            1,
            Just(Trial { snr_db, rx: 2, scale: 1.0 }),
            |trial| {
                let batch = Batch::draw(grid, statistics, trial)?;
                let mut estimates = Vec::new();
                for (received, truth) in &batch.slots {
                    let slot =
                        Slot { truth: Some(truth), ..Slot::new(grid, received, batch.noise)? };
                    estimates.push(estimate(estimator, &slot)?);
                }
                finds_noise(&estimates, batch.noise)?;
                for ((received, _), expected) in batch.slots.iter().zip(&estimates).take(REPEATED) {
                    let slot = Slot::new(grid, received, NoiseVariance::new(1e3)?)?;
                    if estimate(estimator, &Slot { channel_power: Some(1e-3), ..slot })?
                        != *expected
                    {
                        return Err(
                            "its estimate depends on what it is told, or on earlier slots".into()
                        );
                    }
                    for scale in SCALES.into_iter().chain([0.0]) {
                        follows_scale(estimator, &slot, expected, scale)?;
                    }
                }
                Ok(())
            },
        )?;
    }
    Ok(())
}

fn estimate(estimator: &mut dyn SlotEstimator, slot: &Slot<'_>) -> Result<Estimate, AnyError> {
    let mut estimate = Estimate::new(slot.grid, slot.rx());
    estimator.estimate(slot, &mut estimate)?;
    phy_core::Error::check_finite("response", &estimate.response)?;
    phy_core::Error::check_finite_real("variance", &estimate.variance)?;
    Ok(estimate)
}

fn noise_of(estimate: &Estimate) -> Result<f64, AnyError> {
    Ok(estimate.noise.ok_or("it reports no noise")?.get())
}

fn finds_noise(estimates: &[Estimate], noise: NoiseVariance) -> Result<(), AnyError> {
    let ratio = |estimate: &Estimate| Ok(noise_of(estimate)? / noise.get());
    let ratios: Vec<f64> = estimates.iter().map(ratio).collect::<Result<_, AnyError>>()?;
    let is_high = is_positive(ratios.iter().map(|ratio| ratio - NOISE_FACTOR));
    let is_low = is_positive(ratios.iter().map(|ratio| NOISE_FACTOR.recip() - ratio));
    if is_high || is_low {
        let error_db = to_db(ratios.iter().sum::<f64>() / ratios.len() as f64);
        return Err(format!("the noise that it finds is off by {error_db:.1} dB").into());
    }
    Ok(())
}

fn follows_scale(
    estimator: &mut dyn SlotEstimator,
    slot: &Slot<'_>,
    expected: &Estimate,
    scale: f32,
) -> Result<(), AnyError> {
    let received: Vec<Complex32> = slot.received.iter().map(|y| y * scale).collect();
    let found = estimate(estimator, &Slot { received: &received, ..*slot })?;
    if scale == 0.0 {
        return Ok(());
    }
    let pairs = found.response.iter().zip(&expected.response);
    let distance: f64 = pairs.map(|(a, b)| widen(a * scale.recip() - b).norm_sqr()).sum();
    let noise_ratio = noise_of(&found)? / f64::from(scale).powi(2) / noise_of(expected)?;
    if distance > 1e-6 * energy(&expected.response) || (noise_ratio - 1.0).abs() > 0.01 {
        return Err(format!("its estimate does not follow a scale of {scale:e}").into());
    }
    Ok(())
}
