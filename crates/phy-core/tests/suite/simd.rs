use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, SimdLevel, from_lanes, load, math, store, to_lanes};
use phy_core::vectorize;

#[inline(always)]
fn functions<S: Simd>(simd: S, x: f32) -> [f32; 4] {
    let v = S::f32s::splat(simd, x);
    let (sin, cos) = math::sin_cos(v * (std::f32::consts::FRAC_PI_2 / 80.0));
    [math::exp(v)[0], math::ln(S::f32s::splat(simd, x.exp()))[0], sin[0], cos[0]]
}

#[test]
fn elementary_functions_match_the_standard_library() {
    for level in SimdLevel::available() {
        for x in (-8000..=8000).map(|i| i as f32 / 100.0) {
            let [exp, ln, sin, cos] = vectorize!(level, simd => functions(simd, x));
            let angle = x * (std::f32::consts::FRAC_PI_2 / 80.0);
            assert!((exp / x.exp() - 1.0).abs() < 3e-7, "exp {x}");
            assert!((ln - x.exp().ln()).abs() <= 3e-7 * x.abs(), "ln {x}");
            assert!(
                (sin - angle.sin()).abs().max((cos - angle.cos()).abs()) < 3e-7,
                "sin_cos {angle}"
            );
        }
    }
}

#[inline(always)]
fn round_trip<S: Simd>(simd: S, count: usize, length: usize) {
    let frames: Vec<i16> = (0..(count * length) as i16).collect();
    let mut lanes = AlignedBuffer::zeroed(length * S::i16s::LEN);
    to_lanes(simd, &frames, length, |i, vector: S::i16s| store(vector, &mut lanes, i));
    for (i, &value) in lanes.iter().enumerate() {
        assert_eq!(value as usize, (i % S::i16s::LEN).min(count - 1) * length + i / S::i16s::LEN);
    }
    let mut back = vec![0; frames.len()];
    from_lanes(&mut back, length, |i| load::<S, S::i16s>(simd, &lanes, i));
    assert_eq!(back, frames);
}

#[test]
fn lane_order_is_a_transposition() {
    for level in SimdLevel::available() {
        for (count, length) in [(1, 1), (3, 70), (level.lanes::<i16>(), 67)] {
            vectorize!(level, simd => round_trip(simd, count, length));
        }
    }
}

#[inline(always)]
fn transposed_bytes<S: Simd>(simd: S, frames: &[i8], length: usize) -> Vec<i8> {
    let mut lanes = vec![0; frames.len()];
    to_lanes(simd, frames, length, |i, vector: S::i8s| store(vector, &mut lanes, i));
    lanes
}

#[test]
fn bytes_transpose_too() {
    for level in SimdLevel::available() {
        let lanes = level.lanes::<i8>();
        let frames: Vec<i8> = (0..lanes * 131).map(|i| (i % 251) as i8).collect();
        let expected: Vec<i8> =
            (0..frames.len()).map(|i| frames[i % lanes * 131 + i / lanes]).collect();
        assert_eq!(vectorize!(level, simd => transposed_bytes(simd, &frames, 131)), expected);
    }
}

#[test]
#[cfg(target_arch = "aarch64")]
fn every_arm_processor_has_neon() {
    let levels = phy_core::simd::SimdLevel::available();
    assert_eq!(levels.last().map(|level| level.name()), Some("neon"));
}
