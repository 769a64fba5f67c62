use std::f64::consts::{FRAC_PI_4, FRAC_PI_6, FRAC_PI_8};

use phy_core::Complex64;

use crate::{Code, Result};

/// The built-in codes. [`Code::with_tx`] gives any of them fewer antennas.
///
/// ```
/// use mimo_stbc::Catalogue;
/// let code = "OSB-3".parse::<Catalogue>()?.code()?;
/// assert_eq!((code.name(), code.tx(), code.rate()), ("osb3", 4, 1.0));
/// # Ok::<(), mimo_stbc::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Catalogue {
    /// `alamouti`: the orthogonal code for two antennas, as in Alamouti's paper. They send (a, b),
    /// and then (−b*, a*). For 802.11n and LTE, see [`Catalogue::AlamoutiTransposed`].
    Alamouti,
    /// `ostbc`: the orthogonal code of rate 3/4 for four antennas.
    Ostbc,
    /// `osb1`: what [`design::givens`](crate::design::givens) finds from [`Catalogue::OSB1_SEED`].
    Osb1,
    /// `osb2`: `ostbc` with a fourth symbol on the anti-diagonal, turned by π/6.
    Osb2,
    /// `osb3`: the same with the four rotations of Paredes and Gershman.
    Osb3,
    /// `osb1-3tx`: `osb1` without its last antenna.
    Osb1ThreeTx,
    /// `osb2-3tx`: `osb2` without its last antenna.
    Osb2ThreeTx,
    /// `osb3-3tx`: `osb3` without its last antenna.
    Osb3ThreeTx,
    /// `osb-union`: what [`design::union_bound`](crate::design::union_bound) finds for one receive
    /// antenna at 16 dB from [`Catalogue::OSB_UNION_SEED`].
    OsbUnion,
    /// `qostbc`: the quasi-orthogonal code for four antennas, with two symbols turned by π/4.
    Qostbc,
    /// `ciod`: the coordinate-interleaved orthogonal design for four antennas.
    Ciod,
    /// `lcp`: linear constellation precoding for four antennas.
    Lcp,
    /// `dast`: the diagonal algebraic code with a real rotation, for four antennas.
    Dast,
    /// `golden`: the Golden code, of rate 2 on two antennas.
    Golden,
    /// `silver`: the Silver code, of rate 2 on two antennas.
    Silver,
    /// `sm2`: [`Code::spatial_multiplexing`] on two antennas.
    Multiplexing2,
    /// `sm4`: [`Code::spatial_multiplexing`] on four antennas.
    Multiplexing4,
    /// `alamouti-transposed`: the form of 802.11n and LTE, in which the first antenna sends the
    /// symbols as they are. The antennas send (a, −b*), and then (b, a*).
    AlamoutiTransposed,
}

phy_core::named!(
    Catalogue, "code",
    "alamouti" => Alamouti,
    "ostbc" => Ostbc,
    "osb1" => Osb1,
    "osb2" => Osb2,
    "osb3" => Osb3,
    "osb1-3tx" => Osb1ThreeTx,
    "osb2-3tx" => Osb2ThreeTx,
    "osb3-3tx" => Osb3ThreeTx,
    "osb-union" => OsbUnion,
    "qostbc" => Qostbc,
    "ciod" => Ciod,
    "lcp" => Lcp,
    "dast" => Dast,
    "golden" => Golden,
    "silver" => Silver,
    "sm2" => Multiplexing2,
    "sm4" => Multiplexing4,
    "alamouti-transposed" => AlamoutiTransposed,
);

const O: Complex64 = Complex64::ZERO;
const J: Complex64 = Complex64::I;
const PHI: f64 = 1.618_033_988_749_895;

impl Catalogue {
    /// The seed of the search behind [`Catalogue::Osb1`].
    pub const OSB1_SEED: u64 = 1;
    /// The seed of the search behind [`Catalogue::OsbUnion`].
    pub const OSB_UNION_SEED: u64 = 1;

    /// The code.
    ///
    /// # Errors
    /// Those of [`Code::new`], which no listed code meets.
    pub fn code(self) -> Result<Code> {
        let name = &self.to_string();
        let code = match self {
            Self::Alamouti => Code::from_fn(name, 2, 2, |s| alamouti(s[0], s[1]).into()),
            Self::AlamoutiTransposed => {
                Code::from_fn(name, 2, 2, |s| alamouti(s[0], -s[1].conj()).into())
            }
            Self::Ostbc => Code::from_fn(name, 4, 3, |s| orthogonal(s, [O; 4])),
            Self::Osb1 => include_str!("../codes/osb1.stbc").parse(),
            Self::Osb2 => Code::osb([FRAC_PI_6; 4]),
            Self::Osb3 => Code::osb([1.9267, -0.9526, -1.0622, -0.9493]),
            Self::Osb1ThreeTx => Self::Osb1.code()?.with_tx(3),
            Self::Osb2ThreeTx => Self::Osb2.code()?.with_tx(3),
            Self::Osb3ThreeTx => Self::Osb3.code()?.with_tx(3),
            Self::OsbUnion => include_str!("../codes/osb-union.stbc").parse(),
            Self::Qostbc => Code::from_fn(name, 4, 4, quasi_orthogonal),
            Self::Ciod => Code::from_fn(name, 4, 4, coordinate_interleaved),
            Self::Lcp => diagonal(name, |k, m| cis(FRAC_PI_8 * ((4 * k + 1) * m) as f64)),
            Self::Dast => diagonal(name, real_rotation),
            Self::Golden => Code::from_fn(name, 2, 4, golden),
            Self::Silver => Code::from_fn(name, 2, 4, silver),
            Self::Multiplexing2 => Code::spatial_multiplexing(2),
            Self::Multiplexing4 => Code::spatial_multiplexing(4),
        };
        code?.with_name(name)
    }
}

