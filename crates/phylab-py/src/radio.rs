//! Sending a message as packets, and receiving them.

use std::fs::File;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use phy_core::{AnyError, Complex32, Setup};
use phy_iq::{ReadOptions, Reader, Writer};
use phy_links::{Codec, PacketLink};
use phy_modem::packet::{Collector, Packet, Pieces, RecordingReceiver};
use pyo3::prelude::*;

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
}

/// A packet's `sample`, `snr_db` and `offset_hz`, and its piece's index, count and payload.
type Row = (u64, f64, f64, Option<(u64, u64, Vec<u8>)>);
/// The packets; the message, or the runs of pieces that it lacks and why there is none.
type Outcome = (Vec<Row>, Option<Vec<u8>>, Vec<(u64, u64)>, Option<String>);

/// The samples by frame, antenna and time; or the cells by frame, antenna, symbol and carrier.
#[pyfunction]
pub(crate) fn transmit<'py>(
    py: Python<'py>,
    scenario: &Scenario,
    watch: &Watch,
    traffic: Traffic,
    cells: bool,
) -> PyResult<Bound<'py, PyArrayDyn<Complex32>>> {
    let (values, shape) = released(py, || {
        let link = scenario.packet_link(watch)?;
        watch.add_notes(link.transmitter_notes());
        let (format, pieces) = (link.format(), traffic.pieces(&link)?);
        let mut shape = vec![pieces.packets() as usize];
        if cells {
            shape.extend(format.cells_shape());
        } else {
            shape.extend([format.format().tx(), format.samples()]);
        }
        let mut values = Vec::new();
        let count = shape.iter().fold(1, |count: usize, &size| count.saturating_mul(size));
        let too_large = |_| phy_links::Error::Component("the array is too large: give out".into());
        values.try_reserve_exact(count).map_err(too_large)?;
        let (mut transmitter, setup) = (link.transmitter()?, watch.setup());
        for piece in pieces {
            setup.report("sending", values.len() as f64 / count as f64)?;
            if cells {
                values.extend(transmitter.cells(&piece?)?);
            } else {
                values.extend(transmitter.transmit(&piece?)?);
            }
        }
        Ok((values, shape))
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
    level_db: f64,
) -> PyResult<()> {
    released(py, || {
        let link = scenario.packet_link(watch)?;
        watch.add_notes(link.transmitter_notes());
        let pieces = traffic.pieces(&link)?;
        let mut options = link.format().write_options(level_db)?;
        if let Some(format) = format {
            options = options.with_format(format.parse()?);
        }
        let explain = |error| explain(&out, error);
        let mut writer = Writer::create(&out, &options).map_err(explain)?;
        let (mut transmitter, setup, packets) =
            (link.transmitter()?, watch.setup(), pieces.packets());
        for (sent, piece) in pieces.enumerate() {
            setup.report("sending", sent as f64 / packets as f64)?;
            let piece = piece?;
            writer
                .write_labelled(transmitter.transmit(&piece)?, &format!("piece {}", piece.index))
                .map_err(explain)?;
        }
        writer.finish().map_err(explain)
    })
}

/// `samples` has a row for each antenna.
#[pyfunction]
pub(crate) fn receive(
    py: Python<'_>,
    scenario: &Scenario,
    watch: &Watch,
    samples: Input<'_, Complex32>,
    tuning: Tuning,
) -> PyResult<Outcome> {
    let antennas = samples.shape().first().copied().unwrap_or(1);
    let samples = samples.as_slice()?;
    released(py, || {
        let link = scenario.packet_link(watch)?.with_rx(antennas)?;
        let rate = tuning.rate.unwrap_or(link.sample_rate());
        let mut reception = Reception::new(&link, watch, rate, tuning.centre)?;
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
        let link = scenario.packet_link(watch)?;
        let explain = |error| explain(&path, error);
        let mut reader = Reader::open(&path, &tuning.options(link.rx())?).map_err(explain)?;
        let link = link.with_rx(reader.antennas())?;
        let mut reception =
            Reception::new(&link, watch, reader.rate(), reader.offset_of(tuning.centre))?;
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
    fn pieces(self, link: &PacketLink) -> Result<Pieces, AnyError> {
        let format = link.format();
        let pieces = match (self.data, self.path) {
            (Some(data), _) => format.pieces(Cursor::new(data))?,
            (None, Some(path)) => format.pieces(File::open(path)?)?,
            (None, None) => format.random_pieces(self.frames.unwrap_or(1), link.seed())?,
        };
        let packets = self.frames.unwrap_or(pieces.packets());
        Ok(pieces.repeated(packets)?)
    }
}

impl Tuning {
    fn options(&self, antennas: usize) -> Result<ReadOptions, AnyError> {
        let mut options = ReadOptions::default().with_antennas(antennas);
        if let Some(format) = &self.format {
            options = options.with_format(format.parse()?);
        }
        if let Some(rate) = self.rate {
            options = options.with_rate(rate);
        }
        Ok(if self.ignore_length { options.ignoring_length() } else { options })
    }
}

struct Reception {
    receiver: RecordingReceiver<Codec>,
    rate: f64,
    setup: Setup,
    rows: Vec<Row>,
    collector: Collector<Cursor<Vec<u8>>>,
}

impl Reception {
    fn new(link: &PacketLink, watch: &Watch, rate: f64, centre: f64) -> Result<Self, AnyError> {
        watch.add_notes(link.notes());
        Ok(Self {
            receiver: RecordingReceiver::new(link.receiver()?, rate, centre)?,
            rate,
            setup: watch.setup(),
            rows: Vec::new(),
            collector: Collector::new(Cursor::default()),
        })
    }

    fn push(&mut self, piece: &[Complex32], fraction: f64) -> Result<(), AnyError> {
        self.setup.report("receiving", fraction)?;
        self.receiver.push(piece)?;
        self.collect()
    }

    fn collect(&mut self) -> Result<(), AnyError> {
        while let Some(Packet { start, frequency_offset, snr_db, piece, .. }) =
            self.receiver.receive()?
        {
            piece.iter().try_for_each(|piece| self.collector.add(piece))?;
            let piece = piece.map(|piece| (piece.index, piece.count, piece.payload));
            self.rows.push((start, snr_db, frequency_offset * self.rate, piece));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Outcome, AnyError> {
        self.receiver.finish()?;
        self.collect()?;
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
