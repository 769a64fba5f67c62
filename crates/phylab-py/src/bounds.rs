//! The limits of codes, on lists of SNRs or of rates.

use phy_bounds::{BlockFading, GaussianChannel};
use phy_core::EsN0;
use pyo3::prelude::*;

use crate::call::released;
use crate::constellation::Constellation;

/// The capacity and the dispersion at each SNR.
#[pyfunction]
pub(crate) fn capacity_and_dispersion(
    py: Python<'_>,
    constellation: &Constellation,
    snr_db: Vec<f64>,
) -> PyResult<Vec<(f64, f64)>> {
    released(py, || {
        let channel = GaussianChannel::new(&constellation.0);
        let at = |snr| (channel.capacity(snr), channel.dispersion(snr));
        snr_db.into_iter().map(|db| Ok(at(EsN0::from_db(db)?))).collect()
    })
}

/// A threshold that does not exist is NaN.
#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Limits(phy_bounds::Limits);

#[pymethods]
impl Limits {
    #[new]
    fn new(py: Python<'_>, constellation: &Constellation, n: usize, k: usize) -> PyResult<Self> {
        released(py, || Ok(Self(phy_bounds::Limits::new(&constellation.0, n, k)?)))
    }

    fn caveat(&self, py: Python<'_>, bound: &str) -> PyResult<Option<&'static str>> {
        released(py, || Ok(self.0.caveat(bound.parse()?)))
    }

    fn fer(&self, py: Python<'_>, bound: &str, snr_db: f64) -> PyResult<f64> {
        released(py, || Ok(self.0.fer(bound.parse()?, EsN0::from_db(snr_db)?)?))
    }

    fn threshold(&self, py: Python<'_>, bound: &str, fer: f64) -> PyResult<f64> {
        released(py, || Ok(self.0.threshold(bound.parse()?, fer)?.map_or(f64::NAN, EsN0::db)))
    }

    fn outage(&self, py: Python<'_>, branches: usize, k_factor: f64, snr_db: f64) -> PyResult<f64> {
        released(py, || {
            Ok(self.0.outage(BlockFading::new(branches, k_factor)?, EsN0::from_db(snr_db)?))
        })
    }

    fn outage_threshold(
        &self,
        py: Python<'_>,
        branches: usize,
        k_factor: f64,
        fer: f64,
    ) -> PyResult<f64> {
        released(py, || {
            let fading = BlockFading::new(branches, k_factor)?;
            Ok(self.0.outage_threshold(fading, fer)?.map_or(f64::NAN, EsN0::db))
        })
    }
}