impl Code {
    /// One symbol from each of `tx` antennas, in one slot.
    ///
    /// # Errors
    /// `tx` is not from 1 to [`MAX_TX`](Self::MAX_TX).
    pub fn spatial_multiplexing(tx: usize) -> Result<Self> {
        phy_core::Error::check_range("tx", tx, 1..=Self::MAX_TX)?;
        Self::from_fn(&format!("sm{tx}"), tx, tx, |s| vec![s.to_vec()])
    }

    /// The orthogonal code of rate 3/4 with a fourth symbol on its anti-diagonal, turned on each
    /// antenna by one of `rotations`, in radians.
    pub fn osb(rotations: [f64; 4]) -> Result<Self> {
        if let Some(angle) = rotations.iter().find(|angle| !angle.is_finite()) {
            return Err(phy_core::Error::invalid("rotation", angle, "finite").into());
        }
        Self::from_fn("osb", 4, 4, |s| orthogonal(s, rotations.map(|angle| s[3] * cis(angle))))
    }
}

/// e^(jθ), with the same bits on every platform so that seeded searches repeat.
fn cis(angle: f64) -> Complex64 {
    Complex64::new(libm::cos(angle), libm::sin(angle))
}

// Each inner array below is a slot.

fn alamouti(a: Complex64, b: Complex64) -> [[Complex64; 2]; 2] {
    [[a, b], [-b.conj(), a.conj()]]
}

/// `extra` fills the empty entry of each antenna.
fn orthogonal(s: &[Complex64], extra: [Complex64; 4]) -> Vec<[Complex64; 4]> {
    vec![
        [s[0], s[1], s[2], extra[3]],
        [-s[1].conj(), s[0].conj(), extra[2], s[2]],
        [s[2].conj(), extra[1], -s[0].conj(), s[1]],
        [extra[0], s[2].conj(), -s[1].conj(), -s[0]],
    ]
}

fn quasi_orthogonal(s: &[Complex64]) -> Vec<Vec<Complex64>> {
    let a = alamouti(s[0], s[1]);
    let b = alamouti(s[2] * cis(FRAC_PI_4), s[3] * cis(FRAC_PI_4));
    let lower = |t: usize| [b[t].map(|x| -x.conj()), a[t].map(|x| x.conj())].concat();
    vec![[a[0], b[0]].concat(), [a[1], b[1]].concat(), lower(0), lower(1)]
}

fn coordinate_interleaved(s: &[Complex64]) -> Vec<Vec<Complex64>> {
    let turn = cis(libm::atan(2.0) / 2.0);
    let x = |i: usize| Complex64::new((s[i] * turn).re, (s[(i + 2) % 4] * turn).im);
    let upper = alamouti(x(0), x(1)).map(|slot| [slot, [O; 2]].concat());
    let lower = alamouti(x(2), x(3)).map(|slot| [[O; 2], slot].concat());
    [upper, lower].concat()
}

/// H₄·diag(Θs), with a slot in each row, for Θ\[k, m\] = `precoder(k, m)`.
fn diagonal(name: &str, precoder: fn(usize, usize) -> Complex64) -> Result<Code> {
    Code::from_fn(name, 4, 4, |s| {
        let entry = |t: usize, k: usize| {
            let mixed: Complex64 = (0..4).map(|m| precoder(k, m) * s[m]).sum();
            if (t & k).count_ones() == 1 { -mixed } else { mixed }
        };
        (0..4).map(|t| [0, 1, 2, 3].map(|k| entry(t, k))).collect()
    })
}

fn real_rotation(k: usize, m: usize) -> Complex64 {
    let Complex64 { re: cos, im: sin } = cis(FRAC_PI_8);
    ([[sin, -cos], [cos, sin]][k / 2][m / 2] * [[1.0, PHI], [-PHI, 1.0]][k % 2][m % 2]).into()
}

fn golden(s: &[Complex64]) -> Vec<[Complex64; 2]> {
    let layer = |a: Complex64, b: Complex64, phi: f64| (1.0 + J - J * phi) * (a + b * phi);
    vec![
        [layer(s[0], s[1], PHI), J * layer(s[2], s[3], 1.0 - PHI)],
        [layer(s[2], s[3], PHI), layer(s[0], s[1], 1.0 - PHI)],
    ]
}

fn silver(s: &[Complex64]) -> Vec<[Complex64; 2]> {
    let z1 = ((1.0 + J) * s[2] + (2.0 * J - 1.0) * s[3]) / 7f64.sqrt();
    let z2 = ((1.0 + 2.0 * J) * s[2] + (1.0 - J) * s[3]) / 7f64.sqrt();
    let slots = alamouti(s[0], s[1]).into_iter().zip(alamouti(z1, z2));
    slots.map(|(a, b)| [a[0] + b[0], a[1] - b[1]]).collect()
}
