//! Mapping and demapping.

use std::path::PathBuf;

use numpy::PyArray1;
use phy_core::theory::{self, Fading};
use phy_core::{Complex32, Demapper, EsN0, Llr, NoiseVariance};
use pyo3::prelude::*;

use crate::arrays::{self, Input, Output};
use crate::call::released;

#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Constellation(pub phy_core::Constellation);

#[pymethods]
impl Constellation {
    #[new]
    fn new(py: Python<'_>, modulation: &str, labelling: &str) -> PyResult<Self> {
        released(py, || {
            Ok(Self(phy_core::Constellation::labelled(modulation.parse()?, labelling.parse()?)?))
        })
    }

    fn points<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<Complex32>> {
        PyArray1::from_slice(py, self.0.points())
    }

    fn map(&self, py: Python<'_>, bits: Input<u8>, mut symbols: Output<Complex32>) -> PyResult<()> {
        let bits = bits.as_slice()?;
        let symbols = symbols.as_slice_mut()?;
        released(py, || Ok(self.0.map(arrays::bits(bits)?, symbols)?))
    }

    fn decide(
        &self,
        py: Python<'_>,
        symbols: Input<Complex32>,
        mut bits: Output<u8>,
    ) -> PyResult<()> {
        let symbols = symbols.as_slice()?;
        let bits = bits.as_slice_mut()?;
        released(py, || Ok(self.0.decide(symbols, arrays::cleared_bits(bits))?))
    }

    /// With one noise variance for all the symbols.
    fn demap(
        &self,
        py: Python<'_>,
        method: &str,
        noise_variance: f64,
        symbols: Input<Complex32>,
        mut llrs: Output<f32>,
    ) -> PyResult<()> {
        let symbols = symbols.as_slice()?;
        let llrs = arrays::llrs_mut(llrs.as_slice_mut()?);
        released(py, || {
            Ok(self.0.demap(method.parse()?, symbols, NoiseVariance::new(noise_variance)?, llrs)?)
        })
    }

    fn demap_each(
        &self,
        py: Python<'_>,
        method: &str,
        symbols: Input<Complex32>,
        variances: Input<f32>,
        priors: Option<Input<f32>>,
        mut llrs: Output<f32>,
    ) -> PyResult<()> {
        let symbols = symbols.as_slice()?;
        let variances = variances.as_slice()?;
        let priors = arrays::optional(&priors)?.map(Llr::from_f32s);
        let llrs = arrays::llrs_mut(llrs.as_slice_mut()?);
        released(py, || {
            let method: Demapper = method.parse()?;
            Ok(match priors {
                Some(priors) => self.0.demap_with_priors(method, symbols, variances, priors, llrs),
                None => self.0.demap_each(method, symbols, variances, llrs),
            }?)
        })
    }

    fn soft_map(
        &self,
        py: Python<'_>,
        llrs: Input<f32>,
        mut means: Output<Complex32>,
        mut variances: Output<f32>,
    ) -> PyResult<()> {
        let llrs = Llr::from_f32s(llrs.as_slice()?);
        let means = means.as_slice_mut()?;
        let variances = variances.as_slice_mut()?;
        released(py, || Ok(self.0.soft_map(llrs, means, variances)?))
    }
}

#[pyfunction]
pub(crate) fn custom_constellation(
    py: Python<'_>,
    points: Input<Complex32>,
) -> PyResult<Constellation> {
    let points = points.as_slice()?;
    released(py, || Ok(Constellation(phy_core::Constellation::custom(points)?)))
}

#[pyfunction]
pub(crate) fn apsk_constellation(py: Python<'_>, ratios: Vec<f64>) -> PyResult<Constellation> {
    released(py, || Ok(Constellation(phy_core::Constellation::apsk(&ratios)?)))
}

#[pyfunction]
pub(crate) fn read_constellation(py: Python<'_>, path: PathBuf) -> PyResult<Constellation> {
    released(py, || Ok(Constellation(phy_core::Constellation::read(path)?)))
}

/// The closed form at each SNR, over so many Rayleigh branches or else without fading.
#[pyfunction]
pub(crate) fn theory_ber(
    py: Python<'_>,
    modulation: &str,
    snr_db: Vec<f64>,
    branches: Option<usize>,
) -> PyResult<Vec<f64>> {
    let fading = branches.map_or(Fading::None, |branches| Fading::Rayleigh { branches });
    released(py, || {
        let modulation = modulation.parse()?;
        let rate = |db| Ok(theory::ber(modulation, fading, EsN0::from_db(db)?)?);
        snr_db.into_iter().map(rate).collect()
    })
}
