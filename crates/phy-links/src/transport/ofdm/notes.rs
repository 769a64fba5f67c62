//! Settings of an OFDM link that run, but leave an error floor.

use chanest::{Grid, Method};
use phy_core::Complex32;
use phy_ofdm::ResourceGrid;
use phy_sim::Note;

use super::OfdmConfig;
use crate::{ChannelDomain, OfdmChannel};

pub(super) fn of(config: &OfdmConfig, channel: &OfdmChannel) -> Vec<Note> {
    let mut notes = Vec::new();
    if config.own.medium.is_some() {
        return notes;
    }
    notes.extend(hidden_interference(config, channel));
    let has_layers = config.antennas().is_ok_and(|array| array.code().rate() > 1.0);
    if has_layers && config.channel.has_plain_line_of_sight() {
        let text = "its line of sight reaches every pair of antennas with one phase, so it has rank one, and only the scattered waves tell the layers apart";
        notes.push(Note::new("channel", text));
    }
    let is_own = config.own.estimator.is_some() || config.own.receiver.is_some();
    // A pilot design has pilots for the taps that it was made for.
    if is_own || config.method == Method::Perfect || config.method.needs_design() {
        return notes;
    }
    if config
        .channel
        .precoding
        .as_ref()
        .is_some_and(|precoding| precoding.has_subbands(config.grid.carriers()))
    {
        let text = "the estimator smooths across the edges of the subbands, where the precoded channel jumps, which makes an error floor";
        notes.push(Note::new("precoder_carriers", text));
    }
    let reach = resolved_taps(&config.grid) - 1;
    let what = "what each antenna's pilots resolve";
    notes.extend(channel.note_on_late_paths("pilot_spacing", reach, what));
    if let Some(taps) = config.settings.taps.filter(|_| config.method.uses_taps()) {
        let reach = taps.saturating_sub(1);
        notes.extend(channel.note_on_late_paths("taps", reach, "the estimator's taps"));
    }
    let layout = config.grid.layout();
    if config.method == Method::Dft && layout.carriers().len() < layout.fft_size() {
        let text = "dft has an error floor where the carriers do not fill the FFT; lmmse has none";
        notes.push(Note::new("estimator", text));
    }
    notes
}

/// A note if the frequency domain leaves out interference that the constellation would feel.
fn hidden_interference(config: &OfdmConfig, channel: &OfdmChannel) -> Option<Note> {
    let hidden = config.doppler_interference() + config.late_interference(channel.line());
    // M points work at an SNR of about 10·M, and a tenth of that noise costs 0.4 dB.
    let felt = 0.01 / config.constellation.points().len() as f64;
    let text = format!(
        r#"it leaves out the interference of Doppler and of paths that outlast the prefix, which here is only {:.1} dB below the signal; domain = "time" has it"#,
        -phy_core::special::to_db(hidden)
    );
    (config.channel.domain == ChannelDomain::Frequency && hidden > felt)
        .then(|| Note::new("domain", text))
}

/// The fewest delays that any antenna's pilots tell apart.
fn resolved_taps(grid: &ResourceGrid) -> usize {
    let layout = grid.layout();
    let carriers = layout.carriers();
    let of_antenna = |sent: &[Complex32]| {
        let is_pilot = |value: &Complex32| *value != Complex32::ZERO;
        let has_pilot = |place: &usize| sent[*place..].iter().step_by(carriers.len()).any(is_pilot);
        let places = (0..carriers.len()).filter(has_pilot);
        let pilots: Vec<i32> = places.map(|place| carriers[place]).collect();
        Grid::new(layout.fft_size(), &pilots, carriers).map_or(1, |band| band.resolved_taps())
    };
    grid.pilots().chunks(grid.cells().len()).map(of_antenna).min().unwrap_or(1)
}
