//! The settings that a transmitter and its receiver share.

use std::sync::Arc;

use mimo_stbc::{Algorithm, Code, Detect, Detector, MaximalRatio, MimoChannel, Variation};
use phy_core::{Constellation, Demapper, Modulation};
use phy_ofdm::ResourceGrid;

use crate::spreading::Spreader;
use crate::{Result, Spreading};

/// How bits become a signal: a constellation, a space-time code, and the grid of an OFDM slot if
/// there is one.
///
/// A *cell* is one complex value at one antenna: a carrier in an OFDM symbol, or one use of a flat
/// channel. A *frame* is what is sent in one call: whole slots, or in a flat format whole
/// space-time words.
///
/// | Format | Order of a frame's cells, slowest index first | Mean power of a data cell |
/// |---|---|---|
/// | OFDM | slot, antenna, symbol, carrier | 1, summed over the antennas |
/// | Flat | channel use, antenna | 1 at each antenna |
///
/// ```
/// use phy_core::Modulation;
/// use phy_ofdm::{Layout, ResourceGrid};
/// // Two layers of 16-QAM, in 12 of a slot's 14 symbols.
/// let grid = ResourceGrid::new(&Layout::full(64)?, 14, 2)?.with_pilot_symbols(&[2, 11], 1)?;
/// let format = phy_modem::Format::ofdm(grid, 16, Modulation::QAM16)?;
/// assert_eq!(format.frame_bits(1), 2 * 4 * 12 * 64);
/// # Ok::<(), phy_modem::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Format {
    constellation: Constellation,
    code: Code,
    carriers: Carriers,
    sample_rate: Option<f64>,
    spreading: Option<Spreading>,
}

#[derive(Debug, Clone)]
enum Carriers {
    Single,
    /// A single carrier of BPSK, whose real symbols are stored two to a cell.
    Real,
    Ofdm {
        grid: Arc<ResourceGrid>,
        /// One for each symbol.
        prefixes: Arc<[usize]>,
        words: usize,
    },
}

impl Format {
    /// Slots of `grid`, with a cyclic prefix of `prefix` samples and a layer from each antenna.
    ///
    /// # Errors
    /// The grid has no data cell or more than 16 antennas, or the prefix is longer than the FFT.
    pub fn ofdm(
        grid: ResourceGrid,
        prefix: usize,
        constellation: impl Into<Constellation>,
    ) -> Result<Self> {
        phy_core::Error::check_range("prefix", prefix, 0..=grid.layout().fft_size())?;
        let code = Code::spatial_multiplexing(grid.tx())?;
        let prefixes = vec![prefix; grid.symbols()].into();
        let format = Self {
            constellation: constellation.into(),
            code: code.clone(),
            carriers: Carriers::Ofdm { grid: Arc::new(grid), prefixes, words: 0 },
            sample_rate: None,
            spreading: None,
        };
        format.with_code(code)
    }

    /// One carrier from one antenna, with no pilots.
    pub fn flat(constellation: impl Into<Constellation>) -> Self {
        Self {
            constellation: constellation.into(),
            code: Code::spatial_multiplexing(1).expect("one layer is always allowed"),
            carriers: Carriers::Single,
            sample_rate: None,
            spreading: None,
        }
    }

    /// BPSK as a real signal, for a channel that only adds noise. A cell holds two symbols, in its
    /// real and its imaginary part, so no noise is drawn for an axis that carries nothing.
    pub fn real_bpsk() -> Self {
        Self { carriers: Carriers::Real, ..Self::flat(Modulation::BPSK) }
    }

    /// Sets the space-time code. In a slot it runs across neighbouring data cells, and any that are
    /// left over stay empty.
    ///
    /// # Errors
    /// The grid has other antennas than the code or too few data cells for a word, or the format is
    /// [`real_bpsk`](Self::real_bpsk).
    pub fn with_code(mut self, code: Code) -> Result<Self> {
        match &mut self.carriers {
            Carriers::Single => {}
            Carriers::Real => {
                let allowed = "left out with real BPSK";
                return Err(phy_core::Error::invalid("space_code", code.name(), allowed).into());
            }
            Carriers::Ofdm { grid, words, .. } => *words = words_in(grid, &code)?,
        }
        let format = Self { code, ..self };
        format.spreader()?;
        Ok(format)
    }

    /// Gives each symbol of the slot a prefix of its own length, in samples.
    ///
    /// # Errors
    /// The format is flat, there is not one for each symbol, or one is longer than the FFT.
    pub fn with_prefixes(mut self, lengths: &[usize]) -> Result<Self> {
        let grid = self.needed_grid()?;
        phy_core::Error::check_length("prefixes", lengths.len(), grid.symbols())?;
        for &length in lengths {
            phy_core::Error::check_range("prefix", length, 0..=grid.layout().fft_size())?;
        }
        if let Carriers::Ofdm { prefixes, .. } = &mut self.carriers {
            *prefixes = lengths.into();
        }
        Ok(self)
    }

    /// Spreads the data of each OFDM symbol over its data cells, which makes a single carrier of it.
    ///
    /// # Errors
    /// The format is flat, it has several antennas or a space-time code, or its symbols with data
    /// have different amounts of it.
    pub fn with_spreading(self, spreading: Spreading) -> Result<Self> {
        let format = Self { spreading: Some(spreading), ..self };
        format.spreader()?;
        Ok(format)
    }

