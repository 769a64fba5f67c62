//! A constellation on the Gaussian channel.

use std::f64::consts::LN_2;

use phy_core::{Complex32, Complex64, Constellation, EsN0};

use crate::moments::Moments;
use crate::quadrature::{Alphabet, ROUNDING};
use crate::root;

/// The channel y = x + noise, whose input is a constellation's points with equal probabilities.
///
/// The SNR is Es/N0. A real constellation, such as BPSK, meets only the real part of the noise,
/// which has the variance N0/2. Labels do not matter: the receiver decodes symbols, and not bits.
///
/// ```
/// use phy_core::{EsN0, Modulation};
/// let bpsk = phy_bounds::GaussianChannel::new(&Modulation::BPSK.into());
/// assert!((bpsk.capacity(EsN0::from_db(0.0)?) - 0.7215).abs() < 1e-4);
/// assert!((bpsk.snr_for_capacity(0.5).unwrap().db() + 2.823).abs() < 1e-3);
/// # Ok::<(), phy_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct GaussianChannel {
    /// The independent parts of a symbol, each with the number of times that it occurs.
    parts: Vec<(Alphabet, f64)>,
    bits_per_symbol: usize,
}

impl GaussianChannel {
    /// The channel of any constellation. One that is a rectangular grid is far quicker than others,
    /// as its two axes are independent.
    pub fn new(constellation: &Constellation) -> Self {
        let points = constellation.points();
        let real = levels(points, |point| point.re);
        let imaginary = levels(points, |point| point.im);
        let parts = if real.len() * imaginary.len() != points.len() {
            let wide = |point: &Complex32| Complex64::new(point.re.into(), point.im.into());
            vec![(Alphabet::new(points.iter().map(wide).collect()), 1.0)]
        } else if real == imaginary {
            vec![(Alphabet::new(real), 2.0)]
        } else {
            let axes = [real, imaginary].into_iter().filter(|levels| levels.len() > 1);
            axes.map(|levels| (Alphabet::new(levels), 1.0)).collect()
        };
        Self { parts, bits_per_symbol: constellation.bits_per_symbol() }
    }

    /// The bits in a symbol, which the capacity approaches as the SNR grows.
    pub fn bits_per_symbol(&self) -> usize {
        self.bits_per_symbol
    }

    /// C, the mutual information, in bits for each use.
    pub fn capacity(&self, snr: EsN0) -> f64 {
        self.at(snr)(0.0).mean / LN_2
    }

    /// V, the variance of the information density, in bits² for each use.
    pub fn dispersion(&self, snr: EsN0) -> f64 {
        self.at(snr)(0.0).variance() / (LN_2 * LN_2)
    }

    /// The SNR at which the capacity is `rate` bits for each use: Shannon's limit. There is none
    /// unless the rate is above 10⁻¹² and below the bits in a symbol.
    pub fn snr_for_capacity(&self, rate: f64) -> Option<EsN0> {
        if !(rate > 1e-12 && rate < self.bits_per_symbol as f64) {
            return None;
        }
        let of_gaussian_input = phy_core::special::to_db((rate * LN_2).exp_m1());
        root::snr(|snr| rate - self.capacity(snr), of_gaussian_input.max(-120.0))
    }

    /// The moments of one use, as a function of Gallager's ρ.
    pub(crate) fn at(&self, snr: EsN0) -> impl Fn(f64) -> Moments {
        let deviation = (0.5 / snr.linear()).sqrt();
        let parts: Vec<_> =
            self.parts.iter().map(|(part, count)| (part.quadrature(deviation), *count)).collect();
        move |rho| {
            let each = parts.iter().map(|(part, count)| part.moments(rho) * *count);
            each.fold(Moments::default(), |sum, part| sum + part)
        }
    }
}

/// The distinct values of one coordinate, as rising points on the real line.
fn levels(points: &[Complex32], coordinate: fn(&Complex32) -> f32) -> Vec<Complex64> {
    let mut levels: Vec<f64> = points.iter().map(|point| coordinate(point).into()).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup_by(|a, b| (*a - *b).abs() < ROUNDING);
    levels.into_iter().map(Complex64::from).collect()
}
