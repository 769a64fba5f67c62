//! The receivers.
//!
//! ```text
//! PacketSearch → FrontEnd → Demodulator → SignalReader
//!                                ↓
//!                           DataDecoder → frames
//! ```

mod data_decoder;
mod demodulator;
mod front_end;
mod ideal;
mod packet_reader;
mod receiver;
mod reception;
mod signal_reader;
mod signal_rescue;
mod signal_symbols;

pub use self::ideal::IdealReceiver;
pub use self::receiver::Receiver;
pub use self::reception::Reception;
