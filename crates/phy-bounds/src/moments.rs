//! What the bounds need to know of a channel.

use std::ops::{Add, Mul};

/// The moments of the information density under the tilted law, in nats. Those of independent uses add.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Moments {
    /// E0(ρ).
    pub gallager: f64,
    /// E\[i\], which is also the slope of E0.
    pub mean: f64,
    /// E\[Var(i | y)\].
    pub variance_given_output: f64,
    /// Var(E\[i | y\]).
    pub variance_over_outputs: f64,
}

impl Moments {
    pub(crate) fn variance(self) -> f64 {
        self.variance_given_output + self.variance_over_outputs
    }
}

impl Add for Moments {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            gallager: self.gallager + other.gallager,
            mean: self.mean + other.mean,
            variance_given_output: self.variance_given_output + other.variance_given_output,
            variance_over_outputs: self.variance_over_outputs + other.variance_over_outputs,
        }
    }
}

impl Mul<f64> for Moments {
    type Output = Self;

    fn mul(self, uses: f64) -> Self {
        Self {
            gallager: self.gallager * uses,
            mean: self.mean * uses,
            variance_given_output: self.variance_given_output * uses,
            variance_over_outputs: self.variance_over_outputs * uses,
        }
    }
}
