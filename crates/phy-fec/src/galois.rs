use std::sync::Arc;

use crate::{Error, Result};

/// The field GF(2ᵐ) for m from 3 to 16, with a chosen primitive element β.
///
/// An element is a polynomial in x, with bit i for xⁱ. β is x, unless
/// [`with_step`](Self::with_step) chooses another. Clones share their tables.
///
/// ```
/// let field = phy_fec::GaloisField::new(0b1_0011)?; // x⁴ + x + 1
/// assert_eq!((field.bits(), field.order(), field.power(4)), (4, 15, 0b11));
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct GaloisField {
    polynomial: u32,
    /// Two periods, so that a sum of logarithms needs no reduction.
    powers: Arc<[u16]>,
    logs: Arc<[u16]>,
}

/// MATLAB's default primitive polynomials, from m = 3 on.
const DEFAULT_POLYNOMIALS: [u32; 14] = [
    0xb, 0x13, 0x25, 0x43, 0x89, 0x11d, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x4443, 0x8003,
    0x1100b,
];

impl GaloisField {
    /// The field of a primitive polynomial, with bit i for xⁱ.
    ///
    /// # Errors
    /// If the polynomial is not primitive, or its degree is not from 3 to 16.
    pub fn new(polynomial: u32) -> Result<Self> {
        let refusal = || {
            let allowed = "a primitive polynomial of degree 3 to 16, such as 0x11d";
            Error::invalid("polynomial", format_args!("{polynomial:#x}"), allowed)
        };
        if !(1 << 3..1 << 17).contains(&polynomial) {
            return Err(refusal());
        }
        let size = 1 << polynomial.ilog2();
        let times_x = |&a: &u32| Some(if a << 1 < size { a << 1 } else { a << 1 ^ polynomial });
        let powers = std::iter::successors(Some(1), times_x).take(size as usize - 1);
        Self::from_powers(polynomial, powers.map(|a| a as u16).collect()).ok_or_else(refusal)
    }

    /// GF(2ᵐ) by the polynomial that MATLAB takes by default.
    ///
    /// # Errors
    /// If `m` is not from 3 to 16.
    pub fn with_bits(m: usize) -> Result<Self> {
        Self::new(DEFAULT_POLYNOMIALS[phy_core::Error::check_range("m", m, 3..=16)? - 3])
    }

    /// The same field with βˢᵗᵉᵖ as its primitive element.
    ///
    /// # Errors
    /// If `step` shares a factor with 2ᵐ − 1.
    pub fn with_step(&self, step: usize) -> Result<Self> {
        let powers = (0..self.order()).map(|i| self.power(i * (step % self.order())));
        Self::from_powers(self.polynomial, powers.collect()).ok_or_else(|| {
            Error::invalid("root_step", step, format_args!("coprime to {}", self.order()))
        })
    }

    /// The polynomial.
    pub fn polynomial(&self) -> u32 {
        self.polynomial
    }

    /// The bits of an element, m.
    pub fn bits(&self) -> usize {
        self.polynomial.ilog2() as usize
    }

    /// The number of elements but 0, which is the length of a full code: 2ᵐ − 1.
    pub fn order(&self) -> usize {
        self.logs.len() - 1
    }

    /// βᵉ.
    #[inline]
    pub fn power(&self, exponent: usize) -> u16 {
        self.powers[exponent % self.order()]
    }

    /// βᵉ for e below twice the order, which saves a division.
    #[inline(always)]
    pub(crate) fn small_power(&self, exponent: usize) -> u16 {
        self.powers[exponent]
    }

    /// Fills `powers` with βᵉ, βᵉ⁺ˢ, βᵉ⁺²ˢ, … for an `exponent` and a `step` below the order.
    #[inline(always)]
    pub(crate) fn geometric(&self, mut exponent: usize, step: usize, powers: &mut [u16]) {
        let order = self.order();
        // The table has two periods, so small steps need no reduction.
        let wraps = step * powers.len() > order;
        for power in powers {
            *power = self.powers[exponent];
            exponent += step;
            if wraps {
                exponent = exponent.min(exponent.wrapping_sub(order));
            }
        }
    }

    /// The logarithm of an element that is not 0.
    #[inline(always)]
    pub(crate) fn log(&self, element: u16) -> usize {
        self.logs[usize::from(element)].into()
    }

    #[inline(always)]
    pub(crate) fn times(&self, a: u16, b: u16) -> u16 {
        if a == 0 || b == 0 { 0 } else { self.powers[self.log(a) + self.log(b)] }
    }

    /// a/b, for b ≠ 0.
    #[inline(always)]
    pub(crate) fn over(&self, a: u16, b: u16) -> u16 {
        if a == 0 { 0 } else { self.powers[self.log(a) + self.order() - self.log(b)] }
    }

    /// The value of a polynomial, given from its highest power down.
    #[inline]
    pub(crate) fn evaluate(&self, coefficients: impl Iterator<Item = u16>, x: u16) -> u16 {
        coefficients.fold(0, |sum, coefficient| self.times(sum, x) ^ coefficient)
    }

    /// The product of x − βᵉ over these exponents, from its highest power down.
    pub(crate) fn polynomial_with_roots(&self, exponents: impl Iterator<Item = usize>) -> Vec<u16> {
        let mut product = vec![1];
        for root in exponents.map(|exponent| self.power(exponent)) {
            product.push(0);
            for i in (1..product.len()).rev() {
                product[i] ^= self.times(product[i - 1], root);
            }
        }
        product
    }

    /// The field, if `powers` holds every element but 0.
    fn from_powers(polynomial: u32, powers: Vec<u16>) -> Option<Self> {
        let mut logs = vec![None; powers.len() + 1];
        for (exponent, &element) in powers.iter().enumerate() {
            logs[usize::from(element)] = Some(exponent as u16);
        }
        logs[0] = Some(0);
        let logs = logs.into_iter().collect::<Option<_>>()?;
        Some(Self { polynomial, powers: powers.repeat(2).into(), logs })
    }
}

impl std::fmt::Debug for GaloisField {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "GaloisField({:#x}, β = {:#x})", self.polynomial, self.power(1))
    }
}
