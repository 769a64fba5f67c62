//! From captures to files.

use optical_sdmt::Error;
use optical_sdmt::screen::{Assembler, Capture, Label, Outcome, Packet, Transfer};
use serde_json::json;

use crate::reply::{Refusal, Reply, frame_json};

/// The type of a file that was sent without one.
const UNKNOWN_TYPE: &str = "application/octet-stream";

/// Gathers what all of a page's readers have captured, of any number of transfers.
#[derive(Debug)]
pub struct Inbox(Assembler);

impl Inbox {
    /// Plans for both profiles.
    ///
    /// # Errors
    /// As for [`Assembler::new`].
    pub fn new() -> Result<Self, Refusal> {
        Ok(Self(Assembler::new()?))
    }

    /// Takes a capture. The reply lists the frames that arrived through it, and the cause if it gave
    /// none. Its bytes are their packets, which are of equal length, for the page to store.
    ///
    /// # Errors
    /// The bytes are not a capture's.
    pub fn add_capture(&mut self, capture: &[u8]) -> Result<Reply, Refusal> {
        let outcome = self.0.add(Capture::from_bytes(capture)?)?;
        let packets = self.0.arrivals();
        let arrivals: Vec<_> = packets.iter().map(|packet| frame_json(packet.frame())).collect();
        let mut json = json!({ "arrivals": arrivals, "isCombined": outcome == Outcome::Combined });
        if let Outcome::Unread(cause) = outcome {
            json["cause"] = cause.to_string().into();
        }
        Ok(Reply { json, bytes: packets.iter().flat_map(Packet::to_bytes).collect() })
    }

    /// Takes a packet that the page had stored, and names its frame.
    ///
    /// # Errors
    /// The packet is damaged.
    pub fn add_packet(&mut self, packet: &[u8]) -> Result<Reply, Refusal> {
        let packet = Packet::from_bytes(packet)?;
        let frame = packet.frame();
        self.0.add_packet(packet);
        Ok(Reply::from_json(frame_json(frame)))
    }

    /// The file of the transfer with this key, with a name and a type under which it can be saved.
    /// If more frames are needed, the reply has no name.
    ///
    /// # Errors
    /// No frame of that transfer has come, or the file fails its check.
    pub fn restore(&self, key: &str) -> Result<Reply, Refusal> {
        let transfer = self.find(key).ok_or("no frame of that transfer has come")?;
        let restored = match self.0.collector().restore_labelled(transfer) {
            Err(Error::Incomplete { .. }) => return Ok(Reply::from_json(json!({}))),
            outcome => outcome?,
        };
        let label = restored.label.as_ref();
        let name = label.and_then(Label::safe_name);
        let name = name.unwrap_or_else(|| format!("transfer-{}", transfer.id()));
        let media_type = label.and_then(Label::safe_media_type).unwrap_or(UNKNOWN_TYPE);
        Ok(Reply { json: json!({ "name": name, "type": media_type }), bytes: restored.contents })
    }

    /// Drops whatever it has of the transfer with this key.
    pub fn forget(&mut self, key: &str) {
        if let Some(transfer) = self.find(key) {
            self.0.forget(transfer);
        }
    }

    fn find(&self, key: &str) -> Option<Transfer> {
        self.0.collector().transfers().find(|transfer| transfer.key() == key)
    }
}
