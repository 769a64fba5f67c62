//! The mother code and its rate matching (TS 38.212, sections 5.3.1 and 5.4.1).

use phy_fec::RateMatching;
use phy_fec::polar::{self, Reliability, Role};

use super::tables::{RELIABILITY, SUB_BLOCKS};
use crate::{Error, Result};

/// NR's order of the inputs, for a polar code of `n` bits.
///
/// # Errors
/// Unless `n` is a power of two from 2 to 1024.
pub fn reliability(n: usize) -> Result<Reliability> {
    if !n.is_power_of_two() || !(2..=RELIABILITY.len()).contains(&n) {
        let powers = (1..=10).map(|exponent| 1 << exponent);
        return Err(Error::not_among("n", n, "a power of two within NR's order", powers));
    }
    let inputs = RELIABILITY.iter().map(|&input| usize::from(input)).filter(|&input| input < n);
    Ok(Reliability::from_order(&inputs.collect::<Vec<_>>())?)
}

/// The sizes of one segment, and the direction that it goes in.
#[derive(Debug, Clone, Copy)]
pub(super) struct Segment {
    /// The message and its CRC, K.
    pub information: usize,
    /// n_PC.
    pub parity_checks: usize,
    /// E.
    pub sent: usize,
    pub direction: Direction,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Direction {
    /// Codes of up to 1024 bits, with the channel interleaver.
    Uplink,
    /// Codes of up to 512 bits.
    Downlink,
}

impl Segment {
    /// The mother code, and what is sent of it.
    pub(super) fn construct(self) -> Result<(polar::Code, RateMatching)> {
        let n = self.mother_length();
        let part = n / SUB_BLOCKS.len();
        let buffer: Vec<usize> =
            (0..n).map(|i| usize::from(SUB_BLOCKS[i / part]) * part + i % part).collect();
        let spare = n.saturating_sub(self.sent);
        let is_punctured = spare > 0 && 16 * self.information <= 7 * self.sent;
        let (punctured, rest) = buffer.split_at(if is_punctured { spare } else { 0 });
        let (kept, shortened) = rest.split_at(n - spare);

        // Puncturing also spoils the first inputs.
        let first_usable = match is_punctured {
            false => 0,
            true if 4 * self.sent >= 3 * n => (3 * n - 2 * self.sent).div_ceil(4),
            true => (9 * n - 4 * self.sent).div_ceil(16),
        };
        let mut usable = reliability(n)?.inputs().to_vec();
        usable.retain(|i| *i >= first_usable && !punctured.contains(i) && !shortened.contains(i));
        let code = polar::Code::from_roles(&self.roles(n, &usable)?, None)?;

        let selected = |i: usize| kept[i % kept.len()];
        let matching = match self.direction {
            Direction::Uplink => RateMatching::new(n, triangular_order(self.sent).map(selected)),
            Direction::Downlink => RateMatching::new(n, (0..self.sent).map(selected)),
        };
        Ok((code, matching?.with_shortened(shortened.iter().copied())?))
    }

    fn mother_length(self) -> usize {
        let above = self.sent.next_power_of_two();
        let repeats_few = 16 * self.sent <= 9 * above && 16 * self.information < 9 * self.sent;
        let for_length = if repeats_few { above / 2 } else { above };
        let for_lowest_rate = (8 * self.information).next_power_of_two();
        let longest = if self.direction == Direction::Uplink { 1024 } else { 512 };
        for_length.min(for_lowest_rate).clamp(32, longest)
    }

    /// `usable` lists the inputs that rate matching leaves, least reliable first.
    fn roles(self, n: usize, usable: &[usize]) -> Result<Vec<Role>> {
        let Some(unused) = usable.len().checked_sub(self.information + self.parity_checks) else {
            return Err(Error::invalid("n", self.sent, "enough for the message and its CRC"));
        };
        let used = &usable[unused..];
        let mut roles = vec![Role::Frozen; n];
        used.iter().for_each(|&input| roles[input] = Role::Information);
        // At low rates one check moves to the most reliable of the lightest rows.
        let (weakest, strongest) = used.split_at(self.parity_checks);
        let is_low_rate = self.parity_checks > 0 && self.sent + 3 > self.information + 192;
        let lightest = strongest.iter().rev().min_by_key(|input| input.count_ones());
        let checks = lightest.filter(|_| is_low_rate).into_iter().chain(weakest);
        checks.take(self.parity_checks).for_each(|&input| roles[input] = Role::ParityCheck);
        Ok(roles)
    }
}

/// Bits are written along the rows of a triangle, and read down its columns.
fn triangular_order(length: usize) -> impl Iterator<Item = usize> {
    let side = (0..).find(|side| side * (side + 1) / 2 >= length).unwrap_or(length);
    let row_start = move |row: usize| row * (2 * side + 1 - row) / 2;
    let down = move |column: usize| (0..side - column).map(move |row| row_start(row) + column);
    (0..side).flat_map(down).filter(move |&place| place < length)
}
