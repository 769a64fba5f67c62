//! A constellation as the detectors search it.

use phy_core::Constellation;
use phy_core::pam::{Pam, Place};

use crate::Group;

/// The values of a *part*: the least piece of a symbol whose bits are its own. That is an axis for
/// PAM and square QAM, and the whole symbol otherwise. A value's index is its *rank*.
#[derive(Debug, Clone)]
pub(super) struct Alphabet {
    /// The real numbers in a part: 1 or 2.
    pub dimensions: usize,
    /// By rank. An axis has the odd integers, and 0 as a second number.
    pub points: Vec<[f32; 2]>,
    pub labels: Vec<usize>,
    /// The bits in a part.
    pub bits: usize,
    pub pam: Option<Pam>,
    /// The amplitude of 1.
    pub unit: f64,
    /// Whether the symbols are real, so that every second dispersion matrix is unused.
    pub is_real: bool,
    /// Where the parts' bits stand among those of a word.
    pub places: Vec<Place>,
}

impl Alphabet {
    /// For words of `symbols` symbols.
    pub(super) fn new(constellation: &Constellation, symbols: usize) -> Self {
        let width = constellation.bits_per_symbol();
        let Some(axes) = constellation.gray_axes() else {
            return Self::complex(constellation, symbols);
        };
        let in_symbol = |symbol: usize| {
            axes.places
                .iter()
                .map(move |&place| Place { position: symbol * width + place.position, ..place })
        };
        Self {
            dimensions: 1,
            points: (0..axes.pam.levels).map(|rank| [axes.pam.level(rank), 0.0]).collect(),
            labels: (0..axes.pam.levels).map(Pam::label).collect(),
            bits: axes.pam.bits,
            pam: Some(axes.pam),
            unit: axes.unit.into(),
            is_real: axes.count() == 1,
            places: (0..symbols).flat_map(in_symbol).collect(),
        }
    }

    /// The same with each whole symbol as a part, whatever the constellation's shape.
    pub(super) fn complex(constellation: &Constellation, symbols: usize) -> Self {
        let width = constellation.bits_per_symbol();
        let place = |position| Place { position, inverted: false };
        Self {
            dimensions: 2,
            points: constellation.points().iter().map(|point| [point.re, point.im]).collect(),
            labels: (0..1 << width).collect(),
            bits: width,
            pam: None,
            unit: 1.0,
            is_real: false,
            places: (0..symbols * width).map(place).collect(),
        }
    }

    /// The parts in a word.
    pub(super) fn parts(&self) -> usize {
        self.places.len() / self.bits
    }

    /// The real unknowns in a word.
    pub(super) fn unknowns(&self) -> usize {
        self.parts() * self.dimensions
    }

    /// The values of a part.
    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.points.len()
    }

    /// Bit `index` of a rank's label, most significant first.
    #[inline(always)]
    pub(super) fn bit(&self, rank: usize, index: usize) -> usize {
        self.labels[rank] >> (self.bits - 1 - index) & 1
    }

    /// The mean and the variance of a part's first or second number.
    pub(super) fn moments(&self, dimension: usize) -> (f32, f32) {
        let values = || self.points.iter().map(|point| point[dimension]);
        let mean = values().sum::<f32>() / self.size() as f32;
        (mean, values().map(|x| (x - mean).powi(2)).sum::<f32>() / self.size() as f32)
    }

    /// A code's groups, as they hold for these unknowns.
    pub(super) fn regroup(&self, groups: &[Group]) -> Vec<Group> {
        if self.is_real {
            let real = |members: &[usize]| {
                members.iter().filter(|i| i.is_multiple_of(2)).map(|i| i / 2).collect::<Vec<_>>()
            };
            let halve = |group: &Group| Group {
                members: real(group.members()),
                orthogonal: real(group.orthogonal()).len(),
            };
            return groups.iter().map(halve).filter(|group| !group.members.is_empty()).collect();
        }
        if self.dimensions == 1 {
            return groups.to_vec();
        }
        // The two halves of a symbol must be searched together.
        let mut sets: Vec<u64> = Vec::new();
        for group in groups {
            let own = group.members.iter().fold(0, |set, i| set | 0b11 << (i & !1));
            let joined = sets.extract_if(.., |set| *set & own != 0).fold(own, |all, set| all | set);
            sets.push(joined);
        }
        let members = |set: &u64| (0..64).filter(|i| set >> i & 1 == 1).collect();
        sets.iter().map(|set| Group { members: members(set), orthogonal: 0 }).collect()
    }
}
