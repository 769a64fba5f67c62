//! The OFDM modem, acquisition and equalisation.

use phy_core::{Complex32, NoiseVariance};
use phy_ofdm::{Layout, Ofdm};
use pyo3::prelude::*;

use crate::arrays::{Input, Output, row_length};
use crate::call::{Copies, released};

#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Modem(Copies<Ofdm>);

#[pymethods]
impl Modem {
    #[new]
    fn new(py: Python<'_>, fft_size: usize, carriers: Vec<i32>, prefix: usize) -> PyResult<Self> {
        released(py, || {
            Ok(Self(Copies::new(Ofdm::new(&Layout::new(fft_size, &carriers)?, prefix)?)))
        })
    }

    fn modulate(
        &self,
        py: Python<'_>,
        cells: Input<Complex32>,
        mut samples: Output<Complex32>,
    ) -> PyResult<()> {
        let cells = cells.as_slice()?;
        let samples = samples.as_slice_mut()?;
        self.0.run(py, |ofdm| Ok(ofdm.modulate(cells, samples)?))
    }

    fn demodulate(
        &self,
        py: Python<'_>,
        samples: Input<Complex32>,
        mut cells: Output<Complex32>,
    ) -> PyResult<()> {
        let samples = samples.as_slice()?;
        let cells = cells.as_slice_mut()?;
        self.0.run(py, |ofdm| Ok(ofdm.demodulate(samples, cells)?))
    }
}

#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Synchronizer(Copies<phy_ofdm::Synchronizer>);

#[pymethods]
impl Synchronizer {
    #[new]
    fn new(
        py: Python<'_>,
        preamble: Input<Complex32>,
        fft_size: usize,
        prefix: usize,
        max_offset: f64,
        threshold: Option<f64>,
        max_capture: usize,
    ) -> PyResult<Self> {
        let preamble = preamble.as_slice()?;
        let plan = phy_ofdm::Synchronizer::from_samples;
        released(py, || {
            let mut synchronizer = plan(preamble, fft_size, prefix, max_offset, max_capture)?;
            if let Some(threshold) = threshold {
                synchronizer = synchronizer.with_threshold(threshold)?;
            }
            Ok(Self(Copies::new(synchronizer)))
        })
    }

    /// Each capture's row of `found` gets its start or −1, its frequency offset, and its quality.
    fn acquire(
        &self,
        py: Python<'_>,
        captures: Input<Complex32>,
        mut found: Output<f64>,
    ) -> PyResult<()> {
        let captures = captures.as_slice()?;
        let (found, _) = found.as_slice_mut()?.as_chunks_mut::<3>();
        self.0.run(py, |synchronizer| {
            for (capture, row) in captures.chunks(row_length(captures, found.len())).zip(found) {
                *row = match synchronizer.acquire(capture)? {
                    Some(at) => [at.start as f64, at.frequency_offset, at.quality],
                    None => [-1.0, 0.0, 0.0],
                };
            }
            Ok(())
        })
    }
}

#[pyfunction]
pub(crate) fn equalize(
    py: Python<'_>,
    noise_variance: f64,
    received: Input<Complex32>,
    response: Input<Complex32>,
    mut symbols: Output<Complex32>,
    mut variances: Output<f32>,
) -> PyResult<()> {
    let received = received.as_slice()?;
    let response = response.as_slice()?;
    let symbols = symbols.as_slice_mut()?;
    let variances = variances.as_slice_mut()?;
    released(py, || {
        let noise = NoiseVariance::new(noise_variance)?;
        Ok(phy_ofdm::equalize(received, response, noise, symbols, variances)?)
    })
}

#[pyfunction]
pub(crate) fn papr_db(
    py: Python<'_>,
    samples: Input<Complex32>,
    mut ratios: Output<f64>,
) -> PyResult<()> {
    let samples = samples.as_slice()?;
    let ratios = ratios.as_slice_mut()?;
    released(py, || {
        for (row, ratio) in samples.chunks(row_length(samples, ratios.len())).zip(ratios) {
            *ratio = phy_ofdm::papr_db(row)?;
        }
        Ok(())
    })
}
