//! Telemetry frames of CCSDS 131.0-B, from bytes to the bits on the air, and from soft symbols back.
//!
//! ```text
//! data → Reed-Solomon, interleaved → randomiser → marker → NRZ-M → convolutional code
//! ```
//!
//! ```
//! use phy_standards::ccsds::frames::{Decoder, Encoder, Settings};
//!
//! let settings = Settings::default();
//! let data = [7; 223];
//! let bits = Encoder::new(&settings)?.encode(&data)?;
//!
//! // Neither the start, the scale nor the polarity is known.
//! let mut decoder = Decoder::new(&settings)?;
//! decoder.push(&[0.0; 1001])?;
//! decoder.push(&bits.iter().map(|bit| -90.0 * bit.sign()).collect::<Vec<_>>())?;
//! decoder.finish()?;
//! let frame = decoder.next_frame()?.expect("a frame");
//! assert_eq!((frame.start, frame.data), (1001, Some(data.to_vec())));
//! # Ok::<(), phy_standards::Error>(())
//! ```

mod block;
mod decoder;
mod encoder;
mod evidence;
mod settings;
mod soft;
mod stream;

pub use self::decoder::{Decoder, Frame};
pub use self::encoder::Encoder;
pub use self::settings::{Convolutional, Settings};

/// The attached sync marker, whose highest bit is sent first.
const MARKER: u32 = 0x1ACF_FC1D;
const MARKER_BITS: usize = 32;
/// A number of trellis steps that every puncturing pattern divides.
const PERIOD: usize = 210;
