use std::sync::Arc;

use phy_core::Bit;

use super::divider::Divider;
use super::table::SyndromeTable;
use crate::{Error, GaloisField, Result};

/// A systematic code of n bits, of which the first k are the message. The first bit is the highest
/// power of x, and n < 2ᵐ − 1 shortens the code. Clones share their tables.
#[derive(Debug, Clone)]
pub struct Code(pub(super) Arc<Parts>);

#[derive(Debug)]
pub(super) struct Parts {
    pub n: usize,
    pub generator: Vec<Bit>,
    pub divider: Divider,
    pub method: Method,
}

/// How a remainder leads to the errors.
#[derive(Debug)]
pub(super) enum Method {
    Algebraic(Roots),
    Table(SyndromeTable),
}

/// The generator's consecutive roots. Their number is one less than the designed distance.
#[derive(Debug)]
pub(super) struct Roots {
    pub field: GaloisField,
    pub first: usize,
    pub count: usize,
}

impl Code {
    /// The narrow-sense code over the smallest field that holds `n` bits, with MATLAB's polynomial.
    ///
    /// Where that has no such `k`, it is the cyclic code whose roots are the powers of an element of
    /// order `n`, as for Golay's (23, 12). See [`from_generator`](Self::from_generator).
    ///
    /// # Errors
    /// If `n` is not from 4 to 65535, or no code has this `k`. The error names the nearest that do.
    pub fn new(n: usize, k: usize) -> Result<Self> {
        phy_core::Error::check_range("n", n, 4..=0xffff)?;
        let primitive = Self::from_field(n, k, &GaloisField::with_bits(n.ilog2() as usize + 1)?, 1);
        primitive.or_else(|refusal| Self::from_generator(n, &non_primitive(n, k).ok_or(refusal)?))
    }

    /// The multiples of any `generator`, given from its highest power down. It is decoded by a table
    /// of syndromes, up to half of its true distance.
    ///
    /// ```
    /// use phy_core::Bit;
    /// let golay: Vec<Bit> = (0..12).rev().map(|power| Bit::lowest(0xc75 >> power)).collect();
    /// assert_eq!(phy_fec::bch::Code::from_generator(23, &golay)?.t(), 3);
    /// # Ok::<(), phy_fec::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless `n` is at most 65535, the generator starts and ends with 1 and has a degree from 1 to
    /// 64 that is below `n`, and the code corrects at most 2²¹ patterns of errors.
    pub fn from_generator(n: usize, generator: &[Bit]) -> Result<Self> {
        phy_core::Error::check_range("n", n, 2..=0xffff)?;
        let most = (n - 1).min(64);
        if !matches!(generator, [Bit::One, .., Bit::One]) || generator.len() > most + 1 {
            let digits: String =
                generator.iter().map(|&bit| char::from(b'0' + bit as u8)).collect();
            let allowed = format_args!("of degree 1 to {most}, with a constant term");
            return Err(Error::invalid("generator", format_args!("0b{digits}"), allowed));
        }
        let divider = Divider::new(generator);
        let method = Method::Table(SyndromeTable::new(n, generator)?);
        Ok(Self(Arc::new(Parts { n, generator: generator.to_vec(), divider, method })))
    }

    /// The code whose generator has the roots βᶠ, βᶠ⁺¹, … from f = `first_root` on, as many as
    /// n − k parity bits allow.
    ///
    /// # Errors
    /// If the field is too small for `n`, or no code has this `k`.
    pub fn from_field(n: usize, k: usize, field: &GaloisField, first_root: usize) -> Result<Self> {
        phy_core::Error::check_range("n", n, 2..=field.order())?;
        phy_core::Error::check_range("first_root", first_root, 0..=field.order() - 1)?;
        let (generator, count) = generator(n, k, field, first_root, 1)?;
        let divider = Divider::new(&generator);
        let method = Method::Algebraic(Roots { field: field.clone(), first: first_root, count });
        Ok(Self(Arc::new(Parts { n, generator, divider, method })))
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

    /// The wrong bits that it always corrects.
    pub fn t(&self) -> usize {
        (self.distance() - 1) / 2
    }

    /// The distance up to which it is decoded.
    pub(super) fn distance(&self) -> usize {
        match &self.0.method {
            Method::Algebraic(roots) => roots.count + 1,
            Method::Table(table) => table.distance(),
        }
    }

    /// The generator polynomial, from its highest power down.
    pub fn generator(&self) -> &[Bit] {
        &self.0.generator
    }
}

/// The generator of degree n − k with the roots γᶠ, γᶠ⁺¹, … for γ = βˢᵗᵉᵖ, and the number of those.
fn generator(
    n: usize,
    k: usize,
    field: &GaloisField,
    first_root: usize,
    step: usize,
) -> Result<(Vec<Bit>, usize)> {
    let cosets = cyclotomic_cosets(field.order() / step, first_root);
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
    let minimal = |coset: &Vec<usize>| field.polynomial_with_roots(coset.iter().map(|e| e * step));
    Ok((cosets[..=last].iter().map(minimal).fold(vec![Bit::One], multiply), last + 1))
}

/// The generator of the narrow-sense code whose length divides that of a field, if there is one.
fn non_primitive(n: usize, k: usize) -> Option<Vec<Bit>> {
    let bits = (3..=16).find(|bits| ((1usize << bits) - 1).is_multiple_of(n))?;
    let field = GaloisField::with_bits(bits).ok()?;
    Some(generator(n, k, &field, 1, field.order() / n).ok()?.0)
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
