//! Single-carrier symbols in a slot: a DFT before the grid, and an equaliser and its inverse after it.

use std::f32::consts::FRAC_1_SQRT_2;

use phy_core::Complex32;
use phy_ofdm::{Cell, DftSpreader, ResourceGrid};

use crate::Result;

/// How the data of each OFDM symbol are spread over its carriers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Spreading {
    /// By a unitary DFT.
    Dft,
    /// The same, after the symbols are turned by π/4 and 3π/4 in turn. With BPSK that is π/2-BPSK.
    HalfPiDft,
}

#[derive(Debug, Clone)]
pub(crate) struct Spreader {
    dft: DftSpreader,
    spreading: Spreading,
}

impl Spreader {
    /// For one layer, whose symbols with data all have equally much.
    pub(crate) fn new(grid: &ResourceGrid, is_plain: bool, spreading: Spreading) -> Result<Self> {
        let count = |symbol: &[Cell]| symbol.iter().filter(|&&cell| cell == Cell::Data).count();
        let mut sizes: Vec<usize> = grid.cells().chunks(grid.carriers()).map(count).collect();
        sizes.retain(|&size| size > 0);
        sizes.dedup();
        let ([size], true) = (&sizes[..], is_plain) else {
            let allowed = "left out, unless one layer has equally many data cells in each symbol that has any";
            return Err(phy_core::Error::invalid("spreading", "a DFT", allowed).into());
        };
        Ok(Self { dft: DftSpreader::new(*size)?, spreading })
    }

    pub(crate) fn spread(&mut self, symbols: &mut [Complex32]) -> Result<()> {
        if self.spreading == Spreading::HalfPiDft {
            symbols.iter_mut().enumerate().for_each(|(index, symbol)| *symbol *= turn(index));
        }
        Ok(self.dft.spread(symbols)?)
    }

    /// From the cells' equations at `rx` antennas, with noise of this variance, to one equation for
    /// each symbol, with the same noise.
    ///
    /// With g = ‖h‖², a cell's MMSE estimate is hᴴy/(g + N0). After the inverse DFT, a symbol has the
    /// gain μ = mean of g/(g + N0), and noise and interference of the variance μ(1 − μ) (Falconer and
    /// others, "Frequency domain equalization for single-carrier broadband wireless systems", 2002).
    pub(crate) fn equalise(
        &mut self,
        received: &mut Vec<Complex32>,
        gains: &mut Vec<Complex32>,
        rx: usize,
        noise: f64,
    ) -> Result<()> {
        let size = self.dft.size();
        let cells = received.len() / rx;
        let noise = noise.max(1e-20) as f32;
        for start in (0..cells).step_by(size) {
            let (mut kept, mut lost) = (0.0, 0.0);
            for cell in start..start + size {
                let antennas = cell * rx..(cell + 1) * rx;
                let power: f32 = gains[antennas.clone()].iter().map(Complex32::norm_sqr).sum();
                let matched = antennas.map(|at| gains[at].conj() * received[at]).sum::<Complex32>();
                received[cell] = matched / (power + noise);
                kept += f64::from(power / (power + noise)) / size as f64;
                lost += f64::from(noise / (power + noise)) / size as f64;
            }
            self.dft.despread(&mut received[start..start + size])?;
            let scale = (f64::from(noise) / (kept * lost).max(1e-30)).sqrt();
            for cell in start..start + size {
                let turn = if self.spreading == Spreading::HalfPiDft {
                    turn(cell)
                } else {
                    Complex32::ONE
                };
                received[cell] *= scale as f32;
                gains[cell] = turn * (scale * kept) as f32;
            }
        }
        received.truncate(cells);
        gains.truncate(cells);
        Ok(())
    }
}

fn turn(index: usize) -> Complex32 {
    Complex32::new(
        if index.is_multiple_of(2) { FRAC_1_SQRT_2 } else { -FRAC_1_SQRT_2 },
        FRAC_1_SQRT_2,
    )
}
