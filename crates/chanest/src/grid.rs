use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64};

use crate::linalg::narrow;
use crate::{DelayProfile, Error, Result};

pub(crate) const MAX_FFT_SIZE: usize = 1 << 20;

/// Where the channel is observed, and where it is wanted.
///
/// Carriers are numbered from DC, from −N/2 to N − 1, and come in any order. The number is taken
/// as the frequency, so give those below DC as negative unless all delays are whole samples.
///
/// ```
/// let carriers: Vec<i32> = (-26..=26).filter(|&k| k != 0).collect();
/// assert_eq!(chanest::Grid::new(64, &[-21, -7, 7, 21], &carriers)?.pilots().len(), 4);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Grid {
    fft_size: usize,
    pilots: Vec<i32>,
    carriers: Vec<i32>,
}

impl Grid {
    /// A grid on an FFT of up to 2²⁰ points. `carriers` may include the pilots or not.
    ///
    /// # Errors
    /// The size or a carrier is out of range, a list is empty, or it names a bin twice.
    pub fn new(fft_size: usize, pilots: &[i32], carriers: &[i32]) -> Result<Self> {
        let size = phy_core::Error::check_range("fft_size", fft_size, 1..=MAX_FFT_SIZE)? as i32;
        for (name, plural, list) in [("pilot", "pilots", pilots), ("carrier", "carriers", carriers)]
        {
            let mut named = vec![false; fft_size];
            for &carrier in list {
                phy_core::Error::check_range(name, carrier, -size / 2..=size - 1)?;
                if std::mem::replace(&mut named[carrier.rem_euclid(size) as usize], true) {
                    return Err(Error::Duplicate { name, carrier });
                }
            }
            phy_core::Error::check_range(plural, list.len(), 1..=fft_size)?;
        }
        Ok(Self { fft_size, pilots: pilots.to_vec(), carriers: carriers.to_vec() })
    }

    /// N, the size of the FFT.
    pub fn fft_size(&self) -> usize {
        self.fft_size
    }

    /// The carriers that are observed.
    pub fn pilots(&self) -> &[i32] {
        &self.pilots
    }

    /// The carriers that are estimated.
    pub fn carriers(&self) -> &[i32] {
        &self.carriers
    }

    /// The delays that the pilots tell apart: d carriers apart, they confuse those N/d apart.
    pub fn resolved_taps(&self) -> usize {
        let pilots = self.sorted_pilots();
        let gaps = pilots.array_windows().map(|[a, b]| a.0.abs_diff(b.0) as usize);
        self.fft_size.div_ceil(gaps.min().unwrap_or(self.fft_size))
    }

    /// The response of a unit path, e^(−j2πkτ/N).
    pub(crate) fn steering(&self, carrier: i32, delay: f64) -> Complex64 {
        Complex64::cis(-TAU * (f64::from(carrier) * delay / self.fft_size as f64).fract())
    }

    /// By carrier and path: the response of a profile's paths, each at its mean power.
    pub(crate) fn path_responses(
        &self,
        carriers: &[i32],
        profile: &DelayProfile,
    ) -> Vec<Complex32> {
        let on_carrier = |&carrier: &i32| {
            let response = move |&(delay, power): &(f64, f64)| {
                narrow(self.steering(carrier, delay) * power.sqrt())
            };
            profile.paths().iter().map(response)
        };
        carriers.iter().flat_map(on_carrier).collect()
    }

    /// The places of some carriers in an FFT of `size` points.
    pub(crate) fn bins(carriers: &[i32], size: usize) -> Vec<usize> {
        carriers.iter().map(|k| k.rem_euclid(size as i32) as usize).collect()
    }

    /// The pilots in order of frequency, each with its place in the observations.
    pub(crate) fn sorted_pilots(&self) -> Vec<(i32, usize)> {
        let mut sorted: Vec<_> = self.pilots.iter().copied().zip(0..).collect();
        sorted.sort_unstable();
        sorted
    }

    /// Refuses a grid too large for the estimators that store matrices.
    pub(crate) fn check_dense(&self) -> Result<()> {
        phy_core::Error::check_range("pilots", self.pilots.len(), 1..=4096)?;
        phy_core::Error::check_range("carriers", self.carriers.len(), 1..=32_768)?;
        Ok(())
    }

    /// Checks a batch, and cuts it into symbols.
    pub(crate) fn symbols<'a>(
        &self,
        observed: &'a [Complex32],
        response: &'a mut [Complex32],
    ) -> Result<impl Iterator<Item = (&'a [Complex32], &'a mut [Complex32])> + use<'a>> {
        let count = check_batch("observed", observed, self.pilots.len())?;
        phy_core::Error::check_length("response", response.len(), count * self.carriers.len())?;
        Ok(observed
            .chunks_exact(self.pilots.len())
            .zip(response.chunks_exact_mut(self.carriers.len())))
    }
}

/// The number of units in a finite batch of at least one.
pub(crate) fn check_batch(name: &'static str, batch: &[Complex32], unit: usize) -> Result<usize> {
    let count = batch.len().div_ceil(unit).max(1);
    phy_core::Error::check_length(name, batch.len(), count * unit)?;
    phy_core::Error::check_summable(name, batch)?;
    Ok(count)
}
