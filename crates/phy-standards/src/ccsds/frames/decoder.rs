//! Finds the markers in the streams of bits, and decodes what follows them.

use phy_core::{Bit, Llr};

use super::block::{BlockCode, Corrected};
use super::evidence::ln_chance;
use super::stream::BitStreams;
use super::{MARKER, MARKER_BITS, Settings, soft};
use crate::{Error, Result};

/// The most wrong bits of a marker that is tried: anywhere, and right after a good frame.
const MARKER_ERRORS: u32 = 6;
const EXPECTED_MARKER_ERRORS: u32 = 12;
/// With more wrong bits than this, a marker does not prove that a frame starts there.
const CLEAR_MARKER_ERRORS: u32 = 3;
/// The most that noise may be likely to give a frame: at any one bit, and right after a frame.
const CHANCE: f64 = 1e-13;
const EXPECTED_CHANCE: f64 = 1e-9;
/// The bytes at each end of a block that show whether it was read from its true start.
const END_BYTES: usize = 4;
/// The bits after which the randomiser's sequence repeats.
const SEQUENCE_BITS: usize = 255;
/// The search goes on this many bits before a good frame's end, in case a symbol was lost.
const SLIP: u64 = 8;

/// Finds and decodes the frames in a stream of soft symbols, in memory that does not grow with its
/// length. The [module's page](super) has an example.
///
/// There is one real symbol for each bit on the air. Their scale, their polarity, a steady offset and
/// the symbol with which the inner code starts need not be known, and may change between frames. A
/// symbol of 0 is an erasure.
///
/// A frame is good if each of its Reed-Solomon codewords decodes, and if noise would come as near to
/// a marker and to codewords at fewer than one in 10¹³ bits.
#[derive(Debug, Clone)]
pub struct Decoder {
    settings: Settings,
    block: BlockCode,
    streams: BitStreams,
    /// The next bit to try as a marker's first, and the next phase there.
    cursor: (u64, usize),
    /// Where a frame would follow the last one, and whether that was inverted if it was good.
    expected: Option<(Place, Option<bool>)>,
    has_ended: bool,
    cut: u64,
}

/// A frame that was found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// The place of its marker's first symbol in the stream.
    pub start: u64,
    /// Its data, without the marker, the randomiser and the parity. A frame that failed has none, and
    /// is reported only if its marker is certain.
    pub data: Option<Vec<u8>>,
    /// The bytes that Reed-Solomon decoding changed, if it succeeded.
    pub corrected: Option<usize>,
    /// The wrong bits of its marker, after the inner code.
    pub marker_errors: u32,
    /// Whether a 0 came as a negative symbol. NRZ-M does not tell, and leaves this false.
    pub is_inverted: bool,
    /// Es/N0 of its symbols in dB, from their moments.
    pub snr_db: f64,
    /// Its symbols, at a mean magnitude of 1.
    pub symbols: Vec<f32>,
}

/// Where a marker may start.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Place {
    bit: u64,
    phase: usize,
}

/// How well the bits at a place match the marker, in the better polarity.
#[derive(Debug, Clone, Copy)]
struct Match {
    errors: u32,
    is_inverted: bool,
}

impl Decoder {
    /// Starts a stream.
    ///
    /// # Errors
    /// A setting is outside the range that its field states.
    pub fn new(settings: &Settings) -> Result<Self> {
        Ok(Self {
            settings: settings.clone(),
            block: BlockCode::new(settings)?,
            streams: BitStreams::new(settings)?,
            cursor: (0, 0),
            expected: None,
            has_ended: false,
            cut: 0,
        })
    }

    /// Appends symbols. Call [`next_frame`](Self::next_frame) after it until that gives `None`.
    ///
    /// # Errors
    /// A symbol is not finite, or the stream has been finished.
    pub fn push(&mut self, symbols: &[f32]) -> Result<()> {
        if let Some(symbol) = symbols.iter().find(|symbol| !symbol.is_finite()) {
            return Err(Error::invalid("a symbol", symbol, "finite"));
        }
        if self.has_ended && !symbols.is_empty() {
            return Err(Error::invalid("symbols", "more", "none, after the stream's end"));
        }
        self.streams.release(self.cursor.0.saturating_sub(self.reach()));
        self.streams.push(symbols)
    }

    /// Ends the stream, so that [`next_frame`](Self::next_frame) gives the last frames too.
    ///
    /// # Errors
    /// The inner decoder fails, which no input is known to cause.
    pub fn finish(&mut self) -> Result<()> {
        self.has_ended = true;
        self.streams.finish((self.settings.frame_bits() + MARKER_BITS) as u64)
    }

    /// The next frame, good or not, or `None` until more symbols have come.
    ///
    /// # Errors
    /// The outer decoder fails, which no input is known to cause.
    pub fn next_frame(&mut self) -> Result<Option<Frame>> {
        while self.cursor.0 + (self.settings.frame_bits() as u64) < self.streams.words().end {
            let (bit, phase) = self.cursor;
            let is_last_phase = phase + 1 == self.streams.phases();
            self.cursor = if is_last_phase { (bit + 1, 0) } else { (bit, phase + 1) };
            if let Some(frame) = self.examine(Place { bit, phase })? {
                return Ok(Some(frame));
            }
        }
        Ok(None)
    }

