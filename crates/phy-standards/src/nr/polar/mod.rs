//! The polar chains of the control and broadcast channels: CRC, segmentation, interleaving, coding
//! and rate matching.
//!
//! ```
//! use phy_core::{Bit, Llr};
//! use phy_standards::nr::polar::{Channel, Code, Decoder, Encoder};
//!
//! let code = Code::new(Channel::Dci { rnti: 0x4601 }, 40, 216)?;
//! let message = Bit::unpack_vec(b"grant");
//! let word = Encoder::new(&code).encode_vec(&message)?;
//! let llrs: Vec<Llr> = word.iter().map(|&bit| Llr::from_bit(bit, 1.0)).collect();
//! let (decided, outcomes) = Decoder::new(&code, 8)?.decode_vec(&llrs)?;
//! assert!(outcomes[0].success && decided == message);
//!
//! // Another user's decoder finds no message.
//! let other = Code::new(Channel::Dci { rnti: 0x4602 }, 40, 216)?;
//! assert!(!Decoder::new(&other, 8)?.decode_vec(&llrs)?.1[0].success);
//! # Ok::<(), phy_standards::Error>(())
//! ```

mod code;
mod codec;
mod construction;
mod tables;

pub use code::{Channel, Code};
pub use codec::{Decoder, Encoder};
pub use construction::reliability;
