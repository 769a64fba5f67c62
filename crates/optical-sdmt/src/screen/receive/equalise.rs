//! Each tile's gain and blur, from its own pilots, and the noise across frequency.

use phy_core::Complex32;
use phy_core::simd::fearless_simd::f32x8;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::math::exp;

use super::fit::{Mean, dot, least_squares, limit};
use super::pilots::{Pilots, Unshift, frequency};
use crate::Bin;
use crate::screen::frame::layout::{Layout, Slot, TILES};

/// The noise is estimated in bands of this many bins of radius.
const BAND: f32 = 3.0;
const BANDS: usize = 16;
/// The real degrees of freedom that are fitted to a tile's pilots.
const FITTED: f32 = 9.0;
/// The exponentials that are taken at once.
const LANES: usize = 8;

/// A tile's frequency response: a magnitude whose logarithm is a polynomial in frequency.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Response(Terms);

type Terms = [f64; 5];

/// The terms of a Gaussian blur of any axes, and one that bends it into other blurs.
fn terms(bin: Bin) -> Terms {
    let [u, v] = frequency(bin);
    [1.0, u * u, v * v, u * v, (u * u + v * v).powi(2)]
}

impl Response {
    /// Gauss–Newton on the pilots' gains, from a line through their logarithms.
    pub(super) fn fit(slots: &[Slot], gains: &[Complex32]) -> Self {
        let terms: Vec<_> = slots.iter().map(|slot| terms(slot.bin)).collect();
        let pilots = || terms.iter().copied().zip(gains.iter().map(|gain| gain.re));
        let logarithm =
            |(terms, gain): (Terms, f32)| (terms, f64::from(gain.ln()), f64::from(gain * gain));
        let logarithms = pilots().filter(|&(_, gain)| gain > 0.0).map(logarithm);
        let mut response = Self(least_squares(logarithms, 1e-12).unwrap_or_default());
        for _ in 0..2 {
            let row = |((terms, gain), model): ((Terms, f32), f32)| {
                (terms, f64::from(gain / model - 1.0), f64::from(model * model))
            };
            let rows = pilots().zip(response.evaluate(terms.iter().copied())).map(row);
            let step = least_squares(rows, 1e-12).unwrap_or_default();
            response.0.iter_mut().zip(step).for_each(|(term, step)| *term += step.clamp(-1.0, 1.0));
        }
        response
    }

    /// The magnitude in each of some bins.
    pub(super) fn at(&self, bins: impl IntoIterator<Item = Bin>) -> Vec<f32> {
        self.evaluate(bins.into_iter().map(terms))
    }

    fn evaluate(&self, terms: impl Iterator<Item = Terms>) -> Vec<f32> {
        let mut values: Vec<f32> =
            terms.map(|terms| limit(dot(&self.0, &terms) as f32, -15.0, 15.0)).collect();
        let count = values.len();
        values.resize(count.next_multiple_of(LANES), 0.0);
        phy_core::vectorize!(simd => for few in values.as_chunks_mut::<LANES>().0 {
            *few = exp(f32x8::from_slice(simd, few)).into();
        });
        values.truncate(count);
        values
    }
}

/// The data bins of every tile after their one tap, tile after tile.
#[derive(Debug, Clone)]
pub(super) struct Equalised {
    pub symbols: Vec<Complex32>,
    /// The variance of each one's noise.
    pub variances: Vec<f32>,
}

impl Equalised {
    /// `offsets` are about the shifts that are left in the tiles. Each tile's response is returned too.
    pub(super) fn new(
        layout: &Layout,
        pilots: &Pilots,
        tiles: &[Vec<Complex32>],
        offsets: &[[f64; 2]],
    ) -> (Self, Vec<Response>) {
        let mut unshifts = Vec::new();
        let mut responses = Vec::new();
        let mut misses = Vec::new();
        for (tile, bins) in tiles.iter().enumerate() {
            let offset = pilots.align(tile, bins, offsets[tile]);
            let gains = pilots.observe(tile, bins, offset);
            let response = Response::fit(&pilots.slots, &gains);
            let models = response.at(pilots.bins());
            let miss = |(gain, model): (&Complex32, f32)| (gain - model).norm_sqr() + 1e-12;
            misses.push(gains.iter().zip(models).map(miss).collect());
            unshifts.push(Unshift::new(offset));
            responses.push(response);
        }
        let noise = Noise::fit(&pilots.slots, &misses);
        let slots: Vec<_> =
            layout.data_slots().map(|slot| (slot, noise.spectrum[band(slot)])).collect();
        let data_terms: Vec<_> = layout.data_slots().map(|slot| terms(slot.bin)).collect();
        let mut symbols = Vec::with_capacity(TILES * slots.len());
        let mut variances = Vec::with_capacity(TILES * slots.len());
        for (tile, bins) in tiles.iter().enumerate() {
            let gains = responses[tile].evaluate(data_terms.iter().copied());
            for ((slot, density), gain) in slots.iter().zip(gains) {
                let inverse = gain.recip();
                symbols.push(bins[slot.index] * unshifts[tile].at(slot.bin) * inverse);
                variances.push(noise.factors[tile] * density * inverse * inverse);
            }
        }
        (Self { symbols, variances }, responses)
    }

    /// The mean SNR of each tile, in dB. A hidden one counts as −10 dB, so that it swamps no mean.
    pub(super) fn snrs_db(&self) -> Vec<f64> {
        let snr_db = |variances: &[f32]| {
            // One logarithm serves several bins, whose product stays within range.
            let products = variances
                .chunks(16)
                .map(|few| few.iter().map(|&x| f64::from(x.clamp(1e-9, 10.0))).product());
            -10.0 * products.map(f64::log10).sum::<f64>() / variances.len() as f64
        };
        self.variances.chunks(self.variances.len() / TILES).map(snr_db).collect()
    }
}

fn band(slot: Slot) -> usize {
    (((slot.radius_squared() as f32).sqrt() / BAND) as usize).clamp(1, BANDS - 1)
}

/// The noise, as a spectrum times a factor for each tile.
struct Noise {
    spectrum: [f32; BANDS],
    factors: [f32; TILES],
}

impl Noise {
    /// From the squared error of each pilot of each tile.
    fn fit(slots: &[Slot], misses: &[Vec<f32>]) -> Self {
        let bands: Vec<usize> = slots.iter().copied().map(band).collect();
        let count = slots.len() as f32;
        let mut noise = Self { spectrum: [1.0; BANDS], factors: [1.0; TILES] };
        for _ in 0..2 {
            let mut means = [Mean::default(); BANDS];
            for (factor, misses) in noise.factors.iter_mut().zip(misses) {
                let relative = bands.iter().zip(misses).map(|(&band, x)| x / noise.spectrum[band]);
                *factor = relative.sum::<f32>() / count;
                bands.iter().zip(misses).for_each(|(&band, x)| means[band].add(x / *factor, 1.0));
            }
            for (i, mean) in means.iter().enumerate().skip(1) {
                noise.spectrum[i] = mean.value().unwrap_or(noise.spectrum[i - 1]);
            }
        }
        // The fit has used up some of the pilots' noise, and errs by as much again.
        noise.factors.iter_mut().for_each(|factor| *factor *= count / (count - FITTED));
        noise
    }
}
