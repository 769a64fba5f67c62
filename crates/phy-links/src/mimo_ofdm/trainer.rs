use std::ops::RangeInclusive;

use crate::Result;

/// Learns the pilots' share of the power while a link runs, by Kiefer and Wolfowitz's stochastic
/// approximation.
///
/// It works on x = ln θ/(1 − θ). Step n sends one frame at x − c and one at x + c, with
/// c = 0.6/n^0.1. It then moves x by 1.5/(n + 4)^0.8 against the slope of the logarithm of their
/// costs. A cost is anything positive that the receiver can observe, and its scale does not matter.
///
/// ```
/// let mut trainer = phy_links::FractionTrainer::new(0.9)?;
/// for _ in 0..500 {
///     trainer.update(trainer.probes().map(|theta| (1.0 / theta + 4.0 / (1.0 - theta)).powi(3)))?;
/// }
/// assert!((trainer.fraction() - 1.0 / 3.0).abs() < 0.01);
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct FractionTrainer {
    logit: f64,
    step: f64,
}

impl FractionTrainer {
    /// The shares that a trainer keeps within.
    pub const RANGE: RangeInclusive<f64> = 0.01..=0.99;

    /// Starts from a share in [`RANGE`](Self::RANGE).
    ///
    /// # Errors
    /// `start` is outside that range.
    pub fn new(start: f64) -> Result<Self> {
        Ok(Self {
            logit: logit(phy_core::Error::check_range("start", start, Self::RANGE)?),
            step: 1.0,
        })
    }

    /// The best share so far.
    pub fn fraction(&self) -> f64 {
        logistic(self.logit)
    }

    /// The shares to send the next two frames with.
    pub fn probes(&self) -> [f64; 2] {
        [-1.0, 1.0].map(|side| logistic(self.logit + side * self.reach()))
    }

    /// Takes a step, given the cost observed at each of the [`probes`](Self::probes).
    pub fn update(&mut self, costs: [f64; 2]) -> Result<()> {
        for cost in costs {
            phy_core::Error::check_range("cost", cost, 0.0..=1e30)?;
        }
        // Unlike the logarithm of the ratio, this is bounded, so one deep fade cannot throw it.
        let contrast = (costs[1] - costs[0]) / (costs[1] + costs[0]).max(f64::MIN_POSITIVE);
        let moved = self.logit - 1.5 / (self.step + 4.0).powf(0.8) * contrast / self.reach();
        self.logit = moved.clamp(logit(*Self::RANGE.start()), logit(*Self::RANGE.end()));
        self.step += 1.0;
        Ok(())
    }

    fn reach(&self) -> f64 {
        0.6 / self.step.powf(0.1)
    }
}

fn logit(fraction: f64) -> f64 {
    (fraction / (1.0 - fraction)).ln()
}

fn logistic(logit: f64) -> f64 {
    1.0 / (1.0 + (-logit).exp())
}
