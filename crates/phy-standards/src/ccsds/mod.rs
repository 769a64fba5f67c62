//! The codes of CCSDS 131.0-B (telemetry) and 231.0-B (telecommand). [`frames`] adds telemetry's
//! marker and randomiser to its Reed-Solomon and convolutional codes.

pub mod frames;
mod ldpc;
mod tables;

use phy_fec::convolutional::{self, Ending};
use phy_fec::reed_solomon::{self, Basis, Roots};
use phy_fec::{Octal, Trellis};

pub use self::ldpc::Ldpc;
use crate::{Error, Rate, Result, find_rate};

/// The Reed-Solomon code that corrects `errors` bytes, 16 or 8, in the dual basis. An `n` below 255
/// is the standard's virtual fill.
///
/// ```
/// assert_eq!(phy_standards::ccsds::reed_solomon(255, 16)?.k(), 223);
/// # Ok::<(), phy_standards::Error>(())
/// ```
///
/// # Errors
/// For any other `errors`, or an `n` that is above 255 or leaves no message.
pub fn reed_solomon(n: usize, errors: usize) -> Result<reed_solomon::Code> {
    let roots = match errors {
        16 => Roots::CCSDS,
        8 => Roots::CCSDS_239,
        _ => return Err(Error::invalid("errors", errors, "16 or 8")),
    };
    phy_core::Error::check_range("n", n, 2 * errors + 1..=255)?;
    Ok(reed_solomon::Code::from_roots(n, n - 2 * errors, roots)?.with_basis(Basis::Dual)?)
}

/// The convolutional code (171, 133) for `k` bits. At rate 1/2 its second output is inverted; at
/// the punctured rates it is not.
///
/// # Errors
/// Unless the rate is 1/2, 2/3, 3/4, 5/6 or 7/8, and `k` suits [`convolutional::Code::punctured`].
pub fn convolutional(rate: Rate, ending: Ending, k: usize) -> Result<convolutional::Code> {
    const PATTERNS: [&str; 5] = ["1;1", "10;11", "101;110", "10101;11010", "1000101;1111010"];
    let index = find_rate(rate, &[(1, 2), (2, 3), (3, 4), (5, 6), (7, 8)])?;
    let trellis = Trellis::feedforward(&[Octal(171), Octal(133)])?;
    let code = convolutional::Code::punctured(trellis, PATTERNS[index].parse()?, ending, k)?;
    Ok(if index == 0 { code.with_inverted(&[1])? } else { code })
}
