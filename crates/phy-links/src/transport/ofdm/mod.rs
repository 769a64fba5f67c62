//! The OFDM transport: map → space code → grid → OFDM → delay line → OFDM⁻¹ → estimator → detector.

mod air;
mod config;
mod feedback;
mod inputs;
mod mapping;
mod notes;
mod receiver;

use chanest::slot::SlotEstimator;
use mimo_stbc::Variation;
use phy_core::{Bit, Complex32, Demapper, Efficiency, Llr, NoiseVariance, Stream};
use phy_ofdm::Cell;
use phy_sim::{Measure, Note};

use self::air::Air;
pub use self::config::{GridEstimator, NoiseKnowledge, OfdmConfig};
pub(crate) use self::config::{OwnReceiver, correlated, resolved_taps};
use self::mapping::Mapping;
use self::receiver::{Format, Quality, Receiver, Reception, Task};
use super::spatial::Spatial;
use super::{
    Batched, Demand, Frame, Frames, Framing, Retransmission, Transport, at_place, frames_held,
    not_planned,
};
use crate::Result;

/// The slots between the transmissions of a message, as with 8 HARQ processes.
const HARQ_INTERVAL: u64 = 8;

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
/// assert!(point.measure("mse_db") < Some(-28.0));
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct OfdmTransport {
    config: OfdmConfig,
    spatial: Spatial,
    /// The space-time words in a slot.
    words: usize,
    mapping: Mapping,
    air: Air,
    estimator: Box<dyn SlotEstimator>,
    /// One slot as it is sent, by antenna and cell.
    cells: Vec<Complex32>,
    /// The slots in a frame, once it is planned.
    slots: usize,
    receiver: Option<Receiver>,
    receptions: Vec<Reception>,
}

/// A measure of the transport.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Metric {
    Mse,
    ReportedMse,
    Abandoned,
    PilotFraction(f64),
}

impl OfdmTransport {
    /// Checks the settings, and plans the estimator and the detector.
    ///
    /// # Errors
    /// The antennas of the grid, the code and the channel disagree; the grid has too few data cells
    /// for a word, or no empty ones to measure noise in; or a part refuses its settings.
    pub fn new(config: OfdmConfig) -> Result<Self> {
        let antennas = config.antennas()?;
        let grid = &config.grid;
        let slots = antennas.code().slots();
        let words = grid.data_cells() / slots;
        phy_core::Error::check_range(
            "data cells in a slot",
            grid.data_cells(),
            slots..=grid.cells().len().max(slots),
        )?;
        if config.noise == NoiseKnowledge::Estimated && !grid.cells().contains(&Cell::Empty) {
            return Err(phy_core::Error::invalid(
                "noise",
                "estimated",
                "known, as no carrier is empty",
            )
            .into());
        }
        Ok(Self {
            spatial: Spatial::new(
                &antennas,
                &config.constellation,
                Variation::PerSlot,
                Demapper::Exact,
                true,
            )?,
            words,
            mapping: Mapping::new(grid, antennas.rx(), words * slots),
            air: Air::new(&config)?,
            estimator: config.plan_estimator()?,
            cells: grid.pilots().to_vec(),
            slots: 0,
            receiver: None,
            receptions: Vec::new(),
            config,
        })
    }

    /// The coded bits that a slot carries.
    pub fn bits_per_slot(&self) -> usize {
        self.words * self.spatial.bits_per_word()
    }

    /// A note on `key` if the channel outlasts an estimator's `taps`.
    pub(crate) fn note_on_taps(&self, key: &str, taps: usize) -> Option<Note> {
        notes::outlasts(
            &self.air.line,
            key,
            taps.saturating_sub(1) as f64,
            "what the pilots resolve",
        )
    }

