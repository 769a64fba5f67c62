//! A stretch of the stream, and what its cyclic prefixes show.
//!
//! The end of a symbol repeats its prefix N samples later. Summed over a slot's prefixes, the
//! product x(n + N)·x*(n) peaks at the right time, and its phase is the fraction of a carrier in the
//! frequency offset (van de Beek, Sandell and Börjesson, 1997).

use std::f64::consts::TAU;
use std::ops::Range;

use phy_core::{Complex32, Complex64};
use phy_ofdm::History;

use super::Geometry;

/// A mean may be a DC offset if its power is so many times what the signal alone would give it, and
/// certainly is at the second.
const LIKELY_DC: f64 = 6.0;
const CERTAIN_DC: f64 = 60.0;
/// If the product has this share of the power everywhere, it is that of a tone.
const TONE_SHARE: f64 = 0.3;

/// The means that are taken for DC offsets. Removing one that is not harms the carrier there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Dc {
    Likely,
    Certain,
}

/// The mean of one antenna's samples, and their power about it.
struct Level {
    mean: Complex64,
    power: f64,
    /// The mean's power, over what the signal alone would give it.
    significance: f64,
}

/// Positions are those of the stream. Samples that it does not have are zeros.
#[derive(Debug, Clone, Default)]
pub(super) struct Window {
    origin: i64,
    /// Each antenna's samples, without their DC offset and at a mean power of 1.
    antennas: Vec<Vec<Complex32>>,
    /// Running sums over all antennas, of the product and of the power.
    sums: Vec<(Complex64, f64)>,
    of_tones: Complex64,
    /// Whether a mean is likely a DC offset, but not certainly.
    pub has_doubtful_dc: bool,
}

impl Window {
    pub(super) fn load(
        &mut self,
        history: &History,
        range: Range<i64>,
        geometry: &Geometry,
        dc: Dc,
    ) {
        let held = |position: i64| position.clamp(0, history.end() as i64) as u64;
        let lead = (held(range.start) as i64 - range.start).max(0) as usize;
        let samples =
            |antenna| history.get(antenna, held(range.start)..held(range.end)).unwrap_or_default();
        let levels: Vec<_> = (0..history.antennas())
            .map(|antenna| Level::of(samples(antenna), geometry.band()))
            .collect();
        let power = levels.iter().map(|level| level.power).sum::<f64>() / levels.len() as f64;
        let scale = if power > 0.0 { power.sqrt().recip() } else { 0.0 };

        let least = if dc == Dc::Likely { LIKELY_DC } else { CERTAIN_DC };
        self.has_doubtful_dc =
            levels.iter().any(|level| (LIKELY_DC..CERTAIN_DC).contains(&level.significance));

        self.origin = range.start;
        self.antennas.resize_with(levels.len(), Vec::new);
        for (antenna, (conditioned, level)) in self.antennas.iter_mut().zip(levels).enumerate() {
            let offset = if level.significance >= least { level.mean } else { Complex64::ZERO };
            let values = samples(antenna).iter().map(|sample| (widen(sample) - offset) * scale);
            conditioned.clear();
            conditioned.resize(lead, Complex32::ZERO);
            conditioned
                .extend(values.map(|value| Complex32::new(value.re as f32, value.im as f32)));
            conditioned.resize((range.end - range.start) as usize, Complex32::ZERO);
        }
        self.accumulate(geometry);
    }

    /// Carriers that lie to one side are filtered first, since the rest of the band only adds noise.
    fn accumulate(&mut self, geometry: &Geometry) {
        let fft_size = geometry.fft_size;
        let taps = ((0.75 / geometry.band()) as usize).min(geometry.prefix / 2).max(1);
        let filtered: Option<Vec<_>> = geometry.side_band().map(|centre| {
            self.antennas.iter().map(|samples| band_pass(samples, centre, taps)).collect()
        });
        let antennas = filtered.as_ref().unwrap_or(&self.antennas);
        let (mut product, mut energy) = (Complex64::ZERO, 0.0);
        let count = self.antennas[0].len() - fft_size;
        self.sums.clear();
        self.sums.push((product, energy));
        for n in 0..count {
            for samples in antennas {
                let (early, late) = (samples[n], samples[n + fft_size]);
                product += widen(&(late * early.conj()));
                energy += f64::from(early.norm_sqr() + late.norm_sqr()) / 2.0;
            }
            self.sums.push((product, energy));
        }
        let has_tones = product.norm() > TONE_SHARE * energy;
        self.of_tones = if has_tones { product / count as f64 } else { Complex64::ZERO };
    }

    /// Each antenna's samples from a position on.
    pub(super) fn from(&self, position: i64) -> Vec<&[Complex32]> {
        let first = (position - self.origin) as usize;
        self.antennas.iter().map(|samples| &samples[first..]).collect()
    }

    /// The correlation coefficient of the prefixes, for a slot whose first body starts at `anchor`.
    fn correlation(&self, geometry: &Geometry, anchor: i64) -> Complex64 {
        let (mut product, mut energy) = (Complex64::ZERO, 0.0);
        for &symbol in &geometry.used {
            let body = (anchor - self.origin) as usize + geometry.bodies[symbol];
            let (before, after) = (self.sums[body - geometry.prefix], self.sums[body]);
            product += after.0 - before.0 - self.of_tones * geometry.prefix as f64;
            energy += after.1 - before.1;
        }
        // Beside a mean power of 1, this much is rounding.
        product / energy.max(1e-6)
    }

    /// The anchor among these at which the prefixes repeat best.
    pub(super) fn peak(&self, geometry: &Geometry, anchors: Range<i64>) -> i64 {
        let first = anchors.start;
        let heights = anchors.map(|anchor| (anchor, self.correlation(geometry, anchor).norm_sqr()));
        heights.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(first, |(anchor, _)| anchor)
    }

    /// The frequency offset in carriers, from −½ to ½.
    pub(super) fn fraction(&self, geometry: &Geometry, anchor: i64) -> f64 {
        self.correlation(geometry, anchor).arg() / TAU
    }
}

impl Level {
    /// `band` is the share of the sample rate that the carriers fill.
    fn of(samples: &[Complex32], band: f64) -> Self {
        let count = samples.len().max(1) as f64;
        let mean = samples.iter().map(widen).sum::<Complex64>() / count;
        let power =
            samples.iter().map(|sample| (widen(sample) - mean).norm_sqr()).sum::<f64>() / count;
        Self {
            mean,
            power,
            significance: mean.norm_sqr() * band * count / power.max(f64::MIN_POSITIVE),
        }
    }
}

/// A moving average without delay, shifted to a frequency in cycles a sample.
fn band_pass(samples: &[Complex32], centre: f64, taps: usize) -> Vec<Complex32> {
    let step = Complex64::cis(TAU * centre);
    let of_oldest = Complex64::cis(TAU * centre * taps as f64);
    let sample = |n: usize| samples.get(n).map_or(Complex64::ZERO, widen);
    let mut sum = Complex64::ZERO;
    let outputs = (0..samples.len() + taps / 2).map(|n| {
        sum = sum * step + sample(n) - sample(n.wrapping_sub(taps)) * of_oldest;
        Complex32::new(sum.re as f32, sum.im as f32) / taps as f32
    });
    let mut filtered: Vec<Complex32> = outputs.collect();
    filtered.drain(..taps / 2);
    filtered
}

fn widen(sample: &Complex32) -> Complex64 {
    Complex64::new(sample.re.into(), sample.im.into())
}
