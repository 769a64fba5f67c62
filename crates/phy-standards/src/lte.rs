//! The rate matching of LTE's turbo code (3GPP TS 36.212, section 5.1.4.1), for one code block.
//!
//! ```
//! use phy_core::Bit;
//! use phy_standards::{RedundancyVersion, lte};
//! use turbo_hcc::{Code, Encoder};
//!
//! let mother = Encoder::new(&Code::lte(40)?).encode_vec(&Bit::unpack_vec(b"turbo"))?;
//! let mut sent = [Bit::Zero; 100];
//! lte::rate_matching(40, 0, 100, RedundancyVersion::new(2)?)?.select(&mother, &mut sent)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use phy_fec::RateMatching;

use crate::{RedundancyVersion, Result};

/// The columns of the sub-block interleaver.
const COLUMNS: usize = 32;

/// The `n` bits that a transmission sends of a word of `turbo_hcc::Code::lte`, with the full
/// buffer. The first `fillers` of the `k` bits that were encoded are zeros, which are not sent.
///
/// # Errors
/// If `k` is 0 or above 2²², `fillers` is not below it, or `n` is 0 or above 2²⁴.
pub fn rate_matching(
    k: usize,
    fillers: usize,
    n: usize,
    version: RedundancyVersion,
) -> Result<RateMatching> {
    let mother_length = 3 * phy_core::Error::check_range("k", k, 1..=1 << 22)? + 12;
    phy_core::Error::check_range("fillers", fillers, 0..=k - 1)?;
    phy_core::Error::check_range("n", n, 1..=RateMatching::MAX_LENGTH)?;
    let stream_length = mother_length / 3;
    let rows = stream_length.div_ceil(COLUMNS);
    let size = rows * COLUMNS;

    // A stream is padded in front, written by rows, and read by columns in bit-reversed order.
    let interleaved = |stream: usize, index: usize| {
        let column = usize::from(((index / rows) as u8).reverse_bits() >> 3);
        let padded = (column + COLUMNS * (index % rows) + usize::from(stream == 2)) % size;
        let bit = padded.checked_sub(size - stream_length)?;
        (stream == 2 || bit >= fillers).then_some(3 * bit + stream)
    };
    let systematic = (0..size).map(|index| interleaved(0, index));
    let parity = (0..size).flat_map(|index| [interleaved(1, index), interleaved(2, index)]);
    let start = rows * (24 * version.get() + 2);
    let sent = systematic.chain(parity).cycle().skip(start).flatten().take(n);
    // The first encoder stays in state 0 through the fillers, so its parity is known too.
    let known = (0..fillers).flat_map(|bit| [3 * bit, 3 * bit + 1]);
    Ok(RateMatching::new(mother_length, sent)?.with_shortened(known)?)
}
