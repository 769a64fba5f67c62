//! Constellations: mapping bits to points, and received points back to bits or LLRs.

mod demap;
mod pam;
mod points;
mod search;

pub use demap::Demapper;
pub(crate) use demap::precision;

use crate::bit::label;
use crate::modulation::bits_of_order;
use crate::{Bit, Complex32, Error, Modulation, Result};

/// Labelled points of unit mean energy.
///
/// A symbol's bits spell its label, most significant first. In Gray QAM the first half of them
/// choose the real part and the rest the imaginary part; the first bit of each half is 0 for a
/// positive value. Bits that do not fill the last symbol are padded with zeros.
///
/// ```
/// use phy_core::{Bit, Constellation, Demapper, Modulation, NoiseVariance};
/// let qam = Constellation::new(Modulation::QAM64);
/// let bits = Bit::unpack_vec(b"abc");
/// let symbols = qam.map_vec(&bits);
/// let llrs = qam.demap_vec(Demapper::Exact, &symbols, NoiseVariance::new(0.01)?)?;
/// assert!(llrs.iter().map(|llr| llr.decide()).eq(bits));
/// # Ok::<(), phy_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Constellation {
    points: Vec<Complex32>,
    /// For square QAM, the levels of one axis by label: it is demapped an axis at a time.
    axis: Option<Vec<Complex32>>,
}

impl Constellation {
    /// A standard constellation.
    pub fn new(modulation: Modulation) -> Self {
        let points = points::normalise(&points::of(modulation));
        let side = 1 << (modulation.bits_per_symbol() / 2);
        let axis = || points[..side].iter().map(|point| Complex32::from(point.im)).collect();
        Self { axis: modulation.is_square_qam().then(axis), points }
    }

    /// Any 2, 4, … 1024 distinct points, in the order of their labels, scaled to unit mean energy.
    pub fn custom(points: &[Complex32]) -> Result<Self> {
        bits_of_order(points.len())?;
        Error::check_finite("points", points)?;
        if let Some(index) = (1..points.len()).find(|&i| points[..i].contains(&points[i])) {
            return Err(Error::element("points", index, points[index], "unlike every other point"));
        }
        let wide: Vec<_> =
            points.iter().map(|p| crate::Complex64::new(p.re.into(), p.im.into())).collect();
        Ok(Self { points: points::normalise(&wide), axis: None })
    }

    /// The points, in the order of their labels.
    pub fn points(&self) -> &[Complex32] {
        &self.points
    }

    /// The bits in a symbol.
    pub fn bits_per_symbol(&self) -> usize {
        self.points.len().ilog2() as usize
    }

    /// The number of symbols that carry `bits` bits.
    pub fn symbols_for(&self, bits: usize) -> usize {
        bits.div_ceil(self.bits_per_symbol())
    }

    /// Maps bits to [`symbols_for`](Self::symbols_for)`(bits.len())` symbols.
    pub fn map(&self, bits: &[Bit], symbols: &mut [Complex32]) -> Result<()> {
        Error::check_length("symbols", symbols.len(), self.symbols_for(bits.len()))?;
        self.map_into(bits, symbols);
        Ok(())
    }

    /// [`map`](Self::map) into a new vector.
    pub fn map_vec(&self, bits: &[Bit]) -> Vec<Complex32> {
        let mut symbols = vec![Complex32::ZERO; self.symbols_for(bits.len())];
        self.map_into(bits, &mut symbols);
        symbols
    }

    fn map_into(&self, bits: &[Bit], symbols: &mut [Complex32]) {
        let width = self.bits_per_symbol();
        // One multiplication gathers the bits of eight bytes into a label.
        let quick = if width <= 8 { bits.len().saturating_sub(8).div_ceil(width) } else { 0 };
        let (head, tail) = symbols.split_at_mut(quick);
        for (symbol, bytes) in
            head.iter_mut().zip(Bit::as_bytes(bits).array_windows().step_by(width))
        {
            let gathered = u64::from_le_bytes(*bytes).wrapping_mul(0x8040_2010_0804_0201);
            *symbol = self.points[(gathered >> (64 - width)) as usize];
        }
        for (symbol, bits) in tail.iter_mut().zip(bits[quick * width..].chunks(width)) {
            *symbol = self.points[label(bits) << (width - bits.len())];
        }
    }
}

impl From<Modulation> for Constellation {
    fn from(modulation: Modulation) -> Self {
        Self::new(modulation)
    }
}
