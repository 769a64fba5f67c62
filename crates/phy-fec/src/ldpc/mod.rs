//! Low-density parity-check codes: construction, alist and `.qc` files, encoding and belief propagation.
//!
//! ```
//! use phy_core::{Bit, Llr, Seed};
//! use phy_fec::ldpc::{Code, Decoder, DecoderConfig, Degrees, Encoder, ParityCheck};
//!
//! let mut rng = Seed::new(1).stream(0);
//! let code = Code::new(ParityCheck::construct(&Degrees::regular(3, 6)?, 500, &mut rng)?)?;
//! let message = Bit::random_vec(code.k(), &mut rng);
//! let word = Encoder::new(&code).encode_vec(&message)?;
//!
//! let mut llrs: Vec<Llr> = word.iter().map(|&bit| Llr::from_bit(bit, 4.0)).collect();
//! llrs[..100].fill(Llr::ERASURE);
//! let (decided, outcomes) = Decoder::new(&code, DecoderConfig::default())?.decode_vec(&llrs)?;
//! assert!(outcomes[0].success && decided == message);
//! # Ok::<(), phy_fec::Error>(())
//! ```

mod adjacency;
mod alist;
mod check;
mod circulants;
mod code;
mod config;
mod construct;
mod decoder;
mod degrees;
mod dense;
mod encoder;
mod kernel;
mod lifted;
mod lifted_encoder;
mod matrix;
mod message;
mod min_sum;
mod plan;
mod quasi_cyclic;
mod ratios;
mod rule;
mod sum_product;
mod triangulation;

pub use alist::Padding;
pub use code::{Code, MessagePositions};
pub use config::{Algorithm, DecoderConfig, Schedule};
pub use decoder::Decoder;
pub use degrees::Degrees;
pub use encoder::Encoder;
pub use matrix::ParityCheck;
pub use quasi_cyclic::{Circulant, QuasiCyclic};
