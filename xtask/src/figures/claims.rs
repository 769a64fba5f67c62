//! What a paper's text states, beside what the library measures.

use serde::{Deserialize, Serialize};

use super::report::Report;

#[derive(Serialize, Deserialize)]
pub(super) struct Claim {
    pub claim: String,
    pub stated: String,
    pub measured: String,
    /// None after a quick run, whose samples are too thin to judge by.
    pub verdict: Option<Verdict>,
    #[serde(default)]
    reason: String,
}

impl Claim {
    /// Explains a verdict other than `reproduced`: the readings that were tried, and the evidence
    /// that the fault is not ours. For a calibration, it says what was fitted.
    pub(super) fn because(&mut self, reason: impl Into<String>) {
        self.reason = reason.into();
    }

    /// The explanation, for a claim that needs one.
    pub(super) fn reason(&self) -> Option<&str> {
        let unexpected = "This claim is expected to hold, so this run's result has no explanation yet. It may be chance.";
        let reason = if self.reason.is_empty() { unexpected } else { &self.reason };
        self.verdict.filter(|&verdict| verdict != Verdict::Reproduced).map(|_| reason)
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Verdict {
    Reproduced,
    Differs,
    /// A parameter was fitted to the claim, so agreement is no evidence.
    Calibrated,
}

impl Verdict {
    pub(super) const ALL: [Self; 3] = [Self::Reproduced, Self::Differs, Self::Calibrated];

    pub(super) fn name(self) -> &'static str {
        ["reproduced", "differs", "calibrated"][self as usize]
    }
}

impl Report {
    /// A statement, and whether what was `measured` bears it out.
    pub(super) fn claim(
        &mut self,
        claim: &str,
        stated: &str,
        measured: &str,
        holds: bool,
    ) -> &mut Claim {
        self.judge(
            claim,
            stated,
            measured,
            if holds { Verdict::Reproduced } else { Verdict::Differs },
        )
    }

    /// A number, which is reproduced if ours is within `tolerance` of it. The tolerance is shown.
    pub(super) fn claim_number(
        &mut self,
        claim: &str,
        stated: f64,
        measured: f64,
        tolerance: f64,
    ) -> &mut Claim {
        let digits = (1.0 - tolerance.max(1e-9).log10().floor()).max(0.0) as usize;
        let (claim, shown) = match tolerance {
            0.0 => (claim.to_owned(), measured.to_string()),
            _ => (format!("{claim} (to within {tolerance})"), format!("{measured:.digits$}")),
        };
        self.claim(&claim, &stated.to_string(), &shown, (measured - stated).abs() <= tolerance)
    }

    /// A statement that a parameter was fitted to. It still differs if the fit does not hold.
    pub(super) fn claim_calibrated(
        &mut self,
        claim: &str,
        stated: &str,
        measured: &str,
        holds: bool,
    ) -> &mut Claim {
        self.judge(
            claim,
            stated,
            measured,
            if holds { Verdict::Calibrated } else { Verdict::Differs },
        )
    }

    fn judge(&mut self, claim: &str, stated: &str, measured: &str, verdict: Verdict) -> &mut Claim {
        let verdict = self.pick(None, Some(verdict), Some(verdict));
        // A spreadsheet takes text that starts with a sign for a formula.
        let [stated, measured] = [stated, measured].map(|text| match text.parse::<f64>() {
            Err(_) if text.starts_with(['+', '-']) => text
                .trim_start_matches('+')
                .replace(" -", " −")
                .replacen('-', "−", usize::from(text.starts_with('-'))),
            _ => text.to_owned(),
        });
        self.contents.claims.push_mut(Claim {
            claim: claim.into(),
            stated,
            measured,
            verdict,
            reason: String::new(),
        })
    }
}
