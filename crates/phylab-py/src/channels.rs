//! Noise, fading and offsets. A draw is chosen by a seed and the number of one of its streams.

use channels::{
    Awgn, Correlation, DelayLineConfig, Delays, Fading, FlatRician, FrequencyOffset,
    FrequencyResponse, Path, Profile, StandardProfile,
};
use phy_core::special::from_db;
use phy_core::{AnyError, Complex32, Complex64, NoiseVariance, Seed};
use pyo3::prelude::*;

use crate::arrays::{Input, Output, copy, row_length};
use crate::call::{Copies, released};

/// A seed, and one of its streams.
type Draw = (u64, u64);

#[pyfunction]
pub(crate) fn awgn(
    py: Python<'_>,
    noise_variance: f64,
    draw: Draw,
    samples: Input<Complex32>,
    mut noisy: Output<Complex32>,
) -> PyResult<()> {
    let samples = samples.as_slice()?;
    let noisy = noisy.as_slice_mut()?;
    released(py, || {
        copy("samples", samples, noisy)?;
        let channel = Awgn::new(NoiseVariance::new(noise_variance)?);
        Ok(channel.apply(noisy, &mut Seed::new(draw.0).stream(draw.1))?)
    })
}

/// Each row starts a new block, from its own stream.
#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "they are the Python function's")]
pub(crate) fn flat_fading(
    py: Python<'_>,
    k_factor_db: Option<f64>,
    coherence: usize,
    seed: u64,
    streams: Input<u64>,
    samples: Input<Complex32>,
    mut faded: Output<Complex32>,
    mut gains: Output<Complex32>,
) -> PyResult<()> {
    let streams = streams.as_slice()?;
    let samples = samples.as_slice()?;
    let faded = faded.as_slice_mut()?;
    let gains = gains.as_slice_mut()?;
    released(py, || {
        let fading = FlatRician::new(k_factor_db.map_or(0.0, from_db), coherence)?;
        copy("samples", samples, faded)?;
        let length = row_length(samples, streams.len());
        let rows = faded.chunks_mut(length).zip(gains.chunks_mut(length));
        for ((faded, gains), &stream) in rows.zip(streams) {
            fading.apply(faded, gains, &mut Seed::new(seed).stream(stream))?;
        }
        Ok(())
    })
}

/// Each row has its own offset, and starts at phase 0.
#[pyfunction]
pub(crate) fn shift_frequency(
    py: Python<'_>,
    cycles_per_sample: Input<f64>,
    samples: Input<Complex32>,
    mut shifted: Output<Complex32>,
) -> PyResult<()> {
    let offsets = cycles_per_sample.as_slice()?;
    let samples = samples.as_slice()?;
    let shifted = shifted.as_slice_mut()?;
    released(py, || {
        copy("samples", samples, shifted)?;
        for (row, &offset) in shifted.chunks_mut(row_length(samples, offsets.len())).zip(offsets) {
            FrequencyOffset::new(offset)?.apply(row)?;
        }
        Ok(())
    })
}

/// A standard profile's name, or each path's delay in nanoseconds and power in dB.
#[derive(FromPyObject)]
enum Paths {
    Named(String),
    Listed(Vec<(f64, f64)>),
}

/// The correlation of neighbouring antennas, or the whole matrix by rows.
#[derive(FromPyObject)]
enum Coupling {
    Matrix(Vec<(f64, f64)>),
    Neighbours(f64),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    paths: Paths,
    sample_rate: f64,
    delay_spread_ns: Option<f64>,
    doppler_hz: Option<f64>,
    fractional_delays: bool,
    tx: usize,
    rx: usize,
    tx_correlation: Coupling,
    rx_correlation: Coupling,
}

