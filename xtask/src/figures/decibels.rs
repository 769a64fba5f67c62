//! SNRs read off simulated curves, and their differences, each with its uncertainty.

use std::fmt;
use std::ops::Sub;

/// A value in dB. It is NaN where a curve gave none, and a claim that compares a NaN differs.
#[derive(Clone, Copy)]
pub(super) struct Decibels {
    pub value: f64,
    /// Half the width of the 95% interval.
    pub margin: f64,
}

impl Decibels {
    pub(super) const NONE: Self = Self { value: f64::NAN, margin: f64::NAN };

    /// Whether the whole interval lies above 0.
    pub(super) fn is_positive(self) -> bool {
        self.value > self.margin
    }

    /// The mean of values that may share their errors, so that it is no more certain than they are.
    pub(super) fn mean(values: &[Self]) -> Self {
        let mean =
            |part: fn(&Self) -> f64| values.iter().map(part).sum::<f64>() / values.len() as f64;
        Self { value: mean(|db| db.value), margin: mean(|db| db.margin) }
    }

    pub(super) fn list(values: &[Self]) -> String {
        values.iter().map(Self::to_string).collect::<Vec<_>>().join(", ") + " dB"
    }
}

/// The errors are taken as independent. Curves that share their draws differ more surely than that.
impl Sub for Decibels {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { value: self.value - other.value, margin: self.margin.hypot(other.margin) }
    }
}

impl fmt::Display for Decibels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{:.2} ± {:.2}", self.value, self.margin).replace('-', "−"))
    }
}
