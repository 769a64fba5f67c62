//! Binary BCH codes over GF(2ᵐ) and other short cyclic codes, decoded from hard decisions and
//! erasures.
//!
//! ```
//! use phy_core::Bit;
//! use phy_fec::bch::{Code, Decoder, Encoder};
//!
//! let code = Code::new(31, 16)?;
//! let message = Bit::unpack_vec(b"ok");
//! let mut word = Encoder::new(&code).encode_vec(&message)?;
//! [2, 11, 30].into_iter().for_each(|place| word[place] = !word[place]);
//! let (decided, outcomes) = Decoder::new(&code).decode_vec(&word)?;
//! assert_eq!((decided, outcomes[0].corrected), (message, Some(code.t())));
//! # Ok::<(), phy_fec::Error>(())
//! ```

mod code;
mod decoder;
mod divider;
mod encoder;
mod syndromes;
mod table;

pub use code::Code;
pub use decoder::Decoder;
pub use encoder::Encoder;
