//! The known signals of a block: TS 38.211, sections 7.4.2 and 7.4.1.4.
//!
//! A cell's identity is 3·N⁽¹⁾ + N⁽²⁾. Here N⁽¹⁾ is its *group*, and N⁽²⁾ its *sector*.

use std::f32::consts::FRAC_1_SQRT_2;

use phy_core::Complex32;

use crate::gold_sequence;

/// The length of the PSS and of the SSS.
pub(super) const LENGTH: usize = 127;
pub(super) const SECTORS: usize = 3;
const GROUPS: usize = 336;
/// The groups that differ only in the shift of the SSS's second factor.
const SHIFTS: usize = 112;
const DMRS_LENGTH: usize = 144;

static PRIMARY: [f32; 2 * LENGTH] = m_sequence(0b111_0110, 4);
static FIRST_FACTOR: [f32; 2 * LENGTH] = m_sequence(1, 4);
static SECOND_FACTOR: [f32; 2 * LENGTH] = m_sequence(1, 1);

/// Two periods of 1 − 2x(i), where x(i + 7) = x(i + tap) ⊕ x(i) and x(0) is the state's lowest bit.
const fn m_sequence(mut state: u8, tap: u8) -> [f32; 2 * LENGTH] {
    let mut signs = [0.0; 2 * LENGTH];
    let mut i = 0;
    while i < signs.len() {
        signs[i] = if state & 1 == 0 { 1.0 } else { -1.0 };
        state = state >> 1 | ((state ^ state >> tap) & 1) << 6;
        i += 1;
    }
    signs
}

pub(super) fn pss(sector: usize) -> impl Iterator<Item = Complex32> {
    PRIMARY[43 * sector..][..LENGTH].iter().map(Complex32::from)
}

pub(super) fn sss(pci: u16) -> impl Iterator<Item = Complex32> {
    let (group, sector) = (usize::from(pci) / SECTORS, usize::from(pci) % SECTORS);
    let factors = first_factor(group, sector).iter().zip(&SECOND_FACTOR[group % SHIFTS..]);
    factors.map(|(first, second)| Complex32::from(first * second))
}

fn first_factor(group: usize, sector: usize) -> &'static [f32] {
    &FIRST_FACTOR[15 * (group / SHIFTS) + 5 * sector..][..LENGTH]
}

/// By group, the power of the correlation of some cells with the SSS, summed over the antennas.
pub(super) fn sss_correlations<'a>(
    antennas: impl Iterator<Item = &'a [Complex32]>,
    sector: usize,
) -> [f32; GROUPS] {
    let mut powers = [0.0; GROUPS];
    for cells in antennas {
        for (index, powers) in powers.chunks_exact_mut(SHIFTS).enumerate() {
            let mut sums = [Complex32::ZERO; SHIFTS];
            for (n, first) in first_factor(index * SHIFTS, sector).iter().enumerate() {
                let cell = cells[n] * first;
                let terms = sums.iter_mut().zip(&SECOND_FACTOR[n..]);
                terms.for_each(|(sum, second)| *sum += cell * second);
            }
            powers.iter_mut().zip(sums).for_each(|(power, sum)| *power += sum.norm_sqr());
        }
    }
    powers
}

/// The DM-RS of the PBCH, for an index from 0 to 7.
pub(super) fn dmrs(pci: u16, index: u8) -> Vec<Complex32> {
    let (pci, index) = (u32::from(pci), u32::from(index) + 1);
    let c_init = ((index * (pci / 4 + 1)) << 11) + (index << 6) + pci % 4;
    let bits = gold_sequence(c_init, 2 * DMRS_LENGTH);
    let pairs = bits.as_chunks().0.iter();
    pairs.map(|[re, im]| Complex32::new(re.sign(), im.sign()) * FRAC_1_SQRT_2).collect()
}
