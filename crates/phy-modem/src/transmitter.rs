//! From bits to cells, and from there to samples.

use mimo_stbc::precoding::Precoder;
use phy_core::{Bit, Complex32, bpsk};

use crate::mapping::Mapping;
use crate::spreading::Spreader;
use crate::{Format, Result, Waveform};

/// Maps bits to symbols, encodes them across the antennas, puts them among the pilots of each slot,
/// and modulates.
///
/// ```
/// use phy_core::{Bit, Modulation};
/// use phy_modem::{Format, Transmitter};
/// use phy_ofdm::{Layout, ResourceGrid};
///
/// let grid = ResourceGrid::new(&Layout::full(64)?, 7, 1)?.with_pilot_symbols(&[0], 1)?;
/// let format = Format::ofdm(grid, 16, Modulation::QPSK)?;
/// let bits = vec![Bit::One; format.bits_per_slot()];
/// assert_eq!(Transmitter::new(&format)?.transmit_vec(&bits)?.len(), 7 * (16 + 64));
/// # Ok::<(), phy_modem::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Transmitter {
    format: Format,
    is_plain: bool,
    mapping: Option<Mapping>,
    spreader: Option<Spreader>,
    precoder: Option<Precoder>,
    waveform: Waveform,
    /// These grow to the longest frame so far.
    symbols: Vec<Complex32>,
    words: Vec<Complex32>,
    ports: Vec<Complex32>,
    cells: Vec<Complex32>,
}

impl Transmitter {
    /// Plans the transmitter of a format.
    ///
    /// # Errors
    /// The OFDM modem refuses the grid's layout.
    pub fn new(format: &Format) -> Result<Self> {
        Ok(Self {
            format: format.clone(),
            is_plain: format.is_plain(),
            mapping: format.grid().map(|grid| Mapping::new(grid, format)),
            spreader: format.spreader()?,
            precoder: None,
            waveform: Waveform::new(format)?,
            symbols: Vec::new(),
            words: Vec::new(),
            ports: Vec::new(),
            cells: Vec::new(),
        })
    }

    /// Takes the grid's ports to other antennas, pilots and data alike. The receiver need not know.
    ///
    /// # Errors
    /// The format is flat, or the precoder has not a layer for each of its ports.
    pub fn with_precoder(self, precoder: Precoder) -> Result<Self> {
        let ports = self.format.needed_grid()?.tx();
        phy_core::Error::check_range("the precoder's layers", precoder.layers(), ports..=ports)?;
        Ok(Self { precoder: Some(precoder), ..self })
    }

    /// The antennas that it sends from: the precoder's, or else the format's.
    pub fn antennas(&self) -> usize {
        self.precoder.as_ref().map_or(self.format.tx(), Precoder::antennas)
    }

    /// The settings that its receiver must share.
    pub fn format(&self) -> &Format {
        &self.format
    }

    /// Writes the cells of a frame: [`Format::frame_cells`] for each antenna.
    ///
    /// # Errors
    /// The bits do not fill whole slots or space-time words, or `cells` has another length. From one
    /// antenna in a flat format any number of bits may be sent, and zeros fill the last symbol.
    pub fn map(&mut self, bits: &[Bit], cells: &mut [Complex32]) -> Result<()> {
        let length = self.format.frame_cells(bits.len());
        phy_core::Error::check_length("cells", cells.len(), self.antennas() * length)?;
        if self.precoder.is_none() {
            return self.map_to_ports(bits, cells);
        }
        let mut ports = std::mem::take(&mut self.ports);
        ports.resize(self.format.tx() * length, Complex32::ZERO);
        self.map_to_ports(bits, &mut ports)?;
        if let (Some(precoder), Some(grid)) = (&self.precoder, self.format.grid()) {
            let slot = grid.cells().len();
            let outputs = cells.chunks_exact_mut(precoder.antennas() * slot);
            for (ports, cells) in ports.chunks_exact(grid.tx() * slot).zip(outputs) {
                precoder.apply(ports, 0..slot, cells)?;
            }
        }
        self.ports = ports;
        Ok(())
    }

    fn map_to_ports(&mut self, bits: &[Bit], cells: &mut [Complex32]) -> Result<()> {
        let format = &self.format;
        if format.is_real() {
            return map_real(bits, cells);
        }
        if self.is_plain && self.mapping.is_none() {
            return Ok(format.constellation().map(bits, cells)?);
        }
        let slots = phy_core::Error::check_frames("bits", bits.len(), format.bits_per_slot())?;
        let code = format.code();
        let words = slots * format.words_per_slot();
        self.symbols.resize(words * code.symbols(), Complex32::ZERO);
        format.constellation().map(bits, &mut self.symbols)?;
        if let Some(spreader) = &mut self.spreader {
            spreader.spread(&mut self.symbols)?;
        }
        let (Some(grid), Some(mapping)) = (format.grid(), &self.mapping) else {
            return Ok(code.encode(&self.symbols, cells)?);
        };
        if !self.is_plain {
            self.words.resize(words * code.word_len(), Complex32::ZERO);
            code.encode(&self.symbols, &mut self.words)?;
        }
        let words = if self.is_plain { &self.symbols } else { &self.words };
        let slots = words.chunks_exact(format.words_per_slot() * code.word_len());
        for (words, cells) in slots.zip(cells.chunks_exact_mut(grid.pilots().len())) {
            cells.copy_from_slice(grid.pilots());
            mapping.place(words, cells);
        }
        Ok(())
    }

    /// Writes the samples of a frame: [`Format::frame_samples`] for each antenna in turn.
    ///
    /// # Errors
    /// As for [`map`](Self::map).
    pub fn transmit(&mut self, bits: &[Bit], samples: &mut [Complex32]) -> Result<()> {
        let tx = self.antennas();
        let mut cells = std::mem::take(&mut self.cells);
        cells.resize(tx * self.format.frame_cells(bits.len()), Complex32::ZERO);
        self.map(bits, &mut cells)?;
        self.waveform.modulate(&cells, tx, samples)?;
        self.cells = cells;
        Ok(())
    }

    /// [`map`](Self::map) into a new vector.
    ///
    /// # Errors
    /// As for [`map`](Self::map).
    pub fn map_vec(&mut self, bits: &[Bit]) -> Result<Vec<Complex32>> {
        let length = self.antennas() * self.format.frame_cells(bits.len());
        let mut cells = vec![Complex32::ZERO; length];
        self.map(bits, &mut cells)?;
        Ok(cells)
    }

    /// [`transmit`](Self::transmit) into a new vector.
    ///
    /// # Errors
    /// As for [`map`](Self::map).
    pub fn transmit_vec(&mut self, bits: &[Bit]) -> Result<Vec<Complex32>> {
        let length = self.antennas() * self.format.frame_samples(bits.len());
        let mut samples = vec![Complex32::ZERO; length];
        self.transmit(bits, &mut samples)?;
        Ok(samples)
    }
}

/// BPSK with two symbols in a cell. An odd frame leaves the last imaginary part empty.
fn map_real(bits: &[Bit], cells: &mut [Complex32]) -> Result<()> {
    let reals: &mut [f32] = bytemuck::cast_slice_mut(cells);
    let (used, rest) = reals.split_at_mut(bits.len());
    rest.fill(0.0);
    Ok(bpsk::map(bits, used)?)
}
