//! Syndrome decoding of a short polynomial code (Lin and Costello, Error Control Coding, section 3.5).

use std::collections::HashMap;

use phy_core::Bit;

use crate::algebraic::Correction;
use crate::{Error, Result};

/// The most patterns of errors in a table.
const MAX_PATTERNS: usize = 1 << 21;

/// Every pattern of up to t errors, by its remainder. Remainders lie at the top of a word.
#[derive(Debug)]
pub(super) struct SyndromeTable {
    /// The remainder of an error at each position.
    columns: Vec<u64>,
    /// The weight and the last position of each pattern. The rest is a lighter pattern.
    patterns: HashMap<u64, (u8, u16)>,
    distance: usize,
}

impl SyndromeTable {
    /// Adds patterns by their weight, until two have the same remainder. Their sum is a lightest word.
    pub(super) fn new(n: usize, generator: &[Bit]) -> Result<Self> {
        let columns = columns(n, generator);
        let mut patterns = HashMap::from([(0, (0, 0))]);
        // Each pattern of the last weight, as its remainder and the first position after its errors.
        let mut lighter = vec![(0, 0)];
        let mut weight = 0;
        loop {
            weight += 1;
            let extended = || {
                lighter.iter().flat_map(|&(sum, next)| {
                    (next..n).zip(&columns[next..]).map(move |(last, column)| (sum ^ column, last))
                })
            };
            let t = usize::from(weight) - 1;
            if extended().take(16 * MAX_PATTERNS).any(|(sum, _)| patterns.contains_key(&sum)) {
                return Ok(Self { columns, patterns, distance: 2 * t + 1 });
            }
            let mut heavier = Vec::new();
            for (sum, last) in extended() {
                if patterns.insert(sum, (weight, last as u16)).is_some() {
                    patterns.retain(|_, pattern| pattern.0 < weight);
                    return Ok(Self { columns, patterns, distance: 2 * t + 2 });
                }
                if patterns.len() > MAX_PATTERNS {
                    let allowed = "higher: the code corrects too many patterns for a table";
                    return Err(Error::invalid("k", n + 1 - generator.len(), allowed));
                }
                heavier.push((sum, last + 1));
            }
            lighter = heavier;
        }
    }

    pub(super) fn distance(&self) -> usize {
        self.distance
    }

    /// Lists the errors that leave this `remainder`, if they are at most t.
    pub(super) fn locate(&self, mut remainder: u64, errors: &mut Vec<Correction>) -> Option<()> {
        errors.clear();
        while remainder != 0 {
            let position = usize::from(self.patterns.get(&remainder)?.1);
            errors.push(Correction { position, value: 1 });
            remainder ^= self.columns[position];
        }
        Some(())
    }
}

/// The remainders of xⁿ⁻¹, xⁿ⁻², … 1.
fn columns(n: usize, generator: &[Bit]) -> Vec<u64> {
    let unused_bits = 64 - (generator.len() - 1);
    let taps = generator[1..].iter().fold(0, |taps, &bit| taps << 1 | bit as u64) << unused_bits;
    let times_x = |&sum: &u64| Some(if sum >> 63 == 1 { sum << 1 ^ taps } else { sum << 1 });
    let mut columns: Vec<u64> =
        std::iter::successors(Some(1 << unused_bits), times_x).take(n).collect();
    columns.reverse();
    columns
}
