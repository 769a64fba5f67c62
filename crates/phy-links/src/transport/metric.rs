//! The columns that a modem's receiver adds to a result file.

use phy_core::{Bit, Llr};
use phy_modem::Report;
use phy_sim::Measure;

/// Something that a [`ModemTransport`](crate::ModemTransport) measures of each frame.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Metric {
    /// `mse_db`: the error of the channel's estimate in the symbols that carry data.
    Mse,
    /// `reported_mse_db`: what the estimator says of that error.
    ReportedMse,
    /// `word_error_rate`: the share of space-time words with an error before decoding.
    WordErrorRate,
    /// `points_visited`: the symbol vectors that the detector tries for a word.
    PointsVisited,
    /// `nodes_visited`: the nodes of its tree that it visits for a word.
    NodesVisited,
    /// `abandoned_searches`: the searches that it gives up, for each word.
    AbandonedSearches,
    /// A setting, under this name, so that it stands beside the results.
    Setting(&'static str, f64),
}

/// One frame after a pass of the receiver.
pub(super) struct Received<'a> {
    pub report: &'a Report,
    /// On the first pass, the bits that were sent.
    pub sent: Option<&'a [Bit]>,
    pub llrs: &'a [Llr],
    pub bits_per_word: usize,
}

impl Metric {
    pub(super) fn measure(self) -> Measure {
        match self {
            Self::Mse => Measure::mean_db("mse_db"),
            Self::ReportedMse => Measure::mean_db("reported_mse_db"),
            Self::WordErrorRate => Measure::mean("word_error_rate"),
            Self::PointsVisited => Measure::mean("points_visited"),
            Self::NodesVisited => Measure::mean("nodes_visited"),
            Self::AbandonedSearches => Measure::mean("abandoned_searches"),
            Self::Setting(name, _) => Measure::mean(name),
        }
    }

    /// Its value after this pass, given that after the one before.
    pub(super) fn value(self, frame: &Received<'_>, earlier: Option<f64>) -> Option<f64> {
        let Received { report, sent, llrs, bits_per_word } = *frame;
        let per_word = |count: u64| count as f64 / llrs.len().div_ceil(bits_per_word) as f64;
        // A receiver that knows its channel has no error to measure.
        let is_estimated = report.mse.or(report.reported_mse) != Some(0.0);
        match (self, sent) {
            (Self::Mse, _) => report.mse.filter(|_| is_estimated),
            (Self::ReportedMse, _) => report.reported_mse.filter(|_| is_estimated),
            (Self::AbandonedSearches, _) => {
                Some(earlier.unwrap_or(0.0) + per_word(report.effort.abandoned))
            }
            (Self::Setting(_, value), _) => Some(value),
            (_, None) => earlier,
            (Self::WordErrorRate, Some(sent)) => {
                Some(per_word(wrong_words(sent, llrs, bits_per_word)))
            }
            (Self::PointsVisited, _) => Some(per_word(report.effort.vectors)),
            (Self::NodesVisited, _) => Some(per_word(report.effort.nodes)),
        }
    }
}

/// The words of `length` bits in which some LLR has the wrong sign.
fn wrong_words(bits: &[Bit], llrs: &[Llr], length: usize) -> u64 {
    const RUN: usize = 8;
    let is_wrong = |bits: &[Bit], llrs: &[Llr]| {
        bits.iter().zip(llrs).fold(false, |any, (&bit, llr)| any | (llr.decide() != bit))
    };
    let mut wrong = 0;
    // Errors are rare, so whole runs of words are cleared at once.
    phy_core::vectorize!(_ => for (bits, llrs) in bits.chunks(RUN * length).zip(llrs.chunks(RUN * length)) {
        if is_wrong(bits, llrs) {
            wrong += bits.chunks(length).zip(llrs.chunks(length)).filter(|word| is_wrong(word.0, word.1)).count();
        }
    });
    wrong as u64
}
