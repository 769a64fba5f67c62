use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64, NoiseVariance};
use phy_ofdm::{Layout, Pilot, ResourceGrid};

use crate::grid::{MAX_FFT_SIZE, check_batch};
use crate::linalg::narrow;
use crate::{DelayProfile, Error, Result};

const MAX_TRANSMITTERS: usize = 64;

/// Orthogonal pilots for several transmit antennas, and the share of the power that they take.
///
/// Set p is the L carriers p, p + N/L, and so on. Each antenna sends one value on a whole set.
/// Across the sets, the antennas' values are orthogonal: Alamouti blocks for two antennas and an
/// even number of sets, and otherwise the columns of a DFT matrix. The Gram matrix of the pilots
/// is then a multiple of the identity.
///
/// ```
/// let design = chanest::mimo::PilotDesign::new(64, 8, 2, &[0, 2])?;
/// assert_eq!((design.data().len(), design.fraction()), (48, 0.25));
/// assert!((design.best_fraction(phy_core::NoiseVariance::ZERO)? - 0.366).abs() < 1e-3);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct PilotDesign {
    taps: usize,
    transmitters: usize,
    pilots: Vec<usize>,
    data: Vec<usize>,
    /// By transmitter and pilot, at unit magnitude.
    values: Vec<Complex32>,
    fraction: f64,
}

impl PilotDesign {
    /// A design with equal power on all carriers, for N = `fft_size`, L = `taps`, and up to 64
    /// antennas. L divides N, and there are at least as many sets as antennas, each below N/L.
    ///
    /// # Errors
    /// One of those conditions fails, or a set is given twice.
    pub fn new(fft_size: usize, taps: usize, transmitters: usize, sets: &[usize]) -> Result<Self> {
        phy_core::Error::check_range("fft_size", fft_size, 1..=MAX_FFT_SIZE)?;
        phy_core::Error::check_range("transmitters", transmitters, 1..=MAX_TRANSMITTERS)?;
        if !fft_size.is_multiple_of(taps) {
            return Err(phy_core::Error::invalid(
                "taps",
                taps,
                format_args!("a divisor of the FFT size, {fft_size}"),
            )
            .into());
        }
        let period = fft_size / taps;
        let mut rows = vec![None; period];
        for (row, &set) in sets.iter().enumerate() {
            if set >= period {
                let allowed = format_args!("sets below fft_size/taps, which is {period}");
                return Err(phy_core::Error::invalid(
                    "pilot_sets",
                    format_args!("{sets:?}"),
                    allowed,
                )
                .into());
            }
            if rows[set].replace(row).is_some() {
                return Err(Error::OverlappingSets(set));
            }
        }
        if sets.len() < transmitters {
            return Err(Error::TooFewSets { sets: sets.len(), transmitters });
        }
        let value = |antenna: usize, row: usize| {
            if transmitters == 2 && sets.len().is_multiple_of(2) {
                return Complex32::from([[1.0, -1.0], [1.0, 1.0]][antenna][row % 2]);
            }
            narrow(Complex64::cis(-TAU * (antenna * row) as f64 / sets.len() as f64))
        };
        let column = |antenna| {
            rows.iter().cycle().take(fft_size).flatten().map(move |&row| value(antenna, row))
        };
        let values = (0..transmitters).flat_map(column).collect();
        let (pilots, data) = (0..fft_size).partition(|k| rows[k % period].is_some());
        Ok(Self {
            taps,
            transmitters,
            pilots,
            data,
            values,
            fraction: sets.len() as f64 / period as f64,
        })
    }

    /// The design with the share θ of the power on the pilots, strictly between 0 and 1.
    ///
    /// # Errors
    /// The share is out of range, or the design has no data carrier.
    pub fn with_fraction(&self, fraction: f64) -> Result<Self> {
        self.check_data()?;
        if !(1e-12..1.0).contains(&fraction) {
            return Err(phy_core::Error::invalid(
                "pilot_fraction",
                fraction,
                "above 0 (at least 1e-12) and below 1",
            )
            .into());
        }
        Ok(Self { fraction, ..self.clone() })
    }

    /// θ, the pilots' share of the power.
    pub fn fraction(&self) -> f64 {
        self.fraction
    }

    /// The θ that maximises the SNR of the data when the error of an LMMSE estimate, for equal
    /// taps, counts as noise: θ = r/(1 + r), with r² = (N0 + N/D)/(N0 + N/(L·Nt)) for D data
    /// carriers.
    ///
    /// Without noise r² = L·Nt/D, which is the best for least squares at high SNR too.
    ///
    /// # Errors
    /// The design has no data carrier.
    pub fn best_fraction(&self, noise: NoiseVariance) -> Result<f64> {
        self.check_data()?;
        let side = |count: usize| noise.get() + self.fft_size() as f64 / count as f64;
        let ratio = (side(self.data.len()) / side(self.taps * self.transmitters)).sqrt();
        Ok(ratio / (1.0 + ratio))
    }

    /// N, the carriers in a block.
    pub fn fft_size(&self) -> usize {
        self.pilots.len() + self.data.len()
    }

    /// L, the taps that the pilots resolve.
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// Nt, the transmit antennas.
    pub fn tx(&self) -> usize {
        self.transmitters
    }

