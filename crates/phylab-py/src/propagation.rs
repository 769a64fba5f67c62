//! Panels, clustered delay lines, precoders and a radio's impairments.

use channels::{
    Amplifier, CdlConfig, Converter, IqImbalance, ListedPaths, Panel, PathModel, PhaseNoise,
};
use mimo_stbc::Whitener;
use mimo_stbc::precoding::{Codebook, Gram, Precoder};
use phy_core::special::from_db;
use phy_core::{AnyError, Complex32, Complex64, Seed};
use pyo3::prelude::*;

use crate::arrays::{self, Input, Output, copy, row_length};
use crate::call::{Copies, released};

/// The fields of Python's `Panel`.
#[derive(FromPyObject)]
pub(crate) struct PanelKeys {
    rows: usize,
    columns: usize,
    slants_deg: Vec<f64>,
    pattern: String,
    spacing: f64,
    bearing_deg: f64,
    downtilt_deg: f64,
    roll_deg: f64,
}

impl PanelKeys {
    fn panel(&self) -> Result<Panel, AnyError> {
        Ok(Panel::new(self.rows, self.columns)?
            .with_slants(&self.slants_deg)?
            .with_pattern(self.pattern.parse()?)
            .with_spacing(self.spacing)?
            .with_orientation(self.bearing_deg, self.downtilt_deg, self.roll_deg)?)
    }
}

/// Writes the two fields of each antenna, for each direction.
#[pyfunction]
pub(crate) fn panel_response(
    py: Python<'_>,
    panel: PanelKeys,
    azimuths_deg: Input<f64>,
    zeniths_deg: Input<f64>,
    mut fields: Output<Complex64>,
) -> PyResult<()> {
    let directions = azimuths_deg.as_slice()?.iter().zip(zeniths_deg.as_slice()?);
    let fields = fields.as_slice_mut()?;
    released(py, || {
        let panel = panel.panel()?;
        for ((&azimuth, &zenith), fields) in directions.zip(fields.chunks_mut(2 * panel.antennas()))
        {
            copy("fields", panel.response(azimuth, zenith).as_flattened(), fields)?;
        }
        Ok(())
    })
}

#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Cdl(Copies<channels::Cdl>);

#[pymethods]
impl Cdl {
    #[new]
    #[expect(clippy::too_many_arguments, reason = "they are the Python class's")]
    fn new(
        py: Python<'_>,
        model: &str,
        tx: PanelKeys,
        rx: PanelKeys,
        direction: &str,
        delay_spread_ns: f64,
        carrier_hz: f64,
        velocity_mps: [f64; 3],
        bearing_deg: f64,
    ) -> PyResult<Self> {
        released(py, || {
            let config = CdlConfig::new(model.parse()?, tx.panel()?, rx.panel()?)
                .with_direction(direction.parse()?)
                .with_delay_spread(delay_spread_ns / 1e9)
                .with_carrier(carrier_hz)
                .with_velocity(velocity_mps)
                .with_bearing(bearing_deg);
            Ok(Self(Copies::new(channels::Cdl::new(&config)?)))
        })
    }

    fn delays(&self) -> Vec<f64> {
        self.0.original().delays()
    }

    fn panel_gain(&self) -> f64 {
        self.0.original().panel_gain()
    }

    /// Writes the gains of a draw from each of a seed's streams, at each time.
    fn draw(
        &self,
        py: Python<'_>,
        seed: u64,
        times: Vec<f64>,
        streams: Input<u64>,
        mut gains: Output<Complex32>,
    ) -> PyResult<()> {
        let streams = streams.as_slice()?;
        let gains = gains.as_slice_mut()?;
        self.0.run(py, |cdl| {
            let length = row_length(gains, streams.len());
            for (&stream, gains) in streams.iter().zip(gains.chunks_mut(length)) {
                cdl.draw(&mut Seed::new(seed).stream(stream));
                at_times(cdl, &times, gains)?;
            }
            Ok(())
        })
    }

    /// The same for the draw with these phases, by cluster, ray and polarisation.
    fn with_phases(
        &self,
        py: Python<'_>,
        phases: Vec<[[f64; 4]; 20]>,
        times: Vec<f64>,
        mut gains: Output<Complex32>,
    ) -> PyResult<()> {
        let gains = gains.as_slice_mut()?;
        self.0.run(py, |cdl| {
            let mut clusters = 0;
            cdl.set_phases(|cluster, ray| {
                clusters = cluster + 1;
                phases.get(cluster).map_or([0.0; 4], |rays| rays[ray])
            });
            phy_core::Error::check_length("the phases' first axis", phases.len(), clusters)?;
            at_times(cdl, &times, gains)
        })
    }
}

fn at_times(
    cdl: &mut channels::Cdl,
    times: &[f64],
    gains: &mut [Complex32],
) -> Result<(), AnyError> {
    let length = row_length(gains, times.len());
    times.iter().zip(gains.chunks_mut(length)).try_for_each(|(&time, gains)| cdl.gains(time, gains))
}

