//! The modulation and coding scheme of a slot.

use phy_standards::nr::McsTable;

use crate::error::require;
use crate::{Config, Result, Waveform};

/// With transform precoding, these take the place of the first and the third table: TS 38.214, tables
/// 6.1.4.1-1 and -2. Each has the bits in a symbol, and the target rate times 1024.
const FIRST: [(usize, f64); 28] = [
    (2, 120.0),
    (2, 157.0),
    (2, 193.0),
    (2, 251.0),
    (2, 308.0),
    (2, 379.0),
    (2, 449.0),
    (2, 526.0),
    (2, 602.0),
    (2, 679.0),
    (4, 340.0),
    (4, 378.0),
    (4, 434.0),
    (4, 490.0),
    (4, 553.0),
    (4, 616.0),
    (4, 658.0),
    (6, 466.0),
    (6, 517.0),
    (6, 567.0),
    (6, 616.0),
    (6, 666.0),
    (6, 719.0),
    (6, 772.0),
    (6, 822.0),
    (6, 873.0),
    (6, 910.0),
    (6, 948.0),
];
const THIRD: [(usize, f64); 28] = [
    (2, 30.0),
    (2, 40.0),
    (2, 50.0),
    (2, 64.0),
    (2, 78.0),
    (2, 99.0),
    (2, 120.0),
    (2, 157.0),
    (2, 193.0),
    (2, 251.0),
    (2, 308.0),
    (2, 379.0),
    (2, 449.0),
    (2, 526.0),
    (2, 602.0),
    (2, 679.0),
    (4, 378.0),
    (4, 434.0),
    (4, 490.0),
    (4, 553.0),
    (4, 616.0),
    (4, 658.0),
    (4, 699.0),
    (4, 772.0),
    (6, 567.0),
    (6, 616.0),
    (6, 666.0),
    (6, 772.0),
];

/// The bits in a symbol, and the target rate.
pub(crate) fn scheme(config: &Config) -> Result<(usize, f64)> {
    // The lowest schemes of a table can be π/2-BPSK, at twice the rate.
    let (table, lowest) = match config.mcs_table {
        McsTable::Qam64 if config.is_transform_precoded() => (FIRST, 2),
        McsTable::Qam64LowSe if config.is_transform_precoded() => (THIRD, 6),
        table => {
            check_index(config.mcs, table.schemes().len(), "5.1.3.1")?;
            let mcs = table.scheme(config.mcs)?;
            return Ok((mcs.bits_per_symbol, mcs.target_rate));
        }
    };
    let index = config.mcs;
    check_index(index, table.len(), "6.1.4.1")?;
    let (bits, rate) = table[index];
    let is_bpsk = config.waveform == Waveform::HalfPiBpsk && index < lowest;
    Ok(if is_bpsk { (1, rate / 512.0) } else { (bits, rate / 1024.0) })
}

fn check_index(index: usize, schemes: usize, section: &str) -> Result<()> {
    let last = schemes - 1;
    let allowed = format_args!(
        "from 0 to {last} in this table; the rest are for retransmissions (TS 38.214, {section})"
    );
    require(index <= last, "mcs", index, allowed)
}
