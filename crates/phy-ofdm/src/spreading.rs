//! The DFT that makes OFDM a single carrier.

use std::sync::Arc;

use phy_core::Complex32;
use phy_fft::{Fft, Real};

use crate::Result;

/// Spreads each group of symbols over as many carriers by a unitary DFT, as in SC-FDMA and NR's
/// transform precoding. The waveform then has the low peaks of a single carrier.
///
/// ```
/// use phy_core::Complex32;
/// let mut symbols = [Complex32::ONE; 4];
/// phy_ofdm::DftSpreader::new(4)?.spread(&mut symbols)?;
/// assert_eq!(symbols.map(|cell| cell.re), [2.0, 0.0, 0.0, 0.0]);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Clone)]
pub struct DftSpreader {
    /// The forward and the inverse one.
    transforms: [Arc<dyn Fft<f32>>; 2],
    scratch: Vec<Complex32>,
}

impl DftSpreader {
    /// For groups of `size` symbols.
    ///
    /// # Errors
    /// The size is not from 1 to 2²⁰.
    pub fn new(size: usize) -> Result<Self> {
        phy_core::Error::check_range("the DFT's size", size, 1..=1 << 20)?;
        let transforms = f32::plan_transforms(size);
        let scratch = transforms.iter().map(|fft| fft.get_inplace_scratch_len()).max();
        Ok(Self { transforms, scratch: vec![Complex32::ZERO; scratch.unwrap_or(0)] })
    }

    /// The symbols in a group.
    pub fn size(&self) -> usize {
        self.transforms[0].len()
    }

    /// Turns symbols into cells.
    ///
    /// # Errors
    /// The groups are not whole, or a value is not finite.
    pub fn spread(&mut self, symbols: &mut [Complex32]) -> Result<()> {
        self.transform(0, symbols)
    }

    /// Turns cells back into symbols.
    ///
    /// # Errors
    /// As for [`spread`](Self::spread).
    pub fn despread(&mut self, cells: &mut [Complex32]) -> Result<()> {
        self.transform(1, cells)
    }

    fn transform(&mut self, direction: usize, values: &mut [Complex32]) -> Result<()> {
        phy_core::Error::check_frames("symbols", values.len(), self.size())?;
        phy_core::Error::check_summable("symbols", values)?;
        let scale = (self.size() as f32).sqrt().recip();
        if !values.is_empty() {
            self.transforms[direction].process_with_scratch(values, &mut self.scratch);
        }
        values.iter_mut().for_each(|value| *value *= scale);
        Ok(())
    }
}

impl std::fmt::Debug for DftSpreader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DftSpreader").field("size", &self.size()).finish_non_exhaustive()
    }
}
