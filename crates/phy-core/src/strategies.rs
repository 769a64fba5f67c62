//! [`proptest`](mod@proptest) strategies for valid inputs.
//!
//! ```
//! use phy_core::strategies::{bits, config, constellation};
//! use proptest::prelude::*;
//!
//! proptest!(config(32), |(points in constellation(), sent in bits(1..100))| {
//!     let decided = points.decide_vec(&points.map_vec(&sent))?;
//!     prop_assert_eq!(&decided[..sent.len()], sent);
//! });
//! ```

use proptest::collection::{SizeRange, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::simd::SimdLevel;
use crate::{Bit, Complex32, Constellation, Llr, Modulation, NoiseVariance, Seed};

/// A configuration that runs the same `cases` cases every time, and writes no files.
pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Words of bits.
pub fn bits(length: impl Into<SizeRange>) -> impl Strategy<Value = Vec<Bit>> {
    vec(any::<bool>().prop_map(Bit::from), length)
}

/// Words of LLRs within ±`limit`, with some erasures.
pub fn llrs(length: impl Into<SizeRange>, limit: f32) -> impl Strategy<Value = Vec<Llr>> {
    let llr = prop_oneof![1 => Just(0.0), 9 => -1f32..=1.0].prop_map(move |x| Llr(x * limit));
    vec(llr, length)
}

/// Samples whose real and imaginary parts lie within ±`limit`.
pub fn samples(length: impl Into<SizeRange>, limit: f32) -> impl Strategy<Value = Vec<Complex32>> {
    vec((-1f32..=1.0, -1f32..=1.0).prop_map(move |(re, im)| Complex32::new(re, im) * limit), length)
}

/// Any standard modulation.
pub fn modulation() -> impl Strategy<Value = Modulation> {
    select(Modulation::all().collect::<Vec<_>>())
}

/// A standard constellation, or a custom one of up to 32 points.
pub fn constellation() -> impl Strategy<Value = Constellation> {
    // A jittered grid keeps the points apart, and the shuffle labels them at random.
    let jitter = (1..=5).prop_flat_map(|bits| samples(1usize << bits, 0.3));
    let place = |(i, jitter): (usize, &Complex32)| {
        jitter + Complex32::new((i % 6) as f32 - 2.0, (i / 6) as f32 - 1.0)
    };
    let points =
        jitter.prop_map(move |jitter| jitter.iter().enumerate().map(place).collect::<Vec<_>>());
    let custom =
        points.prop_shuffle().prop_filter_map("distinct", |p| Constellation::custom(&p).ok());
    prop_oneof![3 => modulation().prop_map(Constellation::new), 1 => custom]
}

/// Noise variances from 10⁻³ to 10, uniform in dB.
pub fn noise_variance() -> impl Strategy<Value = NoiseVariance> {
    (-3f64..=1.0).prop_filter_map("in range", |power| NoiseVariance::new(10f64.powf(power)).ok())
}

/// Any seed.
pub fn seed() -> impl Strategy<Value = Seed> {
    any::<u64>().prop_map(Seed::new)
}

/// Any SIMD level of this processor.
pub fn simd_level() -> impl Strategy<Value = SimdLevel> {
    select(SimdLevel::available())
}
