#![doc = include_str!("../README.md")]

mod exports;
mod inbox;
mod outbox;
mod reader;
mod reply;

pub use inbox::Inbox;
pub use outbox::{Outbox, Painter};
pub use reader::Reader;
pub use reply::{Refusal, Reply};
