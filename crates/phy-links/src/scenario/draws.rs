//! A scenario's frames, as a training set.

use phy_core::Seed;

use super::Scenario;
use crate::{Draw, Result};

/// Turns a scenario's seed into one whose frames no sweep counts.
const TRAINING: u64 = 0x7472_6169_6e69_6e67;

impl Scenario {
    /// Frames of the link without end, at the scenario's SNRs in turn. They depend on its seed, and
    /// are not the frames that its sweep counts, so a receiver can be trained on them and then tested.
    ///
    /// ```
    /// let scenario: phy_links::Scenario = "snr_db = [0, 10]\nlink.kind = 'ofdm'".parse()?;
    /// let frames = scenario.draws()?.take(3).collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(frames[2].received.noise.unwrap().get(), 1.0);
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    ///
    /// # Errors
    /// The scenario has several curves, or its link has no cells. A frame fails if a part does.
    pub fn draws(&self) -> Result<impl Iterator<Item = Result<Draw>> + use<>> {
        if self.curves.len() > 1 {
            let allowed = "1: set each key that is varied to one value";
            return Err(phy_core::Error::invalid("curves", self.curves.len(), allowed).into());
        }
        let mut link = self.link().clone();
        let snrs = self.sweep.snrs(phy_sim::Link::efficiency(&link))?;
        let seed = Seed::new(self.sweep.seed()).derive(TRAINING);
        link.chain_at(snrs[0])?;
        Ok((0..).zip(snrs.into_iter().cycle()).map(move |(frame, snr)| {
            link.chain_at(snr)?.draw(snr.noise_variance(), &mut seed.stream(frame))
        }))
    }
}
