//! The shared channels' transport chain: CRC, segmentation, LDPC coding, rate matching and
//! interleaving, and soft combining over redundancy versions.
//!
//! ```
//! use phy_core::{Bit, Llr, Seed};
//! use phy_fec::ldpc::DecoderConfig;
//! use phy_standards::nr::ldpc::{Code, Config, Decoder, Encoder};
//!
//! let code = Code::new(Config::new(500, 1000).with_bits_per_symbol(4))?;
//! let message = Bit::random_vec(500, &mut Seed::new(1).stream(0));
//! let word = Encoder::new(&code).encode_vec(&message)?;
//! let llrs: Vec<Llr> = word.iter().map(|&bit| Llr::from_bit(bit, 3.0)).collect();
//! let (decided, outcomes) = Decoder::new(&code, DecoderConfig::default())?.decode_vec(&llrs)?;
//! assert!(outcomes[0].success && decided == message);
//! # Ok::<(), phy_standards::Error>(())
//! ```

mod code;
mod config;
mod decoder;
mod encoder;
mod graph;
mod segmentation;
mod tables;

pub use code::Code;
pub use config::{Config, Framing};
pub use decoder::{Decoder, Transmission};
pub use encoder::Encoder;
pub use graph::BaseGraph;
pub use segmentation::Segmentation;
