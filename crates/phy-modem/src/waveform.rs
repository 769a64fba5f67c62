//! Between the cells of a frame and its samples.

use phy_core::Complex32;
use phy_ofdm::SlotOfdm;

use crate::{Format, Result};

/// The OFDM modulator and demodulator of a [`Format`], for whole frames at any number of antennas.
/// Samples go by antenna and time. In a flat format they are the cells, in that order.
///
/// ```
/// use phy_core::{Complex32, Modulation};
/// use phy_modem::{Format, Waveform};
/// use phy_ofdm::{Layout, ResourceGrid};
///
/// let format = Format::ofdm(ResourceGrid::new(&Layout::full(4)?, 1, 1)?, 1, Modulation::QPSK)?;
/// // Equal cells make one pulse, after the prefix.
/// let samples = Waveform::new(&format)?.modulate_vec(&[Complex32::ONE; 4], 1)?;
/// assert!(samples.iter().zip([0.0, 2.0, 0.0, 0.0, 0.0]).all(|(x, y)| (x - y).norm() < 1e-6));
/// # Ok::<(), phy_modem::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Waveform {
    ofdm: Option<SlotOfdm>,
    /// The cells and the samples of one antenna in a slot, or in one use of a flat channel.
    cells: usize,
    samples: usize,
}

impl Waveform {
    /// Plans the transforms.
    ///
    /// # Errors
    /// The OFDM modem refuses the grid's layout.
    pub fn new(format: &Format) -> Result<Self> {
        let Some(grid) = format.grid() else {
            return Ok(Self { ofdm: None, cells: 1, samples: 1 });
        };
        let ofdm = SlotOfdm::new(grid.layout(), format.prefixes())?;
        let samples = ofdm.length();
        Ok(Self { ofdm: Some(ofdm), cells: grid.cells().len(), samples })
    }

    /// The samples that so many cells become.
    pub fn samples_for(&self, cells: usize) -> usize {
        cells / self.cells * self.samples
    }

    /// The cells that so many samples become.
    pub fn cells_for(&self, samples: usize) -> usize {
        samples / self.samples * self.cells
    }

    /// Writes the samples of a frame's cells.
    ///
    /// # Errors
    /// The buffers do not hold the same whole slots for every antenna, or a cell is not finite.
    pub fn modulate(
        &mut self,
        cells: &[Complex32],
        antennas: usize,
        samples: &mut [Complex32],
    ) -> Result<()> {
        let slots = phy_core::Error::check_frames("cells", cells.len(), antennas * self.cells)?;
        phy_core::Error::check_length("samples", samples.len(), self.samples_for(cells.len()))?;
        for (index, cells) in cells.chunks_exact(self.cells).enumerate() {
            let start = self.start(index, antennas, slots);
            let samples = &mut samples[start..][..self.samples];
            match &mut self.ofdm {
                Some(ofdm) => ofdm.modulate(cells, samples)?,
                None => samples[0] = cells[0],
            }
        }
        Ok(())
    }

    /// Writes the cells of a frame whose first sample is the first of a prefix.
    ///
    /// # Errors
    /// The buffers do not hold the same whole slots for every antenna, or a sample is not finite.
    pub fn demodulate(
        &mut self,
        samples: &[Complex32],
        antennas: usize,
        cells: &mut [Complex32],
    ) -> Result<()> {
        let slot = antennas * self.samples;
        let slots = phy_core::Error::check_frames("samples", samples.len(), slot)?;
        phy_core::Error::check_length("cells", cells.len(), self.cells_for(samples.len()))?;
        for (index, cells) in cells.chunks_exact_mut(self.cells).enumerate() {
            let start = self.start(index, antennas, slots);
            let samples = &samples[start..][..self.samples];
            match &mut self.ofdm {
                Some(ofdm) => ofdm.demodulate(samples, cells)?,
                None => cells[0] = samples[0],
            }
        }
        Ok(())
    }

    /// [`modulate`](Self::modulate) into a new vector.
    ///
    /// # Errors
    /// As for [`modulate`](Self::modulate).
    pub fn modulate_vec(&mut self, cells: &[Complex32], antennas: usize) -> Result<Vec<Complex32>> {
        let mut samples = vec![Complex32::ZERO; self.samples_for(cells.len())];
        self.modulate(cells, antennas, &mut samples)?;
        Ok(samples)
    }

    /// [`demodulate`](Self::demodulate) into a new vector.
    ///
    /// # Errors
    /// As for [`demodulate`](Self::demodulate).
    pub fn demodulate_vec(
        &mut self,
        samples: &[Complex32],
        antennas: usize,
    ) -> Result<Vec<Complex32>> {
        let mut cells = vec![Complex32::ZERO; self.cells_for(samples.len())];
        self.demodulate(samples, antennas, &mut cells)?;
        Ok(cells)
    }

    /// Where the samples start that belong to the row of cells of this index.
    fn start(&self, row: usize, antennas: usize, slots: usize) -> usize {
        let slot = row / antennas;
        let antenna = row % antennas;
        (antenna * slots + slot) * self.samples
    }
}
