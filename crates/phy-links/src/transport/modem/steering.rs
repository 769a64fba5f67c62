//! What a caller must know to choose a medium's draws.

use channels::Mode;
use phy_core::{Complex32, NoiseVariance, Seed};
use phy_modem::Signal;

use super::ModemTransport;
use crate::medium::Steered;
use crate::{FadingSchedule, Randomness, Result};

impl ModemTransport {
    /// Prepares the medium of a planned transport. It returns the real draws of noise in one
    /// transmission, and the modes of the fading: of all the transmissions if the channel runs on
    /// through their `interval`, and else of one.
    pub(crate) fn plan_steering(
        &mut self,
        transmissions: usize,
        interval: Option<u64>,
    ) -> Result<(usize, Vec<Mode>)> {
        let once = FadingSchedule::new(self.plan.cells);
        let schedule = interval.map_or(once, |interval| once.repeated(transmissions, interval));
        let modes = match self.medium.randomness() {
            Randomness::Fading => self.medium.plan_modes(&schedule)?,
            _ => Vec::new(),
        };

        // The medium says what it takes by asking for it.
        let weights = vec![Complex32::ONE; modes.len()];
        let mut rng = Seed::new(0).stream(0);
        let mut propagation = self.propagation(NoiseVariance::new(1.0)?, &mut rng);
        propagation.steered = Some(Steered::new(&[], &weights));
        let cells = vec![Complex32::ONE; self.format().tx() * self.plan.cells];
        self.propagate(&mut Signal::from_cells(cells), &mut propagation)?;
        let taken = propagation.steered.map_or(0, |steered| steered.taken);
        let is_half_empty = self.format().is_real() && taken == self.plan.bits + 1;
        Ok((taken - usize::from(is_half_empty), modes))
    }
}
