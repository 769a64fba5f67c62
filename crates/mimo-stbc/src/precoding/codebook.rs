//! Precoders of which a receiver can name one in a few bits.

use std::f64::consts::TAU;

use phy_core::Complex64;

use super::gram::inner;
use super::{Gram, Precoder, check_shape};
use crate::Result;

/// The beams of a DFT codebook between two orthogonal ones, counting one of those.
const OVERSAMPLING: usize = 4;

/// A set of precoders, of which the one with the highest rate is chosen.
///
/// ```
/// use mimo_stbc::precoding::{Codebook, Gram};
/// use phy_core::Complex32;
/// // A plane wave from a direction that the codebook has.
/// let channel: Vec<_> = (0..4).map(|antenna| Complex32::cis(std::f32::consts::PI / 8.0 * antenna as f32)).collect();
/// let mut gram = Gram::new(4)?;
/// gram.add(&channel)?;
/// let precoder = Codebook::dft(&[4], 1)?.select(&gram, 10.0)?;
/// assert!((precoder.response_vec(&channel, 1)?[0].norm_sqr() - 4.0).abs() < 1e-4);
/// # Ok::<(), mimo_stbc::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Codebook {
    layers: usize,
    /// Each is a set of columns, of which the strongest are taken if there are more than layers.
    entries: Vec<Vec<Vec<Complex64>>>,
}

impl Codebook {
    /// These precoders.
    ///
    /// # Errors
    /// There are none, or they differ in shape.
    pub fn new(precoders: &[Precoder]) -> Result<Self> {
        phy_core::Error::check_range("precoders", precoders.len(), 1..=1 << 16)?;
        let (antennas, layers) = (precoders[0].antennas(), precoders[0].layers());
        for precoder in precoders {
            phy_core::Error::check_range(
                "a precoder's antennas",
                precoder.antennas(),
                antennas..=antennas,
            )?;
            phy_core::Error::check_range(
                "a precoder's layers",
                precoder.layers(),
                layers..=layers,
            )?;
        }
        Ok(Self { layers, entries: precoders.iter().map(Precoder::columns).collect() })
    }

    /// A grid of beams: any orthogonal ones of a DFT that is oversampled four times along each axis of
    /// the array. `shape` has the antennas along up to three axes, such as a panel's rows, columns and
    /// slants, of which the first changes fastest.
    ///
    /// # Errors
    /// There are more axes, over 256 antennas, or fewer antennas than layers.
    pub fn dft(shape: &[usize], layers: usize) -> Result<Self> {
        phy_core::Error::check_range("the array's axes", shape.len(), 1..=3)?;
        check_shape(shape.iter().fold(1, |all: usize, &size| all.saturating_mul(size)), layers)?;
        let mut entries = vec![vec![vec![Complex64::ONE]]];
        for &size in shape.iter().filter(|&&size| size > 1) {
            let bases: Vec<_> = (0..OVERSAMPLING).map(|shift| dft_basis(size, shift)).collect();
            let extend = |entry| bases.iter().map(move |basis| kronecker(basis, entry));
            entries = entries.iter().map(Vec::as_slice).flat_map(extend).collect();
        }
        Ok(Self { layers, entries })
    }

    /// The antennas.
    pub fn antennas(&self) -> usize {
        self.entries[0][0].len()
    }

    /// The layers.
    pub fn layers(&self) -> usize {
        self.layers
    }

    /// The precoder with the highest log det(I + snr/L·Wᴴ·HᴴH·W), where `snr` is all the power sent
    /// over the noise.
    ///
    /// # Errors
    /// The channel has other antennas, or the SNR is negative or NaN.
    pub fn select(&self, gram: &Gram, snr: f64) -> Result<Precoder> {
        phy_core::Error::check_length("a row of the channel", gram.antennas(), self.antennas())?;
        phy_core::Error::check_range("snr", snr, 0.0..=f64::INFINITY)?;
        // The choice no longer changes beyond these SNRs at the receiver.
        let snr = (snr * gram.scale()).clamp(1e-6, 1e9) / gram.scale();
        let mut best = (f64::NEG_INFINITY, Vec::new());
        for entry in &self.entries {
            let columns = self.strongest(entry, gram);
            let rate = gram.rate(&columns, snr);
            if rate > best.0 || best.1.is_empty() {
                best = (rate, columns);
            }
        }
        Ok(Precoder::from_columns(&best.1))
    }

    fn strongest(&self, columns: &[Vec<Complex64>], gram: &Gram) -> Vec<Vec<Complex64>> {
        if columns.len() == self.layers {
            return columns.to_vec();
        }
        let power = |column: &Vec<Complex64>| inner(column, &gram.times(column)).re;
        let mut ranked: Vec<_> = columns.iter().map(|column| (power(column), column)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked[..self.layers].iter().map(|beam| beam.1.clone()).collect()
    }
}

/// The orthonormal beams of a DFT, turned by `shift` oversampled steps.
fn dft_basis(size: usize, shift: usize) -> Vec<Vec<Complex64>> {
    let beam = |index: usize| {
        let turns = (index * OVERSAMPLING + shift) as f64 / (size * OVERSAMPLING) as f64;
        let weight = |antenna| Complex64::cis(-TAU * turns * antenna as f64) / (size as f64).sqrt();
        (0..size).map(weight).collect()
    };
    (0..size).map(beam).collect()
}

/// The Kronecker products of each of the `slow` vectors with each of the `fast` ones.
fn kronecker(slow: &[Vec<Complex64>], fast: &[Vec<Complex64>]) -> Vec<Vec<Complex64>> {
    let product = |a: &[Complex64], b: &[Complex64]| {
        a.iter().flat_map(|a| b.iter().map(move |b| a * b)).collect()
    };
    slow.iter().flat_map(|a| fast.iter().map(move |b| product(a, b))).collect()
}
