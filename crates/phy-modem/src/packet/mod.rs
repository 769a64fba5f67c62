//! Messages of bytes as packets in a stream of samples, and back.
//!
//! A [`PacketTransmitter`] sends a message piece by piece. A [`PacketReceiver`] finds the packets in
//! a stream whose start, gain and offsets are unknown, and a [`Collector`] joins their pieces.
//!
//! ```
//! use chanest::{Method, Settings};
//! use mimo_stbc::Algorithm;
//! use phy_core::{Complex32, Modulation};
//! use phy_fec::convolutional::{Code, Encoder, Ending, Viterbi};
//! use phy_fec::{Octal, Precision, Trellis};
//! use phy_modem::packet::{PacketFormat, PacketReceiver, PacketTransmitter, StreamReceiver};
//! use phy_modem::{Format, SlotReceiver};
//! use phy_ofdm::{Dc, Layout, ResourceGrid};
//!
//! let layout = Layout::guarded(128, 28, 28, Dc::Used)?;
//! let grid = ResourceGrid::new(&layout, 14, 1)?.with_pilot_symbols(&[2, 11], 1)?;
//! let format = Format::ofdm(grid.clone(), 9, Modulation::QPSK)?;
//! let code = Code::new(Trellis::feedforward(&[Octal(133), Octal(171)])?, Ending::TailBiting, 864)?;
//! let packets = PacketFormat::new(&format, code.k(), code.n())?;
//!
//! let text = b"a message of any length";
//! let mut transmitter = PacketTransmitter::new(&packets, Encoder::new(&code))?;
//! let mut stream = vec![Complex32::ZERO; 500];
//! for piece in packets.pieces(std::io::Cursor::new(text))? {
//!     stream.extend(transmitter.transmit(&piece?)?.iter().map(|sample| sample * 1000.0));
//! }
//!
//! let estimator = Method::Adaptive.plan(&grid, &Settings::default().with_prefix(9))?;
//! let slots = SlotReceiver::new(&format, 1, estimator, format.detector(1, Algorithm::Mmse)?)?;
//! let decoder = Viterbi::new(&code, Precision::F32)?;
//! let mut receiver = PacketReceiver::new(&packets, 1, Box::new(slots), decoder)?;
//! receiver.push(&stream)?;
//! receiver.finish();
//! assert_eq!(receiver.receive()?.expect("a packet").bytes(), text);
//! # Ok::<(), phy_core::AnyError>(())
//! ```
//!
//! [`PacketFormat`] describes what is sent. Slots that have no preamble and no header, such as NR's,
//! are found by a [`SlotStreamReceiver`].

mod assembly;
mod collector;
#[cfg(feature = "phy-iq")]
mod dc;
mod format;
mod front_end;
mod passes;
mod piece;
mod pieces;
mod pilot_pairs;
mod receiver;
#[cfg(feature = "phy-iq")]
mod recording;
mod sequence;
mod slots;
mod stream;
mod training;
mod transmitter;

pub use self::assembly::Assembly;
pub use self::collector::Collector;
pub use self::format::PacketFormat;
pub use self::piece::{Message, Piece};
pub use self::pieces::Pieces;
pub use self::receiver::PacketReceiver;
#[cfg(feature = "phy-iq")]
pub use self::recording::RecordingReceiver;
pub use self::slots::{Schedule, SlotStreamReceiver};
pub use self::stream::{Band, Field, Misses, Packet, Payload, StreamReceiver};
pub use self::transmitter::PacketTransmitter;
