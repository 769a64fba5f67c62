//! The functions that the WebAssembly module exports, for `site/engine.js`.
//!
//! A worker writes a request's JSON and then its bytes where [`reserve`] says, calls [`answer`],
//! and copies the reply's two parts. The buffers stay this module's own, so it follows no pointer.

// The lint counts an exported name as unsafe, since it could clash with another symbol.
#![cfg_attr(target_arch = "wasm32", expect(unsafe_code))]
// Other targets export nothing, and compile this only so that it is linted.
#![cfg_attr(not(target_arch = "wasm32"), allow(dead_code))]

use std::cell::RefCell;

use serde_json::{Value, json};

use crate::{Inbox, Outbox, Painter, Reader, Refusal, Reply};

/// A worker's parts, each made when it is first needed.
#[derive(Default)]
struct Parts {
    outbox: Option<Outbox>,
    painter: Option<Painter>,
    reader: Option<Reader>,
    inbox: Option<Inbox>,
}

thread_local! {
    static PARTS: RefCell<Parts> = RefCell::default();
    static REQUEST: RefCell<Vec<u8>> = RefCell::default();
    /// The JSON and the bytes.
    static REPLY: RefCell<[Vec<u8>; 2]> = RefCell::default();
}

/// The place for a request of this length.
#[cfg_attr(target_arch = "wasm32", unsafe(no_mangle))]
extern "C" fn reserve(length: usize) -> *mut u8 {
    REPLY.take();
    REQUEST.with_borrow_mut(|request| {
        request.resize(length, 0);
        request.as_mut_ptr()
    })
}

/// Answers the request, whose JSON has this length. A refusal is the JSON `{"error": …}`.
#[cfg_attr(target_arch = "wasm32", unsafe(no_mangle))]
extern "C" fn answer(json_length: usize) {
    let outcome = REQUEST.with_borrow(|request| {
        let (json, bytes) =
            request.split_at_checked(json_length).ok_or("the request is cut short")?;
        PARTS.with_borrow_mut(|parts| parts.call(&serde_json::from_slice(json)?, bytes))
    });
    let reply =
        outcome.unwrap_or_else(|error| Reply::from_json(json!({ "error": error.to_string() })));
    REPLY.set([reply.json.to_string().into_bytes(), reply.bytes]);
}

/// The place of the reply's JSON, which is part 0, or of its bytes.
#[cfg_attr(target_arch = "wasm32", unsafe(no_mangle))]
extern "C" fn reply_start(part: usize) -> *const u8 {
    REPLY.with_borrow(|reply| reply[part].as_ptr())
}

#[cfg_attr(target_arch = "wasm32", unsafe(no_mangle))]
extern "C" fn reply_length(part: usize) -> usize {
    REPLY.with_borrow(|reply| reply[part].len())
}

impl Parts {
    fn call(&mut self, request: &Value, bytes: &[u8]) -> Result<Reply, Refusal> {
        let missing = |key: &str| format!("the request has no {key}");
        let text = |key: &str| request[key].as_str().ok_or_else(|| missing(key));
        let number = |key: &str| -> Result<u32, Refusal> {
            Ok(request[key].as_u64().ok_or_else(|| missing(key))?.try_into()?)
        };
        match text("call")? {
            "open" => {
                self.outbox = None;
                let outbox = Outbox::new(bytes, text("name")?, text("type")?, text("profile")?)?;
                Ok(self.outbox.insert(outbox).describe())
            }
            "packet" => self.outbox.as_ref().ok_or("no file is open")?.packet(number("index")?),
            "paint" => made(&mut self.painter, Painter::new)?.paint(bytes),
            "warmUp" => {
                made(&mut self.reader, Reader::new)?.warm_up()?;
                Ok(Reply::from_json(json!({})))
            }
            "glance" => {
                let reader = made(&mut self.reader, Reader::new)?;
                let width = number("width")? as usize;
                let height = number("height")? as usize;
                reader.glance(width, height, text("format")?, bytes)
            }
            "capture" => made(&mut self.reader, Reader::new)?.capture(),
            "addCapture" => made(&mut self.inbox, Inbox::new)?.add_capture(bytes),
            "addPacket" => made(&mut self.inbox, Inbox::new)?.add_packet(bytes),
            "restore" => made(&mut self.inbox, Inbox::new)?.restore(text("key")?),
            "forget" => {
                made(&mut self.inbox, Inbox::new)?.forget(text("key")?);
                Ok(Reply::from_json(json!({})))
            }
            other => Err(format!("there is no call {other}").into()),
        }
    }
}

fn made<T>(part: &mut Option<T>, new: fn() -> Result<T, Refusal>) -> Result<&mut T, Refusal> {
    match part {
        Some(part) => Ok(part),
        None => Ok(part.insert(new()?)),
    }
}
