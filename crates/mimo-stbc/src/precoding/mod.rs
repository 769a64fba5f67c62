//! Sending a few layers from many antennas, along the channel's strong directions.
//!
//! ```
//! use mimo_stbc::precoding::{Gram, Precoder};
//! use phy_core::Complex32;
//!
//! // Two antennas reach one in antiphase. Beamforming turns that into a gain of 2.
//! let channel = [Complex32::ONE, -Complex32::ONE];
//! let mut gram = Gram::new(2)?;
//! gram.add(&channel)?;
//! let effective = Precoder::svd(&gram, 1)?.response_vec(&channel, 1)?;
//! assert!((effective[0].norm_sqr() - 2.0).abs() < 1e-5);
//! # Ok::<(), mimo_stbc::Error>(())
//! ```

mod codebook;
mod gram;

use std::ops::Range;

use phy_core::{Complex32, Complex64};

pub use self::codebook::Codebook;
pub use self::gram::Gram;
use crate::Result;

const MAX_ANTENNAS: usize = 256;

/// A matrix W that takes the layers s to the antennas: x = W·s.
///
/// With columns of unit length it keeps the power that is sent, and the receiver sees the channel H·W.
/// Its buffers hold a row of cells for each layer or antenna.
#[derive(Debug, Clone, PartialEq)]
pub struct Precoder {
    layers: usize,
    /// By antenna and layer.
    weights: Vec<Complex32>,
}

impl Precoder {
    /// Any matrix, by rows, with a row for each antenna.
    ///
    /// # Errors
    /// The rows are not whole, there are over 256 or fewer than the layers, or a weight is not finite.
    pub fn new(layers: usize, weights: &[Complex32]) -> Result<Self> {
        let antennas = phy_core::Error::check_frames("weights", weights.len(), layers)?;
        check_shape(antennas, layers)?;
        phy_core::Error::check_finite("weights", weights)?;
        Ok(Self { layers, weights: weights.to_vec() })
    }

    /// Each layer from an antenna of its own, and nothing from the others.
    ///
    /// # Errors
    /// There are over 256 antennas, or fewer than the layers.
    pub fn identity(antennas: usize, layers: usize) -> Result<Self> {
        check_shape(antennas, layers)?;
        let weight = |index: usize| Complex32::from(f32::from(index / layers == index % layers));
        Ok(Self { layers, weights: (0..antennas * layers).map(weight).collect() })
    }

    /// The channel's first right singular vectors, which are the strongest eigenvectors of HᴴH.
    ///
    /// # Errors
    /// There are no layers, or more than antennas.
    pub fn svd(gram: &Gram, layers: usize) -> Result<Self> {
        check_shape(gram.antennas(), layers)?;
        Ok(Self::from_columns(&gram.eigenvectors(layers)))
    }

    /// The antennas.
    pub fn antennas(&self) -> usize {
        self.weights.len() / self.layers
    }

    /// The layers.
    pub fn layers(&self) -> usize {
        self.layers
    }

    /// W, by antenna and layer.
    pub fn weights(&self) -> &[Complex32] {
        &self.weights
    }

    /// Turns each column's phase to that of a `neighbour` of the same shape. The gain is the same, and
    /// the channel that a receiver estimates then jumps little from one subband to the next.
    pub fn align_with(&mut self, neighbour: &Self) {
        for layer in 0..self.layers {
            let pairs =
                self.weights.iter().zip(&neighbour.weights).skip(layer).step_by(self.layers);
            let overlap: Complex32 = pairs.map(|(own, other)| own.conj() * other).sum();
            let turn = Complex32::cis(overlap.arg());
            self.weights[layer..]
                .iter_mut()
                .step_by(self.layers)
                .for_each(|weight| *weight *= turn);
        }
    }

