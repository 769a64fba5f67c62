//! Cells of any scale, such as a converter's counts, for estimators that model unit mean power.

use phy_core::special::{from_db, to_db};
use phy_core::{AnyError, Complex32, NoiseVariance};

use super::{Estimate, Slot};
use crate::linalg::{energy, widen};

/// The power of a Rayleigh gain of unit mean lies outside this with the chance 10⁻⁴.
const PLAUSIBLE: std::ops::Range<f64> = 1e-4..16.0;
/// The standard deviations by which a measured power must lie outside.
const DEVIATIONS: f64 = 4.0;
/// Noise that leaves the power this uncertain would hide any channel of unit power.
const HIDDEN: f64 = 100.0;

/// Runs `estimator` on the slot scaled to a channel of unit mean power, and scales its estimate back.
pub(super) fn at_unit_power(
    slot: &Slot<'_>,
    estimate: &mut Estimate,
    estimator: impl FnOnce(&Slot<'_>, &mut Estimate) -> Result<(), AnyError>,
) -> Result<(), AnyError> {
    let power = match slot.channel_power {
        Some(stated) => phy_core::Error::check_range("channel_power", stated, 1e-36..=1e36)?,
        None => implausible_power(slot).unwrap_or(1.0),
    };
    estimate.noise = None;
    estimate.findings = None;
    if power == 1.0 {
        return estimator(slot, estimate);
    }
    let amplitude = power.sqrt() as f32;
    let received: Vec<Complex32> = slot.received.iter().map(|y| y / amplitude).collect();
    let noise = NoiseVariance::new((slot.noise.get() / power).min(1e30))?;
    estimator(&Slot { received: &received, noise, ..*slot }, estimate)?;
    estimate.response.iter_mut().for_each(|gain| *gain *= amplitude);
    if slot.needs_variance {
        for variance in &mut estimate.variance {
            *variance = (*variance * power as f32).min(f32::MAX);
        }
    }
    Ok(())
}

/// The channel's power as the pilots show it, if a channel of unit mean power cannot explain that.
fn implausible_power(slot: &Slot<'_>) -> Option<f64> {
    let cells = slot.received.chunks_exact(slot.grid.cells().len());
    let pilots = cells.flat_map(|cells| cells.iter().zip(slot.grid.cells()));
    let pilots = pilots.filter(|(_, cell)| **cell == phy_ofdm::Cell::Pilot);
    let (count, received) =
        pilots.fold((0.0, 0.0), |(count, sum), (&y, _)| (count + 1.0, sum + widen(y).norm_sqr()));
    if received == 0.0 {
        return None;
    }
    let sent = slot.rx() as f64 * energy(slot.grid.pilots());
    let measured = (received - count * slot.noise.get()) / sent;
    let deviation = f64::sqrt(count) * slot.noise.get() / sent;
    let power = measured.max(deviation);
    let is_high = measured - DEVIATIONS * deviation > PLAUSIBLE.end || deviation > HIDDEN;
    let is_low = power + DEVIATIONS * deviation < PLAUSIBLE.start;
    // Whole decibels let an estimator keep what it has worked out for a noise level.
    (is_high || is_low).then(|| from_db(to_db(power).round().clamp(-360.0, 360.0)))
}
