use channels::{FlatRayleigh, FlatRician};
use phy_core::{Bit, Constellation, Demapper, Llr, Stream};
use phy_sim::{Measure, Note};

use super::single::Single;
#[cfg(feature = "mimo-stbc")]
use super::{Antennas, Batched, array::Array};
use super::{Demand, Frame, Framing, Transport, not_planned};
use crate::Result;

/// A channel without memory, whose gains the receiver knows.
///
/// Where several antennas have a line of sight, or no fading, transmit antenna t reaches receive
/// antenna r if t ≡ r modulo the smaller of their numbers. So square arrays have parallel channels.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlatChannel {
    /// Noise alone.
    #[default]
    Awgn,
    /// Rayleigh fading, and noise.
    Rayleigh(FlatRayleigh),
    /// Rician fading, and noise.
    Rician(FlatRician),
}

impl FlatChannel {
    pub(super) fn fading(self) -> Option<FlatRician> {
        match self {
            Self::Awgn => None,
            Self::Rayleigh(fading) => Some(fading.into()),
            Self::Rician(fading) => Some(fading),
        }
    }
}

/// Fading that outlasts a frame of so many channel uses runs on into the very next transmission.
pub(super) fn harq_interval(fading: Option<FlatRician>, uses: usize) -> Option<u64> {
    fading.is_some_and(|fading| fading.coherence() > uses).then_some(1)
}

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
    #[cfg(feature = "mimo-stbc")]
    antennas: Option<Antennas>,
    plan: Option<Plan>,
}

#[derive(Debug, Clone)]
enum Plan {
    Single(Single),
    #[cfg(feature = "mimo-stbc")]
    Array(Box<Array>),
}

impl FlatTransport {
    /// One antenna at each end, over AWGN.
    pub fn new(constellation: impl Into<Constellation>) -> Self {
        Self {
            constellation: constellation.into(),
            channel: FlatChannel::Awgn,
            demapper: None,
            #[cfg(feature = "mimo-stbc")]
            antennas: None,
            plan: None,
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
    #[cfg(feature = "mimo-stbc")]
    pub fn with_antennas(self, antennas: Antennas) -> Self {
        Self { antennas: Some(antennas), ..self }
    }

    pub(crate) fn default_demapper(soft: bool) -> Demapper {
        if soft { Demapper::Exact } else { Demapper::MaxLog }
    }

    /// The constellation and the demapper, if there is only noise between single antennas.
    pub(crate) fn gaussian(&self) -> Result<(&Constellation, Demapper), &'static str> {
        match &self.plan {
            _ if self.channel != FlatChannel::Awgn => Err("a fading channel"),
            Some(Plan::Single(single)) => Ok((&self.constellation, single.demapper())),
            _ => Err("several antennas"),
        }
    }

    /// The magnitude that a hard decision's LLR is given over AWGN, in frames of `n` bits.
    pub(crate) fn hard_magnitude(
        constellation: &Constellation,
        noise: phy_core::NoiseVariance,
        n: usize,
    ) -> Result<f32> {
        Single::new(constellation, FlatChannel::Awgn, Demapper::Hard, n, 0).hard_magnitude(noise, n)
    }
}

impl Transport for FlatTransport {
    fn plan(&mut self, demand: &Demand) -> Result<Framing> {
        demand.check()?;
        let demapper = self.demapper.unwrap_or(Self::default_demapper(demand.soft));
        #[cfg(feature = "mimo-stbc")]
        if let Some(antennas) = self.antennas.as_ref().filter(|antennas| !antennas.is_single()) {
            let array = Array::new(antennas, &self.constellation, self.channel, demapper, demand)?;
            let framing = array.framing(demand)?;
            self.plan = Some(Plan::Array(Box::new(array)));
            return Ok(framing);
        }
        let single =
            Single::new(&self.constellation, self.channel, demapper, demand.n, demand.held);
        self.plan = Some(Plan::Single(single));
        let symbols = self.constellation.symbols_for(demand.n);
        let framing = Framing::new(demand.n, phy_core::Efficiency::new(demand.k, symbols)?);
        Ok(Framing { harq_interval: harq_interval(self.channel.fading(), symbols), ..framing })
    }

    fn transmit(&mut self, bits: &[Bit], frame: Frame<'_>, rng: &mut Stream) -> Result<()> {
        match self.plan.as_mut().ok_or_else(not_planned)? {
            Plan::Single(single) => single.transmit(bits, frame, rng),
            #[cfg(feature = "mimo-stbc")]
            Plan::Array(array) => array.transmit(bits, frame, rng),
        }
    }

    fn refine(&mut self, priors: &[Llr], frame: Frame<'_>) -> Result<()> {
        match self.plan.as_mut().ok_or_else(not_planned)? {
            Plan::Single(single) => single.refine(priors, frame),
            #[cfg(feature = "mimo-stbc")]
            Plan::Array(array) => array.refine(priors, frame),
        }
    }

    #[cfg(feature = "mimo-stbc")]
    fn batched(&mut self) -> Option<&mut dyn Batched> {
        match &mut self.plan {
            Some(Plan::Array(array)) if self.antennas.as_ref()?.prefers_batches() => {
                Some(&mut **array)
            }
            _ => None,
        }
    }

    fn measures(&self) -> Vec<Measure> {
        match &self.plan {
            #[cfg(feature = "mimo-stbc")]
            Some(Plan::Array(array)) => array.measures(),
            _ => Vec::new(),
        }
    }

    fn notes(&self) -> Vec<Note> {
        match &self.plan {
            #[cfg(feature = "mimo-stbc")]
            Some(Plan::Array(array)) => array.notes(),
            _ => Vec::new(),
        }
    }

    fn memory(&self) -> u64 {
        match &self.plan {
            Some(Plan::Single(single)) => single.memory(),
            #[cfg(feature = "mimo-stbc")]
            Some(Plan::Array(array)) => array.memory(),
            None => 0,
        }
    }
}
