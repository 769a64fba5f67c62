//! Ordered-statistics decoding of any binary linear code (Fossorier and Lin, 1995).
//!
//! The most reliable independent places of a frame, its *basis*, determine a codeword. A decoder of
//! order t flips every *test pattern* of up to t hard decisions in the basis, and keeps the codeword
//! of least *discrepancy*: the sum of |LLR| where it contradicts the hard decisions. That is the
//! likeliest of them. An order of about a quarter of the minimum distance comes close to maximum
//! likelihood, and an order of k is maximum likelihood.
//!
//! A pattern is skipped only if a lower bound on its discrepancy rules it out, so the result is that
//! of trying them all.
//!
//! ```
//! use phy_core::{Bit, Llr};
//! use phy_fec::{ChannelDecoder, bch, osd};
//!
//! // The Hamming code corrects one hard error, and with reliabilities these two.
//! let mut encoder = bch::Encoder::new(&bch::Code::new(7, 4)?);
//! let mut decoder = osd::Decoder::new(&mut encoder, 2)?;
//! let llrs = Llr::from_f32s(&[-0.5, 3.0, 4.0, -1.0, 2.5, 5.0, 3.5]);
//! let (message, outcomes) = decoder.decode_vec(llrs)?;
//! assert!(message == [Bit::Zero; 4] && outcomes[0].success);
//! # Ok::<(), phy_fec::Error>(())
//! ```

mod basis;
mod code;
mod decoder;
mod pairs;
mod reprocessing;

pub use self::decoder::Decoder;