    /// The pilot carriers, ascending.
    pub fn pilots(&self) -> &[usize] {
        &self.pilots
    }

    /// The data carriers, ascending.
    pub fn data(&self) -> &[usize] {
        &self.data
    }

    /// The magnitude of each antenna's pilots, √(θ·N/(P·Nt)) for P pilot carriers.
    pub fn pilot_amplitude(&self) -> f32 {
        (self.fraction * self.fft_size() as f64 / self.values.len() as f64).sqrt() as f32
    }

    /// The factor on the data, √((1 − θ)·N/D).
    pub fn data_amplitude(&self) -> f32 {
        ((1.0 - self.fraction) * self.fft_size() as f64 / self.data.len().max(1) as f64).sqrt()
            as f32
    }

    /// Builds one block for each antenna, with the pilots and the data at their powers.
    ///
    /// `data` is indexed by antenna and data carrier, with unit mean power a carrier when summed
    /// over the antennas.
    ///
    /// # Errors
    /// A buffer does not fit the design, or a value is not finite.
    pub fn multiplex(&self, data: &[Complex32], blocks: &mut [Complex32]) -> Result<()> {
        phy_core::Error::check_length("data", data.len(), self.transmitters * self.data.len())?;
        phy_core::Error::check_length("blocks", blocks.len(), self.transmitters * self.fft_size())?;
        phy_core::Error::check_finite("data", data)?;
        let parts = [
            (&self.pilots, &self.values[..], self.pilot_amplitude()),
            (&self.data, data, self.data_amplitude()),
        ];
        for (antenna, block) in blocks.chunks_exact_mut(self.fft_size()).enumerate() {
            for (carriers, values, amplitude) in parts {
                let values = &values[antenna * carriers.len()..];
                carriers.iter().zip(values).for_each(|(&k, value)| block[k] = value * amplitude);
            }
        }
        Ok(())
    }

    /// Picks the data carriers out of any number of blocks, or of responses. It does not scale.
    ///
    /// # Errors
    /// The input does not hold whole blocks, the output has another length, or a value is not
    /// finite.
    pub fn extract_data(&self, blocks: &[Complex32], data: &mut [Complex32]) -> Result<()> {
        let count = check_batch("blocks", blocks, self.fft_size())?;
        phy_core::Error::check_length("data", data.len(), count * self.data.len())?;
        for (block, data) in
            blocks.chunks_exact(self.fft_size()).zip(data.chunks_exact_mut(self.data.len().max(1)))
        {
            data.iter_mut().zip(&self.data).for_each(|(value, &k)| *value = block[k]);
        }
        Ok(())
    }

    /// [`multiplex`](Self::multiplex) into a new vector.
    ///
    /// # Errors
    /// As for [`multiplex`](Self::multiplex).
    pub fn multiplex_vec(&self, data: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut blocks = vec![Complex32::ZERO; self.transmitters * self.fft_size()];
        self.multiplex(data, &mut blocks)?;
        Ok(blocks)
    }

    /// [`extract_data`](Self::extract_data) into a new vector.
    ///
    /// # Errors
    /// As for [`extract_data`](Self::extract_data).
    pub fn extract_data_vec(&self, blocks: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut data = vec![Complex32::ZERO; blocks.len() / self.fft_size() * self.data.len()];
        self.extract_data(blocks, &mut data)?;
        Ok(data)
    }

    /// The design as a slot of one symbol, with the pilots and the data at their powers.
    ///
    /// # Errors
    /// The grid would be larger than [`ResourceGrid::MAX_CELLS`].
    pub fn grid(&self) -> Result<ResourceGrid> {
        let of_antenna = |antenna| {
            let pilots = self.pilots.iter().zip(self.values(antenna));
            pilots.map(move |(&k, &value)| Pilot { antenna, symbol: 0, carrier: k as i32, value })
        };
        let grid = ResourceGrid::new(&Layout::full(self.fft_size())?, 1, self.transmitters)?
            .with_pilots((0..self.transmitters).flat_map(of_antenna))?;
        Ok(grid.with_amplitudes(self.pilot_amplitude(), self.data_amplitude().max(1e-10))?)
    }

    /// One antenna's pilots, at unit magnitude.
    pub(super) fn values(&self, antenna: usize) -> &[Complex32] {
        &self.values[antenna * self.pilots.len()..][..self.pilots.len()]
    }

    /// The power of each tap of a profile, whose delays must be whole samples below L.
    pub(super) fn tap_powers(&self, profile: &DelayProfile) -> Result<Vec<f64>> {
        let mut powers = vec![0.0; self.taps];
        for &(delay, power) in profile.paths() {
            if delay.fract() != 0.0 || !(0.0..self.taps as f64).contains(&delay) {
                return Err(phy_core::Error::invalid(
                    "delay",
                    delay,
                    format_args!("a whole number of samples below {}", self.taps),
                )
                .into());
            }
            powers[delay as usize] += power;
        }
        Ok(powers)
    }

    fn check_data(&self) -> Result<()> {
        if self.data.is_empty() {
            return Err(phy_core::Error::invalid(
                "pilot sets",
                "all of them",
                "fewer, to share power with data",
            )
            .into());
        }
        Ok(())
    }
}
