//! Polar codes: construction, fast successive cancellation, and CRC-aided list decoding.
//!
//! A codeword is x = u·F^⊗m with F = [1 0; 1 1], without bit reversal, as in 5G NR.
//!
//! ```
//! use phy_core::{Bit, EsN0, Llr};
//! use phy_fec::Crc;
//! use phy_fec::polar::{Code, Decoder, Encoder, Reliability};
//!
//! let order = Reliability::gaussian_approximation(128, EsN0::from_db(0.0)?)?;
//! let code = Code::new(&order, 48, Some(Crc::NR_11))?;
//! let message = Bit::unpack_vec(b"phylab");
//! let word = Encoder::new(&code).encode_vec(&message)?;
//! let mut llrs: Vec<Llr> = word.iter().map(|&bit| Llr::from_bit(bit, 2.0)).collect();
//! llrs[9].0 *= -1.0;
//! let (decided, outcomes) = Decoder::new(&code, 8)?.decode_vec(&llrs)?;
//! assert!(outcomes[0].success && decided == message);
//! # Ok::<(), phy_fec::Error>(())
//! ```

mod cancellation;
mod code;
mod decoder;
mod encoder;
mod list;
mod list_size;
mod outputs;
mod program;
mod reliability;
mod shortening;
mod tree;
mod workspace;

pub use code::{Code, Role};
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use list_size::ListSize;
pub use reliability::Reliability;
