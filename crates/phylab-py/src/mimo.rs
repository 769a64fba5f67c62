//! Space-time codes and detectors.

use std::path::PathBuf;

use mimo_stbc::{Algorithm, Catalogue, Code, MimoChannel, Variation, analysis};
use numpy::PyArray1;
use phy_core::{Complex32, Complex64, EsN0, Llr, NoiseVariance};
use pyo3::prelude::*;

use crate::arrays::{self, Input, Output};
use crate::call::{Copies, released};
use crate::constellation::Constellation;

#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct SpaceCode(pub Code);

#[derive(IntoPyObject)]
struct Shape {
    name: String,
    tx: usize,
    slots: usize,
    symbols: usize,
}

#[derive(IntoPyObject)]
struct Diversity {
    rank: usize,
    min_determinant: f64,
    diversity_product: f64,
    kissing_number: u64,
}

#[pymethods]
impl SpaceCode {
    /// From the text of a code file.
    #[new]
    fn new(py: Python<'_>, text: &str) -> PyResult<Self> {
        released(py, || Ok(Self(text.parse()?)))
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn shape(&self) -> Shape {
        let code = &self.0;
        Shape {
            name: code.name().into(),
            tx: code.tx(),
            slots: code.slots(),
            symbols: code.symbols(),
        }
    }

    /// Whether it sends one symbol from each antenna, as it is.
    fn is_multiplexing(&self) -> bool {
        Code::spatial_multiplexing(self.0.tx())
            .is_ok_and(|plain| plain.matrices().eq(self.0.matrices()))
    }

    fn matrices<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<Complex64>> {
        PyArray1::from_iter(py, self.0.matrices().flatten().copied())
    }

    fn encode(
        &self,
        py: Python<'_>,
        symbols: Input<Complex32>,
        mut words: Output<Complex32>,
    ) -> PyResult<()> {
        let symbols = symbols.as_slice()?;
        let words = words.as_slice_mut()?;
        released(py, || Ok(self.0.encode(symbols, words)?))
    }

    fn diversity(&self, py: Python<'_>, modulation: &str) -> PyResult<Diversity> {
        let analysis::Diversity {
            rank, min_determinant, diversity_product, kissing_number, ..
        } = released(py, || Ok(analysis::diversity(&self.0, modulation.parse()?)?))?;
        Ok(Diversity { rank, min_determinant, diversity_product, kissing_number })
    }

    fn union_bound(
        &self,
        py: Python<'_>,
        modulation: &str,
        rx: usize,
        snr_db: Vec<f64>,
    ) -> PyResult<Vec<f64>> {
        released(py, || {
            let modulation = modulation.parse()?;
            let bound =
                |db| Ok(analysis::union_bound(&self.0, modulation, rx, EsN0::from_db(db)?)?);
            snr_db.into_iter().map(bound).collect()
        })
    }
}

#[pyfunction]
pub(crate) fn named_space_code(py: Python<'_>, name: &str) -> PyResult<SpaceCode> {
    released(py, || Ok(SpaceCode(name.parse::<Catalogue>()?.code()?)))
}

#[pyfunction]
pub(crate) fn multiplexing(py: Python<'_>, tx: usize) -> PyResult<SpaceCode> {
    released(py, || Ok(SpaceCode(Code::spatial_multiplexing(tx)?)))
}

#[pyfunction]
pub(crate) fn read_space_code(py: Python<'_>, path: PathBuf) -> PyResult<SpaceCode> {
    released(py, || Ok(SpaceCode(Code::read(path)?)))
}

#[pyfunction]
pub(crate) fn custom_space_code(
    py: Python<'_>,
    name: &str,
    tx: usize,
    slots: usize,
    matrices: Input<Complex64>,
) -> PyResult<SpaceCode> {
    let matrices = matrices.as_slice()?;
    released(py, || Ok(SpaceCode(Code::new(name, tx, slots, matrices)?)))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    kind: String,
    rx: usize,
    per_slot: bool,
    survivors: Option<usize>,
    ep_rounds: Option<usize>,
}

#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Detector(Copies<mimo_stbc::Detector>);

#[pymethods]
impl Detector {
    #[new]
    fn new(
        py: Python<'_>,
        code: &SpaceCode,
        constellation: &Constellation,
        settings: Settings,
    ) -> PyResult<Self> {
        use mimo_stbc::Detector;
        released(py, || {
            let is_ml = phy_core::names::fold(&settings.kind) == "ml";
            let algorithm = if is_ml { Algorithm::Fast } else { settings.kind.parse()? };
            let variation = if settings.per_slot { Variation::PerSlot } else { Variation::PerWord };
            let channel = MimoChannel::new(&code.0, settings.rx, variation)?;
            let detector =
                Detector::for_constellation(&code.0, &constellation.0, channel, algorithm)?
                    .with_survivors(settings.survivors.unwrap_or(Detector::SURVIVORS))?
                    .with_rounds(settings.ep_rounds.unwrap_or(Detector::ROUNDS))?;
            Ok(Self(Copies::new(detector)))
        })
    }

    /// It returns the searches that were abandoned, as `decide` does.
    fn demap(
        &self,
        py: Python<'_>,
        noise_variance: f64,
        received: Input<Complex32>,
        gains: Input<Complex32>,
        priors: Option<Input<f32>>,
        mut llrs: Output<f32>,
    ) -> PyResult<u64> {
        let received = received.as_slice()?;
        let gains = gains.as_slice()?;
        let priors = arrays::optional(&priors)?.map(Llr::from_f32s);
        let llrs = arrays::llrs_mut(llrs.as_slice_mut()?);
        self.0.run(py, |detector| {
            let noise = NoiseVariance::new(noise_variance)?;
            let effort = match priors {
                Some(priors) => detector.demap_with_priors(received, gains, noise, priors, llrs)?,
                None => detector.demap(received, gains, noise, llrs)?,
            };
            Ok(effort.abandoned)
        })
    }

    fn decide(
        &self,
        py: Python<'_>,
        noise_variance: f64,
        received: Input<Complex32>,
        gains: Input<Complex32>,
        mut bits: Output<u8>,
    ) -> PyResult<u64> {
        let received = received.as_slice()?;
        let gains = gains.as_slice()?;
        let bits = bits.as_slice_mut()?;
        self.0.run(py, |detector| {
            let noise = NoiseVariance::new(noise_variance)?;
            Ok(detector.decide(received, gains, noise, arrays::cleared_bits(bits))?.abandoned)
        })
    }
}
