//! What a call gives back to a page. `site/protocol.d.ts` has the types of the JSON.

use optical_sdmt::screen::{FrameId, Transfer};
use serde_json::{Value, json};

/// Why a call failed, in words that a page can show.
pub type Refusal = Box<dyn std::error::Error>;

/// The answer to a call.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Reply {
    /// What the page reads.
    pub json: Value,
    /// What it stores, shows or passes to another worker.
    pub bytes: Vec<u8>,
}

impl Reply {
    pub(crate) fn from_json(json: Value) -> Self {
        Self { json, bytes: Vec::new() }
    }

    pub(crate) fn from_bytes(bytes: Vec<u8>) -> Self {
        Self { json: json!({}), bytes }
    }
}

pub(crate) fn transfer_json(transfer: Transfer) -> Value {
    json!({
        "key": transfer.key(),
        "id": transfer.id(),
        "bytes": transfer.bytes(),
        "profile": transfer.profile().to_string(),
        "needed": transfer.source_packets(),
    })
}

pub(crate) fn frame_json(frame: FrameId) -> Value {
    json!({ "transfer": transfer_json(frame.transfer), "index": frame.index })
}
