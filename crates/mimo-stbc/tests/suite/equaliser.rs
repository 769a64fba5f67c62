//! The equaliser that works on rows of cells, against its formula.

use mimo_stbc::{Equaliser, Rows, Tile};
use nalgebra::{DMatrix, DVector};
use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Complex32, Complex64, Gaussian};
use proptest::prelude::*;

const CELLS: usize = 48;
const STRIDE: usize = 51;
const AMPLITUDE: f32 = 0.7;

/// The symbols and the variances of the first cells of some rows, unless it declines.
fn equalise(
    received: &[Complex32],
    gains: &[Complex32],
    noise: &[f32],
) -> Option<(Vec<Complex32>, Vec<f32>)> {
    let layers = gains.len() / received.len();
    let rows = |values| Rows { values, stride: STRIDE };
    let rx = received.len() / STRIDE;
    let tile =
        Tile { rx, received: rows(received), gains: rows(gains), amplitude: AMPLITUDE, noise };
    let mut symbols = vec![Complex32::ZERO; layers * CELLS];
    let mut variances = vec![0.0; layers * CELLS];
    let is_sound = Equaliser::new(layers).unwrap().equalise(tile, &mut symbols, &mut variances);
    is_sound.then_some((symbols, variances))
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn the_equaliser_equals_its_formula_at_any_scale(
        layers in 1..=4usize, rx in 1..=10usize, power in -13..=13, level in simd_level(), seed in seed(),
    ) {
        let scale = 10f32.powi(power);
        let mut values = vec![Complex32::ZERO; rx * (1 + layers) * STRIDE];
        Gaussian::new(&mut seed.stream(0)).fill_complex(&mut values);
        values.iter_mut().for_each(|value| *value *= scale);
        let (received, gains) = values.split_at(rx * STRIDE);
        let noise: Vec<f32> = (1..=CELLS).map(|cell| 0.05 * cell as f32 * scale * scale).collect();
        let (symbols, variances) = level.scope(|| equalise(received, gains, &noise)).unwrap();

        for (cell, &noise) in noise.iter().enumerate() {
            let white = |x: Complex32| Complex64::new(x.re.into(), x.im.into()) / f64::from(noise).sqrt();
            let y = DVector::from_fn(rx, |r, _| white(received[r * STRIDE + cell]));
            let h = DMatrix::from_fn(rx, layers, |r, t| white(gains[(r * layers + t) * STRIDE + cell] * AMPLITUDE));
            let errors = (h.adjoint() * &h + DMatrix::identity(layers, layers)).try_inverse().unwrap();
            let biased = &errors * h.adjoint() * y;
            for layer in 0..layers {
                // An LLR is made of the symbol over its variance, and of the variance's inverse.
                let error = errors[(layer, layer)].re;
                let symbol = symbols[cell * layers + layer];
                let precision = f64::from(variances[cell * layers + layer]).recip();
                let matched = Complex64::new(symbol.re.into(), symbol.im.into()) * precision;
                prop_assert!((precision - (1.0 - error) / error).abs() < 1e-3 / error);
                prop_assert!((matched - biased[layer] / error).norm() < 1e-3 * (1.0 + biased.norm()) / error);
            }
        }
    }
}

#[test]
fn the_equaliser_declines_what_it_cannot_solve_well() {
    let ones = vec![Complex32::ONE; 4 * STRIDE];
    let singular = |noise: f32| equalise(&ones[..2 * STRIDE], &ones, &[noise; CELLS]);
    assert!(singular(0.01).is_some() && singular(1e-9).is_none());
    for value in [0.0, f32::NAN, f32::INFINITY, 1e30] {
        let mut gains = ones[..STRIDE].to_vec();
        gains[CELLS - 1] = value.into();
        assert!(equalise(&ones[..STRIDE], &gains, &[1.0; CELLS]).is_none(), "{value}");
    }
}
