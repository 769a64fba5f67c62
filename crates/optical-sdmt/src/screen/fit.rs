//! Small least-squares problems.

use nalgebra::{DMatrix, DVector};

/// The x that minimises Σ weight·(features·x − target)² + `ridge`·|x|², if it is finite.
pub(super) fn least_squares<const N: usize>(
    rows: impl IntoIterator<Item = ([f64; N], f64, f64)>,
    ridge: f64,
) -> Option<[f64; N]> {
    let mut gram = [[0.0; N]; N];
    let mut moment = [0.0; N];
    for (features, target, weight) in rows {
        for (i, feature) in features.iter().enumerate() {
            moment[i] += weight * feature * target;
            gram[i]
                .iter_mut()
                .zip(&features)
                .for_each(|(sum, other)| *sum += weight * feature * other);
        }
    }
    (0..N).for_each(|i| gram[i][i] += ridge);
    let gram = DMatrix::from_column_slice(N, N, gram.as_flattened());
    let solution = gram.lu().solve(&DVector::from_column_slice(&moment))?;
    solution.iter().all(|x| x.is_finite()).then(|| std::array::from_fn(|i| solution[i]))
}

pub(super) fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Pearson's correlation of some pairs, or 0 if either side is constant.
pub(super) fn correlation(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let mut sums = [0.0; 6];
    for (x, y) in pairs {
        sums.iter_mut().zip([1.0, x, y, x * x, y * y, x * y]).for_each(|(sum, term)| *sum += term);
    }
    let [n, x, y, xx, yy, xy] = sums;
    let spreads = [n * xx - x * x, n * yy - y * y];
    let varies = spreads[0] > 1e-9 * n * xx && spreads[1] > 1e-9 * n * yy;
    if varies { (n * xy - x * y) / (spreads[0] * spreads[1]).sqrt() } else { 0.0 }
}
