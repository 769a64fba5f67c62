//! From a file to frames.

use optical_sdmt::screen::{FrameWriter, Label, Packet, Sender};
use serde_json::json;

use crate::reply::{Refusal, Reply, transfer_json};

/// The packets of the file that a page is sending. One worker holds it, as it is a few times the
/// size of the file.
#[derive(Debug)]
pub struct Outbox(Sender);

impl Outbox {
    /// Prepares a file for frames of version 3.
    ///
    /// # Errors
    /// The profile is unknown, or the file, its name or its type is over its limit.
    pub fn new(file: &[u8], name: &str, media_type: &str, profile: &str) -> Result<Self, Refusal> {
        Ok(Self(Sender::labelled(file, &Label::new(name, media_type)?, profile.parse()?)?))
    }

    /// The transfer, the frames that a camera should be shown, those that there are, and their speed.
    pub fn describe(&self) -> Reply {
        let transfer = self.0.transfer();
        Reply::from_json(json!({
            "transfer": transfer_json(transfer),
            "enough": self.0.packets(),
            "frames": Packet::MAX_INDEX + 1,
            "speed": transfer.profile().frames_per_second(),
        }))
    }

    /// The bytes of a packet, for a [`Painter`].
    ///
    /// # Errors
    /// The index is 2²⁴ or more.
    pub fn packet(&self, index: u32) -> Result<Reply, Refusal> {
        Ok(Reply::from_bytes(self.0.packet(index)?.to_bytes()))
    }
}

/// Draws frames. That takes most of a sender's time, so a page runs several.
#[derive(Debug)]
pub struct Painter(FrameWriter);

impl Painter {
    /// Plans for both profiles.
    ///
    /// # Errors
    /// As for [`FrameWriter::new`].
    pub fn new() -> Result<Self, Refusal> {
        Ok(Self(FrameWriter::new()?))
    }

    /// The frame of a packet, as 1024 × 1024 pixels of opaque RGBA.
    ///
    /// # Errors
    /// The bytes are not a packet's.
    pub fn paint(&mut self, packet: &[u8]) -> Result<Reply, Refusal> {
        let greys = self.0.draw_vec(&Packet::from_bytes(packet)?)?;
        let pixels: Vec<_> = greys.iter().map(|&grey| [grey, grey, grey, u8::MAX]).collect();
        Ok(Reply::from_bytes(pixels.into_flattened()))
    }
}
