//! A message on its way out, frame by frame.

use std::fmt;

use phy_core::Complex32;
use phy_core::special::from_db;
use phy_modem::Domain;
use phy_modem::packet::{Piece, Pieces};
use phy_sim::Note;

use super::{Modulator, RecordingLink};
use crate::Result;

/// The level at which no peak is likely to clip, in dB from the power of a full-scale tone.
const USUAL_LEVEL_DB: f64 = -15.0;

/// The frames of a message, from [`RecordingLink::send`]. Only one is in memory at a time.
pub struct Sending {
    pieces: Pieces,
    /// The first piece, which has been looked at but not sent.
    first: Option<Piece>,
    modulator: Box<dyn Modulator>,
    sent: u64,
    shape: [usize; 3],
    /// The mean power of a sample at one antenna, in the strongest symbol.
    power: f64,
    has_standard_scale: bool,
    notes: Vec<Note>,
}

impl Sending {
    pub(super) fn new(link: &RecordingLink, mut pieces: Pieces) -> Result<Self> {
        let mut modulator = link.kind.modulator()?;
        let first = pieces.next().expect("even an empty message has a piece")?;
        let cells = modulator.modulate(0, &first, Domain::Cells)?;
        let layout = link.parts().1.format().grid().expect("these kinds have a grid").layout();
        let carriers = layout.carriers().len();
        let energy = |symbol: &[Complex32]| {
            symbol.iter().map(|cell| f64::from(cell.norm_sqr())).sum::<f64>()
        };
        let of_preamble = carriers as f64 / modulator.antennas() as f64;
        let least = if link.kind.has_standard_scale() { 0.0 } else { of_preamble };
        let power =
            cells.chunks(carriers).map(energy).fold(least, f64::max) / layout.fft_size() as f64;
        let tx = link.setting("tx").as_u64().map_or(0, |tx| tx as usize).max(modulator.antennas());

        // The sending end has no estimator.
        let mut notes: Vec<Note> =
            link.notes.iter().filter(|note| note.key != "link.estimator").cloned().collect();
        let capacity = link.kind.capacity() as u64;
        let padding = first.count * capacity - pieces.message().length;
        if padding > 0 && !link.kind.has_length() {
            let text = format!(
                "{padding} zeros fill the last block of {capacity} bytes, and will be received with it"
            );
            notes.push(Note::new("message", text));
        }
        Ok(Self {
            pieces,
            first: Some(first),
            sent: 0,
            shape: [tx, cells.len() / modulator.antennas() / carriers, carriers],
            modulator,
            power,
            has_standard_scale: link.kind.has_standard_scale(),
            notes,
        })
    }

    /// The bytes of the message.
    pub fn bytes(&self) -> u64 {
        self.pieces.message().length
    }

    /// The frames in all.
    pub fn frames(&self) -> u64 {
        self.pieces.packets()
    }

    /// The frames that have been given.
    pub fn sent(&self) -> u64 {
        self.sent
    }

    /// The antennas, the symbols and the carriers of a frame's cells.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// Remarks on the settings of the sending end, and on the message.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Whether a standard fixes the scale of its samples, as in NR. A file of floats should keep it.
    pub fn has_standard_scale(&self) -> bool {
        self.has_standard_scale
    }

    /// The factor that gives the first frame's strongest symbol a mean power of `level_db`, from that
    /// of a full-scale tone. By default that is −15 dB, at which no peak is likely to clip.
    ///
    /// # Errors
    /// The level is not within ±200 dB.
    pub fn gain(&self, level_db: Option<f64>) -> Result<f32> {
        let level_db = level_db.unwrap_or(USUAL_LEVEL_DB);
        phy_core::Error::check_range("the level in dB", level_db, -200.0..=200.0)?;
        Ok((from_db(level_db) / self.power).sqrt() as f32)
    }

    /// The samples or the cells of the next frame, for each antenna in turn; `None` after the last.
    ///
    /// # Errors
    /// The message cannot be read, or has changed.
    pub fn next_frame(&mut self, domain: Domain) -> Result<Option<Vec<Complex32>>> {
        let Some(piece) = self.first.take().map(Ok).or_else(|| self.pieces.next()) else {
            return Ok(None);
        };
        let mut values = self.modulator.modulate(self.sent, &piece?, domain)?;
        values.resize(values.len() / self.modulator.antennas() * self.shape[0], Complex32::ZERO);
        self.sent += 1;
        Ok(Some(values))
    }
}

impl fmt::Debug for Sending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sending").field("pieces", &self.pieces).finish_non_exhaustive()
    }
}
