use phy_core::Complex32;

use crate::{Error, Result};

const MAX_FFT_SIZE: usize = 1 << 20;

/// What becomes of carrier 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dc {
    /// It is left empty.
    Null,
    /// It is used like any other.
    Used,
}

/// Which carriers of an FFT are used, and which of those carry pilots.
///
/// Carriers are numbered from DC, from −N/2 to N − 1; k and k + N are one bin. A *symbol* is a
/// value for each used carrier, in the order of [`carriers`](Self::carriers). The data and the
/// pilots keep that order too. A batch is symbols back to back.
///
/// ```
/// use phy_ofdm::{Dc, Layout};
/// let wifi = Layout::guarded(64, 6, 5, Dc::Null)?.with_pilots(&[-21, -7, 7, 21])?;
/// assert_eq!((wifi.carriers().len(), wifi.data().len()), (52, 48));
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Layout {
    fft_size: usize,
    carriers: Vec<i32>,
    data: Part,
    pilots: Part,
}

/// Some carriers, and their places in a symbol.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
struct Part {
    carriers: Vec<i32>,
    places: Vec<usize>,
}

impl Layout {
    /// Any carriers of an FFT of up to 2²⁰ points, in any order, all with data.
    ///
    /// # Errors
    /// The size or a carrier is out of range, a bin is named twice, or there is no carrier.
    pub fn new(fft_size: usize, carriers: &[i32]) -> Result<Self> {
        mark(check_size(fft_size)?, carriers)?;
        phy_core::Error::check_range("used carriers", carriers.len(), 1..=fft_size)?;
        let data = Part { carriers: carriers.to_vec(), places: (0..carriers.len()).collect() };
        Ok(Self { fft_size, carriers: carriers.to_vec(), data, pilots: Part::default() })
    }

    /// Every carrier, from 0 to N − 1.
    ///
    /// # Errors
    /// `fft_size` is not from 1 to 2²⁰.
    pub fn full(fft_size: usize) -> Result<Self> {
        Self::new(fft_size, &(0..check_size(fft_size)?).collect::<Vec<_>>())
    }

    /// Carriers in order of frequency, with `lower` and `upper` guard carriers at the edges.
    ///
    /// # Errors
    /// The size is out of range, or the guards leave no carrier.
    pub fn guarded(fft_size: usize, lower: usize, upper: usize, dc: Dc) -> Result<Self> {
        let size = check_size(fft_size)?;
        phy_core::Error::check_range(
            "guard carriers",
            lower.saturating_add(upper),
            0..=fft_size - 1,
        )?;
        let band = lower as i32 - size / 2..size - size / 2 - upper as i32;
        Self::new(fft_size, &band.filter(|&k| k != 0 || dc == Dc::Used).collect::<Vec<_>>())
    }

    /// The layout with pilots on these used carriers, and data on the others.
    ///
    /// # Errors
    /// A pilot is not a used carrier, or is given twice.
    pub fn with_pilots(mut self, pilots: &[i32]) -> Result<Self> {
        let size = self.fft_size as i32;
        let is_pilot = mark(size, pilots)?;
        let used = mark(size, &self.carriers)?;
        if let Some(&pilot) = pilots.iter().find(|&&k| !used[self.bin(k)]) {
            return Err(Error::UnusedCarrier(pilot));
        }
        (self.data, self.pilots) = Default::default();
        for (place, &k) in self.carriers.iter().enumerate() {
            let part = if is_pilot[self.bin(k)] { &mut self.pilots } else { &mut self.data };
            part.carriers.push(k);
            part.places.push(place);
        }
        Ok(self)
    }

    /// The layout with a pilot on every used carrier k ≡ `first` modulo `spacing`. The spacing
    /// need not divide the number of carriers.
    ///
    /// # Errors
    /// `spacing` is not from 1 to the FFT's size.
    pub fn with_comb(self, first: i32, spacing: usize) -> Result<Self> {
        let spacing = phy_core::Error::check_range("spacing", spacing, 1..=self.fft_size)? as i32;
        let on_comb = |k: &i32| k.rem_euclid(spacing) == first.rem_euclid(spacing);
        let pilots: Vec<i32> = self.carriers.iter().copied().filter(on_comb).collect();
        self.with_pilots(&pilots)
    }

    /// N, the size of the FFT.
    pub fn fft_size(&self) -> usize {
        self.fft_size
    }

    /// The used carriers.
    pub fn carriers(&self) -> &[i32] {
        &self.carriers
    }

    /// The data carriers.
    pub fn data(&self) -> &[i32] {
        &self.data.carriers
    }

