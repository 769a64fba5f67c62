#![doc = include_str!("../README.md")]

mod deferred;
mod equalised;
mod error;
mod flat;
mod flat_mimo;
mod format;
#[cfg(feature = "proptest")]
pub mod laws;
mod mapping;
pub mod packet;
mod receiver;
mod scrambling;
mod signal;
mod slot;
mod spreading;
#[cfg(feature = "proptest")]
pub mod strategies;
mod transmitter;
mod waveform;

#[doc(hidden)]
pub use deferred::DeferredResponse;
pub use equalised::Equalised;
pub use error::{Error, Result};
pub use flat::FlatReceiver;
pub use flat_mimo::FlatMimoReceiver;
pub use format::Format;
pub use receiver::{Frames, Receiver, Report};
pub use scrambling::{descramble, scramble};
pub use signal::{Domain, Signal};
pub use slot::{KnownPowers, PhaseTracker, SlotReceiver};
pub use spreading::Spreading;
pub use transmitter::Transmitter;
pub use waveform::Waveform;
