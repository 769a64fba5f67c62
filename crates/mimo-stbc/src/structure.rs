use phy_core::Complex64;

use crate::code::inner;
use crate::{Code, Variation};

/// What a code's matrices allow a decoder to do apart, whatever the channel.
///
/// Real symbols i and j (2k is Re sₖ, and 2k + 1 is Im sₖ) do not interfere when
/// CᵢCⱼᴴ + CⱼCᵢᴴ = 0. With a channel for each slot, that must hold for every column alone.
///
/// ```
/// use mimo_stbc::{Catalogue, Structure, Variation};
/// let structure = Structure::new(&Catalogue::Osb3.code()?, Variation::PerWord);
/// assert_eq!(structure.groups()[0].orthogonal(), [0, 1, 2, 3, 4, 5]);
/// assert_eq!(structure.groups()[0].searched(), [6, 7]);
/// # Ok::<(), mimo_stbc::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Structure {
    groups: Vec<Group>,
}

/// Real symbols that interfere with no symbol outside them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Group {
    pub(crate) members: Vec<usize>,
    /// How many of the first members are orthogonal to each other.
    pub(crate) orthogonal: usize,
}

impl Group {
    /// The real symbols: the orthogonal ones, then the searched ones.
    pub fn members(&self) -> &[usize] {
        &self.members
    }

    /// Those that are decided one by one once the others are fixed. No other could join them.
    pub fn orthogonal(&self) -> &[usize] {
        &self.members[..self.orthogonal]
    }

    /// Those that a decoder must search.
    pub fn searched(&self) -> &[usize] {
        &self.members[self.orthogonal..]
    }
}

impl Structure {
    /// The structure of `code` on a channel that varies in this way.
    pub fn new(code: &Code, variation: Variation) -> Self {
        let span = if variation == Variation::PerSlot { code.tx() } else { code.word_len() };
        let row = |a| {
            let hits =
                code.matrices().enumerate().filter(|(_, b)| interfere(a, b, code.tx(), span));
            hits.fold(0u64, |set, (j, _)| set | 1 << j)
        };
        let neighbours: Vec<u64> = code.matrices().map(row).collect();
        let mut left = u64::MAX >> (64 - neighbours.len());
        let mut groups = Vec::new();
        while left != 0 {
            let grow = |set| members(set).fold(set, |set, i| set | neighbours[i]);
            let group = neighbours.iter().fold(1 << left.trailing_zeros(), |set, _| grow(set));
            let sets = members(group).map(|first| independent_set(first, group, &neighbours));
            let apart = sets.min_by_key(|set| set.count_zeros()).unwrap_or(0);
            groups.push(Group {
                members: members(apart).chain(members(group & !apart)).collect(),
                orthogonal: apart.count_ones() as usize,
            });
            left &= !group;
        }
        Self { groups }
    }

    /// The groups that decode separately.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }
}

fn members(set: u64) -> impl Iterator<Item = usize> {
    (0..64).filter(move |i| (set >> i) & 1 == 1)
}

/// Grows a set without interference from `first`, always by the symbol that rules out the fewest.
fn independent_set(first: usize, group: u64, neighbours: &[u64]) -> u64 {
    let mut set = 1 << first;
    let mut free = group & !neighbours[first];
    while let Some(next) = members(free).min_by_key(|&i| (neighbours[i] & free).count_ones()) {
        set |= 1 << next;
        free &= !neighbours[next];
    }
    set
}

/// Whether ABᴴ + BAᴴ is non-zero over some run of `span` entries, beyond what `f32` resolves.
fn interfere(a: &[Complex64], b: &[Complex64], tx: usize, span: usize) -> bool {
    let tolerance = 1e-14 * inner(a, a) * inner(b, b);
    a.chunks(span).zip(b.chunks(span)).any(|(a, b)| {
        (0..tx).flat_map(|p| (0..=p).map(move |q| (p, q))).any(|(p, q)| {
            let slots = a.chunks(tx).zip(b.chunks(tx));
            let sum: Complex64 = slots.map(|(a, b)| a[p] * b[q].conj() + b[p] * a[q].conj()).sum();
            sum.norm_sqr() > tolerance
        })
    })
}