    /// The pilot carriers.
    pub fn pilots(&self) -> &[i32] {
        &self.pilots.carriers
    }

    /// Merges a batch's data and pilots into its symbols.
    ///
    /// # Errors
    /// The buffers do not hold the same whole number of symbols.
    pub fn multiplex(
        &self,
        data: &[Complex32],
        pilots: &[Complex32],
        symbols: &mut [Complex32],
    ) -> Result<()> {
        let count = phy_core::Error::check_frames("symbols", symbols.len(), self.carriers.len())?;
        for (name, part, values) in [("data", &self.data, data), ("pilots", &self.pilots, pilots)] {
            phy_core::Error::check_length(name, values.len(), count * part.places.len())?;
            let values = values.chunks_exact(part.places.len().max(1));
            for (symbol, values) in symbols.chunks_exact_mut(self.carriers.len()).zip(values) {
                part.places.iter().zip(values).for_each(|(&place, &value)| symbol[place] = value);
            }
        }
        Ok(())
    }

    /// Picks the data carriers out of a batch of symbols, or of channel responses.
    ///
    /// # Errors
    /// The buffers do not hold the same whole number of symbols.
    pub fn extract_data(&self, symbols: &[Complex32], data: &mut [Complex32]) -> Result<()> {
        self.extract("data", &self.data, symbols, data)
    }

    /// Picks the pilot carriers out of a batch of symbols.
    ///
    /// # Errors
    /// The buffers do not hold the same whole number of symbols.
    pub fn extract_pilots(&self, symbols: &[Complex32], pilots: &mut [Complex32]) -> Result<()> {
        self.extract("pilots", &self.pilots, symbols, pilots)
    }

    /// [`multiplex`](Self::multiplex) into a new vector.
    ///
    /// # Errors
    /// As for [`multiplex`](Self::multiplex).
    pub fn multiplex_vec(
        &self,
        data: &[Complex32],
        pilots: &[Complex32],
    ) -> Result<Vec<Complex32>> {
        let mut symbols = vec![Complex32::ZERO; data.len() + pilots.len()];
        self.multiplex(data, pilots, &mut symbols)?;
        Ok(symbols)
    }

    /// [`extract_data`](Self::extract_data) into a new vector.
    ///
    /// # Errors
    /// As for [`extract_data`](Self::extract_data).
    pub fn extract_data_vec(&self, symbols: &[Complex32]) -> Result<Vec<Complex32>> {
        self.extract_vec(&self.data, symbols)
    }

    /// [`extract_pilots`](Self::extract_pilots) into a new vector.
    ///
    /// # Errors
    /// As for [`extract_pilots`](Self::extract_pilots).
    pub fn extract_pilots_vec(&self, symbols: &[Complex32]) -> Result<Vec<Complex32>> {
        self.extract_vec(&self.pilots, symbols)
    }

    fn extract_vec(&self, part: &Part, symbols: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut values =
            vec![Complex32::ZERO; symbols.len() / self.carriers.len() * part.places.len()];
        self.extract("values", part, symbols, &mut values)?;
        Ok(values)
    }

    fn extract(
        &self,
        name: &'static str,
        part: &Part,
        symbols: &[Complex32],
        values: &mut [Complex32],
    ) -> Result<()> {
        let count = phy_core::Error::check_frames("symbols", symbols.len(), self.carriers.len())?;
        phy_core::Error::check_length(name, values.len(), count * part.places.len())?;
        let values = values.chunks_exact_mut(part.places.len().max(1));
        for (symbol, values) in symbols.chunks_exact(self.carriers.len()).zip(values) {
            part.places.iter().zip(values).for_each(|(&place, value)| *value = symbol[place]);
        }
        Ok(())
    }

    pub(crate) fn bin(&self, carrier: i32) -> usize {
        carrier.rem_euclid(self.fft_size as i32) as usize
    }
}

fn check_size(fft_size: usize) -> Result<i32> {
    Ok(phy_core::Error::check_range("fft_size", fft_size, 1..=MAX_FFT_SIZE)? as i32)
}

/// Which bins a list of distinct carriers names.
fn mark(size: i32, carriers: &[i32]) -> Result<Vec<bool>> {
    let mut named = vec![false; size as usize];
    for &carrier in carriers {
        phy_core::Error::check_range("carrier", carrier, -size / 2..=size - 1)?;
        if std::mem::replace(&mut named[carrier.rem_euclid(size) as usize], true) {
            return Err(Error::DuplicateCarrier(carrier));
        }
    }
    Ok(named)
}
