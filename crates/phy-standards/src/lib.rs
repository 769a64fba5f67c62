#![doc = include_str!("../README.md")]

pub mod ccsds;
pub mod dvb_s2;
mod error;
pub mod lte;
pub mod nr;
mod redundancy;
#[cfg(feature = "proptest")]
pub mod strategies;
pub mod wifi;

pub use error::{Error, Result};
pub use phy_fec::convolutional::Rate;
pub use redundancy::RedundancyVersion;

use phy_core::Bit;
use phy_fec::ldpc::{Circulant, QuasiCyclic};

/// Whether an outer check that passes says anything of an LDPC decoder's `message`. Bits of which
/// nothing is known decide as zeros, and zeros pass any linear check.
fn is_evidence(has_converged: bool, message: &[Bit]) -> bool {
    has_converged || message.contains(&Bit::One)
}

/// Lifts a table whose rows list the column and the shift of each circulant.
fn lift<S: Copy + Into<usize>>(
    rows: &[&[(u8, S)]],
    columns: usize,
    lifting: usize,
) -> Result<QuasiCyclic> {
    let circulants = rows.iter().enumerate().flat_map(|(row, blocks)| {
        blocks.iter().map(move |&(column, shift)| Circulant {
            row,
            column: column.into(),
            shift: shift.into(),
        })
    });
    Ok(QuasiCyclic::new(rows.len(), columns, lifting, circulants)?)
}

/// The place of `rate` among a standard's rates, each a numerator and a denominator.
fn find_rate(rate: Rate, legal: &[(usize, usize)]) -> Result<usize> {
    let distance = |&(k, n): &(usize, usize)| (k as f64 / n as f64 - rate.get()).abs();
    legal.iter().position(|&(k, n)| Rate::new(k, n) == Ok(rate)).ok_or_else(|| {
        let name = |(k, n): &(usize, usize)| format!("{k}/{n}");
        let names: Vec<String> = legal.iter().map(name).collect();
        let nearest = legal.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).map(name);
        let nearest = nearest.unwrap_or_default();
        Error::invalid(
            "rate",
            rate,
            format!("one of {} (the nearest is {nearest})", names.join(", ")),
        )
    })
}
