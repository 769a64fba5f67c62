//! OFDM symbols whose prefixes differ.

use phy_core::Complex32;

use crate::{Layout, Ofdm, Result};

/// The modem of slots in which each symbol has a prefix of its own, as in LTE and NR.
///
/// ```
/// use phy_core::Complex32;
/// use phy_ofdm::{Layout, SlotOfdm};
/// let mut modem = SlotOfdm::new(&Layout::full(128)?, &[10, 9, 9, 9, 9, 9, 9])?;
/// let mut samples = vec![Complex32::ZERO; modem.length()];
/// modem.modulate(&[Complex32::ONE; 7 * 128], &mut samples)?;
/// assert_eq!((samples.len(), modem.end_of(0)), (960, 138));
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SlotOfdm {
    /// For each run of symbols with one prefix: its modem, and how many they are.
    runs: Vec<(Ofdm, usize)>,
    carriers: usize,
    /// The samples from the slot's start to the end of each symbol.
    ends: Vec<usize>,
}

impl SlotOfdm {
    /// A modem for slots with a symbol for each of the `prefixes`, which are in samples.
    ///
    /// # Errors
    /// There is no symbol, or a prefix is longer than the FFT.
    pub fn new(layout: &Layout, prefixes: &[usize]) -> Result<Self> {
        phy_core::Error::check_range("symbols", prefixes.len(), 1..=usize::MAX)?;
        let run = |run: &[usize]| Ok((Ofdm::new(layout, run[0])?, run.len()));
        let runs = prefixes.chunk_by(|a, b| a == b).map(run).collect::<Result<_>>()?;
        let mut ends = Vec::with_capacity(prefixes.len());
        for prefix in prefixes {
            ends.push(ends.last().unwrap_or(&0) + prefix + layout.fft_size());
        }
        Ok(Self { runs, carriers: layout.carriers().len(), ends })
    }

    /// The samples in a slot.
    pub fn length(&self) -> usize {
        self.ends[self.ends.len() - 1]
    }

    /// The cells in a slot.
    pub fn cells(&self) -> usize {
        self.ends.len() * self.carriers
    }

    /// The samples from a slot's start to the end of a symbol, or of the slot if there is no such symbol.
    pub fn end_of(&self, symbol: usize) -> usize {
        self.ends.get(symbol).map_or(self.length(), |&end| end)
    }

    /// Turns the cells of any number of slots into samples.
    ///
    /// # Errors
    /// The input does not hold whole slots, the output has another length, or a value is not finite.
    pub fn modulate(
        &mut self,
        mut cells: &[Complex32],
        mut samples: &mut [Complex32],
    ) -> Result<()> {
        let slots = phy_core::Error::check_frames("cells", cells.len(), self.cells())?;
        phy_core::Error::check_length("samples", samples.len(), slots * self.length())?;
        if let [(ofdm, _)] = &mut self.runs[..] {
            return ofdm.modulate(cells, samples);
        }
        for _ in 0..slots {
            for (ofdm, count) in &mut self.runs {
                let (input, output);
                (input, cells) = cells.split_at(*count * self.carriers);
                (output, samples) = samples.split_at_mut(*count * ofdm.symbol_length());
                ofdm.modulate(input, output)?;
            }
        }
        Ok(())
    }

    /// Turns the samples of any number of slots into cells.
    ///
    /// # Errors
    /// The input does not hold whole slots, the output has another length, or a value is not finite.
    pub fn demodulate(
        &mut self,
        mut samples: &[Complex32],
        mut cells: &mut [Complex32],
    ) -> Result<()> {
        let slots = phy_core::Error::check_frames("samples", samples.len(), self.length())?;
        phy_core::Error::check_length("cells", cells.len(), slots * self.cells())?;
        if let [(ofdm, _)] = &mut self.runs[..] {
            return ofdm.demodulate(samples, cells);
        }
        for _ in 0..slots {
            for (ofdm, count) in &mut self.runs {
                let (input, output);
                (input, samples) = samples.split_at(*count * ofdm.symbol_length());
                (output, cells) = cells.split_at_mut(*count * self.carriers);
                ofdm.demodulate(input, output)?;
            }
        }
        Ok(())
    }
}
