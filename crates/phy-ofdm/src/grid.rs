//! The time-frequency grid of a slot.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};
use std::ops::Range;

use phy_core::{Complex32, RngExt, Seed};

use crate::{Layout, Result};

/// What a cell of a [`ResourceGrid`] carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cell {
    /// Data, from every antenna.
    Data,
    /// A pilot from at least one antenna, and nothing from the others.
    Pilot,
    /// Nothing.
    Empty,
}

/// A known value that one antenna sends in one cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pilot {
    /// The transmit antenna, from 0.
    pub antenna: usize,
    /// The OFDM symbol, from 0.
    pub symbol: usize,
    /// The carrier, numbered as in the [`Layout`].
    pub carrier: i32,
    /// The value. At magnitude 1 it has the power of a data cell, summed over the antennas.
    pub value: Complex32,
}

/// The cells of a slot: some OFDM symbols on a layout's used carriers, for each transmit antenna.
///
/// Cell `symbol * carriers + place` is the carrier at `place` in [`Layout::carriers`]. A buffer of
/// cells holds each antenna's in turn. Data fill their cells in that order too.
///
/// ```
/// use phy_ofdm::{Layout, ResourceGrid};
/// let carriers: Vec<i32> = (-36..36).collect();
/// let grid = ResourceGrid::new(&Layout::new(128, &carriers)?, 14, 2)?.with_pilot_symbols(&[2, 11], 1)?;
/// assert_eq!((grid.cells().len(), grid.data_cells()), (14 * 72, 12 * 72));
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct ResourceGrid {
    layout: Layout,
    tx: usize,
    cells: Vec<Cell>,
    pilots: Vec<Complex32>,
    data_runs: Vec<Range<usize>>,
    data_amplitude: f32,
}

impl ResourceGrid {
    /// The most cells, over all antennas.
    pub const MAX_CELLS: usize = 1 << 24;

    /// A grid with data in every cell. The layout's own pilots play no part.
    ///
    /// # Errors
    /// No symbols, `tx` not from 1 to 64, or more than [`MAX_CELLS`](Self::MAX_CELLS).
    pub fn new(layout: &Layout, symbols: usize, tx: usize) -> Result<Self> {
        phy_core::Error::check_range("tx", tx, 1..=64)?;
        let carriers = layout.carriers().len();
        phy_core::Error::check_range("symbols", symbols, 1..=Self::MAX_CELLS / (tx * carriers))?;
        let grid = Self {
            layout: Layout::new(layout.fft_size(), layout.carriers())?,
            tx,
            cells: vec![Cell::Data; symbols * carriers],
            pilots: vec![Complex32::ZERO; tx * symbols * carriers],
            data_runs: Vec::new(),
            data_amplitude: 1.0,
        };
        Ok(grid.with_runs())
    }

    /// Adds pilots anywhere. Several antennas may share a cell.
    ///
    /// # Errors
    /// A pilot off the grid, or one whose magnitude is not from 10⁻¹⁵ to 10¹⁵.
    pub fn with_pilots(mut self, pilots: impl IntoIterator<Item = Pilot>) -> Result<Self> {
        let places = self.places();
        for pilot in pilots {
            phy_core::Error::check_range("pilot's antenna", pilot.antenna, 0..=self.tx - 1)?;
            phy_core::Error::check_range("pilot's magnitude", pilot.value.norm(), 1e-15..=1e15)?;
            let cell = self.cell(&places, pilot.symbol, pilot.carrier)?;
            self.cells[cell] = Cell::Pilot;
            self.pilots[pilot.antenna * self.cells.len() + cell] = pilot.value;
        }
        Ok(self.with_runs())
    }

    /// Adds a pilot on every `spacing`-th carrier of some symbols. The antennas take turns on those
    /// carriers, and send fixed pseudo-random QPSK of magnitude 1.
    ///
    /// # Errors
    /// A symbol off the grid, or a spacing that leaves an antenna without a pilot.
    pub fn with_pilot_symbols(self, symbols: &[usize], spacing: usize) -> Result<Self> {
        let carriers = self.layout.carriers().to_vec();
        if spacing == 0 || carriers.len().div_ceil(spacing) < self.tx {
            let allowed = format_args!(
                "at least 1, and leave a pilot for each of {} antenna(s) on {} carriers",
                self.tx,
                carriers.len()
            );
            return Err(phy_core::Error::invalid("pilot_spacing", spacing, allowed).into());
        }
        if symbols.iter().any(|&symbol| symbol >= self.symbols()) {
            let allowed = format_args!("symbols from 0 to {}", self.symbols() - 1);
            return Err(phy_core::Error::invalid(
                "pilot_symbols",
                format_args!("{symbols:?}"),
                allowed,
            )
            .into());
        }
        let mut cells = Vec::new();
        for &symbol in symbols {
            for (turn, &carrier) in carriers.iter().step_by(spacing).enumerate() {
                cells.push((turn % self.tx, symbol, carrier));
            }
        }
        self.with_pilot_cells(cells)
    }

    /// Adds fixed pseudo-random QPSK pilots of magnitude 1, each at an antenna, symbol and carrier.
    ///
    /// # Errors
    /// A pilot off the grid.
    pub fn with_pilot_cells(
        self,
        cells: impl IntoIterator<Item = (usize, usize, i32)>,
    ) -> Result<Self> {
        let mut rng = Seed::new(0).stream(0);
        self.with_pilots(cells.into_iter().map(|(antenna, symbol, carrier)| {
            let angle = FRAC_PI_4 + FRAC_PI_2 * f32::from(rng.random_range(0..4u8));
            Pilot { antenna, symbol, carrier, value: Complex32::cis(angle) }
        }))
    }