    /// Sets the samples a second, which recordings and channels in seconds need.
    ///
    /// # Errors
    /// The rate is not positive and finite.
    pub fn with_sample_rate(self, sample_rate: f64) -> Result<Self> {
        if !(sample_rate > 0.0 && sample_rate.is_finite()) {
            let allowed = "positive and finite";
            return Err(phy_core::Error::invalid("sample_rate", sample_rate, allowed).into());
        }
        Ok(Self { sample_rate: Some(sample_rate), ..self })
    }

    /// The symbols' points.
    pub fn constellation(&self) -> &Constellation {
        &self.constellation
    }

    /// The space-time code.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The transmit antennas.
    pub fn tx(&self) -> usize {
        self.code.tx()
    }

    /// The grid of a slot. A flat format has none.
    pub fn grid(&self) -> Option<&ResourceGrid> {
        match &self.carriers {
            Carriers::Ofdm { grid, .. } => Some(grid),
            _ => None,
        }
    }

    /// The samples in the shortest cyclic prefix, or 0 in a flat format.
    pub fn prefix(&self) -> usize {
        self.prefixes().iter().copied().min().unwrap_or(0)
    }

    /// The samples in the prefix of each symbol of a slot. A flat format has none.
    pub fn prefixes(&self) -> &[usize] {
        match &self.carriers {
            Carriers::Ofdm { prefixes, .. } => prefixes,
            _ => &[],
        }
    }

    /// How the data are spread, if they are.
    pub fn spreading(&self) -> Option<Spreading> {
        self.spreading
    }

    /// The samples a second, if they were set.
    pub fn sample_rate(&self) -> Option<f64> {
        self.sample_rate
    }

    /// Whether this is [`real_bpsk`](Self::real_bpsk).
    pub fn is_real(&self) -> bool {
        matches!(self.carriers, Carriers::Real)
    }

    /// The bits in a space-time word.
    pub fn bits_per_word(&self) -> usize {
        self.code.symbols() * self.constellation.bits_per_symbol()
    }

    /// The bits in a slot, or in a flat format those in a space-time word.
    pub fn bits_per_slot(&self) -> usize {
        self.words_per_slot() * self.bits_per_word()
    }

    /// The bits in the shortest frame that holds so many.
    pub fn frame_bits(&self, bits: usize) -> usize {
        bits.next_multiple_of(self.bits_per_slot())
    }

    /// The cells at each antenna in the shortest frame that holds so many bits.
    pub fn frame_cells(&self, bits: usize) -> usize {
        let slots = bits.div_ceil(self.bits_per_slot());
        match &self.carriers {
            Carriers::Single => slots * self.code.slots(),
            Carriers::Real => bits.div_ceil(2),
            Carriers::Ofdm { grid, .. } => slots * grid.cells().len(),
        }
    }

    /// The samples at each antenna in that frame. In a flat format they are its cells.
    pub fn frame_samples(&self, bits: usize) -> usize {
        let cells = self.frame_cells(bits);
        match &self.carriers {
            Carriers::Ofdm { grid, prefixes, .. } => {
                let bodies = grid.symbols() * grid.layout().fft_size();
                cells / grid.cells().len() * (bodies + prefixes.iter().sum::<usize>())
            }
            _ => cells,
        }
    }

    /// Plans one of our detectors for `rx` receive antennas and a gain in every cell. With one
    /// transmit antenna, each is maximal-ratio combining.
    ///
    /// # Errors
    /// `rx` is not from 1 to 256, or the algorithm does not suit the code or the antennas.
    pub fn detector(&self, rx: usize, algorithm: Algorithm) -> Result<Box<dyn Detect>> {
        let channel = MimoChannel::new(&self.code, rx, Variation::PerSlot)?;
        if self.is_plain() {
            return Ok(Box::new(MaximalRatio::new(Demapper::Exact)));
        }
        let detector =
            Detector::for_constellation(&self.code, &self.constellation, channel, algorithm)?;
        Ok(Box::new(detector))
    }

    /// Whether a space-time word is just its symbol.
    pub(crate) fn is_plain(&self) -> bool {
        MaximalRatio::suits(&self.code)
    }

    pub(crate) fn spreader(&self) -> Result<Option<Spreader>> {
        let plan = |spreading| Spreader::new(self.needed_grid()?, self.is_plain(), spreading);
        self.spreading.map(plan).transpose()
    }

    pub(crate) fn words_per_slot(&self) -> usize {
        match self.carriers {
            Carriers::Ofdm { words, .. } => words,
            _ => 1,
        }
    }

    /// The grid, for a part that works only on slots.
    pub(crate) fn needed_grid(&self) -> Result<&ResourceGrid> {
        Ok(self.grid().ok_or_else(|| phy_core::Error::invalid("format", "flat", "one of OFDM"))?)
    }
}

/// The words of `code` that a slot holds.
fn words_in(grid: &ResourceGrid, code: &Code) -> phy_core::Result<usize> {
    if code.tx() != grid.tx() {
        let allowed = format_args!("the {} of {}", code.tx(), code.name());
        return Err(phy_core::Error::invalid("the grid's tx", grid.tx(), allowed));
    }
    let allowed = code.slots()..=grid.cells().len().max(code.slots());
    let cells = phy_core::Error::check_range("data cells in a slot", grid.data_cells(), allowed)?;
    Ok(cells / code.slots())
}
