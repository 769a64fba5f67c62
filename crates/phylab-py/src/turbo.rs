//! The analysis of turbo ensembles.

use phy_core::{AnyError, EbN0, names};
use phy_fec::{Octal, Trellis};
use pyo3::prelude::*;
use turbo_hcc::analysis::{self, Asymptote, ErrorRate, Exit, Spectrum, Truncation};
use turbo_hcc::{Lambda, Tuned};

use crate::call::released;

/// The points of a curve.
type Curve = Vec<(f64, f64)>;

#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Ensemble(turbo_hcc::Ensemble);

fn error_rate(name: &str) -> Result<ErrorRate, AnyError> {
    Ok(names::lookup("rate", name, &[("ber", ErrorRate::Bit), ("fer", ErrorRate::Frame)])?)
}

#[pymethods]
impl Ensemble {
    /// A tuned turbo ensemble.
    #[new]
    fn new(py: Python<'_>, kind: &str, states: usize, lambda_: f64, k: usize) -> PyResult<Self> {
        released(py, || {
            let tuned = Tuned::new(kind.parse()?, states)?;
            Ok(Self(turbo_hcc::Ensemble::tuned(tuned, Lambda::new(lambda_)?, k)?))
        })
    }

    #[getter]
    fn k(&self) -> usize {
        self.0.k()
    }

    #[getter]
    fn n(&self) -> usize {
        self.0.n()
    }

    fn threshold_db(&self, py: Python<'_>) -> PyResult<f64> {
        released(py, || Ok(Exit::new(&self.0)?.threshold()?.db()))
    }

    fn exit_chart(&self, py: Python<'_>, ebn0_db: f64, points: usize) -> PyResult<(Curve, Curve)> {
        let chart =
            released(py, || Ok(Exit::new(&self.0)?.chart(EbN0::from_db(ebn0_db)?, points)?))?;
        Ok((chart.first, chart.second))
    }

    fn growth_rate(&self, py: Python<'_>) -> PyResult<f64> {
        released(py, || Ok(Asymptote::new(&self.0)?.growth_rate()))
    }

    fn spectral_shape(&self, py: Python<'_>, weights: Vec<f64>) -> PyResult<Vec<f64>> {
        released(py, || {
            let limit = Asymptote::new(&self.0)?;
            weights.into_iter().map(|rho| Ok(limit.spectral_shape(rho)?)).collect()
        })
    }

    fn min_distance(&self, py: Python<'_>) -> PyResult<usize> {
        released(py, || Ok(analysis::distance_bound(&self.0)?))
    }

    fn ln_spectrum(&self, py: Python<'_>, max_weight: usize) -> PyResult<Vec<f64>> {
        released(py, || {
            phy_core::Error::check_range("max_weight", max_weight, 1..=self.0.n())?;
            let spectrum = Spectrum::new(&self.0, Truncation::Weight(max_weight))?;
            Ok((0..=max_weight).map(|weight| spectrum.ln_words(weight)).collect())
        })
    }

    fn union_bound(&self, py: Python<'_>, rate: &str, ebn0_db: Vec<f64>) -> PyResult<Vec<f64>> {
        released(py, || {
            let rate = error_rate(rate)?;
            let spectrum = Spectrum::new(&self.0, Truncation::FLOOR)?;
            let bound = |db| Ok(spectrum.union_bound(rate, EbN0::from_db(db)?));
            ebn0_db.into_iter().map(bound).collect()
        })
    }
}

/// The classic turbo code. The polynomials are octal, written as decimal digits.
#[pyfunction]
pub(crate) fn parallel_ensemble(
    py: Python<'_>,
    feedback: u32,
    parity: u32,
    k: usize,
) -> PyResult<Ensemble> {
    released(py, || {
        let trellis = Trellis::recursive(Octal(feedback), &[Octal(parity)])?;
        Ok(Ensemble(turbo_hcc::Ensemble::parallel(&trellis, k)?))
    })
}

#[derive(IntoPyObject)]
pub(crate) struct Candidate {
    #[pyo3(item("type"))]
    kind: String,
    states: usize,
    #[pyo3(item("lambda"))]
    lambda: f64,
    required_db: Option<f64>,
    threshold_db: f64,
    floor_db: Option<f64>,
    waterfall_db: Option<f64>,
    simulated_to: f64,
}

#[pyfunction]
pub(crate) fn design(
    py: Python<'_>,
    k: usize,
    rate: &str,
    target: f64,
    lambdas: Vec<f64>,
) -> PyResult<Vec<Candidate>> {
    let row = |candidate: &analysis::Candidate| Candidate {
        kind: candidate.tuned.kind().to_string(),
        states: candidate.tuned.states(),
        lambda: candidate.lambda.get(),
        required_db: candidate.required().map(EbN0::db),
        threshold_db: candidate.threshold.db(),
        floor_db: candidate.floor.map(EbN0::db),
        waterfall_db: candidate.waterfall.map(EbN0::db),
        simulated_to: candidate.simulated_to,
    };
    released(py, || {
        let lambdas: Vec<Lambda> =
            lambdas.into_iter().map(Lambda::new).collect::<Result<_, _>>()?;
        Ok(analysis::design(k, error_rate(rate)?, target, &lambdas)?.iter().map(row).collect())
    })
}
