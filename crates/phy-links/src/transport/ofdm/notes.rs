//! Settings of an OFDM link that run, but leave an error floor.

use channels::DelayLine;
use phy_core::Complex32;
use phy_sim::Note;

use super::{GridEstimator, OfdmConfig, resolved_taps};

/// Paths with less of the power than this are not worth a note.
const NEGLIGIBLE: f64 = 1e-5;

pub(super) fn of(config: &OfdmConfig, line: &DelayLine) -> Vec<Note> {
    let mut notes = Vec::new();
    notes.extend(outlasts(line, "prefix", config.prefix as f64, "the prefix"));
    let has_layers = config.antennas().is_ok_and(|array| array.code().rate() > 1.0);
    if has_layers && config.has_line_of_sight() {
        let text = "its line of sight reaches every pair of antennas with one phase, so it has rank one, and only the scattered waves tell the layers apart";
        notes.push(Note::new("channel", text));
    }
    if config.own_estimator.is_some() || config.estimator == GridEstimator::Perfect {
        return notes;
    }
    let layout = config.grid.layout();
    let resolved = |sent: &[Complex32]| {
        let has_pilot = |place: &usize| {
            sent[*place..]
                .iter()
                .step_by(layout.carriers().len())
                .any(|&value| value != Complex32::ZERO)
        };
        let pilots: Vec<i32> = (0..layout.carriers().len())
            .filter(has_pilot)
            .map(|place| layout.carriers()[place])
            .collect();
        resolved_taps(layout.fft_size(), &pilots)
    };
    let least =
        config.grid.pilots().chunks(config.grid.cells().len()).map(resolved).min().unwrap_or(1);
    notes.extend(outlasts(
        line,
        "pilot_spacing",
        (least - 1) as f64,
        "what each antenna's pilots resolve",
    ));
    if let (GridEstimator::Dft | GridEstimator::Sparse, Some(taps)) =
        (config.estimator, config.taps)
    {
        notes.extend(outlasts(line, "taps", taps.saturating_sub(1) as f64, "the estimator's taps"));
    }
    if config.estimator == GridEstimator::Dft && layout.carriers().len() < layout.fft_size() {
        notes.push(Note::new(
            "estimator",
            "dft has an error floor where the carriers do not fill the FFT; lmmse has none",
        ));
    }
    notes
}

/// A note on `key`, if paths arrive later than `reach` samples.
pub(super) fn outlasts(line: &DelayLine, key: &str, reach: f64, what: &str) -> Option<Note> {
    let late: f64 = line.paths().filter(|path| path.0 > reach).map(|path| path.1).sum();
    let text = format!(
        "the channel's delays reach {} samples, and outlast {what}, at {reach}. {:.2}% of its power is late, which makes an error floor",
        line.memory(),
        100.0 * late
    );
    (late > NEGLIGIBLE).then(|| Note::new(key, text))
}
