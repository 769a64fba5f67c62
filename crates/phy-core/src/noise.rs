use std::f32::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, u32x16};
use rand::Rng;

use crate::simd::{load, math, store};
use crate::{Complex32, NoiseVariance};

/// Generators that run side by side. The number is fixed, so the draws do not depend on the SIMD width.
const LANES: usize = 16;

/// A vectorised source of Gaussian noise.
///
/// Sixteen xoshiro128++ generators, keyed with 256 bytes from the caller's generator, feed the
/// Box–Muller transform. The uniform number behind the radius gains 31 more bits when it is small,
/// so the tails are right out to 9σ, where a plain 32-bit transform stops at 6.7σ.
///
/// Samples are made 32 at a time, and a call discards those it does not use.
///
/// ```
/// use phy_core::{Gaussian, Seed};
/// let mut samples = vec![0.0; 100_000];
/// Gaussian::new(&mut Seed::new(1).stream(0)).fill(&mut samples, 2.0);
/// let variance = samples.iter().map(|x| x * x).sum::<f32>() / 1e5;
/// assert!((variance - 4.0).abs() < 0.08);
/// ```
#[derive(Debug, Clone)]
pub struct Gaussian {
    state: [[u32; LANES]; 4],
}

impl Gaussian {
    /// A source keyed from `rng`.
    pub fn new(rng: &mut (impl Rng + ?Sized)) -> Self {
        let mut state = [[0u32; LANES]; 4];
        rng.fill_bytes(bytemuck::cast_slice_mut(&mut state));
        state.as_flattened_mut().iter_mut().for_each(|word| *word = u32::from_le(*word));
        // A generator whose state is all zeros would stay there.
        state[0].iter_mut().for_each(|word| *word |= 1);
        Self { state }
    }

    /// Overwrites `samples` with real noise of standard deviation `deviation`.
    pub fn fill(&mut self, samples: &mut [f32], deviation: f32) {
        crate::vectorize!(simd => self.generate::<_, false>(simd, samples, deviation));
    }

    /// Adds real noise of standard deviation `deviation`.
    pub fn add(&mut self, samples: &mut [f32], deviation: f32) {
        crate::vectorize!(simd => self.generate::<_, true>(simd, samples, deviation));
    }

    /// Overwrites `samples` with circular complex noise of unit variance.
    pub fn fill_complex(&mut self, samples: &mut [Complex32]) {
        self.fill(bytemuck::cast_slice_mut(samples), std::f32::consts::FRAC_1_SQRT_2);
    }

    /// Adds circular complex noise.
    pub fn add_complex(&mut self, samples: &mut [Complex32], noise: NoiseVariance) {
        self.add(bytemuck::cast_slice_mut(samples), noise.real_deviation());
    }

    #[inline(always)]
    fn generate<S: Simd, const ADD: bool>(&mut self, simd: S, samples: &mut [f32], deviation: f32) {
        const BATCH: usize = 16;
        let mut generator = Xoshiro(self.state.map(|words| u32x16::load_array(simd, words)));
        let mut words = [[[0; LANES]; 2]; BATCH];
        let mut fractions = [[0.0; LANES]; BATCH];
        // Two short loops keep their values in registers, which one long loop does not.
        for samples in samples.chunks_mut(2 * LANES * BATCH) {
            let count = samples.len().div_ceil(2 * LANES);
            for (words, fraction) in words[..count].iter_mut().zip(&mut fractions) {
                let radius = generator.next();
                *words = [radius.to_array(), generator.next().to_array()];
                let small = (radius >> SMALL_BITS).simd_eq(0);
                *fraction = [0.5; LANES];
                if small.any_true() {
                    *fraction =
                        ((top_31_bits(generator.next()) + 0.5) * TWO_POWER_MINUS_31).to_array();
                }
            }
            for ((samples, words), fraction) in
                samples.chunks_mut(2 * LANES).zip(&words).zip(&fractions)
            {
                let noise = box_muller(simd, words, fraction, deviation);
                if let Some(whole) = samples.first_chunk_mut() {
                    put::<S, ADD>(simd, whole, noise);
                } else {
                    let mut padded = [0.0; 2 * LANES];
                    padded[..samples.len()].copy_from_slice(samples);
                    put::<S, ADD>(simd, &mut padded, noise);
                    samples.copy_from_slice(&padded[..samples.len()]);
                }
            }
        }
        self.state = generator.0.map(|words| words.to_array());
    }
}

/// A radius word of at most this many bits is refined by a second draw.
const SMALL_BITS: u32 = 18;
const TWO_POWER_MINUS_31: f32 = 1.0 / (1u32 << 31) as f32;

