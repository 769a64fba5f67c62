//! What must hold of every code and its decoder, as functions that take any of them.
//!
//! Each law runs the same cases every time. A [`Violation`] names the law, and the smallest input
//! that was found to break it.
//!
//! ```
//! use phy_fec::{bch, laws};
//! let code = bch::Code::new(31, 16)?;
//! laws::all(&mut bch::Encoder::new(&code), &mut bch::Decoder::new(&code))?;
//! # Ok::<(), phy_core::AnyError>(())
//! ```

mod noiseless;
mod noisy;
mod pair;

pub use phy_core::laws::Violation;

pub use self::noiseless::{nan_is_refused, nothing_received, round_trip};
pub use self::noisy::{alone_as_in_a_batch, success_is_rarely_wrong, unknown_scale};
use crate::{ChannelDecoder, ChannelEncoder};

/// Every law but [`unknown_scale`], which asks more than a decoder of true LLRs has to give.
///
/// # Errors
/// The first violation.
pub fn all(
    encoder: &mut impl ChannelEncoder,
    decoder: &mut impl ChannelDecoder,
) -> Result<(), Violation> {
    round_trip(encoder, decoder)?;
    nothing_received(decoder)?;
    nan_is_refused(decoder)?;
    alone_as_in_a_batch(encoder, decoder)?;
    success_is_rarely_wrong(encoder, decoder)
}
