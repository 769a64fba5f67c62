use phy_core::Complex32;

use crate::{Error, Layout, Ofdm, Result, papr_db};

/// A known symbol: values on a layout's pilots, and nothing on its data carriers.
///
/// ```
/// use phy_core::Complex32;
/// use phy_ofdm::{Layout, Preamble};
/// let preamble = Preamble::new(Layout::full(8)?.with_comb(0, 2)?, &[Complex32::ONE; 4])?;
/// assert!((preamble.papr_db()? - 6.02).abs() < 0.01);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Preamble {
    layout: Layout,
    pilots: Vec<Complex32>,
    symbol: Vec<Complex32>,
}

impl Preamble {
    /// A preamble with a value for each of [`Layout::pilots`].
    ///
    /// # Errors
    /// There is not one finite value for each pilot, or all are zero.
    pub fn new(layout: Layout, pilots: &[Complex32]) -> Result<Self> {
        phy_core::Error::check_finite("pilots", pilots)?;
        let mut symbol = vec![Complex32::ZERO; layout.carriers().len()];
        layout.multiplex(&vec![Complex32::ZERO; layout.data().len()], pilots, &mut symbol)?;
        if pilots.iter().all(|x| *x == Complex32::ZERO) {
            return Err(Error::Silent);
        }
        Ok(Self { layout, pilots: pilots.to_vec(), symbol })
    }

    /// The carriers.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The value on each pilot.
    pub fn pilots(&self) -> &[Complex32] {
        &self.pilots
    }

    /// The value on each used carrier, ready for [`Ofdm::modulate`].
    pub fn symbol(&self) -> &[Complex32] {
        &self.symbol
    }

    /// The symbol `repeats` times in a row, behind one prefix, as 802.11 sends its long training
    /// symbol.
    ///
    /// # Errors
    /// The prefix is longer than the symbol, or `repeats` is not from 1 to 15.
    pub fn samples(&self, prefix: usize, repeats: usize) -> Result<Vec<Complex32>> {
        phy_core::Error::check_range("repeats", repeats, 1..=15)?;
        let once = Ofdm::new(&self.layout, prefix)?.modulate_vec(&self.symbol)?;
        Ok([&once[..prefix], &once[prefix..].repeat(repeats)].concat())
    }

    /// The peak-to-average power ratio in dB, oversampled four times. Carriers from N/2 up count
    /// as negative frequencies.
    ///
    /// # Errors
    /// Four times the FFT's size is beyond 2²⁰.
    pub fn papr_db(&self) -> Result<f64> {
        let size = self.layout.fft_size() as i32;
        let signed: Vec<_> = self
            .layout
            .pilots()
            .iter()
            .map(|&k| if 2 * k >= size { k - size } else { k })
            .collect();
        let fine = Layout::new(4 * self.layout.fft_size(), &signed)?;
        papr_db(&Ofdm::new(&fine, 0)?.modulate_vec(&self.pilots)?)
    }
}
