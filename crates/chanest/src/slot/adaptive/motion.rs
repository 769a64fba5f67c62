//! The frequency offset and the Doppler spread.

use std::ops::Range;

use phy_core::Complex64;

use super::observations::Observations;
use super::partition::Partition;
use super::plan::Plan;
use super::window::Periodogram;
use super::{MAX_PATHS, zeroed};
use crate::fourier::Fourier;

/// The offset is measured on at most so many delays, down to this share of the strongest's power.
const MAX_DELAYS: usize = 8;
const WEAKEST: f64 = 0.1;
/// The first pass over the Doppler shifts takes steps of so many.
const COARSE_STEP: usize = 8;
/// A gain in log-likelihood that is not worth a further step.
const NEGLIGIBLE: f64 = 0.01;
/// A loss in log-likelihood that ends a search.
const CLEARLY: f64 = 2.0;
/// The prior: what any Doppler spread and any offset cost in log-odds, and their scale in cycles a slot.
const DOPPLER_COST: f64 = 0.5;
const OFFSET_COST: f64 = 5.0;
const USUAL_CYCLES: f64 = 0.3;
/// The most corrections of the offset, and the longest step that probes for one, in cycles a slot.
const MAX_OFFSET_STEPS: usize = 4;
const LONGEST_STEP: f64 = 0.05;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Motion {
    /// An index into the plan's Doppler shifts.
    pub doppler: usize,
    /// In cycles a symbol.
    pub offset: f64,
}

impl Motion {
    /// The log of its prior odds against a still channel. One fading path, seen in two symbols, can
    /// pass for an offset, so an offset needs more evidence than a Doppler spread.
    fn ln_odds(self, plan: &Plan) -> f64 {
        let cycles = |shift: f64| shift * plan.symbols as f64;
        let of_doppler = match self.doppler {
            0 => 0.0,
            index => DOPPLER_COST + (cycles(plan.dopplers[index]) / USUAL_CYCLES).powi(2),
        };
        let of_offset = match self.offset {
            0.0 => 0.0,
            offset => OFFSET_COST + 2.0 * (cycles(offset) / USUAL_CYCLES).powi(2).ln_1p(),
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
        let mut score = |doppler: usize, offset: f64| {
            let motion = Self { doppler, offset };
            evidence(motion) + motion.ln_odds(plan)
        };
        let (doppler, without) = maximise(plan.dopplers.len(), |doppler| score(doppler, 0.0));
        // An offset that a still channel does not need, or that lies well within the Doppler
        // spectrum, is not worth a search.
        let is_needless = doppler == 0 && score(0, offset) < without - CLEARLY;
        if is_needless || offset.abs() < plan.dopplers[doppler] / 4.0 {
            return Self { doppler, offset: 0.0 };
        }
        let (other, with) = maximise(plan.dopplers.len(), |doppler| score(doppler, offset));
        if with <= without {
            return Self { doppler, offset: 0.0 };
        }
        Self { doppler: other, offset }.with_closer_offset(plan, with, score)
    }

    /// A Doppler spread may be only the offset's error, which is then no larger than it. So the two
    /// are fitted in turn, for as long as that clearly raises the score from `best`.
    fn with_closer_offset(
        mut self,
        plan: &Plan,
        mut best: f64,
        mut score: impl FnMut(usize, f64) -> f64,
    ) -> Self {
        for _ in 0..MAX_OFFSET_STEPS {
            if self.doppler == 0 {
                break;
            }
            let step = (plan.dopplers[self.doppler] / 2.0).min(LONGEST_STEP / plan.symbols as f64);
            let [below, above] = [-step, step].map(|step| score(self.doppler, self.offset + step));
            let offset = self.offset + step * vertex(below, best, above);
            let (doppler, found) = maximise(plan.dopplers.len(), |doppler| score(doppler, offset));
            // An error of the offset takes some of the spread away with it.
            if found < best + CLEARLY || doppler >= self.doppler {
                break;
            }
            (self, best) = (Self { doppler, offset }, found);
        }
        self
    }

    /// The likeliest Doppler shift near this one. A still channel stays still.
    pub(super) fn refined(self, plan: &Plan, mut evidence: impl FnMut(Self) -> f64) -> Self {
        if self.doppler == 0 {
            return self;
        }
        let mut score = |doppler: usize| {
            let motion = Self { doppler, ..self };
            evidence(motion) + motion.ln_odds(plan)
        };
        let mut best = (self.doppler, score(self.doppler));
        for step in [1, -1] {
            let next = |index: usize| index.checked_add_signed(step);
            while let Some(index) = next(best.0).filter(|i| (1..plan.dopplers.len()).contains(i)) {
                let found = score(index);
                if found <= best.1 + NEGLIGIBLE {
                    break;
                }
                best = (index, found);
            }
            if best.0 != self.doppler {
                break;
            }
        }
        Self { doppler: best.0, ..self }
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
        } else if found < best.1 - CLEARLY {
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

/// Where the parabola through values at −1, 0 and 1 peaks, within ±2.
fn vertex(below: f64, middle: f64, above: f64) -> f64 {
    let curvature = (2.0 * middle - below - above).max(f64::MIN_POSITIVE);
    ((above - below) / (2.0 * curvature)).clamp(-2.0, 2.0)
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

    /// The offset in cycles a symbol, within what the pilot symbols tell apart.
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
        for delay in telling_delays(partition, periodogram, window.clone()) {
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
        let reach = (size / (2 * gap * partition.rows_to_resolve)) as i32;
        let bin = (-reach..=reach).fold(0, |best, bin| if at(bin) > at(best) { bin } else { best });
        (f64::from(bin) + vertex(at(bin - 1), at(bin), at(bin + 1))) / size as f64
    }
}

/// The strongest delays. If single symbols cannot show which those are, it is all that the band resolves.
fn telling_delays(
    partition: &Partition,
    periodogram: &Periodogram,
    window: Range<i32>,
) -> impl Iterator<Item = i32> {
    let peak = periodogram.peak(window.clone());
    let step = partition.resolution.ceil() as usize;
    let later = (peak..window.end).step_by(step);
    let earlier = (window.start..=peak).rev().step_by(step).skip(1);
    let (weakest, most) = match partition.is_searched {
        true => (WEAKEST * periodogram.at(peak), MAX_DELAYS),
        false => (0.0, MAX_PATHS),
    };
    later.chain(earlier).filter(move |&delay| periodogram.at(delay) >= weakest).take(most)
}
