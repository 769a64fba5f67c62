//! The codes of the frame. They are stated in full, so that no change to a
//! construction or a default can alter them.

use phy_fec::ldpc::{self, ParityCheck};
use phy_fec::reed_solomon::{self, Roots};

use super::layout::{HEADER_BINS, TILES};
use crate::Result;

/// The version, the profile, the lengths (8), the packet's index (4) and the file's hash (32).
pub(crate) const HEADER_BYTES: usize = 46;
/// The bytes that end a frame's message and check it.
pub(crate) const CHECK_BYTES: usize = 8;

/// The LDPC code, of rate 3/4.
pub(crate) const WORD_BITS: usize = 14_400;
pub(crate) const MESSAGE_BITS: usize = 10_800;
const GROUP: usize = 360;
/// Its matrix, as [`ParityCheck::from_addresses`] takes it. It has no 4-cycles.
#[rustfmt::skip]
const ADDRESSES: [&[u32]; 30] = [
    &[429, 473, 1137, 1434, 1476, 1550, 2038, 2115, 2598, 2865, 2941, 3552],
    &[92, 443, 474, 828, 1150, 1345, 1536, 1929, 2649, 2944, 3071, 3307],
    &[819, 890, 898, 991, 1885, 1953, 2276, 2421, 2727, 2773, 3262, 3508],
    &[212, 906, 1984, 2990], &[1197, 1925, 2263, 3395], &[1238, 1502, 2056, 2424],
    &[429, 811, 957, 3220], &[215, 640, 2466, 3068], &[1233, 1889, 3144],
    &[882, 1121, 2027], &[317, 2275, 3519], &[122, 624, 1058],
    &[1340, 1611, 3133], &[206, 3320, 3452], &[474, 1253, 2315],
    &[1186, 2179, 2471], &[1220, 1758, 2787], &[2859, 2962, 3548],
    &[314, 1271, 3397], &[245, 2186, 3593], &[1864, 2058, 3169],
    &[710, 1083, 3597], &[325, 1202, 2826], &[566, 687, 1491],
    &[1003, 1511, 2380], &[1912, 2805, 3529], &[1548, 2157, 3194],
    &[2321, 2495, 2670], &[762, 3206, 3523], &[1874, 2148, 2819],
];

pub(crate) fn header() -> Result<reed_solomon::Code> {
    let coded_bytes = TILES * HEADER_BINS / 4;
    Ok(reed_solomon::Code::from_roots(coded_bytes, HEADER_BYTES, Roots::new(0x11d, 1, 1))?)
}

pub(crate) fn payload() -> Result<ldpc::Code> {
    let matrix = ParityCheck::from_addresses(&ADDRESSES, GROUP, WORD_BITS - MESSAGE_BITS)?;
    Ok(ldpc::Code::new(matrix)?)
}
