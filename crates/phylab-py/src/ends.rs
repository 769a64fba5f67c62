//! A Python function as the link's whole channel or its whole receiver, and training sets.

use channels::{DelayLine, Delays, ListedPaths, PathModel};
use phy_core::{AnyError, Bit, Complex32, Llr, Rng};
use phy_links::{Draw, Medium, OfdmChannel, Propagation};
use phy_modem::{Format, Frames, Receiver, Signal, Waveform};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{self, Input, copy};
use crate::constellation::Constellation;
use crate::estimator::Grid;
use crate::mimo::SpaceCode;
use crate::own::{Callback, set_array, set_joined};
use crate::propagation::PathArrays;

/// What Python needs to give a link's flat arrays their shapes.
#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Layout {
    format: Format,
    #[pyo3(get)]
    rx: usize,
}

impl Layout {
    pub(crate) fn new(format: &Format, rx: usize) -> Self {
        Self { format: format.clone(), rx }
    }
}

#[pymethods]
impl Layout {
    #[getter]
    fn grid(&self) -> Option<Grid> {
        self.format.grid().cloned().map(Grid)
    }

    #[getter]
    fn constellation(&self) -> Constellation {
        Constellation(self.format.constellation().clone())
    }

    #[getter]
    fn code(&self) -> SpaceCode {
        SpaceCode(self.format.code().clone())
    }

    #[getter]
    fn sample_rate(&self) -> Option<f64> {
        self.format.sample_rate()
    }
}

/// A function that is called with each frame, before the link adds the noise.
#[derive(Debug, Clone)]
pub(crate) struct OwnChannel {
    callback: Callback,
    format: Format,
    rx: usize,
    waveform: Waveform,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Propagated<'py> {
    /// One of these three is given.
    paths: Option<PathArrays<'py>>,
    samples: Option<Input<'py, Complex32>>,
    cells: Option<Input<'py, Complex32>>,
    response: Option<Input<'py, Complex32>>,
    has_noise: bool,
}

impl OwnChannel {
    pub(crate) fn new(callback: Callback, format: &Format, rx: usize) -> phy_links::Result<Self> {
        Ok(Self { callback, format: format.clone(), rx, waveform: Waveform::new(format)? })
    }

    /// Sends a frame through the paths that the function gave for it, at their own power.
    fn through(
        &self,
        paths: ListedPaths,
        signal: &mut Signal,
        propagation: &mut Propagation<'_>,
    ) -> phy_links::Result<()> {
        let no_ofdm =
            || phy_core::Error::invalid("channel", "paths", "samples in a link without OFDM");
        let sample_rate = self.format.sample_rate().ok_or_else(no_ofdm)?;
        phy_core::Error::check_range("the paths' rx", paths.rx(), self.rx..=self.rx)?;
        let amplitude = paths.mean_gain().sqrt() as f32;
        let line =
            DelayLine::from_model(Box::new(paths), sample_rate, Delays::Polyphase { steps: 16 })?;
        signal.cells.iter_mut().for_each(|cell| *cell *= amplitude);
        OfdmChannel::from_line(&self.format, line)?.propagate(signal, propagation)?;
        signal.response.iter_mut().for_each(|gain| *gain *= amplitude);
        Ok(())
    }
}

impl Medium for OwnChannel {
    fn propagate(
        &mut self,
        signal: &mut Signal,
        propagation: &mut Propagation<'_>,
    ) -> phy_links::Result<()> {
        let sent = std::mem::take(&mut signal.cells);
        let samples = self.waveform.modulate_vec(&sent, self.format.tx())?;
        let seed = propagation.rng.next_u64();
        let give = |arguments: &Bound<'_, PyDict>| {
            set_array(arguments, "cells", &sent)?;
            set_array(arguments, "samples", &samples)?;
            arguments.set_item("noise_variance", propagation.noise.get())?;
            arguments.set_item("seed", seed)?;
            arguments.set_item("layout", Layout::new(&self.format, self.rx))
        };
        let mut has_noise = false;
        let mut paths = None;
        self.callback.call(give, |result| {
            let arrived: Propagated = result.extract()?;
            has_noise = arrived.has_noise;
            paths = arrived.paths.as_ref().map(PathArrays::listed).transpose()?;
            signal.response = arrays::optional(&arrived.response)?.unwrap_or_default().to_vec();
            signal.cells = match arrays::optional(&arrived.samples)? {
                Some(samples) => self.waveform.demodulate_vec(samples, self.rx)?,
                None => arrays::optional(&arrived.cells)?.unwrap_or_default().to_vec(),
            };
            Ok(())
        })?;
        if let Some(paths) = paths {
            signal.cells = sent;
            return self.through(paths, signal, propagation);
        }
        if has_noise { Ok(()) } else { propagation.add_noise(&mut signal.cells) }
    }

    fn rx(&self) -> Option<usize> {
        Some(self.rx)
    }
}

/// A function that is called with each batch of frames.
#[derive(Debug, Clone)]
pub(crate) struct OwnReceiver {
    pub callback: Callback,
    pub format: Format,
    pub rx: usize,
}

impl Receiver for OwnReceiver {
    fn receive(&mut self, frames: Frames<'_>) -> Result<(), AnyError> {
        let bits = frames.bits()?;
        let give = |arguments: &Bound<'_, PyDict>| {
            set_signals(arguments, frames.signals)?;
            set_joined(arguments, "priors", [frames.priors.map(Llr::as_f32s)].into_iter())?;
            arguments.set_item("bits", bits)?;
            arguments.set_item("layout", Layout::new(&self.format, self.rx))
        };
        self.callback.call(give, |result| {
            let given: Input<f32> = result.extract()?;
            Ok(copy("llrs", Llr::from_f32s(given.as_slice()?), frames.llrs)?)
        })
    }

    fn needs_response(&self) -> bool {
        true
    }

    fn prefers_batches(&self) -> bool {
        true
    }
}

/// Sets the cells of some frames, with what a receiver may be told of them.
fn set_signals(arguments: &Bound<'_, PyDict>, signals: &[&Signal]) -> PyResult<()> {
    let noise = |signal: &&Signal| signal.noise.map_or(f64::NAN, |noise| noise.get());
    set_array(arguments, "noise_variance", &signals.iter().map(noise).collect::<Vec<_>>())?;
    set_joined(arguments, "received", signals.iter().map(|signal| Some(&signal.cells[..])))?;
    let responses = signals.iter().map(|signal| &signal.response[..]);
    set_joined(arguments, "response", responses.map(|gains| (!gains.is_empty()).then_some(gains)))
}

/// The arrays of a training set, by name.
pub(crate) fn training_set<'py>(
    py: Python<'py>,
    frames: &[Draw],
    layout: Layout,
) -> PyResult<Bound<'py, PyDict>> {
    let set = PyDict::new(py);
    set_signals(&set, &frames.iter().map(|frame| &frame.received).collect::<Vec<_>>())?;
    set_joined(&set, "sent", frames.iter().map(|frame| Some(&frame.sent[..])))?;
    set_joined(&set, "bits", frames.iter().map(|frame| Some(Bit::as_bytes(&frame.bits))))?;
    set_joined(&set, "messages", frames.iter().map(|frame| Some(Bit::as_bytes(&frame.messages))))?;
    set.set_item("layout", layout)?;
    Ok(set)
}
