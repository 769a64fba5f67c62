//! Turning many values by different phases.

use std::f32::consts::PI;

use phy_core::simd::fearless_simd::f32x8;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};
use phy_core::{Complex32, vectorize};

/// The values that are turned side by side.
const LANES: usize = 8;
/// Adding and subtracting this rounds a number below 2²² to the nearest integer.
const ROUNDER: f32 = 1.5 * (1 << 23) as f32;

/// Multiplies each value by e^(j2π(`turns` + `slope`·x)), where x is its abscissa.
pub(crate) fn rotate(values: &mut [Complex32], abscissas: &[f32], turns: f64, slope: f64) {
    let line = [turns.fract() as f32, slope as f32];
    let (of_chunks, of_rest) = abscissas[..values.len()].as_chunks::<LANES>();
    let (chunks, rest) = values.as_chunks_mut::<LANES>();
    vectorize!(simd => {
        for (values, abscissas) in chunks.iter_mut().zip(of_chunks) {
            rotate_chunk(simd, values, abscissas, line);
        }
        if !rest.is_empty() {
            let mut values = [Complex32::ZERO; LANES];
            let mut abscissas = [0.0; LANES];
            values[..rest.len()].copy_from_slice(rest);
            abscissas[..rest.len()].copy_from_slice(of_rest);
            rotate_chunk(simd, &mut values, &abscissas, line);
            rest.copy_from_slice(&values[..rest.len()]);
        }
    });
}

/// The abscissas 0, 1, 2 and so on.
pub(crate) fn instants(count: usize) -> Vec<f32> {
    (0..count).map(|n| n as f32).collect()
}

/// A phasor is the square of Taylor's series at half its angle, which is right to within 10⁻⁶.
#[inline(always)]
fn rotate_chunk<S: Simd>(
    simd: S,
    values: &mut [Complex32; LANES],
    abscissas: &[f32; LANES],
    [turns, slope]: [f32; 2],
) {
    let turns = load::<S, f32x8<S>>(simd, abscissas, 0) * slope + turns;
    let whole = (turns + ROUNDER) - ROUNDER;
    let half = (turns - whole) * PI;
    let half_cos = series(half * half, [2.0, 24.0, 720.0, 40_320.0, 3_628_800.0]);
    let half_sin = half * series(half * half, [6.0, 120.0, 5040.0, 362_880.0, 39_916_800.0]);
    let cos = half_cos * half_cos - half_sin * half_sin;
    let sin = half_sin * half_cos * 2.0;

    let parts: &mut [f32] = bytemuck::cast_slice_mut(values);
    let first: f32x8<S> = load(simd, parts, 0);
    let (re, im) = first.deinterleave(load::<S, f32x8<S>>(simd, parts, 1));
    let (low, high) = (re * cos - im * sin).interleave(re * sin + im * cos);
    store(low, parts, 0);
    store(high, parts, 1);
}

/// 1 − x/a + x²/b − x³/c + x⁴/d − x⁵/e, in an order whose products need not wait for each other.
#[inline(always)]
fn series<S: Simd>(x: f32x8<S>, [a, b, c, d, e]: [f32; 5]) -> f32x8<S> {
    let square = x * x;
    let high = (x * -c.recip() + b.recip()) + square * (x * -e.recip() + d.recip());
    (x * -a.recip() + 1.0) + square * high
}
