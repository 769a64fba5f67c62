//! Where the symbols of a slot lie in time.

use std::f32::consts::TAU;

use phy_core::Complex32;
use phy_ofdm::Cell;

use crate::{Format, Result};

/// Times count from the *anchor*, which is the first sample after the slot's first prefix. Slots
/// that differ only in that prefix and in their pilots thus have one geometry.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Geometry {
    pub fft_size: usize,
    /// The shortest prefix.
    pub prefix: usize,
    /// Where each symbol starts, after its prefix.
    pub bodies: Vec<usize>,
    /// The symbols that are not empty, and those of them that have pilots.
    pub used: Vec<usize>,
    pub with_pilots: Vec<usize>,
    pub carriers: Vec<i32>,
}

impl Geometry {
    pub(super) fn of(format: &Format) -> Result<Self> {
        let grid = format.needed_grid()?;
        let fft_size = grid.layout().fft_size();
        let prefix = phy_core::Error::check_range("prefix", format.prefix(), 1..=fft_size)?;
        let mut bodies = vec![0];
        for prefix in &format.prefixes()[1..] {
            bodies.push(bodies[bodies.len() - 1] + fft_size + prefix);
        }
        let symbols_with = |is_wanted: fn(&Cell) -> bool| -> Vec<usize> {
            let symbols = grid.cells().chunks_exact(grid.carriers()).enumerate();
            symbols
                .filter(|(_, cells)| cells.iter().any(is_wanted))
                .map(|(symbol, _)| symbol)
                .collect()
        };
        let with_pilots = symbols_with(|cell| *cell == Cell::Pilot);
        phy_core::Error::check_range("symbols with pilots", with_pilots.len(), 1..=grid.symbols())?;
        let used = symbols_with(|cell| *cell != Cell::Empty);
        Ok(Self {
            fft_size,
            prefix,
            bodies,
            used,
            with_pilots,
            carriers: grid.layout().carriers().to_vec(),
        })
    }

    /// The samples from the anchor to the slot's end.
    pub(super) fn length(&self) -> i64 {
        (self.bodies[self.bodies.len() - 1] + self.fft_size) as i64
    }

    /// The samples of a symbol with the shortest prefix.
    pub(super) fn symbol_length(&self) -> i64 {
        (self.fft_size + self.prefix) as i64
    }

    /// The FFT's window starts so far into the prefix, for the paths that precede the strongest.
    pub(super) fn advance(&self) -> i64 {
        self.prefix as i64 / 3
    }

    /// The factor that undoes what that advance does to a carrier.
    pub(super) fn realignment(&self, carrier: i32) -> Complex32 {
        let size = self.fft_size as i64;
        Complex32::cis(TAU * (i64::from(carrier) * self.advance() % size) as f32 / size as f32)
    }

    /// The middle of the carriers in cycles a sample, if they lie to one side and fill little of the band.
    pub(super) fn side_band(&self) -> Option<f64> {
        let count = self.carriers.len() as f64;
        let middle = self.carriers.iter().copied().map(f64::from).sum::<f64>() / count;
        (middle.abs() > 1.0 && self.band() < 0.35).then_some(middle / self.fft_size as f64)
    }

    /// The share of the sample rate that the carriers fill.
    pub(super) fn band(&self) -> f64 {
        self.carriers.len() as f64 / self.fft_size as f64
    }
}