    /// Empties the cells of a symbol that carry no pilot, as in a preamble.
    ///
    /// # Errors
    /// The symbol is off the grid.
    pub fn without_data_in(mut self, symbol: usize) -> Result<Self> {
        phy_core::Error::check_range("symbol", symbol, 0..=self.symbols() - 1)?;
        let carriers = self.carriers();
        for cell in &mut self.cells[symbol * carriers..][..carriers] {
            if *cell == Cell::Data {
                *cell = Cell::Empty;
            }
        }
        Ok(self.with_runs())
    }

    /// Empties some cells, each given by its symbol and carrier. Those that carry a pilot keep it.
    ///
    /// # Errors
    /// A cell is off the grid.
    pub fn with_empty_cells(
        mut self,
        cells: impl IntoIterator<Item = (usize, i32)>,
    ) -> Result<Self> {
        let places = self.places();
        for (symbol, carrier) in cells {
            let cell = self.cell(&places, symbol, carrier)?;
            if self.cells[cell] == Cell::Data {
                self.cells[cell] = Cell::Empty;
            }
        }
        Ok(self.with_runs())
    }

    /// Multiplies every pilot so far by `pilots`, and sets the factor on the data.
    ///
    /// # Errors
    /// A factor is not from 10⁻¹⁰ to 10¹⁰.
    pub fn with_amplitudes(mut self, pilots: f32, data: f32) -> Result<Self> {
        phy_core::Error::check_range("pilots' amplitude", pilots, 1e-10..=1e10)?;
        self.data_amplitude = phy_core::Error::check_range("data's amplitude", data, 1e-10..=1e10)?;
        self.pilots.iter_mut().for_each(|pilot| *pilot *= pilots);
        Ok(self)
    }

    /// Multiplies each antenna's pilots by a factor of its own.
    ///
    /// # Errors
    /// There is not one factor from 10⁻¹⁰ to 10¹⁰ for each antenna.
    pub fn with_pilot_amplitudes(mut self, factors: &[f32]) -> Result<Self> {
        phy_core::Error::check_length("the pilots' amplitudes", factors.len(), self.tx)?;
        for (pilots, &factor) in self.pilots.chunks_exact_mut(self.cells.len()).zip(factors) {
            phy_core::Error::check_range("pilots' amplitude", factor, 1e-10..=1e10)?;
            pilots.iter_mut().for_each(|pilot| *pilot *= factor);
        }
        Ok(self)
    }

    /// The FFT's size, and the used carriers.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The number of used carriers.
    #[inline]
    pub fn carriers(&self) -> usize {
        self.layout.carriers().len()
    }

    /// The number of OFDM symbols.
    pub fn symbols(&self) -> usize {
        self.cells.len() / self.carriers()
    }

    /// The number of transmit antennas.
    #[inline]
    pub fn tx(&self) -> usize {
        self.tx
    }

    /// What each cell carries.
    #[inline]
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// What each antenna sends in each cell apart from data: its pilots, and zeros.
    #[inline]
    pub fn pilots(&self) -> &[Complex32] {
        &self.pilots
    }

    /// The data cells, as runs of neighbours.
    pub fn data_runs(&self) -> &[Range<usize>] {
        &self.data_runs
    }

    /// The number of data cells.
    pub fn data_cells(&self) -> usize {
        self.data_runs.iter().map(Range::len).sum()
    }

    /// The factor on the data, whose power summed over the antennas is otherwise 1.
    pub fn data_amplitude(&self) -> f32 {
        self.data_amplitude
    }

    /// The mean energy of a slot without its prefixes, summed over the antennas.
    pub fn energy(&self) -> f64 {
        let pilots: f64 = self.pilots.iter().map(|pilot| f64::from(pilot.norm_sqr())).sum();
        pilots + self.data_cells() as f64 * f64::from(self.data_amplitude).powi(2)
    }

    /// The symbols from the first to the last in which anything is sent.
    pub fn busy_symbols(&self) -> Range<usize> {
        let is_busy = |cell: &Cell| *cell != Cell::Empty;
        let first = self.cells.iter().position(is_busy).unwrap_or(0);
        let end = self.cells.iter().rposition(is_busy).map_or(0, |last| last + 1);
        first / self.carriers()..end.div_ceil(self.carriers())
    }

    /// The mean power of a cell in those symbols, summed over the antennas.
    pub fn mean_power(&self) -> f64 {
        self.energy() / (self.busy_symbols().len() * self.carriers()).max(1) as f64
    }

    /// The place of each FFT bin among the used carriers.
    fn places(&self) -> Vec<Option<usize>> {
        let mut places = vec![None; self.layout.fft_size()];
        for (place, &carrier) in self.layout.carriers().iter().enumerate() {
            places[self.layout.bin(carrier)] = Some(place);
        }
        places
    }

    fn cell(&self, places: &[Option<usize>], symbol: usize, carrier: i32) -> Result<usize> {
        let size = self.layout.fft_size() as i32;
        phy_core::Error::check_range("pilot's symbol", symbol, 0..=self.symbols() - 1)?;
        phy_core::Error::check_range("pilot's carrier", carrier, -size / 2..=size - 1)?;
        let place = places[self.layout.bin(carrier)].ok_or(crate::Error::UnusedCarrier(carrier))?;
        Ok(symbol * self.carriers() + place)
    }

    fn with_runs(mut self) -> Self {
        self.data_runs.clear();
        let mut start = 0;
        for run in self.cells.chunk_by(|a, b| a == b) {
            if run[0] == Cell::Data {
                self.data_runs.push(start..start + run.len());
            }
            start += run.len();
        }
        self
    }
}
