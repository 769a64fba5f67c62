//! Values on some carriers, in split real and imaginary parts, with the kernels of a path search.

use std::f32::consts::{PI, TAU};

use phy_core::Complex32;
use phy_core::simd::fearless_simd::f32x16;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::math::sin_cos;

const LANES: usize = 16;

#[derive(Debug, Clone, Copy, Default)]
struct Group {
    /// Turns per sample of delay.
    frequency: [f32; LANES],
    /// 1 on a carrier, and 0 on the padding.
    present: [f32; LANES],
    re: [f32; LANES],
    im: [f32; LANES],
}

#[derive(Debug, Clone)]
pub(super) struct Tones {
    groups: Vec<Group>,
    count: usize,
}

impl Tones {
    /// Frequencies are measured from `centre`, which makes a path's phase independent of its delay.
    pub(super) fn new(carriers: &[i32], centre: f64, fft_size: usize) -> Self {
        let mut groups = vec![Group::default(); carriers.len().div_ceil(LANES)];
        for (i, &carrier) in carriers.iter().enumerate() {
            groups[i / LANES].frequency[i % LANES] =
                ((f64::from(carrier) - centre) / fft_size as f64) as f32;
            groups[i / LANES].present[i % LANES] = 1.0;
        }
        Self { groups, count: carriers.len() }
    }

    pub(super) fn set(&mut self, values: &[Complex32], scale: f32) {
        for (group, values) in self.groups.iter_mut().zip(values.chunks(LANES)) {
            for (lane, value) in values.iter().enumerate() {
                (group.re[lane], group.im[lane]) = (value.re * scale, value.im * scale);
            }
        }
    }

    pub(super) fn get(&self, values: &mut [Complex32], scale: f32) {
        for (group, values) in self.groups.iter().zip(values.chunks_mut(LANES)) {
            for (lane, value) in values.iter_mut().enumerate() {
                *value = Complex32::new(group.re[lane], group.im[lane]) * scale;
            }
        }
    }

    /// The mean of the squared angular frequency.
    pub(super) fn curvature(&self) -> f32 {
        let squares =
            self.groups.iter().flat_map(|group| group.frequency).map(|f| (TAU * f).powi(2));
        squares.sum::<f32>() / self.count as f32
    }

    /// Adds a path, gain·e^(−jωτ).
    pub(super) fn add(&mut self, delay: f32, gain: Complex32) {
        phy_core::vectorize!(simd => for group in &mut self.groups {
            let (cos, sin) = group.phasor(simd, delay);
            let (re, im) = group.values(simd);
            group.re = cos.mul_add(gain.re, sin.mul_add(gain.im, re)).to_array();
            group.im = cos.mul_add(gain.im, sin.mul_add(-gain.re, im)).to_array();
        });
    }

    /// The means of value·e^(jωτ), and of ω times that.
    pub(super) fn correlate(&self, delay: f32) -> (Complex32, Complex32) {
        let [a, b, c, d] = phy_core::vectorize!(simd => {
            let mut sums = [f32x16::splat(simd, 0.0); 4];
            for group in &self.groups {
                let ((cos, sin), (re, im)) = (group.phasor(simd, delay), group.values(simd));
                let (re, im) = (re * cos - im * sin, re * sin + im * cos);
                let frequency = f32x16::load_array_ref(simd, &group.frequency);
                let [a, b, c, d] = sums;
                sums = [a + re, b + im, re.mul_add(frequency, c), im.mul_add(frequency, d)];
            }
            [sums[0].reduce_sum(), sums[1].reduce_sum(), sums[2].reduce_sum(), sums[3].reduce_sum()]
        });
        let scale = (self.count as f32).recip();
        (Complex32::new(a, b) * scale, Complex32::new(c, d) * (TAU * scale))
    }
}

impl Group {
    #[inline(always)]
    fn values<S: Simd>(&self, simd: S) -> (f32x16<S>, f32x16<S>) {
        (f32x16::load_array_ref(simd, &self.re), f32x16::load_array_ref(simd, &self.im))
    }

    /// (cos ωτ, sin ωτ), from the half angle.
    #[inline(always)]
    fn phasor<S: Simd>(&self, simd: S, delay: f32) -> (f32x16<S>, f32x16<S>) {
        let turns = f32x16::load_array_ref(simd, &self.frequency) * delay;
        let (sin, cos) = sin_cos((turns - turns.round_ties_even()) * PI);
        let present = f32x16::load_array_ref(simd, &self.present);
        ((cos * cos - sin * sin) * present, sin * cos * (present + present))
    }
}
