//! A scenario's limits.

use super::Scenario;
use crate::Result;
use crate::bound::BoundStudy;

impl Scenario {
    /// The study of what the best codes could do in the place of each curve's. A limit is for the
    /// curve's constellation, its message's bits, and the symbols that a codeword takes with its tail,
    /// CRC and padding.
    ///
    /// # Errors
    /// No limit applies to a link: it has hybrid ARQ, several users, impairments, a channel of bits or
    /// of light, a fixed channel that is not flat, or fading and no code.
    pub fn into_bounds(self) -> Result<BoundStudy> {
        let mut study = BoundStudy::new(self.sweep);
        for curve in &self.curves {
            study.add(curve.variant(), curve.built()?)?;
        }
        Ok(study)
    }
}