    /// Sends a frame up to the receiver's FFT, and returns its cells.
    pub(crate) fn send(
        &mut self,
        bits: &[Bit],
        place: usize,
        noise: NoiseVariance,
        retransmission: Option<&Retransmission>,
        rng: &mut Stream,
    ) -> Result<&[Complex32]> {
        let gains = self.gains_per_slot();
        let frame_bits = self.slots * self.bits_per_slot();
        let reception = at_place(&mut self.receptions, place)?;
        phy_core::Error::check_length("bits", bits.len(), frame_bits)?;
        reception.truth.resize(self.slots * gains, Complex32::ZERO);
        reception.cells.resize(self.slots * gains / self.config.grid.tx(), Complex32::ZERO);
        let length = self.words * self.spatial.code.word_len();
        let words = self.spatial.map(bits)?;
        self.air.start(self.slots, retransmission, rng);
        if self.air.overlaps() {
            // The last slot goes ahead too, so that the first meets the same interference as the others.
            self.mapping.place(&words[words.len() - length..], &mut self.cells);
            self.air.propagate(&self.cells)?;
        }
        let received = reception.cells.chunks_exact_mut(gains / self.config.grid.tx());
        let outputs = received.zip(reception.truth.chunks_exact_mut(gains));
        for (words, (received, truth)) in words.chunks_exact(length).zip(outputs) {
            self.mapping.place(words, &mut self.cells);
            self.air.send(&self.cells, noise, received, truth, rng)?;
        }
        Ok(&reception.cells)
    }

    fn gains_per_slot(&self) -> usize {
        self.cells.len() * self.spatial.channel.rx()
    }

    fn prefers_batches(&self) -> bool {
        self.estimator.prefers_batches() || self.spatial.prefers_batches()
    }

    fn receive_one(&mut self, priors: Option<&[Llr]>, frame: Frame<'_>) -> Result<()> {
        let bits = self.slots * self.bits_per_slot();
        if at_place(&mut self.receptions, frame.place)?.cells.is_empty() {
            let allowed = "that of a frame which has been transmitted";
            return Err(phy_core::Error::invalid("place", frame.place, allowed).into());
        }
        phy_core::Error::check_length("llrs", frame.llrs.len(), bits)?;
        phy_core::Error::check_length("priors", priors.map_or(bits, <[Llr]>::len), bits)?;
        let receiver = self.receiver.as_mut().ok_or_else(not_planned)?;
        let format =
            Format { grid: &self.config.grid, mapping: &self.mapping, spatial: &mut self.spatial };
        let receptions = &[&self.receptions[frame.place]];
        let task = Task { receptions, noise: frame.noise, priors, llrs: frame.llrs };
        let mut quality = Quality::default();
        receiver.receive(format, task, std::slice::from_mut(&mut quality))?;
        self.report(quality, frame.measures);
        Ok(())
    }

    fn report(&self, quality: Quality, measures: &mut [Option<f64>]) {
        // A receiver that knows its channel has no error to measure.
        let error = |value: f64| (quality.mse != 0.0).then_some(value);
        for (measure, metric) in measures.iter_mut().zip(&self.config.metrics) {
            *measure = match *metric {
                Metric::Mse => error(quality.mse),
                Metric::ReportedMse => error(quality.reported_mse),
                Metric::Abandoned => Some(quality.abandoned + measure.unwrap_or(0.0)),
                Metric::PilotFraction(fraction) => Some(fraction),
            };
        }
    }

    fn efficiency(&self, message_bits: usize, slots: usize) -> Result<Efficiency> {
        let grid = &self.config.grid;
        let energy = grid.energy() * slots as f64;
        // Whole symbols, and the rest of one as an overhead.
        let whole =
            Efficiency::new(message_bits, energy as usize)?.with_pilots(energy.fract() / energy)?;
        Ok(whole.with_prefix(grid.layout().fft_size(), self.config.prefix)?)
    }
}

