//! The medium of OFDM slots.

mod impairments;
mod multipath;
mod precoding;
mod slot;
mod steering;

use channels::{DelayLine, DelayLineConfig, Delays, Mode, PhaseNoise};
use phy_core::{Complex32, NoiseVariance, Seed};
use phy_modem::{DeferredResponse, Format, Signal};
use phy_ofdm::ResourceGrid;
use phy_sim::Note;

pub(crate) use self::impairments::offset_gain;
use self::impairments::{FrontEnd, Offset, Transmitting};
pub use self::impairments::{Impairments, Interferer};
use self::multipath::Multipath;
use self::precoding::Feedback;
pub use self::precoding::Precoding;
use self::slot::Buffers;
use self::steering::ModeCounts;
use super::{FadingSchedule, Medium, Propagation, Randomness};
use crate::Result;

/// The slots between the transmissions of a message, as with 8 HARQ processes.
const HARQ_INTERVAL: u64 = 8;
/// Paths with less of the power than this are not worth a note.
const NEGLIGIBLE: f64 = 1e-5;
/// The most samples of a slot, over all the streams at either end.
const MAX_SAMPLES: usize = 1 << 27;
/// From so many gains on, which are 16 MB, a response is better worked out again than held.
const MANY_GAINS: usize = 1 << 21;
/// The draws over which the gain of a precoder is averaged.
const GAIN_DRAWS: u64 = 24;

/// How an [`OfdmChannel`] applies its paths.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ChannelDomain {
    /// `time`: sample by sample, with all the interference between symbols and between carriers.
    #[default]
    Time,
    /// `frequency`: as a product in each cell. It is faster, and leaves out the interference of late
    /// paths and of Doppler.
    Frequency,
}

phy_core::named!(ChannelDomain, "domain", "time" => Time, "frequency" => Frequency);

/// A multipath MIMO channel as the [`Medium`] of OFDM slots. By default it works sample by sample, so
/// a short prefix, fast fading and a frequency offset cost what they really cost.
///
/// A channel that is constant in time is drawn for each slot. One that moves is drawn for each frame,
/// and runs on through its retransmissions. The response is that at the centre of each symbol.
///
/// ```
/// use channels::{DelayLineConfig, StandardProfile};
/// use phy_core::{Complex32, Modulation, NoiseVariance, Seed};
/// use phy_links::{Medium, OfdmChannel, Propagation};
/// use phy_modem::{Format, Signal};
/// use phy_ofdm::{Layout, ResourceGrid};
///
/// let format = Format::ofdm(ResourceGrid::new(&Layout::full(64)?, 1, 1)?, 8, Modulation::QPSK)?;
/// let mut medium = OfdmChannel::new(&format, &DelayLineConfig::new(StandardProfile::Epa.profile(), 5e6))?;
/// let mut signal = Signal::from_cells(vec![Complex32::ONE; 64]);
/// medium.propagate(&mut signal, &mut Propagation::new(NoiseVariance::ZERO, &mut Seed::new(1).stream(0)))?;
/// assert!(signal.cells.iter().zip(&signal.response).all(|(y, h)| (y - h).norm() < 1e-5));
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct OfdmChannel {
    format: Format,
    paths: Multipath,
    domain: ChannelDomain,
    /// Whether each slot has a draw of its own.
    is_block_fading: bool,
    feedback: Option<Feedback>,
    /// The mean power of each port's channel.
    port_powers: Vec<f64>,
    amplifier: Option<Transmitting>,
    /// Its paths, and its power over the noise.
    interferer: Option<(Multipath, f64)>,
    front_end: FrontEnd,
    modes: ModeCounts,
    buffers: Buffers,
}

impl OfdmChannel {
    /// The tapped delay line that `channel` describes. An OFDM signal is known between its samples, so
    /// [`Delays::Fractional`] is realised without an interpolator, as [`Delays::Polyphase`].
    ///
    /// # Errors
    /// The format is flat, or the delay line refuses its settings.
    pub fn new(format: &Format, channel: &DelayLineConfig) -> Result<Self> {
        Self::from_line(format, DelayLine::new(&Self::realised(channel))?)
    }