#[inline(always)]
fn put<S: Simd, const ADD: bool>(simd: S, samples: &mut [f32; 2 * LANES], noise: [f32x16<S>; 2]) {
    for (i, noise) in noise.into_iter().enumerate() {
        let old: f32x16<S> = load(simd, samples, i);
        store(if ADD { old + noise } else { noise }, samples, i);
    }
}

#[inline(always)]
fn top_31_bits<S: Simd>(word: u32x16<S>) -> f32x16<S> {
    (word >> 1u32).cast_signed().to_float()
}

/// Two independent Gaussian vectors. The radius is √(−2 ln u) with u = (word/2 + fraction)/2³¹. The
/// angle covers a half turn, and the radius word's spare bit chooses the half.
#[inline(always)]
fn box_muller<S: Simd>(
    simd: S,
    [radius, angle]: &[[u32; LANES]; 2],
    fraction: &[f32; LANES],
    deviation: f32,
) -> [f32x16<S>; 2] {
    let word = u32x16::load_array_ref(simd, radius);
    let uniform = (top_31_bits(word) + f32x16::load_array_ref(simd, fraction)) * TWO_POWER_MINUS_31;
    let radius = (math::ln(uniform) * -2.0).sqrt() * deviation;
    let radius = f32x16::from_bits(radius.to_bits() ^ (word << 31u32));
    let angle: i32x16<S> = u32x16::load_array_ref(simd, angle).cast_signed();
    let (sin, cos) = math::sin_cos(angle.to_float::<f32x16<S>>() * (PI / 2.0 * TWO_POWER_MINUS_31));
    [radius * cos, radius * sin]
}

/// Blackman and Vigna's xoshiro128++, one generator in each lane.
struct Xoshiro<S: Simd>([u32x16<S>; 4]);

impl<S: Simd> Xoshiro<S> {
    #[inline(always)]
    fn next(&mut self) -> u32x16<S> {
        let [a, b, c, d] = self.0;
        let sum = a + d;
        let c = c ^ a;
        let d = d ^ b;
        self.0 = [a ^ d, b ^ c, c ^ (b << 9u32), (d << 11u32) | (d >> 21u32)];
        ((sum << 7u32) | (sum >> 25u32)) + a
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Seed;
    use crate::simd::SimdLevel;
    use crate::special::q;

    #[test]
    fn the_generator_gives_the_published_xoshiro128_plus_plus_sequence() {
        let simd = fearless_simd::Fallback::new();
        let mut generator = Xoshiro([1, 2, 3, 4].map(|word| u32x16::splat(simd, word)));
        let outputs = [(); 4].map(|()| generator.next()[5]);
        assert_eq!(outputs, [641, 1_573_767, 3_222_811_527, 3_517_856_514]);
    }

    /// A sample beyond `t` needs u < exp(−t²/2). Drawing u from that range alone puts millions of
    /// samples in a tail that plain sampling would reach once in 10⁹ draws.
    #[test]
    fn the_transform_has_gaussian_tails_out_to_8_sigma() {
        use rand::RngExt;
        const BATCHES: usize = 10_000;
        for level in SimdLevel::available() {
            for t in [4.0f64, 5.0, 6.0, 7.0, 8.0] {
                let mut rng = Seed::new(3).stream(t as u64);
                let reach = (-t * t / 2.0).exp();
                let mut beyond = 0;
                for _ in 0..BATCHES {
                    let scaled = [(); LANES].map(|()| rng.random::<f64>() * reach * 2f64.powi(31));
                    let radius = scaled.map(|u| (u as u32) << 1 | rng.random::<u32>() & 1);
                    let words = [radius, [(); LANES].map(|()| rng.random())];
                    let fraction = scaled.map(|u| u.fract() as f32);
                    let samples = crate::vectorize!(level, simd => {
                        box_muller(simd, &words, &fraction, 1.0).map(|v| v.to_array())
                    });
                    beyond += samples.as_flattened().iter().filter(|&&x| f64::from(x) > t).count();
                }
                let expected = (2 * LANES * BATCHES) as f64 * q(t) / reach;
                let error = (beyond as f64 - expected).abs() / expected.sqrt();
                assert!(error < 4.0, "{} at {t}σ: {beyond}, not {expected}", level.name());
            }
        }
    }

    #[test]
    fn a_zero_radius_word_is_refined_by_a_second_draw() {
        // With a = d = 0 the first output is 0, which without refinement always gives 6.66σ.
        let mut source = Gaussian::new(&mut Seed::new(1).stream(0));
        (source.state[0], source.state[3]) = ([0; LANES], [0; LANES]);
        let mut samples = [0.0; 2 * LANES];
        source.fill(&mut samples, 1.0);
        let radii: Vec<f32> = (0..LANES).map(|i| samples[i].hypot(samples[LANES + i])).collect();
        assert!(radii.iter().all(|&r| r > 6.55) && radii.iter().any(|&r| r > 6.8), "{radii:?}");
    }
}
