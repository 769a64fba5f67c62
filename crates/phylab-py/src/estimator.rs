//! The resource grid, and the estimators over it.

use chanest::mimo::SoftSymbols;
use chanest::slot::{ErrorModel, Estimate, Findings, Slot, SlotEstimator, Statistics};
use chanest::{DelayProfile, Method, Settings};
use numpy::PyArray1;
use phy_core::{Complex32, NoiseVariance};
use phy_ofdm::{Cell, Layout, Pilot, ResourceGrid};
use pyo3::prelude::*;

use crate::arrays::{self, Input, Output, copy, row_length};
use crate::call::{Copies, released};

#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Grid(pub ResourceGrid);

/// All that makes a grid.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct Description {
    fft_size: usize,
    carriers: Vec<i32>,
    symbols: usize,
    tx: usize,
    silent_symbols: Vec<usize>,
    data_amplitude: f32,
}

#[pymethods]
impl Grid {
    /// `pilots` is by antenna and cell, and 0 where there is none.
    #[new]
    fn new(py: Python<'_>, description: Description, pilots: Input<Complex32>) -> PyResult<Self> {
        let Description { fft_size, carriers, symbols, tx, silent_symbols, data_amplitude } =
            description;
        let values = pilots.as_slice()?;
        released(py, || {
            let grid = ResourceGrid::new(&Layout::new(fft_size, &carriers)?, symbols, tx)?;
            let pilot = |(index, &value): (usize, &Complex32)| Pilot {
                antenna: index / carriers.len() / symbols,
                symbol: index / carriers.len() % symbols,
                carrier: carriers[index % carriers.len()],
                value,
            };
            let pilots = values.iter().enumerate().map(pilot);
            let grid = grid.with_pilots(pilots.filter(|pilot| pilot.value != Complex32::ZERO))?;
            let grid = silent_symbols.into_iter().try_fold(grid, ResourceGrid::without_data_in)?;
            Ok(Self(grid.with_amplitudes(1.0, data_amplitude)?))
        })
    }

    fn description(&self) -> Description {
        let grid = &self.0;
        let symbols = grid.cells().chunks(grid.carriers()).enumerate();
        let silent = symbols.filter(|(_, cells)| cells.contains(&Cell::Empty));
        Description {
            fft_size: grid.layout().fft_size(),
            carriers: grid.layout().carriers().to_vec(),
            symbols: grid.symbols(),
            tx: grid.tx(),
            silent_symbols: silent.map(|(symbol, _)| symbol).collect(),
            data_amplitude: grid.data_amplitude(),
        }
    }

    fn pilots<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<Complex32>> {
        PyArray1::from_slice(py, self.0.pilots())
    }

    fn data_mask<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_iter(py, self.0.cells().iter().map(|&cell| cell == Cell::Data))
    }
}

/// The grid whose antennas take turns on every `spacing`-th carrier of some symbols.
#[pyfunction]
pub(crate) fn comb_pilots(
    py: Python<'_>,
    fft_size: usize,
    carriers: Vec<i32>,
    symbols: usize,
    tx: usize,
    pilot_symbols: Vec<usize>,
    spacing: usize,
) -> PyResult<Grid> {
    released(py, || {
        let grid = ResourceGrid::new(&Layout::new(fft_size, &carriers)?, symbols, tx)?;
        Ok(Grid(grid.with_pilot_symbols(&pilot_symbols, spacing)?))
    })
}

/// `paths` holds each delay in samples with its power, and `doppler` is in cycles a symbol.
pub(crate) fn statistics(paths: Vec<(f64, f64)>, doppler: f64) -> chanest::Result<Statistics> {
    Statistics::new(DelayProfile::new(paths)?).with_motion(doppler, 0.0)
}

#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Estimator {
    grid: ResourceGrid,
    #[pyo3(get)]
    is_told_nothing: bool,
    copies: Copies<Box<dyn SlotEstimator>>,
}

#[pymethods]
impl Estimator {
    #[new]
    fn new(
        py: Python<'_>,
        kind: &str,
        grid: &Grid,
        paths: Option<Vec<(f64, f64)>>,
        doppler: f64,
        taps: Option<usize>,
        prefix: Option<usize>,
    ) -> PyResult<Self> {
        released(py, || {
            let mut settings = Settings::default();
            settings.statistics = paths.map(|paths| statistics(paths, doppler)).transpose()?;
            settings.taps = taps;
            settings.prefix = prefix;
            let estimator = kind.parse::<Method>()?.plan(&grid.0, &settings)?;
            let is_told_nothing = estimator.is_told_nothing();
            Ok(Self { grid: grid.0.clone(), is_told_nothing, copies: Copies::new(estimator) })
        })
    }

    /// Estimates a slot for each noise variance, and says whether the estimates are unbiased.
    /// `findings` takes a row for each slot, if the estimator has any.
    #[expect(clippy::too_many_arguments, reason = "they are the Python method's")]
    fn estimate(
        &self,
        py: Python<'_>,
        channel_power: Option<f64>,
        received: Input<Complex32>,
        noise_variances: Input<f64>,
        data_means: Option<Input<Complex32>>,
        data_variances: Option<Input<f32>>,
        mut responses: Output<Complex32>,
        mut variances: Output<f32>,
        mut findings: Output<f64>,
    ) -> PyResult<bool> {
        let received = received.as_slice()?;
        let noises = noise_variances.as_slice()?;
        let data = arrays::optional(&data_means)?.zip(arrays::optional(&data_variances)?);
        let responses = responses.as_slice_mut()?;
        let variances = variances.as_slice_mut()?;
        let (findings, _) = findings.as_slice_mut()?.as_chunks_mut();
        self.copies.run(py, |estimator| {
            let grid = &self.grid;
            let samples = row_length(received, noises.len());
            let mut estimate = Estimate::new(grid, samples / grid.cells().len());
            let outputs = responses.chunks_mut(samples * grid.tx());
            let outputs = outputs.zip(variances.chunks_mut(grid.pilots().len()));
            let inputs = received.chunks(samples).zip(noises);
            for (index, ((cells, &noise), (response, variance))) in inputs.zip(outputs).enumerate()
            {
                let mut slot = Slot::new(grid, cells, NoiseVariance::new(noise)?)?;
                slot.channel_power = channel_power;
                if let Some((means, variances)) = data {
                    let length = grid.tx() * grid.data_cells();
                    let own = index * length..(index + 1) * length;
                    slot.data = Some(SoftSymbols::new(&means[own.clone()], &variances[own])?);
                }
                estimator.estimate(&slot, &mut estimate)?;
                copy("response", &estimate.response, response)?;
                copy("variance", &estimate.variance, variance)?;
                if let Some((row, found)) = findings.get_mut(index).zip(estimate.findings) {
                    *row = in_a_row(found);
                }
            }
            Ok(estimate.error_model == ErrorModel::Unbiased)
        })
    }
}

/// The fields in the order of Python's class, with NaN for a motion that the pilots cannot show.
fn in_a_row(found: Findings) -> [f64; 6] {
    [
        found.noise.get(),
        found.signal_power,
        found.mean_delay,
        found.delay_spread,
        found.doppler.unwrap_or(f64::NAN),
        found.frequency_offset.unwrap_or(f64::NAN),
    ]
}
