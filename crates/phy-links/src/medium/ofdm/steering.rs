//! The draws of an [`OfdmChannel`]'s paths: random ones, or those that a caller has chosen.

use std::f32::consts::FRAC_1_SQRT_2;

use channels::{Mode, Window};
use phy_core::Complex32;

use super::OfdmChannel;
use crate::{FadingSchedule, Propagation, Result};

/// The number of modes in one draw of the link's paths, and of the interferer's.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ModeCounts {
    pub own: usize,
    interferer: usize,
}

impl OfdmChannel {
    /// The modes of each draw in turn.
    pub(super) fn plan_steering(&mut self, schedule: &FadingSchedule) -> Result<Vec<Mode>> {
        let slots = schedule.cells / self.paths.cells();
        let window = self.window(slots, schedule.starts(slots));
        let not_gaussian = |whose: &str| {
            let found = format_args!("one whose {whose} are CDL, a list or a model of your own");
            let allowed = "a tapped delay line, as rare events need Gaussian fading";
            phy_core::Error::invalid("channel", found, allowed)
        };
        let modes = self.paths.line.plan_modes(&window).ok_or_else(|| not_gaussian("paths"))?;
        self.modes.own = modes.len();
        // The interferer is drawn anew for each transmission.
        let window = self.window(slots, [0].into_iter());
        if let Some((paths, _)) = &mut self.interferer {
            let modes = paths.line.plan_modes(&window);
            self.modes.interferer = modes.ok_or_else(|| not_gaussian("interferer's paths"))?.len();
        }
        Ok(modes.repeat(if self.is_block_fading { slots } else { 1 }))
    }

    /// Where a draw is used by transmissions of so many slots, which begin at the slots `starts`.
    fn window(&self, slots: usize, starts: impl Iterator<Item = u64>) -> Window {
        let sample_rate = self.line().sample_rate();
        let spacing = sample_rate / self.paths.spectrum.fft_size as f64;
        let carriers = self.paths.spectrum.carriers.iter().map(|&carrier| f64::from(carrier));
        let lowest = carriers.clone().fold(f64::INFINITY, f64::min);
        let highest = carriers.fold(f64::NEG_INFINITY, f64::max);
        // The precoder looks back, and a slot may go ahead of the frame.
        let used = (slots + 1) * self.paths.length() + self.delay_samples() as usize;
        let seconds = |start: u64| {
            let first = start as f64 * self.paths.length() as f64;
            first / sample_rate..(first + used as f64) / sample_rate
        };
        Window::new(
            (lowest - 0.5) * spacing..(highest + 0.5) * spacing,
            starts.map(seconds).collect(),
        )
    }

    /// Gives the link's paths the draw of a slot, or of a whole frame. Their past input stays.
    pub(super) fn draw_paths(
        &mut self,
        slot: usize,
        propagation: &mut Propagation<'_>,
    ) -> Result<()> {
        let weights = propagation.weights();
        let mut first = propagation.retransmission.map(|again| again.first_stream());
        let rng = first.as_mut().unwrap_or(propagation.rng);
        let Some(weights) = weights else {
            self.paths.line.next_block(rng);
            return Ok(());
        };
        let later = weights.get(slot * self.modes.own..).unwrap_or_default();
        Ok(self.paths.line.steer(later.get(..self.modes.own).unwrap_or(later), rng)?)
    }

    /// The same for the interferer's paths. They do harm by their strength, so they go with the noise.
    pub(super) fn draw_interferer(&mut self, propagation: &mut Propagation<'_>) -> Result<()> {
        let Some((paths, _)) = &mut self.interferer else { return Ok(()) };
        if propagation.weights().is_none() {
            paths.line.next_block(propagation.rng);
            return Ok(());
        }
        let mut weights = vec![Complex32::ZERO; self.modes.interferer];
        propagation.fill_gaussian(bytemuck::cast_slice_mut(&mut weights), FRAC_1_SQRT_2);
        Ok(paths.line.steer(&weights, propagation.rng)?)
    }
}
