//! Joining pictures that are not enough alone.

use std::collections::VecDeque;

use phy_core::Complex32;

use super::payload::{Combination, PayloadDecoder};
use crate::Result;
use crate::screen::frame::layout::{self, Layout, TILES};
use crate::screen::{Capture, Cause, Collector, FrameId, FrameWriter, Packet, Profile, Transfer};

/// The most captures that wait for others, in all and of one frame. Each takes up to 1 MB.
const MAX_WAITING: usize = 256;
const MAX_COMBINED: usize = 6;

/// What came of a picture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// It gave a new frame.
    Decoded,
    /// It gave a new frame only together with earlier pictures.
    Combined,
    /// It gave a frame that had come already.
    Duplicate,
    /// It gave no frame, for this cause.
    Unread(Cause),
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Decoded => f.write_str("decoded"),
            Self::Combined => f.write_str("combined"),
            Self::Duplicate => f.write_str("duplicate"),
            Self::Unread(cause) => cause.fmt(f),
        }
    }
}

/// A [`Collector`] that also keeps the good part of pictures that fail.
///
/// The symbols of a torn, noisy or partly hidden picture wait for more pictures of the same frame,
/// and are then combined, each by its SNR. Where two frames are blended and one is known, it is
/// cancelled. The latest 256 such pictures are kept, at up to 1 MB each.
///
/// ```
/// use optical_sdmt::screen::{Assembler, Camera, Cause, FrameReader, FrameWriter, Outcome, Profile, Sender};
///
/// let sender = Sender::new(b"across the air gap", Profile::Robust)?;
/// let mut writer = FrameWriter::new()?;
/// let mut draw = |index| writer.draw_vec(&sender.packet(index)?);
/// let frames = [draw(0)?, draw(1)?, draw(2)?];
///
/// // One picture has the bottom of frame 1, and the next has its top.
/// let mut rng = phy_core::Seed::new(1).stream(0);
/// let mut reader = FrameReader::new()?;
/// let mut assembler = Assembler::new()?;
/// let mut outcomes = Vec::new();
/// for pair in frames.windows(2) {
///     let picture = Camera::POOR.photograph_change(&pair[0], &pair[1], &mut rng)?;
///     let glance = reader.glance(&picture)?;
///     outcomes.push(assembler.add(reader.capture(glance)?)?);
/// }
/// assert_eq!(outcomes, [Outcome::Unread(Cause::Torn), Outcome::Combined]);
/// assert_eq!(assembler.collector().restore(sender.transfer())?, b"across the air gap");
/// # Ok::<(), optical_sdmt::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Assembler {
    collector: Collector,
    /// The oldest first.
    waiting: VecDeque<Capture>,
    arrivals: Vec<Packet>,
    layouts: [Layout; 2],
    decoder: PayloadDecoder,
    writer: FrameWriter,
}

impl Assembler {
    /// Plans for both profiles.
    ///
    /// # Errors
    /// A profile's modem or code cannot be planned.
    pub fn new() -> Result<Self> {
        let geometry = layout::geometry()?;
        Ok(Self {
            collector: Collector::default(),
            waiting: VecDeque::new(),
            arrivals: Vec::new(),
            layouts: Profile::ALL.map(|profile| Layout::new(profile, geometry)),
            decoder: PayloadDecoder::new()?,
            writer: FrameWriter::new()?,
        })
    }

    /// The packets so far, from which files are restored.
    pub fn collector(&self) -> &Collector {
        &self.collector
    }

    /// Whether a frame has come, so that further pictures of it can be skipped.
    pub fn has(&self, frame: FrameId) -> bool {
        self.collector.data(frame).is_some()
    }

    /// The packets that the latest [`add`](Self::add) brought, for a caller that stores them.
    pub fn arrivals(&self) -> &[Packet] {
        &self.arrivals
    }

    /// Takes a packet that was read earlier, and says whether it is new.
    pub fn add_packet(&mut self, packet: Packet) -> bool {
        self.collector.add(packet)
    }

    /// Drops the packets of a transfer, and its pictures that wait.
    pub fn forget(&mut self, transfer: Transfer) {
        self.collector.forget(transfer);
        self.waiting.retain(|capture| capture.frame().transfer != transfer);
    }

