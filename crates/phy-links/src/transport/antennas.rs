use mimo_stbc::{
    Algorithm, Code, Detect, Detector, Group, MaximalRatio, MimoChannel, Structure, Variation,
};
use phy_core::{Constellation, Demapper};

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
    /// Whether the flat transport reports the errors and the effort of each word.
    pub(crate) reports_words: bool,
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
            reports_words: false,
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

    pub(super) fn prefers_batches(&self) -> bool {
        self.own.as_ref().is_some_and(|own| own.prefers_batches())
    }

    /// The space-time code.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The receive antennas.
    pub fn rx(&self) -> usize {
        self.rx
    }

    /// Whether the symbols go as they are from one antenna to one, with nothing for a detector to do.
    pub(crate) fn is_single(&self) -> bool {
        self.rx == 1 && self.only_combines()
    }

    /// Whether the detector is the combiner, on words whose symbols interfere.
    pub(super) fn ignores_interference(&self, variation: Variation) -> bool {
        let interferes = |group: &Group| !group.searched().is_empty();
        self.algorithm == Algorithm::Combiner
            && self.own.is_none()
            && Structure::new(&self.code, variation).groups().iter().any(interferes)
    }

    pub(crate) fn only_combines(&self) -> bool {
        MaximalRatio::suits(&self.code) && self.own.is_none() && !self.reports_words
    }

    pub(super) fn detector(
        &self,
        constellation: &Constellation,
        channel: MimoChannel,
        demapper: Demapper,
    ) -> Result<Box<dyn Detect>> {
        if demapper == Demapper::Hard {
            return Err(phy_core::Error::invalid(
                "demapper",
                demapper,
                "exact or max-log with several antennas",
            )
            .into());
        }
        if let Some(own) = &self.own {
            return Ok(own.clone());
        }
        if self.only_combines() {
            return Ok(Box::new(MaximalRatio::new(demapper)));
        }
        let detector =
            Detector::for_constellation(&self.code, constellation, channel, self.algorithm)?;
        Ok(Box::new(detector.with_survivors(self.survivors)?.with_rounds(self.rounds)?))
    }
}
