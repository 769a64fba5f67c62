//! From syndromes to errors, for BCH and Reed-Solomon codes over any field.

use std::sync::Arc;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{MAX_LANES, SimdLevel, members};
use phy_core::vectorize;

use crate::GaloisField;
use crate::galois_vectors::{Elements, Multiplier};

/// A wrong symbol.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Correction {
    /// Its place in the word, whose first symbol is the highest power.
    pub position: usize,
    /// What was added to it.
    pub value: u16,
}

/// Berlekamp and Massey's algorithm, Chien's search and Forney's formula. Polynomials here run from
/// the constant term up.
#[derive(Debug, Clone)]
pub(crate) struct Solver {
    field: GaloisField,
    n: usize,
    first_root: usize,
    /// The received word's values at the generator's consecutive roots. The caller fills them.
    pub syndromes: Vec<u16>,
    locator: Vec<u16>,
    /// The locator before its degree last grew, and room for the next such copy.
    earlier: Vec<u16>,
    spare: Vec<u16>,
    level: SimdLevel,
    /// For each term of the locator.
    strides: Arc<[Strides]>,
    /// The locator's value at each position: for each vector, the low bytes and then the high ones.
    values: Vec<u8>,
    corrections: Vec<Correction>,
}

/// The factors that take a term of the locator on by so many positions.
#[derive(Debug)]
struct Strides {
    one: Multiplier,
    two: Multiplier,
    vector: Multiplier,
}

impl Solver {
    pub(crate) fn new(field: &GaloisField, n: usize, first_root: usize, roots: usize) -> Self {
        let level = SimdLevel::current();
        let lanes = level.lanes::<u8>();
        let strides = |power: usize| Strides {
            one: Multiplier::new(field, power),
            two: Multiplier::new(field, 2 * power),
            vector: Multiplier::new(field, lanes * power),
        };
        Self {
            field: field.clone(),
            n,
            first_root,
            syndromes: vec![0; roots],
            locator: vec![0; roots + 1],
            earlier: vec![0; roots + 1],
            spare: vec![0; roots + 1],
            level,
            strides: (0..=roots).map(strides).collect(),
            values: vec![0; 2 * n.next_multiple_of(lanes)],
            corrections: Vec::with_capacity(roots),
        }
    }

    /// The errors, if some pattern with 2·errors + erasures ≤ roots has these syndromes. An erased
    /// symbol that was right has the value 0.
    pub(crate) fn solve(&mut self, erasures: &[usize]) -> Option<&[Correction]> {
        let degree = self.locate(erasures)?.len();
        self.find_values(degree);
        Some(&self.corrections)
    }

    /// [`solve`](Self::solve) without the values.
    pub(crate) fn locate(&mut self, erasures: &[usize]) -> Option<&[Correction]> {
        let degree = self.find_locator(erasures)?;
        vectorize!(self.level, simd => self.find_positions(simd, degree));
        (self.corrections.len() == degree).then_some(&self.corrections)
    }

    /// Finds Λ(x) = Π(1 − X·x) over the locators X of the errors and erasures, and its degree.
    fn find_locator(&mut self, erasures: &[usize]) -> Option<usize> {
        let Self { field, syndromes, locator, earlier, spare, .. } = self;
        let erased = Some(erasures.len()).filter(|&erased| erased <= syndromes.len())?;
        locator.fill(0);
        locator[0] = 1;
        for position in erasures {
            let x = field.power(self.n - 1 - position);
            (1..=erased).rev().for_each(|i| locator[i] ^= field.times(locator[i - 1], x));
        }
        earlier.copy_from_slice(locator);
        let mut degree = erased;
        let mut shift = 0;
        let mut last_discrepancy = 1;
        for step in erased..syndromes.len() {
            shift += 1;
            let terms = locator[..=degree].iter().zip(syndromes[..=step].iter().rev());
            let discrepancy = terms.fold(0, |sum, (&a, &b)| sum ^ field.times(a, b));
            if discrepancy == 0 {
                continue;
            }
            spare.copy_from_slice(locator);
            let factor = field.over(discrepancy, last_discrepancy);
            for (term, &other) in locator[shift..=step + 1].iter_mut().zip(&*earlier) {
                *term ^= field.times(factor, other);
            }
            if 2 * degree <= step + erased {
                degree = step + 1 + erased - degree;
                last_discrepancy = discrepancy;
                shift = 0;
                std::mem::swap(earlier, spare);
            }
        }
        (2 * degree <= syndromes.len() + erased).then_some(degree)
    }

    /// Evaluates Λ(1/X) at every position, a term at a time and a vector of positions at a time.
    #[inline(always)]
    fn find_positions<S: Simd>(&mut self, simd: S, degree: usize) {
        let lanes = S::u8s::LEN;
        let order = self.field.order();
        self.values.fill(0);
        for (power, &term) in self.locator[..=degree].iter().enumerate().skip(1) {
            if term == 0 {
                continue;
            }
            // Only the term at every fourth position of the first vector is looked up.
            let mut fourths = [0; MAX_LANES];
            let exponent = (self.field.log(term) + power * (order + 1 - self.n)) % order;
            self.field.geometric(exponent, 4 * power % order, &mut fourths[..lanes / 4]);
            let strides = &self.strides[power];
            let fourths = Elements::load(simd, &fourths);
            let evens = fourths.interleave(strides.two.times(fourths));
            let mut terms = evens.interleave(strides.one.times(evens));
            for sums in self.values.chunks_exact_mut(2 * lanes) {
                terms.plus(Elements::from_bytes(simd, sums)).store_bytes(sums);
                terms = strides.vector.times(terms);
            }
        }
        self.corrections.clear();
        for (vector, sums) in self.values.chunks_exact(2 * lanes).enumerate() {
            let roots = Elements::from_bytes(simd, sums).plus(Elements::splat(simd, 1)).zeros();
            let positions = members(roots).map(|lane| vector * lanes + lane);
            let inside = positions.filter(|&position| position < self.n);
            self.corrections.extend(inside.map(|position| Correction { position, value: 0 }));
        }
    }

    /// e = X⁻ᶠ·Ω(1/X)/Λ_odd(1/X), where Ω = Λ·S mod x^degree and f is the first root.
    fn find_values(&mut self, degree: usize) {
        let Self { field, syndromes, locator, spare: evaluator, .. } = self;
        for (i, term) in evaluator[..degree].iter_mut().enumerate() {
            *term = (0..=i).fold(0, |sum, j| sum ^ field.times(locator[j], syndromes[i - j]));
        }
        for correction in &mut self.corrections {
            let exponent = field.order() + 1 + correction.position - self.n;
            let inverse = field.small_power(exponent);
            let numerator = field.evaluate(evaluator[..degree].iter().rev().copied(), inverse);
            let odd_terms = (0..=degree).rev().map(|i| if i % 2 == 1 { locator[i] } else { 0 });
            let ratio = field.over(numerator, field.evaluate(odd_terms, inverse));
            correction.value = field.times(field.power(exponent * self.first_root), ratio);
        }
    }
}
