use proptest::prelude::*;
use proptest::sample::select;

use crate::Crc;
use crate::polar::{Code, Reliability};

/// Polar codes of up to this length and of any rate, with a CRC or none, systematic or not.
pub fn polar_code(max_length: usize) -> impl Strategy<Value = Code> {
    let sizes = (1..=max_length.clamp(2, Code::MAX_N).ilog2())
        .prop_flat_map(|stages| (Just(1usize << stages), 1..=1usize << stages));
    let crc = select(vec![None, Some(Crc::NR_11), Some(Crc::CCITT_16)]);
    (sizes, crc, any::<bool>()).prop_filter_map("valid", |((n, used), crc, is_systematic)| {
        let crc = crc.filter(|crc| crc.length() < used);
        let k = used - crc.as_ref().map_or(0, Crc::length);
        let code = Code::new(&Reliability::for_dimension(n, used).ok()?, k, crc).ok()?;
        if is_systematic { code.into_systematic().ok() } else { Some(code) }
    })
}
