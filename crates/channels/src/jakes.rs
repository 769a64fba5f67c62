//! A Doppler process as a sum of waves. Phases are 32-bit fractions of a turn, which wrap exactly,
//! so the gain is a function of time alone and never drifts.

use std::f32::consts::{PI, TAU};

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::fearless_simd::{f32x16, i32x16, u32x16};
use phy_core::simd::math::sin_cos;
use phy_core::{Complex32, Rng, RngExt};

const LANES: usize = 16;
const GROUPS: usize = 4;
const WAVES: f32 = (LANES * GROUPS) as f32;
/// The lag up to which a bank's own autocorrelation is J₀. Its first alias is J₁₂₈(2π·lag).
pub(crate) const PERIODS_PER_BANK: f64 = 16.0;
pub(crate) const TURN: f32 = 4_294_967_296.0;

/// A bank of 64 waves. A process is the sum of one or more.
#[derive(Debug, Clone, Default)]
pub(crate) struct Jakes {
    phases: [[u32; LANES]; GROUPS],
    /// Turns per step of time.
    rates: [[f32; LANES]; GROUPS],
}

impl Jakes {
    /// Draws a process whose fastest wave makes `doppler` turns a step, at most half a turn.
    ///
    /// Wave m of bank b of B arrives at the angle π·(m + (b + u)/B)/64 with u uniform, so the
    /// ensemble covers the half circle evenly and its autocorrelation is exactly J₀.
    pub(crate) fn draw(banks: &mut [Self], doppler: f32, rng: &mut (impl Rng + ?Sized)) {
        banks.iter_mut().for_each(|bank| rng.fill(bank.phases.as_flattened_mut()));
        let offset: f32 = rng.random();
        let count = banks.len() as f32;
        phy_core::vectorize!(simd => for (index, bank) in banks.iter_mut().enumerate() {
            bank.spread(simd, (index as f32 + offset) / count, doppler);
        });
    }

    #[inline(always)]
    fn spread<S: Simd>(&mut self, simd: S, shift: f32, doppler: f32) {
        let lanes = f32x16::from_fn(simd, |lane| lane as f32);
        for (group, rates) in self.rates.iter_mut().enumerate() {
            let wave = lanes + (shift + (group * LANES) as f32 - WAVES / 2.0);
            *rates = (sin_cos(wave * (PI / WAVES)).0 * doppler).to_array();
        }
    }

    /// The first three Taylor coefficients of the gain at `step`, with time in steps.
    #[inline(always)]
    pub(crate) fn expand<S: Simd>(&self, simd: S, step: u32) -> [Complex32; 3] {
        let mut sums = [[f32x16::splat(simd, 0.0); 2]; 3];
        for (phases, rates) in self.phases.iter().zip(&self.rates) {
            let rate = f32x16::load_array_ref(simd, rates);
            let advance = (rate * TURN).to_int_precise::<i32x16<S>>().cast_unsigned() * step;
            let (mut re, mut im) = phasor(u32x16::load_array_ref(simd, phases) + advance);
            for [sum_re, sum_im] in &mut sums {
                (*sum_re, *sum_im) = (*sum_re + re, *sum_im + im);
                (re, im) = (-(im * rate), re * rate);
            }
        }
        let mut terms = [Complex32::ZERO; 3];
        for (order, scale) in [1.0, TAU, TAU * TAU / 2.0].into_iter().enumerate() {
            let [re, im] = sums[order];
            terms[order] =
                Complex32::new(re.reduce_sum(), im.reduce_sum()) * (scale / WAVES.sqrt());
        }
        terms
    }
}

/// (cos, sin) of a phase, from the half angle.
#[inline(always)]
fn phasor<S: Simd>(phase: u32x16<S>) -> (f32x16<S>, f32x16<S>) {
    let signed: i32x16<S> = phase.cast_signed();
    let (sin, cos) = sin_cos(signed.to_float::<f32x16<S>>() * (PI / TURN));
    (cos * cos - sin * sin, sin * cos * 2.0)
}
