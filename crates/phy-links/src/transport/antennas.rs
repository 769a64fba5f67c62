use mimo_stbc::{
    Algorithm, Code, Detect, Detector, Group, MaximalRatio, MimoChannel, Structure, Variation,
};
use phy_core::{Constellation, Demapper};
use phy_sim::Note;

use crate::Result;

/// The antennas of a link: a space-time code, which sets those that send; those that receive; and
/// the detector. Planning the link checks them.
///
/// ```
/// use mimo_stbc::Algorithm;
/// let array = phy_links::Antennas::multiplexing(4, 4)?.with_algorithm(Algorithm::KBest).with_survivors(32);
/// assert_eq!((array.code().symbols(), array.rx()), (4, 4));
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Antennas {
    code: Code,
    rx: usize,
    algorithm: Algorithm,
    survivors: usize,
    rounds: usize,
    own: Option<Box<dyn Detect>>,
}

impl Antennas {
    /// Any space-time code, with the MMSE detector.
    pub fn new(code: Code, rx: usize) -> Self {
        Self {
            code,
            rx,
            algorithm: Algorithm::Mmse,
            survivors: Detector::SURVIVORS,
            rounds: Detector::ROUNDS,
            own: None,
        }
    }

    /// A layer from each transmit antenna.
    ///
    /// # Errors
    /// `tx` is not from 1 to 16.
    pub fn multiplexing(tx: usize, rx: usize) -> Result<Self> {
        Ok(Self::new(Code::spatial_multiplexing(tx)?, rx))
    }

    /// Sets one of our detectors. With one transmit antenna, each is maximal-ratio combining.
    pub fn with_algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, own: None, ..self }
    }

    /// Sets the paths that K-best keeps.
    pub fn with_survivors(self, survivors: usize) -> Self {
        Self { survivors, ..self }
    }

    /// Sets the rounds of expectation propagation.
    pub fn with_rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
    }

    /// Sets a detector of your own.
    pub fn with_detector(self, detector: impl Detect + 'static) -> Self {
        self.with_own(Some(Box::new(detector)))
    }

    pub(crate) fn with_own(self, own: Option<Box<dyn Detect>>) -> Self {
        Self { own, ..self }
    }

    /// The space-time code.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The receive antennas.
    pub fn rx(&self) -> usize {
        self.rx
    }

    /// Remarks on a detector that has an error floor on this channel.
    pub(super) fn notes(&self, constellation: &Constellation, channel: MimoChannel) -> Vec<Note> {
        let mut notes = Vec::new();
        if let Err(cause) = channel.check_separates(&self.code, constellation) {
            let text = format!("{cause}. Only a tree search has no error floor here");
            notes.push(Note::new("rx", text));
        }
        if self.ignores_interference(channel.variation()) {
            let text = "the combiner ignores the interference between symbols, so it has an error floor, and can make more errors at a higher SNR; mmse allows for it";
            notes.push(Note::new("detector", text));
        }
        notes
    }

    /// Whether the detector is the combiner, on words whose symbols interfere.
    fn ignores_interference(&self, variation: Variation) -> bool {
        let interferes = |group: &Group| !group.searched().is_empty();
        self.algorithm == Algorithm::Combiner
            && self.own.is_none()
            && Structure::new(&self.code, variation).groups().iter().any(interferes)
    }

    pub(crate) fn only_combines(&self) -> bool {
        MaximalRatio::suits(&self.code) && self.own.is_none()
    }

    pub(super) fn detector(
        &self,
        constellation: &Constellation,
        channel: MimoChannel,
        demapper: Demapper,
    ) -> Result<Box<dyn Detect>> {
        if demapper == Demapper::Hard {
            let allowed = "exact or max-log with several antennas";
            return Err(phy_core::Error::invalid("demapper", demapper, allowed).into());
        }
        if self.only_combines() {
            return Ok(Box::new(MaximalRatio::new(demapper)));
        }
        self.general_detector(constellation, channel)
    }

    /// The detector without the short cut for one transmit antenna, so that it counts its work.
    pub(super) fn general_detector(
        &self,
        constellation: &Constellation,
        channel: MimoChannel,
    ) -> Result<Box<dyn Detect>> {
        if let Some(own) = &self.own {
            return Ok(own.clone());
        }
        let detector =
            Detector::for_constellation(&self.code, constellation, channel, self.algorithm)?;
        Ok(Box::new(detector.with_survivors(self.survivors)?.with_rounds(self.rounds)?))
    }
}
