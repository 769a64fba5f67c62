//! A constellation over a flat channel, as a setting of the three parts.

use mimo_stbc::{MimoChannel, Variation};
use phy_core::{Bit, Constellation, Demapper, Llr, Modulation, Stream};
use phy_modem::{FlatMimoReceiver, FlatReceiver, Format};
use phy_sim::{Measure, Note};

use super::hard::HardDecisions;
use super::{
    Antennas, Demand, Frame, Framing, Metric, ModemTransport, OwnParts, Packing, Transport,
    not_planned,
};
use crate::{FlatChannel, FlatMedium, Medium, Result};

/// A constellation over a [`FlatChannel`], with one antenna at each end or with any array.
///
/// `snr_db` is the mean signal power at one receive antenna over N0. With several antennas, the
/// measure `abandoned_searches` counts the words on which a tree search gave up.
///
/// ```
/// use channels::FlatRayleigh;
/// use mimo_stbc::Catalogue;
/// use phy_core::Modulation;
/// use phy_links::{Antennas, Chain, Codec, FlatChannel, FlatTransport};
/// use phy_sim::{Points, Sweep};
///
/// let alamouti = FlatTransport::new(Modulation::BPSK)
///     .with_antennas(Antennas::new(Catalogue::Alamouti.code()?, 1))
///     .with_channel(FlatChannel::Rayleigh(FlatRayleigh::new(2)?));
/// let results = Sweep::new(Points::snr_db([10.0])?).run(&Chain::new(Codec::uncoded(10_000)?, alamouti)?)?;
/// assert!((results.points[0].ber.value / 5.53e-3 - 1.0).abs() < 0.1);
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct FlatTransport {
    constellation: Constellation,
    channel: FlatChannel,
    demapper: Option<Demapper>,
    antennas: Option<Antennas>,
    counts_words: bool,
    own: OwnParts,
    planned: Option<ModemTransport>,
}

impl FlatTransport {
    /// One antenna at each end, over AWGN.
    pub fn new(constellation: impl Into<Constellation>) -> Self {
        Self {
            constellation: constellation.into(),
            channel: FlatChannel::Awgn,
            demapper: None,
            antennas: None,
            counts_words: false,
            own: OwnParts::default(),
            planned: None,
        }
    }

    /// Sets the channel. Its coherence counts the slots of a space-time code.
    pub fn with_channel(self, channel: FlatChannel) -> Self {
        Self { channel, ..self }
    }

    /// Sets the demapper of a link with one transmit antenna. By default it is exact for a soft
    /// decoder. Hard decisions, which need one receive antenna too, reach the decoder as the LLRs of
    /// a binary symmetric channel.
    pub fn with_demapper(self, demapper: Demapper) -> Self {
        Self { demapper: Some(demapper), ..self }
    }

    /// Sets the space-time code, the receive antennas and the detector.
    pub fn with_antennas(self, antennas: Antennas) -> Self {
        Self { antennas: Some(antennas), ..self }
    }

    pub(crate) fn default_demapper(soft: bool) -> Demapper {
        if soft { Demapper::Exact } else { Demapper::MaxLog }
    }

    /// Adds the measures `word_error_rate`, `points_visited` and `nodes_visited` of the detector that
    /// [`with_antennas`](Self::with_antennas) sets, which then runs with one transmit antenna too.
    pub fn with_word_measures(self) -> Self {
        Self { counts_words: true, ..self }
    }

    /// Puts in the user's medium and receiver.
    pub(crate) fn with_own(self, own: OwnParts) -> Self {
        Self { own, ..self }
    }

    fn medium(&self, ours: FlatMedium, format: &Format) -> Result<Box<dyn Medium>> {
        match &self.own.medium {
            Some(own) => own.plan(format, ours.channel().rx()),
            None => Ok(Box::new(ours)),
        }
    }

