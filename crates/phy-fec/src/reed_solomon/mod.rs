//! Reed-Solomon codes over GF(256), with errors and erasures. Other fields are in [`general`].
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

mod basis;
mod binary;
mod code;
mod decoder;
mod encoder;
mod field;
pub mod general;
mod kernel;
mod remainder;

pub use basis::Basis;
pub use code::{Code, Roots};
pub use decoder::Decoder;
pub use encoder::Encoder;

/// Checks that erasures are distinct positions in a word of `n` symbols.
fn check_erasures(erasures: &[usize], n: usize) -> crate::Result<()> {
    for (i, &position) in erasures.iter().enumerate() {
        phy_core::Error::check_range("erasure", position, 0..=n - 1)?;
        if erasures[..i].contains(&position) {
            return Err(crate::Error::invalid("erasure", position, "listed only once"));
        }
    }
    Ok(())
}
