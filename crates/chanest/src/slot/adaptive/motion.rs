//! The frequency offset and the Doppler spread.

use phy_core::Complex64;

use super::observations::Observations;
use super::partition::{Partition, Plan};
use super::window::Periodogram;
use super::zeroed;
use crate::fourier::Fourier;

/// The offset is measured on at most so many delays, down to this share of the strongest's power.
const MAX_DELAYS: usize = 8;
const WEAKEST: f64 = 0.1;
/// The first pass over the Doppler shifts takes steps of so many.
const COARSE_STEP: usize = 8;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Motion {
    /// An index into the plan's Doppler shifts.
    pub doppler: usize,
    /// In cycles a symbol.
    pub offset: f64,
}

impl Motion {
    /// The log of its prior odds against a still channel. Fading can pass for an offset, as one path
    /// shows no difference over two symbols, so an offset must earn its place.
    fn ln_odds(self, plan: &Plan) -> f64 {
        let cycles = |shift: f64| shift * plan.symbols as f64;
        let of_doppler = match self.doppler {
            0 => 0.0,
            index => 1.0 + (cycles(plan.dopplers[index]) / 0.5).powi(2),
        };
        let of_offset = match self.offset {
            0.0 => 0.0,
            offset => 3.0 + 2.0 * (cycles(offset) / 0.2).powi(2).ln_1p(),
        };
        -of_doppler - of_offset
    }

    /// The likeliest motion, with no offset or with this one. `evidence` is a log-likelihood.
    pub(super) fn likeliest(
        plan: &Plan,
        offset: f64,
        mut evidence: impl FnMut(Self) -> f64,
    ) -> Self {
        if plan.gap.is_none() {
            return Self::default();
        }
        let mut with_offset = |offset: f64| {
            let (doppler, score) = maximise(plan.dopplers.len(), |doppler| {
                let motion = Self { doppler, offset };
                evidence(motion) + motion.ln_odds(plan)
            });
            (Self { doppler, offset }, score)
        };
        let (without, with) = (with_offset(0.0), with_offset(offset));
        if with.1 > without.1 { with.0 } else { without.0 }
    }
}

/// The largest value of a function that is flat or rising, and then falls, with its index.
fn maximise(count: usize, mut value: impl FnMut(usize) -> f64) -> (usize, f64) {
    let still = (0, value(0));
    let mut best = (0, f64::NEG_INFINITY);
    for index in (COARSE_STEP..count).step_by(COARSE_STEP) {
        let found = value(index);
        if found > best.1 {
            best = (index, found);
        } else if found < best.1 - 2.0 {
            break;
        }
    }
    for step in [COARSE_STEP / 2, COARSE_STEP / 4, COARSE_STEP / 8] {
        let neighbours = [best.0 + step, best.0.saturating_sub(step)];
        for index in neighbours.into_iter().filter(|index| (1..count).contains(index)) {
            let found = value(index);
            if found > best.1 {
                best = (index, found);
                break;
            }
        }
    }
    if best.1 > still.1 { best } else { still }
}

/// Finds the peak of the spectrum over time of the strongest delays.
#[derive(Debug, Clone)]
pub(super) struct OffsetMeter {
    fourier: Fourier<f64>,
    spectrum: Vec<f64>,
}

impl OffsetMeter {
    pub(super) fn new(plan: &Plan) -> Self {
        let size = (8 * plan.symbols).next_power_of_two();
        Self { fourier: Fourier::new(size), spectrum: vec![0.0; size] }
    }

    /// The offset in cycles a symbol, within what the closest pilot symbols tell apart.
    pub(super) fn measure(
        &mut self,
        plan: &Plan,
        partition: &Partition,
        observations: &[Observations],
        periodogram: &Periodogram,
    ) -> f64 {
        let Some(gap) = plan.gap else { return 0.0 };
        let size = self.fourier.values.len();
        let spectrum = zeroed(&mut self.spectrum, size);
        let window = observations[0].window.clone();
        let peak = periodogram.peak(window.clone());
        let step = partition.resolution.ceil() as usize;
        let later = (peak..window.end).step_by(step);
        let earlier = (window.start..=peak).rev().step_by(step).skip(1);
        let is_strong = |delay: &i32| periodogram.at(*delay) >= WEAKEST * periodogram.at(peak);
        for delay in later.chain(earlier).filter(is_strong).take(MAX_DELAYS) {
            let place = (delay - window.start) as usize;
            for (group, observations) in partition.groups.iter().zip(observations) {
                for rows in observations.correlations() {
                    let values = rows[place..].iter().step_by(window.len()).map(Complex64::conj);
                    self.fourier.taps_from(group.symbols(), values);
                    let powers = self.fourier.values.iter().map(Complex64::norm_sqr);
                    spectrum.iter_mut().zip(powers).for_each(|(sum, power)| *sum += power);
                }
            }
        }
        let at = |bin: i32| spectrum[bin.rem_euclid(size as i32) as usize];
        let reach = (size / (2 * gap)) as i32;
        let bin = (-reach..=reach).fold(0, |best, bin| if at(bin) > at(best) { bin } else { best });
        // A parabola through the peak and its neighbours.
        let curvature = 2.0 * at(bin) - at(bin - 1) - at(bin + 1);
        let shift = (at(bin + 1) - at(bin - 1)) / (2.0 * curvature.max(f64::MIN_POSITIVE));
        (f64::from(bin) + shift.clamp(-1.0, 1.0)) / size as f64
    }
}