    /// Any delay line at the format's sample rate, such as that of a [`PathModel`](channels::PathModel).
    /// If it has more transmit antennas than the format, a [`Precoding`] must join them.
    ///
    /// # Errors
    /// The format is flat.
    pub fn from_line(format: &Format, line: DelayLine) -> Result<Self> {
        Ok(Self {
            format: format.clone(),
            is_block_fading: line.is_constant(),
            paths: Multipath::new(format, line)?,
            domain: ChannelDomain::Time,
            feedback: None,
            port_powers: vec![1.0; format.tx()],
            amplifier: None,
            interferer: None,
            front_end: FrontEnd::default(),
            modes: ModeCounts::default(),
            buffers: Buffers::default(),
        })
    }

    /// Sets how the paths are applied.
    pub fn with_domain(self, domain: ChannelDomain) -> Self {
        Self { domain, ..self }
    }

    /// Keeps one draw for a whole frame and its retransmissions, even if the channel is constant.
    pub fn with_lasting_draws(self) -> Self {
        Self { is_block_fading: false, ..self }
    }

    /// Sets the offset between the two ends' oscillators.
    ///
    /// # Errors
    /// It is beyond half the sample rate.
    pub fn with_frequency_offset(mut self, hertz: f64) -> Result<Self> {
        let sample_rate = self.line().sample_rate();
        let half_band = sample_rate / 2.0;
        phy_core::Error::check_range("frequency_offset_hz", hertz, -half_band..=half_band)?;
        let offset = Offset::new(hertz / sample_rate, self.line().rx())?;
        self.front_end.offset = (hertz != 0.0).then_some(offset);
        Ok(self)
    }

    /// Sets the radio's faults.
    ///
    /// # Errors
    /// The linewidth is out of range, or the interferer's paths lead to other antennas or are refused.
    pub fn with_impairments(mut self, impairments: &Impairments) -> Result<Self> {
        let rx = self.line().rx();
        let sample_rate = self.line().sample_rate();
        let power = self.sent_power() * self.occupancy();
        let at_work = |amplifier| Transmitting::new(amplifier, power, &self.format);
        self.amplifier = impairments.amplifier.map(at_work).transpose()?;
        let oscillator = impairments.linewidth_hz.map(|hertz| PhaseNoise::new(hertz, sample_rate));
        self.front_end.oscillator = oscillator.transpose()?;
        let leakage = |oscillator: &PhaseNoise| oscillator.leakage(self.paths.spectrum.fft_size);
        self.front_end.leakage = self.front_end.oscillator.as_ref().map_or(0.0, leakage);
        self.front_end.mixer = impairments.iq_imbalance;
        self.front_end.converter = impairments.converter;
        let busy = self.format.grid().map_or(0..0, ResourceGrid::busy_symbols);
        let start_of =
            |symbol: usize| symbol.checked_sub(1).map_or(0, |before| self.paths.end_of(before));
        self.front_end.busy = start_of(busy.start)..start_of(busy.end);
        self.interferer = None;
        if let Some(Interferer { paths, inr }) = &impairments.interferer {
            phy_core::Error::check_range("the interferer's rx", paths.rx(), rx..=rx)?;
            let line = DelayLine::from_model(paths.clone(), sample_rate, self.line().delays())?;
            self.interferer = Some((Multipath::new(&self.format, line)?, *inr));
        }
        Ok(self)
    }

    /// Has each of so many users, who share the ports and the antennas evenly, precode its layers.
    ///
    /// # Errors
    /// The precoding has another shape than a user's layers and antennas, or a setting is out of range.
    pub fn with_precoding(mut self, precoding: Precoding, users: usize) -> Result<Self> {
        self.feedback = Some(Feedback::new(precoding, &self.paths, self.format.tx(), users)?);
        self.port_powers = self.clone().measure_port_powers()?;
        Ok(self)
    }

    /// States the mean power of each port's channel, where the line's is not 1.
    pub(crate) fn with_port_powers(self, port_powers: Vec<f64>) -> Self {
        Self { port_powers, ..self }
    }

    /// The delay line, whose paths are those that are realised.
    pub fn line(&self) -> &DelayLine {
        &self.paths.line
    }

    /// The mean power of the channel from each port. Behind a precoder it is a mean over a few fixed draws.
    pub fn port_powers(&self) -> &[f64] {
        &self.port_powers
    }

    /// The variance that the oscillator's phase gains in one OFDM symbol, if it has any noise.
    pub fn phase_variance(&self) -> Option<f64> {
        let oscillator = self.front_end.oscillator.as_ref()?;
        Some(oscillator.variance(self.paths.length() / self.paths.symbols))
            .filter(|&gained| gained > 1e-12)
    }

