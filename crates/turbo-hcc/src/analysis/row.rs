//! Polynomials whose coefficients would overflow an `f64`.

use phy_core::special::ln_binomial;
use phy_core::vectorize;

/// The largest coefficient is stored as e³⁴⁵, so a product of two fits, and a coefficient 450 orders
/// of magnitude smaller is still there.
const LN_PEAK: f64 = 345.0;

/// Non-negative coefficients, each `values[i]`·exp(`ln_scale`).
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Row {
    ln_scale: f64,
    values: Vec<f64>,
}

impl Row {
    pub(super) fn new(mut values: Vec<f64>, ln_scale: f64) -> Self {
        values.truncate(values.iter().rposition(|&value| value > 0.0).map_or(0, |last| last + 1));
        let shift = LN_PEAK - values.iter().copied().fold(f64::MIN_POSITIVE, f64::max).ln();
        let half = (shift / 2.0).exp();
        values.iter_mut().for_each(|value| *value = flush(*value * half * half));
        Self {
            ln_scale: if values.is_empty() { f64::NEG_INFINITY } else { ln_scale - shift },
            values,
        }
    }

    pub(super) fn from_ln(logarithms: &[f64]) -> Self {
        let ln_scale = logarithms.iter().copied().fold(f64::MIN, f64::max) - LN_PEAK;
        Self::new(logarithms.iter().map(|ln| (ln - ln_scale).exp()).collect(), ln_scale)
    }

    /// The chance that each number of a word's `weight` ones survives, up to `max`, when `kept` of
    /// its `length` bits are kept at random.
    pub(super) fn punctured(
        ln_factorials: &[f64],
        length: usize,
        kept: usize,
        weight: usize,
        max: usize,
    ) -> Self {
        let choose = |n: usize, k: usize| {
            n.checked_sub(k).map_or(f64::NEG_INFINITY, |rest| {
                ln_factorials[n] - ln_factorials[k] - ln_factorials[rest]
            })
        };
        let total = ln_binomial(length, kept);
        let chance =
            |ones: usize| choose(weight, ones) + choose(length - weight, kept - ones) - total;
        Self::from_ln(&(0..=max.min(weight).min(kept)).map(chance).collect::<Vec<_>>())
    }

    /// One past the last coefficient that is not zero.
    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    /// The logarithm of a coefficient.
    pub(super) fn ln(&self, index: usize) -> f64 {
        self.values.get(index).map_or(f64::NEG_INFINITY, |value| value.ln() + self.ln_scale)
    }

    pub(super) fn scaled(mut self, ln_factor: f64) -> Self {
        self.ln_scale += ln_factor;
        self
    }

    /// The product of two polynomials, up to the power `max`.
    pub(super) fn times(&self, other: &Self, max: usize) -> Self {
        let mut product = vec![0.0; (self.len() + other.len()).min(max + 1)];
        for (power, &coefficient) in self.values.iter().enumerate().take(max + 1) {
            // Leaves room for the sum of many terms.
            add_multiple(&mut product[power..], coefficient * (-20f64).exp(), &other.values);
        }
        Self::new(product, self.ln_scale + other.ln_scale + 20.0)
    }

    /// Σᵢ selfᵢ·`rows[i]`.
    pub(super) fn combine(&self, rows: &[Self]) -> Self {
        let sizes: Vec<f64> = rows
            .iter()
            .take(self.len())
            .enumerate()
            .map(|(i, row)| self.ln(i) + row.ln_scale)
            .collect();
        let ln_scale = sizes.iter().copied().fold(f64::MIN, f64::max) - (LN_PEAK - 20.0);
        let mut sum = vec![0.0; rows.iter().map(Self::len).max().unwrap_or(0)];
        for (row, size) in rows.iter().zip(sizes) {
            add_multiple(&mut sum, flush((size - ln_scale).exp()), &row.values);
        }
        Self::new(sum, ln_scale)
    }
}

/// Subnormal numbers are slow, and too small to matter.
fn flush(value: f64) -> f64 {
    if value < f64::MIN_POSITIVE { 0.0 } else { value }
}

pub(super) fn add_multiple(sum: &mut [f64], factor: f64, values: &[f64]) {
    if factor > 0.0 {
        vectorize!(_ => sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value));
    }
}