    /// The frames with a certain marker that the stream's end has cut off.
    pub fn cut(&self) -> u64 {
        self.cut
    }

    fn examine(&mut self, place: Place) -> Result<Option<Frame>> {
        let marker = self.match_at(place);
        let follows = self.expected.is_some_and(|(expected, _)| expected == place);
        let is_expected = self.expected == Some((place, Some(marker.is_inverted)));
        if marker.errors > if is_expected { EXPECTED_MARKER_ERRORS } else { MARKER_ERRORS } {
            return Ok(None);
        }
        let is_certain = marker.errors <= if follows { CLEAR_MARKER_ERRORS } else { 0 };
        let end = place.bit + self.settings.frame_bits() as u64;
        if self.streams.symbol(place.phase, end) > self.streams.received() + 1 {
            self.cut += u64::from(is_certain);
            return Ok(None);
        }
        let mut good = self.decode(place, marker, is_expected)?;
        if good.is_none() && !is_certain {
            return Ok(None);
        }
        let symbols = self.streams.symbols(place.phase, place.bit..end);
        // Erasures decode as zeros, which are a codeword.
        let erasures = symbols.iter().filter(|&&symbol| symbol == Llr::ERASURE).count();
        good.take_if(|_| 2 * erasures > symbols.len());
        let polarity = good.is_some().then_some(marker.is_inverted);
        self.expected = Some((Place { bit: end, ..place }, polarity));
        if good.is_some() {
            self.cursor = (end - SLIP, 0);
        }
        Ok(Some(Frame {
            start: self.streams.symbol(place.phase, place.bit),
            corrected: good.as_ref().map(|block| block.corrections.iter().sum()),
            data: good.map(|block| block.data),
            marker_errors: marker.errors,
            is_inverted: marker.is_inverted,
            snr_db: soft::snr_db(&symbols),
            symbols: symbols.iter().map(|symbol| symbol.0 / soft::MAGNITUDE as f32).collect(),
        }))
    }

    /// The block after a marker, if the evidence is enough to call it good.
    fn decode(
        &mut self,
        place: Place,
        marker: Match,
        is_expected: bool,
    ) -> Result<Option<Corrected>> {
        let first = place.bit + MARKER_BITS as u64;
        let mut received = self.streams.bytes(place.phase, first, self.settings.block_bytes());
        if marker.is_inverted {
            received.iter_mut().for_each(|byte| *byte = !*byte);
        }
        let Some(block) = self.block.decode(&received)? else { return Ok(None) };
        let allowed = if is_expected { EXPECTED_CHANCE } else { CHANCE };
        let is_unlikely =
            ln_chance(&self.settings, marker.errors, &block.corrections) < allowed.ln();
        let is_clear = marker.errors <= CLEAR_MARKER_ERRORS;
        let is_idle = self.settings.randomiser && is_idle(&block.sent, is_clear);
        // The code is cyclic, so a block that is read a few bytes off decodes too, but for one end.
        let last = received.len() - END_BYTES;
        let has_right_ends = received[..END_BYTES] == block.sent[..END_BYTES]
            && received[last..] == block.sent[last..];
        let rival = self.rival_errors(place);
        let is_placed = if has_right_ends {
            rival >= marker.errors
        } else {
            (is_expected || is_clear) && rival > marker.errors
        };
        Ok((is_unlikely && !is_idle && is_placed).then_some(block))
    }

    /// The wrong bits of the best marker that lies a few whole bytes away, or `u32::MAX` if none does.
    fn rival_errors(&self, place: Place) -> u32 {
        let shifts = (8..=self.reach()).step_by(8);
        let bits = shifts.flat_map(|shift| [place.bit.wrapping_sub(shift), place.bit + shift]);
        let readable = bits.filter(|bit| self.streams.words().contains(bit));
        let errors = readable.map(|bit| self.match_at(Place { bit, ..place }).errors);
        errors.filter(|&errors| errors <= MARKER_ERRORS).min().unwrap_or(u32::MAX)
    }

    /// The bits by which a block can be off and still decode.
    fn reach(&self) -> u64 {
        (8 * self.settings.depth * self.settings.parity / 2) as u64
    }

    fn match_at(&self, place: Place) -> Match {
        let errors = (self.streams.word(place.phase, place.bit) ^ MARKER).count_ones();
        let is_inverted = errors > 16 && !self.settings.differential;
        Match { errors: if is_inverted { 32 - errors } else { errors }, is_inverted }
    }
}

/// Whether a block is one of the patterns that decode since the randomiser's sequence is a codeword:
/// constant bytes, or that sequence from any place. After a clear marker, the latter is constant data.
fn is_idle(sent: &[u8], has_clear_marker: bool) -> bool {
    let bits = Bit::unpack_vec(sent);
    let repeats_after =
        |period: usize| bits.len() > period && bits[period..] == bits[..bits.len() - period];
    repeats_after(8) || (!has_clear_marker && repeats_after(SEQUENCE_BITS))
}
