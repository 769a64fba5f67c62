use std::sync::Arc;

use phy_core::special::ln_binomial;

use super::basis::{Basis, CCSDS_POLYNOMIAL, DualBasis};
use super::field::Field;
use super::kernel::Matrix;
use crate::{Error, GaloisField, Result};

/// The field, and the roots βᶠ, βᶠ⁺¹, … of the generator, where β = xˢ.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Roots {
    polynomial: u16,
    first: u8,
    step: u8,
}

impl Roots {
    /// x⁸ + x⁴ + x³ + x² + 1 with f = 1, the default here and in MATLAB.
    pub const NARROW_SENSE: Self = Self::new(0x11d, 1, 1);
    /// The same field with f = 0, as in DVB and QR codes.
    pub const DVB: Self = Self::new(0x11d, 0, 1);
    /// CCSDS's (255,223) code, which corrects 16 bytes. Its (255,239) code has other roots.
    pub const CCSDS: Self = Self::new(CCSDS_POLYNOMIAL, 112, 11);
    /// CCSDS's (255,239) code, which corrects 8 bytes.
    pub const CCSDS_239: Self = Self::new(CCSDS_POLYNOMIAL, 120, 11);

    /// A primitive polynomial with bit i for xⁱ, the `first` exponent f and the `step` s.
    pub const fn new(polynomial: u16, first: u8, step: u8) -> Self {
        Self { polynomial, first, step }
    }
}

/// A systematic code of n bytes, of which the first k are the message. The first byte is the
/// highest power of x, and n < 255 shortens the code. Clones share their tables.
#[derive(Debug, Clone)]
pub struct Code {
    pub(super) parts: Arc<Parts>,
    pub(super) dual: Option<Arc<DualBasis>>,
}

#[derive(Debug)]
pub(super) struct Parts {
    pub n: usize,
    pub k: usize,
    pub polynomial: u16,
    pub first_root: usize,
    pub field: Field,
    /// Row i is the parity of a 1 at position i.
    pub parity: Matrix,
    /// Row i is the syndromes of a 1 at position i.
    pub syndromes: Matrix,
    /// Row j is X⁻ʲ for each position's locator X.
    pub inverse_powers: Matrix,
}

impl Code {
    /// The narrow-sense code with 1 ≤ k ≤ n ≤ 255.
    ///
    /// # Errors
    /// If `n` or `k` is outside that range.
    pub fn new(n: usize, k: usize) -> Result<Self> {
        Self::from_roots(n, k, Roots::NARROW_SENSE)
    }

    /// The code with these roots.
    ///
    /// # Errors
    /// Unless 1 ≤ k ≤ n ≤ 255, the polynomial is primitive of degree 8, and the step is coprime to
    /// 255.
    pub fn from_roots(n: usize, k: usize, roots: Roots) -> Result<Self> {
        phy_core::Error::check_range("n", n, 1..=255)?;
        phy_core::Error::check_range("k", k, 1..=n)?;
        let field = GaloisField::new(roots.polynomial.into())
            .and_then(|field| field.with_step(roots.step.into()));
        let Some(general) = field.ok().filter(|field| field.bits() == 8) else {
            let allowed = "a primitive polynomial of degree 8, and a step coprime to 255";
            return Err(Error::invalid("roots", format_args!("{roots:?}"), allowed));
        };
        let field = Field::new(&general);
        let checks = n - k;
        let first_root = usize::from(roots.first);

        // Polynomials run from the highest power down.
        let generator = general.polynomial_with_roots(first_root..first_root + checks);
        let generator: Vec<u8> = generator.into_iter().map(|term| term as u8).collect();
        let times_x = |rest: &Vec<u8>| {
            let term = |i| rest.get(i).unwrap_or(&0) ^ field.times(rest[0], generator[i]);
            Some((1..=checks).map(term).collect())
        };
        let remainders: Vec<Vec<u8>> =
            std::iter::successors(Some(generator[1..].to_vec()), times_x).take(k).collect();
        let parts = Parts {
            parity: Matrix::new(k, checks, |i, j| remainders[k - 1 - i][j]),
            syndromes: Matrix::new(n, checks, |i, j| field.power((n - 1 - i) * (first_root + j))),
            inverse_powers: Matrix::new(checks + 1, n, |j, i| field.power((256 + i - n) * j)),
            n,
            k,
            polynomial: roots.polynomial,
            first_root,
            field,
        };
        Ok(Self { parts: Arc::new(parts), dual: None })
    }

    /// The same code with its messages and words written in this basis. CCSDS's standard has the
    /// dual one; the conventional one is the default.
    ///
    /// ```
    /// use phy_fec::reed_solomon::{Basis, Code, Encoder, Roots};
    /// let code = Code::from_roots(255, 223, Roots::CCSDS)?.with_basis(Basis::Dual)?;
    /// let word = Encoder::new(&code).encode_vec(&Vec::from_iter(0..223))?;
    /// assert_eq!(word[223..227], [0x4f, 0xfb, 0x92, 0xdd]);
    /// # Ok::<(), phy_fec::Error>(())
    /// ```
    ///
    /// # Errors
    /// For the dual basis in another field than that of CCSDS.
    pub fn with_basis(self, basis: Basis) -> Result<Self> {
        let dual = match basis {
            Basis::Conventional => None,
            Basis::Dual if self.parts.polynomial == CCSDS_POLYNOMIAL => Some(DualBasis::new()?),
            Basis::Dual => {
                let allowed = "conventional, unless the polynomial is CCSDS's 0x187";
                return Err(Error::invalid("basis", basis, allowed));
            }
        };
        Ok(Self { dual: dual.map(Arc::new), ..self })
    }

    /// The bytes in a codeword.
    pub fn n(&self) -> usize {
        self.parts.n
    }

    /// The bytes in a message.
    pub fn k(&self) -> usize {
        self.parts.k
    }

    /// The true rate, k/n.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n() as f64
    }

    /// The wrong bytes that it always corrects, ⌊(n − k)/2⌋.
    pub fn t(&self) -> usize {
        (self.n() - self.k()) / 2
    }

    /// The bit error rate after an (n, k) code on a binary symmetric channel, where a word with more
    /// than t wrong bytes passes unchanged. Miscorrection, which matters for t < 4, is left out.
    ///
    /// ```
    /// let ber = phy_fec::reed_solomon::Code::bit_error_rate(255, 237, 3.5258e-4)?;
    /// assert!((ber / 2.2e-11 - 1.0).abs() < 0.05);
    /// # Ok::<(), phy_fec::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless 1 ≤ k ≤ n ≤ 255, and `crossover` is from 0 to ½.
    pub fn bit_error_rate(n: usize, k: usize, crossover: f64) -> Result<f64> {
        phy_core::Error::check_range("n", n, 1..=255)?;
        phy_core::Error::check_range("k", k, 1..=n)?;
        if phy_core::Error::check_range("crossover", crossover, 0.0..=0.5)? == 0.0 {
            return Ok(0.0);
        }
        // A wrong bit stays if at least t of the other bytes are wrong too.
        let ln_right = 8.0 * (-crossover).ln_1p();
        let ln_wrong = (-ln_right.exp_m1()).ln();
        let others = |i: usize| {
            (ln_binomial(n - 1, i) + i as f64 * ln_wrong + (n - 1 - i) as f64 * ln_right).exp()
        };
        Ok(crossover * ((n - k) / 2..n).map(others).sum::<f64>().min(1.0))
    }
}
