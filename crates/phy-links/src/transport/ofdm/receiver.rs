//! The receiver that an OFDM link's settings describe.

use chanest::Method;
use chanest::slot::SlotEstimator;
use mimo_stbc::MimoChannel;
use phy_core::Demapper;
use phy_modem::{Format, KnownPowers, PhaseTracker, SlotReceiver};

use super::{NoiseKnowledge, OfdmConfig};
use crate::{OfdmChannel, Result};

impl OfdmConfig {
    pub(super) fn receiver(
        &self,
        format: &Format,
        medium: &OfdmChannel,
        words: MimoChannel,
    ) -> Result<SlotReceiver> {
        let rx = words.rx();
        let detector = self.antennas()?.detector(format.constellation(), words, Demapper::Exact)?;
        let mut estimator = self.estimator(format, medium)?;
        // The true response has the common phase in it, and a user's estimator is left as it is.
        let can_track = self.own.estimator.is_none() && self.method != Method::Perfect;
        if let Some(variance) = medium.phase_variance().filter(|_| can_track && self.tracks_phase) {
            estimator = Box::new(PhaseTracker::new(format, rx, estimator, variance)?);
        }
        let mut receiver = SlotReceiver::new(format, rx, estimator, detector)?;
        if self.whitens(rx) {
            receiver = receiver.with_whitening()?;
        }
        Ok(match self.noise {
            NoiseKnowledge::Known => receiver.with_interference(self.interference(medium))?,
            NoiseKnowledge::Estimated => receiver.with_measured_noise()?,
        })
    }

    pub(super) fn whitens(&self, rx: usize) -> bool {
        self.whitens.unwrap_or(self.channel.impairments.interferer.is_some() && rx > 1)
    }

    fn estimator(&self, format: &Format, medium: &OfdmChannel) -> Result<Box<dyn SlotEstimator>> {
        if let Some(own) = &self.own.estimator {
            return Ok(own.clone());
        }
        let grid = format.grid().unwrap_or(&self.grid);
        let mut settings = self.settings.clone();
        settings.prefix.get_or_insert(self.prefix);
        if settings.statistics.is_none() {
            settings.statistics = Some(self.statistics_of(medium.line())?);
        }
        let powers = medium.port_powers();
        let is_told = !matches!(self.method, Method::Perfect | Method::Adaptive);
        // A pilot design's estimators take only the design's own pilots.
        if is_told && !self.method.needs_design() && powers.iter().any(|&power| power != 1.0) {
            let plan = |grid: &_| self.method.plan(grid, &settings);
            return Ok(Box::new(KnownPowers::new(grid, powers, plan)?));
        }
        Ok(self.method.plan(grid, &settings)?)
    }
}
