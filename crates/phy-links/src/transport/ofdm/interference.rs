//! The interference between a slot's own cells, which a receiver that is told the noise is told too.

use std::f64::consts::PI;

use channels::DelayLine;

use super::OfdmConfig;
use crate::medium::offset_gain;
use crate::{ChannelDomain, OfdmChannel};

impl OfdmConfig {
    /// The power that reaches a cell from the others, which the receiver takes for noise.
    pub(super) fn interference(&self, medium: &OfdmChannel) -> f64 {
        let is_in_time = self.channel.domain == ChannelDomain::Time;
        let of_doppler = if is_in_time { self.doppler_interference() } else { 0.0 };
        let cycles_per_sample = self.channel.frequency_offset_hz / self.sample_rate();
        let kept = offset_gain(cycles_per_sample, self.grid.layout().fft_size());
        let scattered = (of_doppler + 1.0 - kept.powi(2)).clamp(0.0, 1.0);
        let counts_late = is_in_time && self.counts_late_paths;
        let of_prefix = if counts_late { self.late_interference(medium.line()) } else { 0.0 };
        let powers = medium.port_powers();
        let mean_power = powers.iter().sum::<f64>() / powers.len() as f64;
        (scattered + of_prefix) * (mean_power * self.channel.users() as f64)
    }

    /// A path that is d samples too late has the wrong symbol in d of the FFT's N samples. There it
    /// both lacks the right one and adds another, which is 2d/N of its power.
    pub(super) fn late_interference(&self, line: &DelayLine) -> f64 {
        let size = self.grid.layout().fft_size() as f64;
        let share = |delay: f64| 2.0 * (delay.ceil() - self.prefix as f64).clamp(0.0, size) / size;
        let of_unit_cells: f64 = line.paths().map(|(delay, power)| power * share(delay)).sum();
        let busy_cells = self.grid.busy_symbols().len() * self.grid.carriers();
        of_unit_cells * self.grid.energy() / busy_cells as f64
    }

    /// The power that Jakes' Doppler spectrum scatters between carriers.
    pub(super) fn doppler_interference(&self) -> f64 {
        let size = self.grid.layout().fft_size() as f64;
        let turns = self.channel.doppler_hz() * size / self.sample_rate();
        (PI * turns).powi(2) / 6.0
    }
}
