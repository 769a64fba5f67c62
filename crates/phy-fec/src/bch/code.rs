use std::sync::Arc;

use phy_core::Bit;

use super::divider::Divider;
use crate::{Error, GaloisField, Result};

/// A systematic code of n bits, of which the first k are the message. The first bit is the highest
/// power of x, and n < 2ᵐ − 1 shortens the code. Clones share their tables.
#[derive(Debug, Clone)]
pub struct Code(pub(super) Arc<Parts>);

#[derive(Debug)]
pub(super) struct Parts {
    pub n: usize,
    pub field: GaloisField,
    pub first_root: usize,
    /// The consecutive roots: one less than the designed distance.
    pub roots: usize,
    pub generator: Vec<Bit>,
    pub divider: Divider,
}

impl Code {
    /// The narrow-sense code over the smallest field that holds `n` bits, with MATLAB's polynomial.
    ///
    /// # Errors
    /// If `n` is not from 4 to 65535, or no code has this `k`. The error names the nearest that do.
    pub fn new(n: usize, k: usize) -> Result<Self> {
        phy_core::Error::check_range("n", n, 4..=0xffff)?;
        Self::from_field(n, k, &GaloisField::with_bits(n.ilog2() as usize + 1)?, 1)
    }

    /// The code whose generator has the roots βᶠ, βᶠ⁺¹, … from f = `first_root` on, as many as
    /// n − k parity bits allow.
    ///
    /// # Errors
    /// If the field is too small for `n`, or no code has this `k`.
    pub fn from_field(n: usize, k: usize, field: &GaloisField, first_root: usize) -> Result<Self> {
        phy_core::Error::check_range("n", n, 2..=field.order())?;
        phy_core::Error::check_range("first_root", first_root, 0..=field.order() - 1)?;
        let cosets = cyclotomic_cosets(field.order(), first_root);
        // The message's length with 1, 2, … consecutive roots.
        let lengths: Vec<usize> = cosets
            .iter()
            .scan(n, |left, coset| {
                *left = left.checked_sub(coset.len()).filter(|&left| left > 0)?;
                Some(*left)
            })
            .collect();
        let Some(last) = lengths.iter().rposition(|&length| length == k) else {
            let kind = format_args!("the dimension of a BCH code of length {n}");
            return Err(Error::not_among("k", k, kind, lengths));
        };
        let minimal = |coset: &Vec<usize>| field.polynomial_with_roots(coset.iter().copied());
        let generator = cosets[..=last].iter().map(minimal).fold(vec![Bit::One], multiply);
        let divider = Divider::new(&generator);
        let field = field.clone();
        Ok(Self(Arc::new(Parts { n, field, first_root, roots: last + 1, generator, divider })))
    }

    /// The bits in a codeword.
    pub fn n(&self) -> usize {
        self.0.n
    }

    /// The bits in a message.
    pub fn k(&self) -> usize {
        self.0.n + 1 - self.0.generator.len()
    }

    /// The true rate, k/n.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n() as f64
    }

    /// The wrong bits that it always corrects: half of its consecutive roots.
    pub fn t(&self) -> usize {
        self.0.roots / 2
    }

    /// The generator polynomial, from its highest power down.
    pub fn generator(&self) -> &[Bit] {
        &self.0.generator
    }
}

/// For each exponent from `first` on, those of its conjugates that no earlier exponent had.
fn cyclotomic_cosets(order: usize, first: usize) -> Vec<Vec<usize>> {
    let mut seen = vec![false; order];
    let unseen_conjugates = |exponent: usize| {
        let conjugates = std::iter::successors(Some(exponent % order), |e| Some(2 * e % order));
        conjugates.take_while(|&e| !std::mem::replace(&mut seen[e], true)).collect()
    };
    (first..first + order).map(unseen_conjugates).collect()
}

/// The product of two binary polynomials.
fn multiply(polynomial: Vec<Bit>, factor: Vec<u16>) -> Vec<Bit> {
    if factor.len() == 1 {
        return polynomial;
    }
    let mut product = vec![Bit::Zero; polynomial.len() + factor.len() - 1];
    for shift in (0..factor.len()).filter(|&shift| factor[shift] != 0) {
        product[shift..].iter_mut().zip(&polynomial).for_each(|(sum, &term)| *sum ^= term);
    }
    product
}