    /// Takes a picture's packet, or else combines it with the pictures that wait.
    ///
    /// # Errors
    /// A code refuses its input, which no capture should cause.
    pub fn add(&mut self, mut capture: Capture) -> Result<Outcome> {
        let layout = &self.layouts[capture.frame().transfer.profile() as usize];
        let bins = TILES * layout.data_slots().count();
        phy_core::Error::check_length("symbols", capture.equalised.symbols.len(), bins)?;
        phy_core::Error::check_length("variances", capture.equalised.variances.len(), bins)?;
        self.arrivals.clear();
        let frames: Vec<_> = capture.contents.frames().collect();
        let cause = capture.cause;
        let alone = capture.packet.take().map(|packet| self.keep(packet));
        self.waiting.push_back(capture);
        let combined = self.combine(frames)?;

        let collector = &self.collector;
        self.waiting.retain(|capture| {
            capture.contents.frames().any(|frame| collector.data(frame).is_none())
        });
        if self.waiting.len() > MAX_WAITING {
            self.waiting.pop_front();
        }
        Ok(match alone {
            Some(true) => Outcome::Decoded,
            _ if combined > 0 => Outcome::Combined,
            Some(false) => Outcome::Duplicate,
            None => Outcome::Unread(cause),
        })
    }

    /// Collects a packet, and says whether it is new.
    fn keep(&mut self, packet: Packet) -> bool {
        if !self.has(packet.frame()) {
            self.arrivals.push(packet.clone());
        }
        self.collector.add(packet)
    }

    /// Tries these frames, and then those that share a picture with any that is known or comes.
    /// Returns the number that came.
    fn combine(&mut self, mut frames: Vec<FrameId>) -> Result<usize> {
        let known = frames.iter().filter(|&&frame| self.has(frame));
        let partners: Vec<_> = known.flat_map(|&frame| self.partners(frame)).collect();
        frames.extend(partners);
        frames.sort_unstable();
        frames.dedup();
        let mut combined = 0;
        while let Some(frame) = frames.pop() {
            if let Some(packet) = self.decode(frame)? {
                self.keep(packet);
                frames.extend(self.partners(frame));
                combined += 1;
            }
        }
        Ok(combined)
    }

    /// The frames that share a waiting picture with one.
    fn partners(&self, frame: FrameId) -> impl Iterator<Item = FrameId> {
        showing(&self.waiting, frame).filter_map(move |capture| capture.contents.beside(frame))
    }

    /// The packet of a frame that is still missing, if its pictures are enough by now.
    fn decode(&mut self, frame: FrameId) -> Result<Option<Packet>> {
        let captures: Vec<_> = showing(&self.waiting, frame).take(MAX_COMBINED).collect();
        let can_cancel = |capture: &&Capture| {
            capture.contents.beside(frame).is_some_and(|other| self.has(other))
        };
        // The reader has tried each picture alone.
        if self.has(frame) || captures.len() < 2 && !captures.iter().any(can_cancel) {
            return Ok(None);
        }
        let layout = &self.layouts[frame.transfer.profile() as usize];
        let mut combination = Combination::new(captures[0].equalised.symbols.len());
        for capture in captures {
            let other = capture.contents.beside(frame);
            let known = other.and_then(|other| Some((other, self.collector.data(other)?)));
            let known = known
                .map(|(other, data)| symbols(&mut self.writer, layout, other, data))
                .transpose()?;
            combination.add(&capture.equalised, &capture.contents.shares(frame), known.as_deref());
        }
        self.decoder.decode(frame, layout, &combination)
    }
}

/// The captures that show a frame, the latest first.
fn showing(waiting: &VecDeque<Capture>, frame: FrameId) -> impl Iterator<Item = &Capture> {
    waiting
        .iter()
        .rev()
        .filter(move |capture| capture.contents.frames().any(|shown| shown == frame))
}

/// What a known frame has in its data bins.
fn symbols(
    writer: &mut FrameWriter,
    layout: &Layout,
    frame: FrameId,
    data: &[u8],
) -> Result<Vec<Complex32>> {
    let packet = Packet::new(frame.transfer, frame.index, data.to_vec())?;
    let tiles = writer.encode(&packet, &frame.header())?;
    Ok(tiles.iter().flat_map(|bins| layout.data_slots().map(|slot| bins[slot.index])).collect())
}
