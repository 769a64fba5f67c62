//! How a packet's bits are fitted to LDPC codewords, and those to whole OFDM symbols.

use phy_fec::RateMatching;

use super::payload_bits;
use crate::{Mode, Result};

/// The standard's LDPC PPDU encoding process, in its symbols.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Segmentation {
    /// N_CW, and the n = L_LDPC and the k of each.
    pub codewords: usize,
    pub n: usize,
    pub k: usize,
    /// N_avbits, the bits in all symbols.
    pub sent: usize,
    /// N_shrt, N_punc and N_rep, over all codewords.
    shortened: usize,
    punctured: usize,
    repeated: usize,
}

/// Codewords in a row that are sent alike.
#[derive(Debug)]
pub(super) struct Run {
    pub codewords: usize,
    /// The bits of the payload in each.
    pub payload: usize,
    pub matching: RateMatching,
}

impl Segmentation {
    pub(crate) fn new(mode: Mode, bytes: usize) -> Self {
        let payload = payload_bits(bytes);
        let [numerator, denominator] = mode.code_rate();
        let symbols = payload.div_ceil(mode.data_bits()).next_multiple_of(mode.block_symbols());
        let mut sent = symbols * mode.coded_bits();

        // Whether N_avbits ≥ N_pld + bits·(1 − R).
        let has_room =
            |bits: usize| (sent - payload) * denominator >= bits * (denominator - numerator);
        let (codewords, n) = match sent {
            ..=648 => (1, if has_room(912) { 1296 } else { 648 }),
            649..=1296 => (1, if has_room(1464) { 1944 } else { 1296 }),
            1297..=1944 => (1, 1944),
            1945..=2592 => (2, if has_room(2916) { 1944 } else { 1296 }),
            _ => (payload.div_ceil(1944 * numerator / denominator), 1944),
        };
        let k = n * numerator / denominator;
        let parity = codewords * (n - k);
        let shortened = codewords * k - payload;

        // Too much puncturing is avoided by one more symbol, or two with STBC.
        let punctured = (payload + parity).saturating_sub(sent);
        let is_little_shortened = 10 * shortened * (n - k) < 12 * punctured * k;
        if 10 * punctured > parity && is_little_shortened || 10 * punctured > 3 * parity {
            sent += mode.block_symbols() * mode.coded_bits();
        }
        let punctured = (payload + parity).saturating_sub(sent);
        let repeated = sent.saturating_sub(payload + parity);
        Self { codewords, n, k, sent, shortened, punctured, repeated }
    }

    /// The codewords in their order. Each total is shared equally, and the first ones take its rest.
    pub(super) fn runs(&self) -> Result<Vec<Run>> {
        let totals = [self.shortened, self.punctured, self.repeated];
        let mut ends = totals.map(|total| total % self.codewords).to_vec();
        ends.extend([0, self.codewords]);
        ends.sort_unstable();
        ends.dedup();
        let run = |ends: &[usize]| {
            let share =
                |total| total / self.codewords + usize::from(ends[0] < total % self.codewords);
            let [shortened, punctured, repeated] = totals.map(share);
            let payload = self.k - shortened;
            let once = (0..payload).chain(self.k..self.n - punctured);
            let sent = once.cycle().take(self.n - shortened - punctured + repeated);
            let matching = RateMatching::new(self.n, sent)?.with_shortened(payload..self.k)?;
            Ok(Run { codewords: ends[1] - ends[0], payload, matching })
        };
        ends.windows(2).map(run).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_numbers_are_those_of_the_standards_two_examples() {
        let numbers = |mcs, bytes| {
            let plan = Segmentation::new(Mode::ht(mcs).unwrap(), bytes);
            [plan.codewords, plan.n, plan.sent, plan.shortened, plan.punctured, plan.repeated]
        };
        assert_eq!(numbers(4, 100), [1, 1944, 1248, 642, 54, 0]);
        assert_eq!(numbers(3, 140), [2, 1296, 2496, 160, 0, 64]);
    }

    #[test]
    fn the_codewords_hold_the_payload_and_fill_the_symbols() {
        let modes = (0..16).map(|mcs| Mode::ht(mcs).unwrap());
        for mode in modes.flat_map(|mode| [Ok(mode), mode.with_stbc(true)]).flatten() {
            for bytes in 1..400 {
                let plan = Segmentation::new(mode, bytes);
                let runs = plan.runs().unwrap();
                let total = |of: fn(&Run) -> usize| -> usize {
                    runs.iter().map(|run| run.codewords * of(run)).sum()
                };
                assert_eq!(total(|run| run.payload), payload_bits(bytes));
                assert_eq!(total(|run| run.matching.n()), plan.sent);
            }
        }
    }
}
