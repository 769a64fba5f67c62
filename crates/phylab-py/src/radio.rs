//! Sending a message as packets, and receiving them.

use std::fs::File;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use phy_core::{AnyError, Complex32, Setup};
use phy_iq::{ReadOptions, Reader, WriteOptions, Writer};
use phy_links::{RecordingLink, Sending};
use phy_modem::packet::{Collector, RecordingReceiver};
use phy_modem::{Domain, Equalised};
use phy_sim::serde_json::Value;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::arrays::Input;
use crate::call::released;
use crate::scenario::Scenario;
use crate::watch::Watch;

/// What is sent: bytes, a file, or else random bytes.
#[derive(FromPyObject)]
pub(crate) struct Traffic {
    data: Option<Vec<u8>>,
    path: Option<PathBuf>,
    frames: Option<u64>,
}

/// How a recording is read.
#[derive(FromPyObject)]
pub(crate) struct Tuning {
    rate: Option<f64>,
    centre: f64,
    format: Option<String>,
    ignore_length: bool,
    symbols: bool,
}

/// It becomes a pair of arrays: the symbols and the channel.
pub(crate) struct Seen(Equalised);

impl<'py> IntoPyObject<'py> for Seen {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let Equalised { symbols, channel, shape, .. } = self.0;
        let channel = PyArray1::from_vec(py, channel).reshape(shape)?;
        (PyArray1::from_vec(py, symbols), channel).into_pyobject(py)
    }
}

/// A packet's `sample`, `success`, `snr_db`, `offset_hz` and payload, the fields of its kind as JSON,
/// and what the receiver saw.
type Row = (u64, bool, f64, f64, Vec<u8>, String, Option<Seen>);
/// The packets; the message, or the runs of pieces that it lacks and why there is none.
type Outcome = (Vec<Row>, Option<Vec<u8>>, Vec<(u64, u64)>, Option<String>);

/// The samples by antenna and time; or the cells by frame, antenna, symbol and carrier.
#[pyfunction]
pub(crate) fn transmit<'py>(
    py: Python<'py>,
    scenario: &Scenario,
    watch: &Watch,
    traffic: Traffic,
    cells: bool,
) -> PyResult<Bound<'py, PyArrayDyn<Complex32>>> {
    let (values, shape) = released(py, || {
        let mut sending = traffic.start(&scenario.recording_link(watch)?, watch)?;
        let (frames, [tx, symbols, carriers]) = (sending.frames() as usize, sending.shape());
        let domain = if cells { Domain::Cells } else { Domain::Samples };
        let mut rows = vec![Vec::new(); if cells { 1 } else { tx }];
        while let Some(frame) = next_frame(&mut sending, domain, watch)? {
            let length = frame.len() / rows.len();
            let to_come = (sending.frames() - sending.sent()) as usize + 1;
            for (row, values) in rows.iter_mut().zip(frame.chunks(length)) {
                row.try_reserve(to_come.saturating_mul(length))
                    .map_err(|_| "the array is too large: give out")?;
                row.extend_from_slice(values);
            }
        }
        let shape =
            if cells { vec![frames, tx, symbols, carriers] } else { vec![tx, rows[0].len()] };
        Ok((rows.concat(), shape))
    })?;
    PyArray1::from_vec(py, values).reshape(shape)
}

#[pyfunction]
pub(crate) fn transmit_to(
    py: Python<'_>,
    scenario: &Scenario,
    watch: &Watch,
    traffic: Traffic,
    out: PathBuf,
    format: Option<String>,
    level_db: Option<f64>,
) -> PyResult<()> {
    released(py, || {
        let link = scenario.recording_link(watch)?;
        let mut sending = traffic.start(&link, watch)?;
        let mut options = match link.sample_rate() {
            Some(rate) => WriteOptions::new(rate).with_antennas(sending.shape()[0]),
            None => WriteOptions::of_symbols(),
        };
        if let Some(format) = format {
            options = options.with_format(format.parse()?);
        }
        if level_db.is_some() || !(sending.has_standard_scale() && options.holds_floats(&out)) {
            options = options.with_gain(sending.gain(level_db)?);
        }
        let explain = |error| explain(&out, error);
        let mut writer = Writer::create(&out, &options).map_err(explain)?;
        while let Some(samples) = next_frame(&mut sending, Domain::Samples, watch)? {
            writer
                .write_labelled(&samples, &format!("frame {}", sending.sent() - 1))
                .map_err(explain)?;
        }
        writer.finish().map_err(explain)
    })
}