    /// A note on `key`, if paths arrive later than `reach` samples, which is `what`.
    pub fn note_on_late_paths(&self, key: &str, reach: usize, what: &str) -> Option<Note> {
        let is_late = |path: &(f64, f64)| path.0 > reach as f64;
        let late: f64 = self.line().paths().filter(is_late).map(|path| path.1).sum();
        let longest = self.line().paths().map(|path| path.0.ceil()).fold(0.0, f64::max);
        let text = format!(
            "the channel's delays reach {longest} samples, and outlast {what}, at {reach}. {:.2}% of its power is late, which makes an error floor",
            100.0 * late
        );
        (late > NEGLIGIBLE).then(|| Note::new(key, text))
    }

    /// The settings with the delays as they are realised.
    pub(crate) fn realised(channel: &DelayLineConfig) -> DelayLineConfig {
        let mut line = channel.clone();
        if matches!(line.delays, Delays::Fractional { .. }) {
            // Each phase in use costs a transform, and few paths use few.
            let steps = if line.profile.paths().len() <= 32 { 1000 } else { 32 };
            line.delays = Delays::Polyphase { steps };
        }
        line
    }

    /// Whether late paths carry one symbol into the next.
    fn overlaps(&self) -> bool {
        self.domain == ChannelDomain::Time && self.line().memory() > self.format.prefix()
    }

    fn check_antennas(&self) -> Result<()> {
        let (ports, line) = (self.format.tx(), self.line());
        if self.feedback.is_none() && line.tx() != ports {
            let allowed = format_args!("the format's {ports}, unless there is a precoder");
            return Err(phy_core::Error::invalid("the channel's tx", line.tx(), allowed).into());
        }
        Ok(())
    }

    /// Refuses a slot that has too many samples to hold.
    pub(crate) fn check_size(&self) -> Result<()> {
        let samples = self.samples_in_a_slot();
        if samples > MAX_SAMPLES {
            let found = format_args!("{samples} ({} MB)", samples >> 17);
            let allowed = format_args!(
                r#"at most {MAX_SAMPLES}: use fewer antennas or delay_steps, or domain = "frequency""#
            );
            return Err(phy_core::Error::invalid("samples in a slot", found, allowed).into());
        }
        Ok(())
    }

    fn samples_in_a_slot(&self) -> usize {
        let streams = match self.domain {
            ChannelDomain::Time => self.paths.streams(),
            ChannelDomain::Frequency => self.line().tx(),
        };
        self.paths.length().saturating_mul(streams.max(self.line().rx()))
    }

    /// The mean power of a cell, summed over the ports.
    fn sent_power(&self) -> f64 {
        self.format.grid().map_or(1.0, ResourceGrid::mean_power)
    }

    /// The share of the FFT's bins that are used.
    fn occupancy(&self) -> f64 {
        self.paths.spectrum.carriers.len() as f64 / self.paths.spectrum.fft_size as f64
    }

    /// The power in a cell of all that is not the signal, but for what leaks through the paths.
    fn disturbance(&self, noise: NoiseVariance) -> Result<NoiseVariance> {
        if self.amplifier.is_none() && self.interferer.is_none() && self.front_end.is_ideal() {
            return Ok(noise);
        }
        let FrontEnd { leakage, mixer, converter, .. } = &self.front_end;
        let gain = self.port_powers.iter().sum::<f64>() / self.port_powers.len() as f64;
        let signal = self.sent_power() * gain;
        let interference = self.interferer.as_ref().map_or(0.0, |(_, inr)| inr * noise.get());
        let mut total = noise.get() + interference;
        total += self.amplifier.map_or(0.0, |amplifier| amplifier.distortion)
            * signal
            * self.occupancy();
        total += leakage * signal;
        total += mixer.map_or(0.0, |mixer| mixer.image()) * (signal + total);
        let at_converter = (signal + interference) * self.occupancy() + noise.get();
        total += converter.map_or(0.0, |converter| converter.bussgang().distortion) * at_converter;
        Ok(NoiseVariance::new(total.min(1e30))?)
    }