/// Python's `Paths`: [rx, tx, paths], and the gains, delays and Doppler shifts of each channel.
#[derive(FromPyObject)]
pub(crate) struct PathArrays<'py>(
    [usize; 3],
    Input<'py, Complex32>,
    Input<'py, f64>,
    Option<Input<'py, f64>>,
);

impl PathArrays<'_> {
    pub(crate) fn listed(&self) -> Result<ListedPaths, AnyError> {
        let Self(shape, gains, delays, doppler_hz) = self;
        Ok(ListedPaths::new(
            *shape,
            gains.as_slice()?,
            delays.as_slice()?,
            arrays::optional(doppler_hz)?,
        )?)
    }
}

/// An infinite smoothness is a clipper's.
#[pyfunction]
pub(crate) fn amplify(
    py: Python<'_>,
    backoff_db: f64,
    smoothness: f64,
    power: f64,
    mut samples: Output<Complex32>,
) -> PyResult<()> {
    let samples = samples.as_slice_mut()?;
    released(py, || {
        let amplifier = match smoothness {
            f64::INFINITY => Amplifier::clipper(backoff_db)?,
            _ => Amplifier::rapp(backoff_db, smoothness)?,
        };
        Ok(amplifier.apply(samples, power)?)
    })
}

/// Each row of `length` samples has its own oscillator.
#[pyfunction]
pub(crate) fn phase_noise(
    py: Python<'_>,
    linewidth_hz: f64,
    sample_rate: f64,
    seed: u64,
    length: usize,
    mut samples: Output<Complex32>,
) -> PyResult<()> {
    let samples = samples.as_slice_mut()?;
    released(py, || {
        let mut oscillator = PhaseNoise::new(linewidth_hz, sample_rate)?;
        for (stream, row) in (0..).zip(samples.chunks_mut(length.max(1))) {
            oscillator.reset();
            oscillator.apply(row, 1, &mut Seed::new(seed).stream(stream))?;
        }
        Ok(())
    })
}

#[pyfunction]
pub(crate) fn iq_imbalance(
    py: Python<'_>,
    gain_db: f64,
    phase_deg: f64,
    mut samples: Output<Complex32>,
) -> PyResult<()> {
    let samples = samples.as_slice_mut()?;
    released(py, || Ok(IqImbalance::new(gain_db, phase_deg)?.apply(samples)?))
}

/// Each row of `length` samples has its own gain control.
#[pyfunction]
pub(crate) fn quantize(
    py: Python<'_>,
    bits: usize,
    length: usize,
    mut samples: Output<Complex32>,
) -> PyResult<()> {
    let samples = samples.as_slice_mut()?;
    released(py, || {
        let converter = Converter::new(bits)?;
        Ok(samples.chunks_mut(length.max(1)).try_for_each(|row| converter.apply(row))?)
    })
}

/// How a precoder is chosen.
#[derive(FromPyObject)]
pub(crate) struct Choice<'py> {
    tx: usize,
    layers: usize,
    /// The shape of the array, for a grid of beams.
    beams: Option<Vec<usize>>,
    /// By precoder, antenna and layer.
    listed: Option<Input<'py, Complex32>>,
    snr_db: f64,
}

/// Writes a precoder for each of so many channels.
#[pyfunction]
pub(crate) fn precoders(
    py: Python<'_>,
    choice: Choice,
    channels: Input<Complex32>,
    mut weights: Output<Complex32>,
) -> PyResult<()> {
    let listed = arrays::optional(&choice.listed)?;
    let Choice { tx, layers, ref beams, snr_db, .. } = choice;
    let channels = channels.as_slice()?;
    let weights = weights.as_slice_mut()?;
    released(py, || {
        let mut gram = Gram::new(tx)?;
        let size = Precoder::identity(tx, layers)?.weights().len();
        let mut codebook = beams.as_ref().map(|shape| Codebook::dft(shape, layers)).transpose()?;
        if let Some(listed) = listed {
            let entries = listed.chunks(size).map(|entry| Precoder::new(layers, entry));
            codebook = Some(Codebook::new(&entries.collect::<Result<Vec<_>, _>>()?)?);
        }
        let length = row_length(channels, weights.len() / size);
        for (channel, weights) in channels.chunks(length).zip(weights.chunks_mut(size)) {
            gram.clear();
            gram.add(channel)?;
            let precoder = match &codebook {
                Some(codebook) => codebook.select(&gram, from_db(snr_db))?,
                None => Precoder::svd(&gram, layers)?,
            };
            copy("weights", precoder.weights(), weights)?;
        }
        Ok(())
    })
}

/// Filters a matrix with a row for each antenna, by the whitener of these samples.
#[pyfunction]
pub(crate) fn whiten(
    py: Python<'_>,
    rx: usize,
    samples: Input<Complex32>,
    mut matrix: Output<Complex32>,
) -> PyResult<()> {
    let samples = samples.as_slice()?;
    let matrix = matrix.as_slice_mut()?;
    released(py, || Ok(Whitener::estimate(rx, samples)?.apply(matrix, rx)?))
}
