//! The findings of all the populations at one SNR, and their statistics.

use super::finding::Finding;
use super::state::Settings;
use crate::Estimate;
use crate::interval::Spread;

pub(super) struct Sample {
    pub db: f64,
    /// One for each population, with all its decodes up to here.
    pub findings: Vec<Finding>,
    /// The frames in a population.
    size: usize,
}

impl Sample {
    pub(super) fn new(db: f64, findings: Vec<Finding>, settings: &Settings) -> Self {
        Self { db, findings, size: settings.populations.size }
    }

    /// One quantity, over the populations.
    pub(super) fn spread(&self, quantity: impl Fn(&Finding) -> f64) -> Spread {
        let values: Vec<f64> = self.findings.iter().map(quantity).collect();
        let spread = Spread::of(&values);
        // Populations in which every frame fails agree exactly, yet they are only so many frames.
        let frames = (values.len().max(1) * self.size) as f64;
        Spread { margin: spread.margin.max(spread.mean * 40f64.ln() / frames), ..spread }
    }

    pub(super) fn mean(&self, quantity: impl Fn(&Finding) -> f64) -> f64 {
        self.findings.iter().map(quantity).sum::<f64>() / self.findings.len().max(1) as f64
    }

    /// A rate, whose upper end allows for the ladders that did not get here.
    pub(super) fn estimate(&self, rate: impl Fn(&Finding) -> f64) -> Estimate {
        self.spread(rate).estimate(self.mean(|finding| finding.unreached))
    }

    /// Whether those ladders may hold much of the rate.
    pub(super) fn is_unreached(&self) -> bool {
        self.mean(|finding| finding.unreached) > 0.1 * self.mean(Finding::fer)
    }
}
