//! A message on its way out, frame by frame.

use std::fmt;

use phy_core::Complex32;
use phy_core::special::from_db;
use phy_modem::Domain;
use phy_modem::packet::{Piece, Pieces};
use phy_sim::Note;

use super::{Kind, Modulator, RecordingLink};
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
        let (power, [symbols, carriers]) = measure(&*link.kind, &mut *modulator, &first)?;
        let tx = link.kind.tx().max(modulator.antennas());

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
            shape: [tx, symbols, carriers],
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

    /// The antennas, the symbols and the carriers of a frame's cells. The last two are 0 for a kind that
    /// has no grid.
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
    /// The message cannot be read or has changed, or the kind has no cells.
    pub fn next_frame(&mut self, domain: Domain) -> Result<Option<Vec<Complex32>>> {
        if domain != Domain::Samples && self.shape[2] == 0 {
            let allowed = "samples, as this kind has no grid";
            return Err(phy_core::Error::invalid("domain", domain, allowed).into());
        }
        let Some(piece) = self.first.take().map(Ok).or_else(|| self.pieces.next()) else {
            return Ok(None);
        };
        let mut values = self.modulator.modulate(self.sent, &piece?, domain)?;
        values.resize(values.len() / self.modulator.antennas() * self.shape[0], Complex32::ZERO);
        self.sent += 1;
        Ok(Some(values))
    }
}

/// The first frame's power in a sample at one antenna, and its symbols and carriers. With a grid that
/// is the power of the strongest symbol, and without one the mean while it sends.
fn measure(
    kind: &dyn Kind,
    modulator: &mut dyn Modulator,
    first: &Piece,
) -> Result<(f64, [usize; 2])> {
    let energy =
        |values: &[Complex32]| values.iter().map(|value| f64::from(value.norm_sqr())).sum::<f64>();
    let Some(layout) = kind.layout() else {
        let samples = modulator.modulate(0, first, Domain::Samples)?;
        let sent = samples.iter().filter(|&&sample| sample != Complex32::ZERO).count();
        return Ok((energy(&samples) / sent.max(1) as f64, [0, 0]));
    };
    let cells = modulator.modulate(0, first, Domain::Cells)?;
    let carriers = layout.carriers().len();
    let of_preamble = carriers as f64 / modulator.antennas() as f64;
    let least = if kind.has_standard_scale() { 0.0 } else { of_preamble };
    let strongest = cells.chunks(carriers).map(energy).fold(least, f64::max);
    let symbols = cells.len() / modulator.antennas() / carriers;
    Ok((strongest / layout.fft_size() as f64, [symbols, carriers]))
}

impl fmt::Debug for Sending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sending").field("pieces", &self.pieces).finish_non_exhaustive()
    }
}
