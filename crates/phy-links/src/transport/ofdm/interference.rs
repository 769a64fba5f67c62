//! What a receiver that is told the noise is told of the interference between its cells.

use std::f64::consts::PI;

use channels::DelayLine;

use super::OfdmConfig;
use crate::OfdmChannel;

impl OfdmConfig {
    /// The power that reaches a cell from the others, which the receiver takes for noise.
    pub(super) fn interference(&self, line: &DelayLine) -> f64 {
        let of_prefix = if self.counts_late_paths { self.late_interference(line) } else { 0.0 };
        self.scattered_power() + of_prefix
    }

    /// A path that is d samples too late has the wrong symbol in d of the FFT's N samples. There it
    /// both lacks the right one and adds another, which is 2d/N of its power.
    fn late_interference(&self, line: &DelayLine) -> f64 {
        let size = self.grid.layout().fft_size() as f64;
        let share = |delay: f64| 2.0 * (delay.ceil() - self.prefix as f64).clamp(0.0, size) / size;
        let of_unit_cells: f64 = line.paths().map(|(delay, power)| power * share(delay)).sum();
        of_unit_cells * self.grid.energy() / self.grid.cells().len() as f64
    }

    /// The power that Doppler and the offset scatter between carriers.
    fn scattered_power(&self) -> f64 {
        let turns = self.doppler_hz() * self.grid.layout().fft_size() as f64 / self.sample_rate();
        let size = self.grid.layout().fft_size();
        let kept = OfdmChannel::offset_gain(self.frequency_offset_hz, self.sample_rate(), size);
        ((PI * turns).powi(2) / 6.0 + 1.0 - kept.powi(2)).clamp(0.0, 1.0)
    }
}
