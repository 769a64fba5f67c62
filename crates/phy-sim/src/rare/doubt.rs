//! The signs that an estimate is worse than it looks.

use std::fmt;

use super::finding::Finding;
use super::sample::Sample;

/// Above these rates, a code's floor and one of the messages would be too high to escape the ladder.
const LOW_FOR_A_FLOOR: f64 = 1e-5;
const LOW_FOR_MESSAGES: f64 = 1e-3;

/// A sign that an estimate may be further off than its interval says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// There are fewer than eight populations.
    FewPopulations,
    /// One population gave over a third of the sum, and over three times its share.
    PopulationsDisagree,
    /// Most of the ladder's part comes from populations that each descend from one first failure.
    OneFamily,
    /// Known events make most of the rate, and the ladder found under a tenth of their part.
    LadderMissedFloor,
    /// The ladder could not get this far, so the rate is known only to be below the interval's end.
    Unreached,
    /// No deep fade explains the failures, and the link may have a floor whose
    /// events it does not list.
    FloorNotSought,
    /// The link distorts some messages more than others, and a ladder keeps those that it starts with.
    MessageNotSought,
}

impl Doubt {
    /// What it means, and what to do.
    pub fn advice(self) -> &'static str {
        match self {
            Self::FewPopulations => "too few populations have run for a sound interval: run more",
            Self::PopulationsDisagree => {
                "one population found much more than the rest, so the rate may be higher: raise rare.size"
            }
            Self::OneFamily => {
                "one family of failures has taken over, and others may be lost: raise rare.size"
            }
            Self::LadderMissedFloor => {
                "the rate rests on the known error events, and a floor of unknown ones would not show"
            }
            Self::Unreached => "the ladder ended below this SNR: only the upper end holds",
            Self::FloorNotSought => {
                "no deep fade explains these failures, and on this link nothing aims at the code's own floor: \
                 see whether it has one on the Gaussian channel"
            }
            Self::MessageNotSought => {
                "this link distorts some messages more than others, and a floor of rare messages would not \
                 show: count at a very high SNR with sim"
            }
        }
    }

    /// Those that a point shows.
    pub(super) fn about(sample: &Sample, blind_spots: &[Self]) -> Vec<Self> {
        let count = sample.findings.len() as f64;
        let fer = sample.mean(Finding::fer);
        let known = sample.mean(|finding| finding.known.fer);
        let largest = sample.findings.iter().map(Finding::fer).fold(0.0, f64::max);
        let of_one_family =
            sample.mean(|found| if found.largest_family > 0.9 { found.other.fer } else { 0.0 });
        let by_ladder = sample.mean(|finding| finding.known_by_ladder);
        let is_rare = fer > 0.0 && fer < LOW_FOR_A_FLOOR;
        let is_of_noise = is_rare && sample.mean(|finding| finding.fade) < -0.5 * fer.ln();
        let is_blind_to = |doubt: Self| blind_spots.contains(&doubt);
        let signs = [
            (Self::FewPopulations, count < 8.0),
            (Self::PopulationsDisagree, largest > fer * (count / 3.0).max(3.0)),
            (Self::OneFamily, of_one_family > 0.5 * fer),
            (Self::LadderMissedFloor, known > 0.5 * fer && by_ladder < 0.1 * known),
            (Self::Unreached, sample.is_unreached()),
            (Self::FloorNotSought, is_blind_to(Self::FloorNotSought) && is_of_noise),
            (Self::MessageNotSought, is_blind_to(Self::MessageNotSought) && fer < LOW_FOR_MESSAGES),
        ];
        signs.into_iter().filter_map(|(doubt, shows)| shows.then_some(doubt)).collect()
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::FewPopulations => "few_populations",
            Self::PopulationsDisagree => "populations_disagree",
            Self::OneFamily => "one_family",
            Self::LadderMissedFloor => "ladder_missed_floor",
            Self::Unreached => "unreached",
            Self::FloorNotSought => "floor_not_sought",
            Self::MessageNotSought => "message_not_sought",
        })
    }
}
