//! The little of the MAC that a modem needs: a frame's check sequence, and aggregates of frames.
//!
//! ```
//! use phy_wifi::mac;
//! let frames = [mac::with_fcs(b"one"), mac::with_fcs(b"another")];
//! let aggregate = mac::aggregate(&frames)?;
//! assert!(mac::split(&aggregate).eq(&frames));
//! assert!(mac::split(&aggregate).all(mac::passes_fcs));
//! # Ok::<(), phy_wifi::Error>(())
//! ```

use std::sync::LazyLock;

use phy_core::Bit;
use phy_fec::Crc;

use crate::Result;

/// The bytes of the frame check sequence.
pub const FCS_BYTES: usize = 4;
/// The bytes of the delimiter before each frame of an aggregate, and its last one.
const DELIMITER: usize = 4;
const SIGNATURE: u8 = b'N';

/// A frame with its check sequence appended, which is the CRC-32 of Ethernet.
pub fn with_fcs(frame: &[u8]) -> Vec<u8> {
    [frame, &crc32fast::hash(frame).to_le_bytes()].concat()
}

/// Whether a frame has at least one byte, and then its check sequence.
pub fn passes_fcs(frame: &[u8]) -> bool {
    let passes = |(body, fcs): (&[u8], &[u8; FCS_BYTES])| {
        !body.is_empty() && crc32fast::hash(body) == u32::from_le_bytes(*fcs)
    };
    frame.split_last_chunk().is_some_and(passes)
}

/// The A-MPDU of some frames, each of which has its check sequence.
///
/// # Errors
/// A frame has more than 4095 bytes. An empty one is allowed, and stands for padding.
pub fn aggregate(frames: &[impl AsRef<[u8]>]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for frame in frames {
        let frame = frame.as_ref();
        let length = phy_core::Error::check_range("bytes in a frame", frame.len(), 0..=4095)?;
        let field = (length as u16) << 4;
        bytes.resize(bytes.len().next_multiple_of(DELIMITER), 0);
        bytes.extend(field.to_le_bytes());
        bytes.extend([crc8(field.into(), 16), SIGNATURE]);
        bytes.extend(frame);
    }
    Ok(bytes)
}

/// The frames of an A-MPDU, good or not. After a damaged delimiter, and within a frame that fails its
/// check, it looks for the next delimiter at every fourth byte.
pub fn split(aggregate: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = aggregate;
    std::iter::from_fn(move || {
        loop {
            let (delimiter, after) = rest.split_first_chunk::<DELIMITER>()?;
            rest = after;
            let Some(frame) = frame_after(delimiter, after).filter(|frame| !frame.is_empty())
            else {
                continue;
            };
            if passes_fcs(frame) {
                rest = after.get(frame.len().next_multiple_of(DELIMITER)..).unwrap_or_default();
            }
            return Some(frame);
        }
    })
}

/// Whether each delimiter of an A-MPDU leads to the next, up to its end.
pub(crate) fn is_delimited(mut aggregate: &[u8]) -> bool {
    while let Some((delimiter, after)) = aggregate.split_first_chunk() {
        let Some(frame) = frame_after(delimiter, after) else { return false };
        aggregate = after.get(frame.len().next_multiple_of(DELIMITER)..).unwrap_or_default();
    }
    true
}

/// The frame that a valid delimiter announces, which is empty for padding.
fn frame_after<'a>(delimiter: &[u8; DELIMITER], after: &'a [u8]) -> Option<&'a [u8]> {
    let [low, high, crc, signature] = *delimiter;
    let field = u16::from_le_bytes([low, high]);
    let is_valid = signature == SIGNATURE && crc == crc8(field.into(), 16);
    after.get(..usize::from(field >> 4)).filter(|_| is_valid)
}

/// The CRC of the HT-SIG and of delimiters, over the lowest `count` bits of a field. Its register starts
/// with ones, and is sent inverted. In the field and in the result, the lowest bit is sent first.
pub(crate) fn crc8(field: u64, count: usize) -> u8 {
    static CRC: LazyLock<Crc> =
        LazyLock::new(|| Crc::new(0x107).expect("x⁸ + x² + x + 1 is a polynomial of a CRC"));
    let bits: [Bit; 64] = std::array::from_fn(|place| Bit::lowest((field ^ 0xff) >> place));
    (!CRC.remainder(&bits[..count]) as u8).reverse_bits()
}