    /// The parts between single antennas, where the receiver divides and demaps.
    fn single(&self, demapper: Demapper, demand: &Demand) -> Result<ModemTransport> {
        let is_real = self.constellation == Constellation::new(Modulation::BPSK)
            && self.channel == FlatChannel::Awgn
            && self.own.medium.is_none()
            && demapper != Demapper::Hard;
        let format =
            if is_real { Format::real_bpsk() } else { Format::flat(self.constellation.clone()) };
        let medium = self.medium(FlatMedium::new(self.channel, &format, 1)?, &format)?;
        let receiver = FlatReceiver::new(&format, demapper)?;
        let transport = if demapper == Demapper::Hard {
            let mut exact = self.single(Demapper::Exact, demand)?;
            exact.plan(&Demand::new(demand.k, demand.n))?;
            let receiver = HardDecisions::new(receiver, exact);
            ModemTransport::from_boxes(&format, medium, Box::new(receiver))?
        } else {
            ModemTransport::from_boxes(&format, medium, Box::new(receiver))?
        };
        Ok(transport.with_packing(Packing::Exact))
    }

    /// The parts with several antennas, a detector or a receiver of the user's.
    fn array(&self, antennas: &Antennas, demapper: Demapper) -> Result<ModemTransport> {
        let format = Format::flat(self.constellation.clone()).with_code(antennas.code().clone())?;
        let rx = antennas.rx();
        if let Some(own) = &self.own.receiver {
            let medium = self.medium(FlatMedium::new(self.channel, &format, rx)?, &format)?;
            return ModemTransport::from_boxes(&format, medium, own.plan(&format, rx)?);
        }
        let ours = FlatMedium::by_words(self.channel, &format, rx)?;
        let channel = match self.own.medium {
            Some(_) => MimoChannel::new(format.code(), rx, Variation::PerSlot)?,
            None => ours.channel(),
        };
        let mut metrics = vec![Metric::AbandonedSearches];
        let detector = if self.counts_words {
            metrics
                .splice(..0, [Metric::WordErrorRate, Metric::PointsVisited, Metric::NodesVisited]);
            antennas.general_detector(&self.constellation, channel)?
        } else {
            antennas.detector(&self.constellation, channel, demapper)?
        };
        let receiver = Box::new(FlatMimoReceiver::new(&format, channel, detector)?);
        let transport = ModemTransport::from_boxes(&format, self.medium(ours, &format)?, receiver)?;
        Ok(transport.with_metrics(metrics).with_notes(antennas.notes(&self.constellation, channel)))
    }

    fn assemble(&self, demand: &Demand) -> Result<ModemTransport> {
        demand.check()?;
        let demapper = self.demapper.unwrap_or(Self::default_demapper(demand.soft));
        let antennas = self.antennas.clone().map_or_else(|| Antennas::multiplexing(1, 1), Ok)?;
        let is_single = antennas.rx() == 1 && antennas.only_combines();
        if is_single && !self.counts_words && self.own.receiver.is_none() {
            return self.single(demapper, demand);
        }
        Ok(self.array(&antennas, demapper)?.with_rx(antennas.rx()))
    }
}

impl Transport for FlatTransport {
    fn plan(&mut self, demand: &Demand) -> Result<Framing> {
        let transport = self.assemble(demand)?;
        self.planned.insert(transport).plan(demand)
    }

    fn transmit(&mut self, bits: &[Bit], frame: Frame<'_>, rng: &mut Stream) -> Result<()> {
        self.planned.as_mut().ok_or_else(not_planned)?.transmit(bits, frame, rng)
    }

    fn refine(&mut self, priors: &[Llr], frame: Frame<'_>) -> Result<()> {
        self.planned.as_mut().ok_or_else(not_planned)?.refine(priors, frame)
    }

    fn parts(&self, demand: &Demand) -> Result<Option<ModemTransport>> {
        self.assemble(demand).map(Some)
    }

    fn measures(&self) -> Vec<Measure> {
        self.planned.as_ref().map(Transport::measures).unwrap_or_default()
    }

    fn notes(&self) -> Vec<Note> {
        self.planned.as_ref().map(Transport::notes).unwrap_or_default()
    }

    fn memory(&self) -> u64 {
        self.planned.as_ref().map_or(0, Transport::memory)
    }
}
