//! OFDM slots over a multipath channel, as a setting of the three parts.

mod channel;
mod config;
mod estimator;
mod interference;
mod notes;
mod receiver;

use mimo_stbc::{MimoChannel, Variation};
use phy_core::{Bit, Llr, Stream};
use phy_sim::{Measure, Note};

pub(crate) use self::config::correlated;
pub use self::config::{NoiseKnowledge, OfdmConfig};
pub use self::estimator::GridEstimator;
use super::{Demand, Frame, Framing, ModemTransport, Transport};
use crate::Result;

/// Slots of a time-frequency grid, sample by sample through a multipath MIMO channel. So a short
/// prefix, fast fading and a frequency offset cost what they really cost.
///
/// A long codeword takes as many slots as it needs, and short ones share a slot. Block fading draws
/// a channel for each slot, and Jakes fading one for each message, which runs on through its
/// retransmissions. `snr_db` is the mean power of a
/// data cell at one receive antenna over N0. Eb/N0 counts the pilots, the prefix and the padding.
///
/// The measures are `mse_db`, the estimate's error in the symbols that carry data; `reported_mse_db`,
/// what the estimator says of it; and `abandoned_searches`.
///
/// ```
/// use channels::{DelayLineConfig, StandardProfile};
/// use phy_core::Modulation;
/// use phy_links::{Chain, Codec, OfdmConfig, OfdmTransport};
/// use phy_ofdm::{Dc, Layout, ResourceGrid};
/// use phy_sim::{Points, StopRule, Sweep};
///
/// let grid = ResourceGrid::new(&Layout::guarded(64, 8, 8, Dc::Used)?, 7, 2)?.with_pilot_symbols(&[1], 1)?;
/// let channel = DelayLineConfig::new(StandardProfile::Epa.profile(), 5e6);
/// let ofdm = OfdmTransport::new(OfdmConfig::new(grid, 8, channel, Modulation::QPSK))?;
/// let sweep = Sweep::new(Points::snr_db([20.0])?).with_stop(StopRule::max_frames(256)?);
/// let point = &sweep.run(&Chain::new(Codec::uncoded(ofdm.bits_per_slot())?, ofdm)?)?.points[0];
/// assert!(point.measure("mse_db").unwrap() < -28.0);
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct OfdmTransport(ModemTransport);

impl OfdmTransport {
    /// Checks the settings, and plans the estimator and the detector.
    ///
    /// # Errors
    /// The antennas of the grid, the code and the channel disagree; the grid has too few data cells
    /// for a word, or no empty ones to measure noise in; or a part refuses its settings.
    pub fn new(config: OfdmConfig) -> Result<Self> {
        let antennas = config.antennas()?;
        let rx = antennas.rx();
        let format = config.format()?;
        ModemTransport::check_size(&format, rx, format.frame_cells(1))?;
        let channel = config.medium()?;
        let mut notes = notes::of(&config, &channel);
        let receiver = match &config.own.receiver {
            Some(own) => own.plan(&format, rx)?,
            None => {
                let words = MimoChannel::new(antennas.code(), rx, Variation::PerSlot)?;
                notes.extend(antennas.notes(format.constellation(), words));
                Box::new(config.receiver(&format, &channel, words)?)
            }
        };
        let medium = match &config.own.medium {
            Some(own) => own.plan(&format, rx)?,
            None => Box::new(channel),
        };
        let metrics = if config.own.receiver.is_some() { Vec::new() } else { config.metrics };
        let transport = ModemTransport::from_boxes(&format, medium, receiver)?.with_rx(rx);
        let transport = transport.with_users(config.channel.users())?;
        Ok(Self(transport.with_metrics(metrics).with_packing(config.packing).with_notes(notes)))
    }

    /// The coded bits that a slot carries, for all its users.
    pub fn bits_per_slot(&self) -> usize {
        self.0.format().bits_per_slot()
    }
}

impl From<OfdmTransport> for ModemTransport {
    fn from(transport: OfdmTransport) -> Self {
        transport.0
    }
}

impl Transport for OfdmTransport {
    fn plan(&mut self, demand: &Demand) -> Result<Framing> {
        self.0.plan(demand)
    }

    fn transmit(&mut self, bits: &[Bit], frame: Frame<'_>, rng: &mut Stream) -> Result<()> {
        self.0.transmit(bits, frame, rng)
    }

    fn refine(&mut self, priors: &[Llr], frame: Frame<'_>) -> Result<()> {
        self.0.refine(priors, frame)
    }

    fn parts(&self, demand: &Demand) -> Result<Option<ModemTransport>> {
        self.0.parts(demand)
    }

    fn measures(&self) -> Vec<Measure> {
        self.0.measures()
    }

    fn notes(&self) -> Vec<Note> {
        self.0.notes()
    }

    fn memory(&self) -> u64 {
        self.0.memory()
    }
}
