//! What a transmitter needs to know of its channel.

use phy_core::{Complex32, Complex64};

use super::{check_shape, widen};
use crate::Result;
use crate::cholesky::cholesky;

const MAX_ITERATIONS: usize = 200;
/// The relative change of every eigenvalue below which the iteration ends.
const TOLERANCE: f64 = 1e-7;

/// The mean of HᴴH over some carriers: the power that each direction of sending delivers.
#[derive(Debug, Clone, PartialEq)]
pub struct Gram {
    antennas: usize,
    /// By rows.
    sum: Vec<Complex64>,
    matrices: usize,
}

impl Gram {
    /// An empty mean, for 1 to 256 transmit antennas.
    ///
    /// # Errors
    /// Another number of antennas.
    pub fn new(antennas: usize) -> Result<Self> {
        check_shape(antennas, 1)?;
        Ok(Self { antennas, sum: vec![Complex64::ZERO; antennas * antennas], matrices: 0 })
    }

    /// The transmit antennas.
    pub fn antennas(&self) -> usize {
        self.antennas
    }

    /// Forgets what was added.
    pub fn clear(&mut self) {
        self.sum.fill(Complex64::ZERO);
        self.matrices = 0;
    }

    /// Adds one carrier's H, by receive and transmit antenna.
    ///
    /// # Errors
    /// Its rows are not whole, or a gain is not finite.
    pub fn add(&mut self, channel: &[Complex32]) -> Result<()> {
        phy_core::Error::check_frames("channel", channel.len(), self.antennas)?;
        phy_core::Error::check_finite("channel", channel)?;
        phy_core::vectorize!(_ => for gains in channel.chunks_exact(self.antennas) {
            for (row, left) in self.sum.chunks_exact_mut(self.antennas).zip(gains) {
                let left = widen(left).conj();
                row.iter_mut().zip(gains).for_each(|(sum, right)| *sum += left * widen(right));
            }
        });
        self.matrices += 1;
        Ok(())
    }

    /// The mean of HᴴH·v.
    pub(super) fn times(&self, vector: &[Complex64]) -> Vec<Complex64> {
        let entry =
            |row: &[Complex64]| row.iter().zip(vector).map(|(a, b)| a * b).sum::<Complex64>();
        let count = self.matrices.max(1) as f64;
        self.sum.chunks_exact(self.antennas).map(|row| entry(row) / count).collect()
    }

    /// ln det(I + snr/L·Wᴴ·HᴴH·W): the rate of L layers that share the power, in nats.
    pub(super) fn rate(&self, columns: &[Vec<Complex64>], snr: f64) -> f64 {
        let layers = columns.len();
        let images: Vec<_> = columns.iter().map(|column| self.times(column)).collect();
        let entry = |index: usize| {
            let (row, column) = (index / layers, index % layers);
            f64::from(row == column) + inner(&columns[row], &images[column]) * snr / layers as f64
        };
        let mut matrix: Vec<Complex64> = (0..layers * layers).map(entry).collect();
        cholesky(&mut matrix, layers, 1.0);
        matrix.iter().step_by(layers + 1).map(|pivot| 2.0 * pivot.re.ln()).sum()
    }

    /// The mean trace, or 1 for a channel without power.
    pub(super) fn scale(&self) -> f64 {
        let diagonal = self.sum.iter().step_by(self.antennas + 1);
        let trace = diagonal.map(|entry| entry.re).sum::<f64>() / self.matrices.max(1) as f64;
        if trace > 0.0 { trace } else { 1.0 }
    }

    /// The strongest eigenvectors, by orthogonal iteration (Golub and Van Loan, section 8.2.4).
    pub(super) fn eigenvectors(&self, count: usize) -> Vec<Vec<Complex64>> {
        let scale = self.scale();
        // Chirps of irrational rates are orthogonal to no eigenvector that occurs.
        let chirp = |layer: usize, antenna: usize| {
            Complex64::cis((2.0 + layer as f64).ln() * ((antenna + 1) * (antenna + 2)) as f64)
        };
        let start = |layer| (0..self.antennas).map(|antenna| chirp(layer, antenna)).collect();
        let mut vectors: Vec<Vec<Complex64>> = (0..count).map(start).collect();
        let mut values = orthonormalise(&mut vectors);
        for _ in 0..MAX_ITERATIONS {
            for vector in &mut vectors {
                let image = self.times(vector);
                // The small shift keeps the vectors apart where the channel has fewer directions.
                vector.iter_mut().zip(image).for_each(|(x, y)| *x = y / scale + 1e-6 * *x);
            }
            let earlier = std::mem::replace(&mut values, orthonormalise(&mut vectors));
            if values.iter().zip(earlier).all(|(now, then)| (now - then).abs() <= TOLERANCE * now) {
                break;
            }
        }
        vectors
    }
}

/// aᴴb.
pub(super) fn inner(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

/// Modified Gram-Schmidt. It returns the length that each vector had left.
fn orthonormalise(vectors: &mut [Vec<Complex64>]) -> Vec<f64> {
    let mut lengths = Vec::with_capacity(vectors.len());
    for index in 0..vectors.len() {
        let (done, [vector, ..]) = vectors.split_at_mut(index) else { break };
        for basis in &*done {
            let share = inner(basis, vector);
            vector.iter_mut().zip(basis).for_each(|(x, b)| *x -= share * b);
        }
        let length = inner(vector, vector).re.sqrt().max(f64::MIN_POSITIVE);
        vector.iter_mut().for_each(|x| *x /= length);
        lengths.push(length);
    }
    lengths
}