/// Reports the progress first, which is where Ctrl-C is heard.
fn next_frame(
    sending: &mut Sending,
    domain: Domain,
    watch: &Watch,
) -> Result<Option<Vec<Complex32>>, AnyError> {
    watch.setup().report("sending", sending.sent() as f64 / sending.frames() as f64)?;
    Ok(sending.next_frame(domain)?)
}

/// `samples` has a row for each antenna, and `was_real` tells the type of the array that it came from.
#[pyfunction]
pub(crate) fn receive(
    py: Python<'_>,
    scenario: &Scenario,
    watch: &Watch,
    samples: Input<'_, Complex32>,
    was_real: bool,
    tuning: Tuning,
) -> PyResult<Outcome> {
    let antennas = samples.shape().first().copied().unwrap_or(1);
    let samples = samples.as_slice()?;
    released(py, || {
        let link = scenario.recording_link(watch)?;
        let is_real = samples.iter().all(|sample| sample.im == 0.0);
        if link.sample_rate().is_none() && (antennas > 1 || !is_real) {
            return Err("recording must be soft symbols, which are real and have one axis".into());
        }
        if link.sample_rate().is_some() && was_real {
            return Err("recording is real, but must be complex: pass i + 1j * q".into());
        }
        let link = link.with_rx(antennas)?;
        let rate = tuning.rate.or(link.sample_rate()).unwrap_or(1.0);
        let mut reception = Reception::new(&link, watch, rate, tuning.centre, &tuning)?;
        let (length, step) = (samples.len() / antennas, reception.receiver.piece_length());
        for start in (0..length).step_by(step) {
            let rows = samples.chunks(length).flat_map(|row| row[start..].iter().take(step));
            reception.push(&rows.copied().collect::<Vec<_>>(), start as f64 / length as f64)?;
        }
        reception.finish()
    })
}

#[pyfunction]
pub(crate) fn receive_from(
    py: Python<'_>,
    scenario: &Scenario,
    watch: &Watch,
    path: PathBuf,
    tuning: Tuning,
) -> PyResult<Outcome> {
    released(py, || {
        let link = scenario.recording_link(watch)?;
        let explain = |error| explain(&path, error);
        let mut reader = Reader::open(&path, &tuning.options(&link)?).map_err(explain)?;
        let link = link.with_rx(reader.antennas())?;
        let mut reception =
            Reception::new(&link, watch, reader.rate(), reader.offset_of(tuning.centre), &tuning)?;
        let mut piece = Vec::new();
        while reader.read(reception.receiver.piece_length(), &mut piece).map_err(explain)? > 0 {
            let position = reader.position() as f64;
            reception
                .push(&piece, reader.length().map_or(0.0, |length| position / length as f64))?;
        }
        watch.add_notes(reader.notes().iter().map(|note| format!("{}: {note}", path.display())));
        reception.finish()
    })
}

/// An error of a file, with its name and with the argument that would mend it.
fn explain(path: &Path, error: phy_iq::Error) -> AnyError {
    let name = path.display();
    match error {
        phy_iq::Error::Io(cause) => {
            std::io::Error::new(cause.kind(), format!("{name}: {cause}")).into()
        }
        phy_iq::Error::UnknownFormat => format!("{name}: {error}, by format=").into(),
        phy_iq::Error::UnknownRate => format!("{name}: {error}, by rate=").into(),
        phy_iq::Error::Mismatch(_) => {
            format!("{name}: {error}. With ignore_length=True, the samples that are there are read")
                .into()
        }
        _ => format!("{name}: {error}").into(),
    }
}