impl Transport for OfdmTransport {
    fn plan(&mut self, demand: &Demand) -> Result<Framing> {
        demand.check()?;
        let slots = demand.n.div_ceil(self.bits_per_slot());
        let codewords =
            if self.config.packs_words { (self.bits_per_slot() / demand.n).max(1) } else { 1 };
        let wanted = demand.held.div_ceil(codewords);
        let gains = slots.saturating_mul(self.gains_per_slot());
        let held = frames_held(wanted, gains, "carriers, symbols, tx or rx")?;
        self.slots = slots;
        self.receptions = vec![Reception::default(); held];
        self.spatial.output =
            if demand.soft { mimo_stbc::Output::Soft } else { mimo_stbc::Output::Hard };
        let estimator = self.estimator.clone();
        self.receiver = Some(Receiver::new(&self.config, estimator, &self.air.line, slots));
        let message_bits = codewords * demand.k;
        let grid = &self.config.grid;
        let per_time = Efficiency::new(message_bits, slots * grid.cells().len())?
            .with_prefix(grid.layout().fft_size(), self.config.prefix)?;
        Ok(Framing {
            words: codewords,
            bits: slots * self.bits_per_slot(),
            efficiency: self.efficiency(message_bits, slots)?,
            per_time: Some(per_time.get()),
            most_held: (held < wanted).then_some(held * codewords),
            harq_interval: (!self.air.is_still()).then_some(HARQ_INTERVAL),
        })
    }

    fn transmit(&mut self, bits: &[Bit], frame: Frame<'_>, rng: &mut Stream) -> Result<()> {
        self.send(bits, frame.place, frame.noise, frame.retransmission, rng)?;
        self.receive_one(None, frame)
    }

    fn refine(&mut self, priors: &[Llr], frame: Frame<'_>) -> Result<()> {
        self.receive_one(Some(priors), frame)
    }

    fn batched(&mut self) -> Option<&mut dyn Batched> {
        if self.prefers_batches() { Some(self) } else { None }
    }

    fn measures(&self) -> Vec<Measure> {
        let measure = |metric: &Metric| match metric {
            Metric::Mse => Measure::mean_db("mse_db"),
            Metric::ReportedMse => Measure::mean_db("reported_mse_db"),
            Metric::Abandoned => Measure::mean("abandoned_searches"),
            Metric::PilotFraction(_) => Measure::mean("pilot_fraction"),
        };
        self.config.metrics.iter().map(measure).collect()
    }

    fn notes(&self) -> Vec<Note> {
        [notes::of(&self.config, &self.air.line), self.spatial.notes()].concat()
    }

    fn memory(&self) -> u64 {
        let gains = self.gains_per_slot();
        let frame = self.slots * (gains + gains / self.config.grid.tx());
        let held = self.receptions.len();
        // Frames that are received together have their estimates and their words at once.
        let at_work = if self.prefers_batches() { 2 * held * frame } else { gains + frame };
        self.air.memory() + 8 * (held * frame + at_work) as u64
    }
}

impl Batched for OfdmTransport {
    fn send(
        &mut self,
        bits: &[Bit],
        place: usize,
        noise: NoiseVariance,
        retransmission: Option<&Retransmission>,
        rng: &mut Stream,
    ) -> Result<()> {
        OfdmTransport::send(self, bits, place, noise, retransmission, rng).map(drop)
    }

    fn receive(&mut self, mut frames: Frames<'_>) -> Result<()> {
        let receiver = self.receiver.as_mut().ok_or_else(not_planned)?;
        let format =
            Format { grid: &self.config.grid, mapping: &self.mapping, spatial: &mut self.spatial };
        let receptions: Vec<_> =
            frames.places.iter().map(|&place| &self.receptions[place]).collect();
        let priors = frames.pass.priors();
        let task = Task { receptions: &receptions, noise: frames.noise, priors, llrs: frames.llrs };
        let mut qualities = vec![Quality::default(); receptions.len()];
        receiver.receive(format, task, &mut qualities)?;
        for (index, quality) in qualities.into_iter().enumerate() {
            self.report(quality, frames.frame(index).measures);
        }
        Ok(())
    }
}
