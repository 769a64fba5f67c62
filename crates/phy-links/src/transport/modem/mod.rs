//! The link in three parts: a transmitter, a medium and a receiver.

mod framing;
mod passes;
mod steering;

use mimo_stbc::Output;
use phy_core::{Bit, Complex32, Llr, Stream};
use phy_modem::{Domain, Format, Receiver, Report, Signal, Transmitter, Waveform};
use phy_sim::{Measure, Note};

pub use self::framing::Packing;
use super::{Demand, Frame, Framing, Metric, Transport};
use crate::chain::{CodingChannel, Draws, Group};
use crate::{Medium, Propagation, Result};

/// A [`Transmitter`], any [`Medium`] and any [`Receiver`], as the transport of a
/// [`Chain`](crate::Chain). [`FlatTransport`](crate::FlatTransport) and
/// [`OfdmTransport`](crate::OfdmTransport) are settings of it, and [`Medium`] has an example.
///
/// `snr_db` is the mean power of a data cell at one receive antenna over N0. Eb/N0 counts the
/// pilots, the prefix and the padding. The receiver is told the noise, and the response if it asks.
#[derive(Debug, Clone)]
#[must_use]
pub struct ModemTransport {
    transmitter: Transmitter,
    medium: Box<dyn Medium>,
    receiver: Box<dyn Receiver>,
    waveform: Waveform,
    rx: usize,
    packing: Packing,
    users: usize,
    metrics: Vec<Metric>,
    notes: Vec<Note>,
    plan: Plan,
    /// The frames that are held. Each is empty until it is sent, so that a plan takes little memory.
    signals: Vec<Signal>,
    reports: Vec<Report>,
}

/// What follows from a code's demand.
#[derive(Debug, Clone, Copy)]
struct Plan {
    bits: usize,
    /// The cells of a frame at each antenna.
    cells: usize,
    output: Output,
    needs_response: bool,
    /// Whether the response is needed, but is worked out only as the receiver reads it.
    defers_response: bool,
    needs_samples: bool,
}

impl ModemTransport {
    /// The transmitter of `format`, a medium and a receiver. It measures nothing but errors.
    ///
    /// # Errors
    /// The transmitter refuses the format.
    pub fn new(
        format: &Format,
        medium: impl Medium + 'static,
        receiver: impl Receiver + 'static,
    ) -> Result<Self> {
        Self::from_boxes(format, Box::new(medium), Box::new(receiver))
    }