impl Traffic {
    fn start(self, link: &RecordingLink, watch: &Watch) -> Result<Sending, AnyError> {
        let sending = match (self.data, self.path) {
            (Some(data), _) => link.send(Cursor::new(data), self.frames)?,
            (None, Some(path)) => link.send(File::open(path)?, self.frames)?,
            (None, None) => link.send_random(self.frames.unwrap_or(1))?,
        };
        watch.add_notes(sending.notes());
        Ok(sending)
    }
}

impl Tuning {
    fn options(&self, link: &RecordingLink) -> Result<ReadOptions, AnyError> {
        let mut options = ReadOptions::default().with_antennas(link.rx());
        if link.sample_rate().is_none() {
            options = options.of_symbols();
        }
        if let Some(format) = &self.format {
            options = options.with_format(format.parse()?);
        }
        if let Some(rate) = self.rate {
            options = options.with_rate(rate);
        }
        Ok(if self.ignore_length { options.ignoring_length() } else { options })
    }
}

struct Reception<'a> {
    link: &'a RecordingLink,
    watch: &'a Watch,
    receiver: RecordingReceiver,
    rate: f64,
    setup: Setup,
    rows: Vec<Row>,
    /// Whether any packet bears on a message, as other people's Wi-Fi does not.
    has_parts: bool,
    collector: Collector<Cursor<Vec<u8>>>,
}

impl<'a> Reception<'a> {
    fn new(
        link: &'a RecordingLink,
        watch: &'a Watch,
        rate: f64,
        centre: f64,
        tuning: &Tuning,
    ) -> Result<Self, AnyError> {
        if link.sample_rate().is_none() && centre != 0.0 {
            return Err("soft symbols have no frequency: leave out centre".into());
        }
        watch.add_notes(link.notes());
        let mut receiver = RecordingReceiver::new(link.receiver()?, rate, centre)?;
        if tuning.symbols {
            receiver.keep_symbols();
        }
        Ok(Self {
            link,
            watch,
            receiver,
            rate,
            setup: watch.setup(),
            rows: Vec::new(),
            has_parts: false,
            collector: Collector::new(Cursor::default()),
        })
    }

    fn push(&mut self, piece: &[Complex32], fraction: f64) -> Result<(), AnyError> {
        self.setup.report("receiving", fraction)?;
        self.receiver.push(piece)?;
        self.collect()
    }

    fn collect(&mut self) -> Result<(), AnyError> {
        while let Some(packet) = self.receiver.receive()? {
            if let Some(part) = self.link.message_part(&packet)? {
                self.collector.add(&part)?;
                self.has_parts = true;
            }
            let (success, offset_hz) =
                (packet.payload.is_some(), packet.frequency_offset * self.rate);
            let fields: Value = self.link.fields(&packet).into_iter().collect();
            self.rows.push((
                packet.start,
                success,
                packet.snr_db,
                offset_hz,
                packet.bytes().into(),
                fields.to_string(),
                packet.equalised.map(Seen),
            ));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Outcome, AnyError> {
        self.receiver.finish()?;
        self.collect()?;
        if self.receiver.is_cut() {
            self.collector.add_cut();
        }
        self.watch.add_notes(self.receiver.notes());
        self.watch.add_notes(self.collector.notes());
        if !self.has_parts && self.receiver.passed() > 0 {
            return Ok((self.rows, None, Vec::new(), None));
        }
        let gaps = self.collector.best().into_iter().flat_map(|assembly| assembly.missing());
        let missing = gaps.map(|gap| (gap.start, gap.end)).collect();
        let mut message = Cursor::new(Vec::new());
        Ok(match self.collector.write(&mut message) {
            Ok(_) => (self.rows, Some(message.into_inner()), missing, None),
            Err(cause) => {
                (self.rows, None, missing, self.receiver.advice().or(Some(cause.to_string())))
            }
        })
    }
}
