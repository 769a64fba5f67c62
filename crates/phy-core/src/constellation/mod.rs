//! Constellations: mapping bits to points, and received points back to bits or LLRs.

mod axes;
mod demap;
mod file;
mod labelling;
mod points;
mod search;
mod soft;
mod square;

pub use demap::Demapper;
pub(crate) use demap::precision;
pub use labelling::Labelling;

use crate::bit::label;
use crate::modulation::bits_of_order;
use crate::pam::{GrayAxes, Pam};
use crate::{Bit, Complex32, Complex64, Error, Modulation, Result};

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
    /// PAM and square QAM are demapped an axis at a time.
    axes: Option<GrayAxes>,
    /// The levels of such an axis, by their Gray label.
    levels: Vec<Complex32>,
}

impl Constellation {
    /// A standard constellation, with phylab's own labels.
    pub fn new(modulation: Modulation) -> Self {
        Self::labelled(modulation, Labelling::Gray).expect("every modulation has Gray labels")
    }

    /// A standard constellation, with the labels of a standard or of another tool.
    ///
    /// # Errors
    /// The labelling is not defined for this modulation.
    pub fn labelled(modulation: Modulation, labelling: Labelling) -> Result<Self> {
        let (points, axes) = labelling.points(modulation)?;
        Ok(Self::scaled(&points, axes))
    }

    /// DVB-S2's APSK with other radii, given for each outer ring over that of the innermost: one
    /// ratio for 16 points, and two for 32. The standard sets them by the code's rate.
    ///
    /// # Errors
    /// Another number of ratios, or ratios that do not rise from above 1 to at most 100.
    pub fn apsk(ratios: &[f64]) -> Result<Self> {
        let radii = [&[1.0], ratios].concat();
        let rising = radii.is_sorted_by(|inner, outer| inner < outer && *outer <= 100.0);
        if !rising || !(1..=2).contains(&ratios.len()) {
            let allowed =
                "one ratio for 16apsk or two for 32apsk, rising from above 1 to at most 100";
            return Err(Error::invalid("ring_ratios", format_args!("{ratios:?}"), allowed));
        }
        Ok(Self::scaled(&points::rings(&radii), None))
    }

    /// Any 2, 4, … 4096 distinct points, in the order of their labels, scaled to unit mean energy.
    ///
    /// # Errors
    /// Another number of points, a point that is not finite, or two that are equal.
    pub fn custom(points: &[Complex32]) -> Result<Self> {
        bits_of_order(points.len(), 1..=Modulation::MAX_BITS)?;
        Error::check_finite("points", points)?;
        if let Some(index) = (1..points.len()).find(|&i| points[..i].contains(&points[i])) {
            return Err(Error::element("points", index, points[index], "unlike every other point"));
        }
        let wide: Vec<_> =
            points.iter().map(|p| Complex64::new(p.re.into(), p.im.into())).collect();
        Ok(Self::scaled(&wide, None))
    }

    /// The points, in the order of their labels.
    pub fn points(&self) -> &[Complex32] {
        &self.points
    }

    /// The axes of PAM and square QAM.
    #[doc(hidden)]
    pub fn gray_axes(&self) -> Option<&GrayAxes> {
        self.axes.as_ref()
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
    ///
    /// # Errors
    /// `symbols` has another length.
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

    /// Brings points to unit mean energy. Those on axes are given on the odd integers.
    fn scaled(points: &[Complex64], axes: Option<GrayAxes>) -> Self {
        let energy = points.iter().map(Complex64::norm_sqr).sum::<f64>() / points.len() as f64;
        let scale = |x: f64| (x / energy.sqrt()) as f32;
        let levels = axes.iter().flat_map(|axes| {
            let level = |label| axes.pam.level(Pam::rank_of_label(label));
            (0..axes.pam.levels).map(move |label| scale(level(label).into()).into())
        });
        Self {
            points: points.iter().map(|p| Complex32::new(scale(p.re), scale(p.im))).collect(),
            levels: levels.collect(),
            axes: axes.map(|axes| GrayAxes { unit: scale(1.0), ..axes }),
        }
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
