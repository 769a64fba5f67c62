//! Reed-Solomon codes over GF(256), with errors and erasures.
//!
//! ```
//! use phy_fec::reed_solomon::{Code, Decoder, Encoder};
//!
//! let code = Code::new(11, 5)?;
//! let mut word = Encoder::new(&code).encode_vec(b"hello")?;
//! word[..3].copy_from_slice(b"xyz");
//! let (message, outcomes) = Decoder::new(&code).decode_vec(&word)?;
//! assert!(outcomes[0].success && message == b"hello");
//! # Ok::<(), phy_fec::Error>(())
//! ```

mod code;
mod decoder;
mod encoder;
mod field;
mod kernel;

pub use code::{Code, Roots};
pub use decoder::Decoder;
pub use encoder::Encoder;
