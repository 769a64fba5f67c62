//! What one population finds at one SNR, which is also its stored form.

use serde::{Deserialize, Serialize};

use crate::Target;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Finding {
    /// The SNR, in a search. There each population chooses its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub db: Option<f64>,
    /// The known failures, by importance sampling.
    pub known: Rates,
    /// The other failures, by the ladder.
    pub other: Rates,
    /// The known failures by the ladder, which is only a check.
    pub known_by_ladder: f64,
    /// The ladder's last rate, if it could not get here.
    pub unreached: f64,
    /// The share of the ladder's frames that descend from the commonest first failure.
    pub largest_family: f64,
    /// About −ln of the probability of fading as deep as the failures'.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub fade: f64,
    /// The decodes since the point before.
    pub decodes: u64,
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Rates {
    pub fer: f64,
    pub ber: f64,
}

impl Rates {
    pub(super) fn add(&mut self, probability: f64, wrong_share: f64) {
        self.fer += probability;
        self.ber += probability * wrong_share;
    }
}

impl Finding {
    pub(super) fn fer(&self) -> f64 {
        self.known.fer + self.other.fer
    }

    pub(super) fn ber(&self) -> f64 {
        self.known.ber + self.other.ber
    }

    /// The rate of a target's kind.
    pub(super) fn rate(&self, target: Target) -> f64 {
        if target.counts_bits() { self.ber() } else { self.fer() }
    }

    pub(super) fn is_consistent(&self) -> bool {
        let Self { known, other, .. } = self;
        let rates =
            [known.fer, known.ber, other.fer, other.ber, self.known_by_ladder, self.unreached];
        let has_wrong_bits = (self.fer() > 0.0) == (self.ber() > 0.0);
        rates.iter().all(|rate| (0.0..1e6).contains(rate))
            && has_wrong_bits
            && self.decodes < 1 << 40
    }

    /// The SNR in a search, or else 0.
    pub(super) fn at(&self) -> f64 {
        self.db.unwrap_or_default()
    }

    /// What a search's findings, by rising SNR, give at any SNR. The logarithms of the rates follow
    /// straight lines between them, and beyond the last. The decodes are all those up to there.
    pub(super) fn interpolate(findings: &[Self], db: f64) -> Self {
        let next = findings.partition_point(|finding| finding.at() < db);
        let last = next.min(findings.len() - 1);
        let decodes = findings[..=last].iter().map(|finding| finding.decodes).sum();
        let high = findings[last];
        // A line beyond the end takes the slope of the last two gaps, as one alone is too rough.
        let low = findings[last.saturating_sub(if next > last { 2 } else { 1 })];
        if low.fer() == 0.0 || high.fer() == 0.0 || low.at() == high.at() {
            return Self { db: Some(db), decodes, ..high };
        }
        let share = (db - low.at()) / (high.at() - low.at());
        let nearer = if share < 0.5 { low } else { high };
        let factor = |rate: fn(&Self) -> f64| {
            let line = rate(&low) * (rate(&high) / rate(&low)).powf(share);
            let most = if next > last { rate(&high) } else { f64::INFINITY };
            line.min(most) / rate(&nearer)
        };
        let (of_fer, of_ber) = (factor(Self::fer), factor(Self::ber));
        let scaled = |rates: Rates| Rates { fer: rates.fer * of_fer, ber: rates.ber * of_ber };
        Self {
            db: Some(db),
            known: scaled(nearer.known),
            other: scaled(nearer.other),
            known_by_ladder: nearer.known_by_ladder * of_fer,
            decodes,
            ..nearer
        }
    }
}
