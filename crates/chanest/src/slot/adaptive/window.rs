//! The delays among which paths are sought, from a periodogram of all antenna pairs.

use std::ops::Range;

use super::observations::Observations;
use super::partition::Partition;
use super::{make_room, zeroed};
use crate::fourier::Fourier;
use crate::linalg::narrow;

/// The periodogram takes so many symbols of a series, or fewer if they make enough transforms.
const MAX_SYMBOLS: usize = 4;
const ENOUGH_TRANSFORMS: usize = 12;
/// Single precision does for the correlations if the noise has this share of the power.
const AMPLE_NOISE: f64 = 1e-4;
/// The normal quantiles of the lower quartile, and of a level that noise exceeds once in 10⁴.
const QUARTILE: f64 = -0.6745;
const RARE: f64 = 3.7;

/// The mean power at each delay, by Welch's method with a Hann window.
#[derive(Debug, Clone, Default)]
pub(super) struct Periodogram {
    powers: Vec<f64>,
    /// The number of transforms in the sum.
    count: usize,
    /// About the share of the power that is noise, once a window has shown it, and until then 0.
    noise_share: f64,
    sorted: Vec<f64>,
}

impl Periodogram {
    pub(super) fn reserve(&mut self, partition: &Partition) {
        make_room(&mut self.powers, partition.cycle());
        make_room(&mut self.sorted, partition.cycle());
    }

    pub(super) fn measure(
        &mut self,
        partition: &Partition,
        observations: &[Observations],
        fourier: &mut Fourier<f32>,
    ) {
        let powers = zeroed(&mut self.powers, partition.cycle());
        self.count = 0;
        self.noise_share = 0.0;
        let snapshots: usize = observations.iter().map(|each| each.snapshots).sum();
        let symbols = ENOUGH_TRANSFORMS.div_ceil(snapshots).min(MAX_SYMBOLS);
        for (group, observations) in partition.groups.iter().zip(observations) {
            for (index, (_, taper)) in group.searched.iter().enumerate() {
                let snapshots = observations.products(group, index);
                for row in snapshots.flat_map(|rows| rows.chunks(taper.len()).take(symbols)) {
                    let tapered =
                        row.iter().zip(taper).map(|(value, weight)| narrow(value * weight));
                    fourier.taps_from(group.series()[index].bins.iter().copied(), tapered);
                    phy_core::vectorize!(_ => for (sum, z) in powers.iter_mut().zip(&fourier.values) {
                        *sum += f64::from(z.norm_sqr());
                    });
                    self.count += 1;
                }
            }
        }
    }

    pub(super) fn at(&self, delay: i32) -> f64 {
        self.powers[delay.rem_euclid(self.powers.len() as i32) as usize]
    }

    /// Whether the noise is far above what rounding to single precision would add.
    pub(super) fn hides_rounding(&self) -> bool {
        self.noise_share > AMPLE_NOISE
    }

    /// The strongest of some delays.
    pub(super) fn peak(&self, delays: Range<i32>) -> i32 {
        let powers = delays.map(|delay| (delay, self.at(delay)));
        powers.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(delay, _)| delay)
    }

    /// One period of delays. It starts a little before 0, or before the strongest path if that is
    /// earlier, as a channel's power comes early and then decays. Where the periodogram can be
    /// trusted, the ends that hold only noise are cut off to save time.
    pub(super) fn window(&mut self, partition: &Partition) -> Range<i32> {
        let period = partition.period as f64;
        let spare = (period - partition.prefix.unwrap_or(period / 3.0)) / 2.0;
        let margin = spare.min(period / 6.0).max(partition.resolution).min(period / 2.0);
        let period_from = |start: i32| start..start + partition.period as i32;
        let peak = self.peak(period_from(-spare.max(margin) as i32));
        let whole = period_from(peak.min(0) - margin as i32);
        if !partition.is_regular {
            return whole;
        }
        let threshold = self.threshold(whole.clone());
        let mut strong = whole.clone().filter(|&delay| self.at(delay) > threshold);
        let Some(first) = strong.next() else { return whole };
        let last = strong.next_back().unwrap_or(first);
        let slack = (4.0 * partition.resolution) as i32 + (last - first) / 4;
        (first - slack).max(whole.start)..(last + slack + 1).min(whole.end)
    }

    /// The power that noise seldom reaches, if at least a quarter of `delays` hold nothing else.
    fn threshold(&mut self, delays: Range<i32>) -> f64 {
        let mut sorted = std::mem::take(&mut self.sorted);
        sorted.clear();
        sorted.extend(delays.map(|delay| self.at(delay)));
        let quarter = sorted.len() / 4;
        let quartile = *sorted.select_nth_unstable_by(quarter, f64::total_cmp).1;
        self.sorted = sorted;
        self.noise_share = quartile * self.powers.len() as f64 / self.powers.iter().sum::<f64>();
        // Wilson and Hilferty's quantiles of a gamma variable of unit mean.
        let variance = (9.0 * self.count as f64).recip();
        let quantile = |normal: f64| (1.0 - variance + normal * variance.sqrt()).powi(3);
        quartile * quantile(RARE) / quantile(QUARTILE)
    }
}

/// The delays that are assumed where single symbols have too few pilots for a search: those of the
/// prefix, or else of an eighth of a symbol, with a margin on both sides.
pub(super) fn assumed_window(partition: &Partition) -> Range<i32> {
    let expected = partition.prefix.unwrap_or(partition.size as f64 / 8.0);
    let period = partition.period as f64;
    let margin = (expected / 4.0 + partition.resolution).min(period / 6.0);
    let length = (expected + 2.0 * margin).clamp(1.0, period);
    -margin as i32..-margin as i32 + length as i32
}
