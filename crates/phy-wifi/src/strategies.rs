//! [`proptest`](mod@proptest) strategies for packets that the standard allows.

use proptest::prelude::*;
use proptest::sample::select;

use crate::{Coding, Header, Mode, mac};

/// Every legacy rate, and every MCS with each of its options.
pub fn mode() -> impl Strategy<Value = Mode> {
    let legacy = select(&[6, 9, 12, 18, 24, 36, 48, 54][..]).prop_map(Mode::legacy);
    let options = (0..16usize, select(&[Coding::Bcc, Coding::Ldpc][..]), any::<[bool; 2]>());
    let ht = options.prop_map(|(mcs, coding, [stbc, short_gi])| {
        Mode::ht(mcs)?.with_coding(coding)?.with_stbc(stbc && mcs < 8)?.with_short_gi(short_gi)
    });
    let either = prop_oneof![1 => legacy.prop_map(Result::ok), 4 => ht.prop_map(Result::ok)];
    either.prop_filter_map("allowed", |mode| mode)
}

/// A header of any mode, and a frame for it of 5 to `max_bytes` bytes that ends with its FCS.
///
/// ```
/// use proptest::prelude::*;
/// proptest!(phy_core::strategies::config(4), |((header, frame) in phy_wifi::strategies::packet(100))| {
///     prop_assert!(header.bytes() == frame.len() && phy_wifi::mac::passes_fcs(&frame));
/// });
/// ```
pub fn packet(max_bytes: usize) -> impl Strategy<Value = (Header, Vec<u8>)> {
    let body =
        proptest::collection::vec(any::<u8>(), 1..=max_bytes.clamp(5, 4095) - mac::FCS_BYTES);
    (mode(), body).prop_filter_map("allowed", |(mode, body)| {
        let frame = mac::with_fcs(&body);
        Some((Header::new(mode, frame.len()).ok()?, frame))
    })
}