impl Coupling {
    fn of(&self, antennas: usize) -> channels::Result<Correlation> {
        match self {
            Self::Neighbours(0.0) => Correlation::independent(antennas),
            Self::Neighbours(rho) => Correlation::exponential(antennas, *rho),
            Self::Matrix(parts) => {
                let matrix: Vec<_> = parts.iter().map(|&(re, im)| Complex64::new(re, im)).collect();
                Correlation::new(antennas, &matrix)
            }
        }
    }
}

impl Settings {
    fn config(&self) -> Result<DelayLineConfig, AnyError> {
        let mut profile = match &self.paths {
            Paths::Named(name) => name.parse::<StandardProfile>()?.profile(),
            Paths::Listed(paths) => {
                Profile::new(paths.iter().map(|&(ns, db)| Path::rayleigh(ns / 1e9, from_db(db))))?
            }
        };
        if let Some(ns) = self.delay_spread_ns {
            profile = profile.with_delay_spread(ns / 1e9)?;
        }
        let jakes = |doppler_hz| Fading::Jakes { doppler_hz };
        Ok(DelayLineConfig::new(profile, self.sample_rate)
            .with_fading(self.doppler_hz.map_or(Fading::Block, jakes))
            .with_delays(if self.fractional_delays { Delays::FRACTIONAL } else { Delays::Rounded })
            .with_antennas(self.tx_correlation.of(self.tx)?, self.rx_correlation.of(self.rx)?))
    }
}

#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct DelayLine {
    pub copies: Copies<channels::DelayLine>,
    /// The profile's, in seconds, before its delays are realised.
    #[pyo3(get)]
    delay_spread: f64,
}

#[pymethods]
impl DelayLine {
    #[new]
    fn new(py: Python<'_>, settings: Settings) -> PyResult<Self> {
        released(py, || {
            let config = settings.config()?;
            let copies = Copies::new(channels::DelayLine::new(&config)?);
            Ok(Self { copies, delay_spread: config.profile.delay_spread() })
        })
    }

    #[getter]
    fn memory(&self) -> usize {
        self.copies.original().memory()
    }

    /// Each path's delay in samples, and its power.
    fn paths(&self) -> Vec<(f64, f64)> {
        self.copies.original().paths().collect()
    }

    fn apply(
        &self,
        py: Python<'_>,
        seed: u64,
        streams: Input<u64>,
        samples: Input<Complex32>,
        mut faded: Output<Complex32>,
    ) -> PyResult<()> {
        let streams = streams.as_slice()?;
        let samples = samples.as_slice()?;
        let faded = faded.as_slice_mut()?;
        self.copies.run(py, |line| {
            let inputs = samples.chunks(row_length(samples, streams.len()));
            let outputs = faded.chunks_mut(row_length(faded, streams.len()));
            for ((input, output), &stream) in inputs.zip(outputs).zip(streams) {
                line.redraw(&mut Seed::new(seed).stream(stream));
                line.apply(input, output)?;
            }
            Ok(())
        })
    }

    /// By draw and time: the taps, or the response on the carriers of `band`, after its FFT's size.
    fn response(
        &self,
        py: Python<'_>,
        seed: u64,
        times: Vec<u64>,
        band: Option<(usize, Vec<i32>)>,
        streams: Input<u64>,
        mut responses: Output<Complex32>,
    ) -> PyResult<()> {
        let streams = streams.as_slice()?;
        let responses = responses.as_slice_mut()?;
        self.copies.run(py, |line| {
            let plan = band.map(|(size, carriers)| FrequencyResponse::new(line, size, &carriers));
            let plan = plan.transpose()?;
            let mut rows = responses.chunks_mut(row_length(responses, streams.len() * times.len()));
            for &stream in streams {
                line.redraw(&mut Seed::new(seed).stream(stream));
                for (&time, row) in times.iter().zip(&mut rows) {
                    match &plan {
                        Some(plan) => plan.at(line, time, row)?,
                        None => line.impulse_response(time, row)?,
                    }
                }
            }
            Ok(())
        })
    }
}
