//! The shared sums and products, against plain loops in double precision.

use phy_core::simd::{Matrix, add_multiple, energy, set_multiple};
use phy_core::strategies::{config, samples, simd_level};
use phy_core::{Complex32, Complex64, vectorize};
use proptest::prelude::*;

fn wide(x: Complex32) -> Complex64 {
    Complex64::new(x.re.into(), x.im.into())
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn a_matrix_times_vectors_is_the_plain_sum(
        rows in 1..70usize, columns in 1..6usize, count in 1..11usize, is_real: bool,
        values in samples(420, 1.0), level in simd_level(),
    ) {
        // Zeros at both ends of the rows let the panels skip columns.
        let entry = |row: usize, column: usize| match wide(values[row * columns + column]) {
            _ if (row / 16 + column).is_multiple_of(3) => Complex64::ZERO,
            value if is_real => value.re.into(),
            value => value,
        };
        let matrix = match is_real {
            true => Matrix::real(rows, columns, |row, column| entry(row, column).re),
            false => Matrix::complex(rows, columns, entry),
        };
        let vectors = &values[values.len() - count * columns..];
        let mut products = vec![Complex32::ONE; count * rows];
        level.scope(|| matrix.multiply_each(vectors, &mut products));
        for (vector, product) in vectors.chunks(columns).zip(products.chunks(rows)) {
            for (row, &value) in product.iter().enumerate() {
                let sum: Complex64 = (0..columns).map(|i| entry(row, i) * wide(vector[i])).sum();
                prop_assert!((wide(value) - sum).norm() < 1e-5);
            }
        }
    }

    #[test]
    fn multiples_and_energies_are_the_plain_ones_at_any_scale(
        values in samples(1..100, 1.0), power in -30..30, level in simd_level(),
    ) {
        let factor = Complex32::new(0.6, -0.8) * 10f32.powi(power);
        let mut sums = vec![Complex32::ONE; values.len()];
        level.scope(|| vectorize!(simd => {
            set_multiple(simd, &mut sums, factor, &values);
            add_multiple(simd, &mut sums, factor * 2.0, &values);
        }));
        for (&sum, &value) in sums.iter().zip(&values) {
            prop_assert!((wide(sum) / wide(factor) - 3.0 * wide(value)).norm() < 1e-5);
        }
        let plain: f64 = sums.iter().map(|&sum| wide(sum).norm_sqr()).sum();
        prop_assert!((level.scope(|| energy(&sums)) - plain).abs() <= 1e-12 * plain);
    }
}