    fn measure_port_powers(mut self) -> Result<Vec<f64>> {
        let ports = self.format.tx();
        let carriers = self.paths.spectrum.carriers.len();
        let mut powers = vec![0.0; ports];
        for draw in 0..GAIN_DRAWS {
            self.paths.line.redraw(&mut Seed::new(0).stream(draw));
            self.paths.line.resume_at(self.delay_samples());
            self.choose_precoder(NoiseVariance::new(0.1)?)?;
            self.paths.respond(self.delay_samples(), 0)?;
            for (row, gains) in self.port_row()?.chunks_exact(carriers).enumerate() {
                powers[row % ports] +=
                    gains.iter().map(|gain| f64::from(gain.norm_sqr())).sum::<f64>();
            }
        }
        let count = GAIN_DRAWS as f64 * (self.line().rx() * carriers) as f64;
        Ok(powers.into_iter().map(|sum| (sum / count).max(1e-12)).collect())
    }
}

impl Medium for OfdmChannel {
    fn propagate(&mut self, signal: &mut Signal, propagation: &mut Propagation<'_>) -> Result<()> {
        self.check_antennas()?;
        self.check_size()?;
        let (ports, rx) = (self.format.tx(), self.line().rx());
        let cells = self.paths.cells();
        let slots = phy_core::Error::check_frames("cells", signal.cells.len(), ports * cells)?;
        let mut sent = std::mem::take(&mut self.buffers.frame);
        sent.clone_from(&signal.cells);
        let gains = if propagation.needs_response { rx * ports * cells } else { 0 };
        let samples = if propagation.needs_samples { rx * self.paths.length() } else { 0 };
        signal.cells.resize(slots * rx * cells, Complex32::ZERO);
        signal.response.resize(slots * gains, Complex32::ZERO);
        signal.samples.resize(slots * samples, Complex32::ZERO);
        signal.noise = Some(self.disturbance(propagation.noise)?);

        self.start(&sent, slots, propagation)?;
        for (slot, sent) in sent.chunks_exact(ports * cells).enumerate() {
            let received = &mut signal.cells[slot * rx * cells..][..rx * cells];
            self.next_block(slot, propagation)?;
            self.send(sent, received, &mut signal.response[slot * gains..][..gains], propagation)?;
            let length = self.paths.length();
            let antennas = signal.samples.chunks_exact_mut(slots * length);
            for (stream, arrived) in antennas.zip(self.buffers.samples.chunks_exact(length)) {
                stream[slot * length..][..length].copy_from_slice(arrived);
            }
        }
        self.buffers.frame = sent;
        Ok(())
    }

    fn rx(&self) -> Option<usize> {
        Some(self.line().rx())
    }

    fn randomness(&self) -> Randomness {
        Randomness::Fading
    }

    fn plan_modes(&mut self, schedule: &FadingSchedule) -> Result<Vec<Mode>> {
        self.plan_steering(schedule)
    }

    /// Interference between cells counts only without fading, as with it a fade makes the failures.
    fn distorts(&self) -> bool {
        let mixes_cells = !self.front_end.is_ideal() || self.overlaps();
        let is_nonlinear = self.amplifier.is_some() || self.front_end.converter.is_some();
        is_nonlinear || (mixes_cells && self.modes.own == 0)
    }

    fn has_frequency_offset(&self) -> bool {
        self.front_end.offset.is_some()
    }

    /// A precoder and a front end change the paths' response, so with them it is held.
    fn defers_response(&self, cells: usize) -> bool {
        let is_large = cells * self.line().tx() * self.line().rx() >= MANY_GAINS;
        let is_of_paths = self.feedback.is_none() && self.front_end.is_ideal();
        is_large && is_of_paths && cells == self.paths.cells()
    }

    fn deferred_response(&mut self) -> Result<Option<DeferredResponse>> {
        self.paths.deferred_response().map(Some)
    }

    fn harq_interval(&self, _: usize) -> Option<u64> {
        (!self.is_block_fading).then_some(HARQ_INTERVAL)
    }

    fn notes(&self) -> Vec<Note> {
        let late = self.note_on_late_paths("prefix", self.format.prefix(), "the prefix");
        late.filter(|_| self.domain == ChannelDomain::Time).into_iter().collect()
    }

    fn memory(&self) -> u64 {
        let interferer = self.interferer.as_ref().map_or(0, |(paths, _)| paths.memory());
        let has_samples = self.domain == ChannelDomain::Time || !self.front_end.is_ideal();
        let samples = if has_samples { 2 * self.samples_in_a_slot() } else { 0 };
        let cells = self.paths.cells() * (self.line().tx() + self.line().rx());
        self.paths.memory() + interferer + 8 * (samples + cells) as u64
    }
}