    /// Writes x = W·s in some `cells` of each row.
    ///
    /// # Errors
    /// The buffers' rows are not of one length, or the cells lie beyond it.
    pub fn apply(
        &self,
        layers: &[Complex32],
        cells: Range<usize>,
        antennas: &mut [Complex32],
    ) -> Result<()> {
        let length = phy_core::Error::check_frames("layers", layers.len(), self.layers)?;
        phy_core::Error::check_length("antennas", antennas.len(), length * self.antennas())?;
        check_cells(&cells, length)?;
        let outputs = antennas.chunks_exact_mut(length);
        for (weights, output) in self.weights.chunks_exact(self.layers).zip(outputs) {
            combine(weights.iter(), layers, length, cells.clone(), output);
        }
        Ok(())
    }

    /// Writes H·W in some `cells` of each row. `channel` has a row for each receive and transmit
    /// antenna, and `effective` one for each receive antenna and layer.
    ///
    /// # Errors
    /// The buffers do not have those rows for `rx` antennas, or the cells lie beyond them.
    pub fn response(
        &self,
        channel: &[Complex32],
        rx: usize,
        cells: Range<usize>,
        effective: &mut [Complex32],
    ) -> Result<()> {
        let rows = rx.saturating_mul(self.antennas());
        let length = phy_core::Error::check_frames("channel", channel.len(), rows)?;
        phy_core::Error::check_length("effective", effective.len(), rx * self.layers * length)?;
        check_cells(&cells, length)?;
        for (row, output) in effective.chunks_exact_mut(length).enumerate() {
            let column = self.weights[row % self.layers..].iter().step_by(self.layers);
            let inputs = &channel[row / self.layers * self.antennas() * length..];
            combine(column, inputs, length, cells.clone(), output);
        }
        Ok(())
    }

    /// [`apply`](Self::apply) to whole rows, into a new vector.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn apply_vec(&self, layers: &[Complex32]) -> Result<Vec<Complex32>> {
        let length = layers.len() / self.layers;
        let mut antennas = vec![Complex32::ZERO; length * self.antennas()];
        self.apply(layers, 0..length, &mut antennas)?;
        Ok(antennas)
    }

    /// [`response`](Self::response) in whole rows, into a new vector.
    ///
    /// # Errors
    /// As for [`response`](Self::response).
    pub fn response_vec(&self, channel: &[Complex32], rx: usize) -> Result<Vec<Complex32>> {
        let mut effective = vec![Complex32::ZERO; channel.len() / self.antennas() * self.layers];
        let length = channel.len() / self.antennas() / rx.max(1);
        self.response(channel, rx, 0..length, &mut effective)?;
        Ok(effective)
    }

    fn from_columns(columns: &[Vec<Complex64>]) -> Self {
        let narrow = |weight: Complex64| Complex32::new(weight.re as f32, weight.im as f32);
        let row = |antenna: usize| columns.iter().map(move |column| narrow(column[antenna]));
        Self { layers: columns.len(), weights: (0..columns[0].len()).flat_map(row).collect() }
    }

    fn columns(&self) -> Vec<Vec<Complex64>> {
        let column =
            |layer: usize| self.weights[layer..].iter().step_by(self.layers).map(widen).collect();
        (0..self.layers).map(column).collect()
    }
}

pub(crate) fn widen(value: &Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

fn check_shape(antennas: usize, layers: usize) -> phy_core::Result<()> {
    phy_core::Error::check_range("tx", antennas, 1..=MAX_ANTENNAS)?;
    phy_core::Error::check_range("layers", layers, 1..=antennas).map(drop)
}

fn check_cells(cells: &Range<usize>, length: usize) -> phy_core::Result<()> {
    phy_core::Error::check_range("the length of a row", length, 1..=usize::MAX)?;
    phy_core::Error::check_range("the cells' end", cells.end, cells.start..=length).map(drop)
}

/// Writes a weighted sum of the first rows of `inputs`.
fn combine<'a>(
    weights: impl Iterator<Item = &'a Complex32>,
    inputs: &[Complex32],
    length: usize,
    cells: Range<usize>,
    output: &mut [Complex32],
) {
    let output = &mut output[cells.clone()];
    output.fill(Complex32::ZERO);
    phy_core::vectorize!(_ => for (&weight, row) in weights.zip(inputs.chunks_exact(length)) {
        output.iter_mut().zip(&row[cells.clone()]).for_each(|(sum, input)| *sum += weight * input);
    });
}
