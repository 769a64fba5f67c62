//! Small least-squares problems, and smoothing.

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
    solve(gram, moment, ridge)
}

/// The x of (`gram` + `ridge`·I)·x = `moment`, if it is finite.
pub(super) fn solve<const N: usize>(
    mut gram: [[f64; N]; N],
    moment: [f64; N],
    ridge: f64,
) -> Option<[f64; N]> {
    (0..N).for_each(|i| gram[i][i] += ridge);
    let gram = DMatrix::from_column_slice(N, N, gram.as_flattened());
    let solution = gram.lu().solve(&DVector::from_column_slice(&moment))?;
    solution.iter().all(|x| x.is_finite()).then(|| std::array::from_fn(|i| solution[i]))
}

pub(super) fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `x` held within a range, with NaN at its low end. WebAssembly has vector instructions for these
/// comparisons, and none for `f32::max` and `f32::min`.
#[inline(always)]
pub(super) fn limit(x: f32, low: f32, high: f32) -> f32 {
    let raised = if x > low { x } else { low };
    if raised < high { raised } else { high }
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

/// A weighted mean in the making.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Mean {
    pub sum: f32,
    pub weight: f32,
}

impl Mean {
    pub(super) fn add(&mut self, value: f32, weight: f32) {
        self.sum += weight * value;
        self.weight += weight;
    }

    pub(super) fn value(self) -> Option<f32> {
        (self.weight > 0.0).then(|| self.sum / self.weight)
    }
}

/// Local linear regression under a Gaussian window of deviation `sigma`. Unlike a moving mean, it
/// follows a slope up to the ends. A point keeps its weight, and one with none is filled in faintly.
pub(super) fn smooth(points: &[Mean], sigma: f32) -> Vec<Mean> {
    const FAINT: f32 = 1e-3;
    let reach = (3.0 * sigma).ceil() as usize;
    let window: Vec<f32> = (0..=reach).map(|i| (-0.5 * (i as f32 / sigma).powi(2)).exp()).collect();
    let fit = |centre: usize| {
        let (mut w, mut wx, mut wxx, mut wy, mut wxy) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for i in centre.saturating_sub(reach)..points.len().min(centre + reach + 1) {
            let x = i as f32 - centre as f32;
            let near = window[i.abs_diff(centre)];
            w += near * points[i].weight;
            wx += near * points[i].weight * x;
            wxx += near * points[i].weight * x * x;
            wy += near * points[i].sum;
            wxy += near * points[i].sum * x;
        }
        // This holds the slope where a single point is in reach.
        wxx += 0.02 * sigma * sigma * w;
        let determinant = w * wxx - wx * wx;
        let mut fitted = Mean::default();
        if determinant > 1e-20 {
            fitted.add((wy * wxx - wxy * wx) / determinant, points[centre].weight.max(FAINT * w));
        }
        fitted
    };
    (0..points.len()).map(fit).collect()
}
