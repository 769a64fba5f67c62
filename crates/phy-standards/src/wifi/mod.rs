//! The 12 LDPC codes of IEEE 802.11n, ac and ax.

mod tables;

use phy_fec::ldpc::Code;

use crate::{Error, Rate, Result, find_rate, lift};

pub(crate) const LENGTHS: [usize; 3] = [648, 1296, 1944];
pub(crate) const RATES: [(usize, usize); 4] = [(1, 2), (2, 3), (3, 4), (5, 6)];
const COLUMNS: usize = 24;

/// The code of `n` bits at this rate, with its message first. A packet's shortening, puncturing
/// and repetition are not included.
///
/// ```
/// assert_eq!(phy_standards::wifi::ldpc(648, "5/6".parse()?)?.k(), 540);
/// # Ok::<(), phy_standards::Error>(())
/// ```
///
/// # Errors
/// Unless `n` is 648, 1296 or 1944, and the rate 1/2, 2/3, 3/4 or 5/6.
pub fn ldpc(n: usize, rate: Rate) -> Result<Code> {
    let Some(length) = LENGTHS.iter().position(|&length| length == n) else {
        return Err(Error::not_among("n", n, "648, 1296 or 1944", LENGTHS));
    };
    let prototype = tables::PROTOTYPES[length][find_rate(rate, &RATES)?];
    Ok(Code::new(lift(prototype, COLUMNS, n / COLUMNS)?.matrix().clone())?)
}