    /// [`new`](Self::new), for parts that are chosen at run time.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn from_boxes(
        format: &Format,
        medium: Box<dyn Medium>,
        receiver: Box<dyn Receiver>,
    ) -> Result<Self> {
        Ok(Self {
            transmitter: Transmitter::new(format)?,
            rx: medium.rx().unwrap_or(format.tx()),
            medium,
            receiver,
            waveform: Waveform::new(format)?,
            packing: Packing::default(),
            users: 1,
            metrics: Vec::new(),
            notes: Vec::new(),
            plan: Plan {
                bits: 0,
                cells: 0,
                output: Output::Soft,
                needs_response: false,
                defers_response: false,
                needs_samples: false,
            },
            signals: Vec::new(),
            reports: Vec::new(),
        })
    }

    /// Sets the columns that it adds to the results.
    pub fn with_metrics(self, metrics: impl IntoIterator<Item = Metric>) -> Self {
        Self { metrics: metrics.into_iter().collect(), ..self }
    }

    /// Sets how codewords fill a frame.
    pub fn with_packing(self, packing: Packing) -> Self {
        Self { packing, ..self }
    }

    /// Shares the layers evenly among so many users, in order. Each has codewords and columns of its own.
    ///
    /// # Errors
    /// The format's code is not a layer from each antenna, or the users cannot share its layers evenly.
    pub fn with_users(self, users: usize) -> Result<Self> {
        let code = self.format().code();
        let has_layers = code.slots() == 1 && code.symbols() == code.tx();
        if users != 1 && !(has_layers && users > 0 && code.tx().is_multiple_of(users)) {
            let allowed = format_args!("a number that shares the layers of {} evenly", code.name());
            return Err(phy_core::Error::invalid("users", users, allowed).into());
        }
        Ok(Self { users, ..self })
    }

    /// Holds a medium that does not state its receive antennas to so many.
    pub(crate) fn with_rx(self, rx: usize) -> Self {
        Self { rx, ..self }
    }

    /// Adds remarks on its settings.
    pub fn with_notes(mut self, notes: impl IntoIterator<Item = Note>) -> Self {
        self.notes.extend(notes);
        self
    }

    /// The settings that both ends share.
    pub fn format(&self) -> &Format {
        self.transmitter.format()
    }

    /// The channel and the noise.
    pub fn medium(&self) -> &dyn Medium {
        &*self.medium
    }

    /// A copy of the receiver.
    pub fn receiver(&self) -> Box<dyn Receiver> {
        self.receiver.clone()
    }

    /// The receive antennas.
    pub fn rx(&self) -> usize {
        self.rx
    }

    pub(crate) fn output(&self) -> Output {
        self.receiver.output()
    }

    /// The cells of a frame, as they leave the transmitter.
    pub(crate) fn map(&mut self, bits: &[Bit]) -> Result<Vec<Complex32>> {
        Ok(self.transmitter.map_vec(bits)?)
    }

    /// Takes a frame's cells through the medium, and leaves what the receiver is given.
    pub(crate) fn propagate(
        &mut self,
        signal: &mut Signal,
        propagation: &mut Propagation<'_>,
    ) -> Result<()> {
        let tx = self.format().tx();
        let rx = self.rx();
        let cells = rx * self.plan.cells;
        signal.noise = Some(propagation.noise);
        if self.medium.domain() == Domain::Samples {
            self.modulate(signal, tx)?;
            self.medium.propagate(signal, propagation)?;
            let samples = self.waveform.samples_for(cells);
            phy_core::Error::check_length("the medium's samples", signal.samples.len(), samples)?;
            signal.cells.resize(cells, Complex32::ZERO);
            return Ok(self.waveform.demodulate(&signal.samples, rx, &mut signal.cells)?);
        }
        signal.samples.clear();
        self.medium.propagate(signal, propagation)?;
        phy_core::Error::check_length("the medium's cells", signal.cells.len(), cells)?;
        if propagation.needs_samples && signal.samples.is_empty() {
            self.modulate(signal, rx)?;
        }
        Ok(())
    }

    fn modulate(&mut self, signal: &mut Signal, antennas: usize) -> Result<()> {
        signal.samples.resize(self.waveform.samples_for(signal.cells.len()), Complex32::ZERO);
        Ok(self.waveform.modulate(&signal.cells, antennas, &mut signal.samples)?)
    }
}

impl Transport for ModemTransport {
    fn plan(&mut self, demand: &Demand) -> Result<Framing> {
        demand.check()?;
        let (framing, held) = self.framing(demand)?;
        let cells = self.format().frame_cells(framing.bits);
        let reads_response = self.receiver.needs_response() || self.metrics.contains(&Metric::Mse);
        let can_defer =
            self.receiver.takes_deferred_response() && self.medium.defers_response(cells);
        self.plan = Plan {
            bits: framing.bits,
            cells,
            output: if demand.soft { Output::Soft } else { Output::Hard },
            needs_response: reads_response && !can_defer,
            defers_response: reads_response && can_defer,
            needs_samples: self.receiver.domain() == Domain::Samples,
        };
        self.signals = vec![Signal::default(); held];
        Ok(framing)
    }

    fn transmit(&mut self, bits: &[Bit], frame: Frame<'_>, rng: &mut Stream) -> Result<()> {
        let Frame { place, noise, llrs, measures } = frame;
        let group = Group { places: &[place], noise, llrs, measures };
        self.transmit_group(bits, &mut Draws::of_one(rng), group)
    }

    fn refine(&mut self, priors: &[Llr], frame: Frame<'_>) -> Result<()> {
        let Frame { place, noise, llrs, measures } = frame;
        self.refine_group(priors, Group { places: &[place], noise, llrs, measures })
    }

    fn parts(&self, _: &Demand) -> Result<Option<ModemTransport>> {
        Ok(Some(self.clone()))
    }

    fn measures(&self) -> Vec<Measure> {
        self.metrics.iter().map(|metric| metric.measure()).collect()
    }

    fn notes(&self) -> Vec<Note> {
        [self.medium.notes(), self.notes.clone()].concat()
    }

    fn memory(&self) -> u64 {
        let frame = self.plan.cells * self.rx() * (1 + self.format().tx());
        let held = self.signals.len();
        // The receiver has an estimate and the detector's input for the frames that it works on.
        let at_work = if self.receiver.prefers_batches() { held } else { 1 };
        let signal = if self.plan.defers_response { self.plan.cells * self.rx() } else { frame };
        let values = held * signal + 2 * at_work * frame;
        self.medium.memory() + self.receiver.memory() + 8 * values as u64
    }
}
