//! Settings of an OFDM link that run, but leave an error floor.

use std::f64::consts::PI;

use chanest::{Grid, Method};
use phy_core::Complex32;
use phy_ofdm::{Cell, ResourceGrid};
use phy_sim::Note;

use super::OfdmConfig;
use crate::{ChannelDomain, OfdmChannel};

/// An interferer with more than this power over the noise misleads `adaptive`.
const LOUD_INTERFERER: f64 = 4.0;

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
    notes.extend(unseen_motion(config));
    let is_loud = config
        .channel
        .impairments
        .interferer
        .as_ref()
        .is_some_and(|other| other.inr > LOUD_INTERFERER);
    if config.method == Method::Adaptive && is_loud && channel.line().rx() > 1 {
        let text = "adaptive takes part of a strong interferer for paths, so its error is several dB above that of lmmse, and above what it states";
        notes.push(Note::new("estimator", text));
    }
    let has_empty_cells = config.grid.cells().contains(&Cell::Empty);
    if config.whitens(channel.line().rx()) && !config.method.smooths() && !has_empty_cells {
        let text = "it passes through the pilots, and so leaves nothing to measure the interference by: there is no whitening";
        notes.push(Note::new("estimator", text));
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
    let text = format!(
        r#"it leaves out the interference of Doppler and of paths that outlast the prefix, which here is only {:.1} dB below the signal; domain = "time" has it"#,
        -phy_core::special::to_db(hidden)
    );
    (config.channel.domain == ChannelDomain::Frequency && hidden > least_felt(config))
        .then(|| Note::new("domain", text))
}

/// A note if `adaptive` has pilots at only one time, and the channel moves by enough to be felt.
fn unseen_motion(config: &OfdmConfig) -> Option<Note> {
    let grid = &config.grid;
    let first = grid.cells().iter().position(|&cell| cell == Cell::Pilot)? / grid.carriers();
    let last = grid.cells().iter().rposition(|&cell| cell == Cell::Pilot)? / grid.carriers();
    let busy = grid.busy_symbols();
    let symbols = (first - busy.start).max(busy.end - 1 - last);
    let seconds =
        (symbols * (grid.layout().fft_size() + config.prefix)) as f64 / config.sample_rate();
    let hertz = config.channel.doppler_hz().max(config.channel.frequency_offset_hz.abs());
    // This is 2 − 2·J₀(2π·f·t), for a small angle.
    let change = 2.0 * (PI * hertz * seconds).powi(2);
    let text = "adaptive cannot learn how the channel moves from pilots at one time, and takes it to be still, which makes an error floor, and can make more errors at a higher SNR: add a pilot symbol";
    let is_unseen =
        config.method == Method::Adaptive && last <= first + 1 && change > least_felt(config);
    is_unseen.then(|| Note::new("estimator", text))
}

/// M points work at an SNR of about 10·M, and a tenth of that noise costs 0.4 dB.
fn least_felt(config: &OfdmConfig) -> f64 {
    0.01 / config.constellation.points().len() as f64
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
