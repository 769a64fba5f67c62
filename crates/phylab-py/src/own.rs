//! A Python function in one of the link's sockets.
//!
//! It is called with flat copies of a batch, and returns arrays of the exact type and size. If it
//! returns `None`, Python has met an exception of its own, and the run ends with what it has.

use std::sync::Arc;

use chanest::slot::{ErrorModel, Estimate, Slot, SlotEstimator};
use mimo_stbc::{Detect, Effort, Variation, Words};
use numpy::{Element, PyArray1};
use phy_core::{AnyError, Bit, Complex32, Llr};
use phy_fec::Outcome;
use phy_links::{Decode, Encode};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{self, Input, copy};
use crate::constellation::Constellation;
use crate::estimator::Grid;
use crate::mimo::SpaceCode;

#[derive(Debug, Clone)]
pub(crate) struct Callback(Arc<Py<PyAny>>);

/// The error that the engine takes for a request to stop.
#[derive(Debug, thiserror::Error)]
#[error("a function in the link has stopped the run")]
struct Stopped(#[source] phy_core::Error);

impl Callback {
    pub(crate) fn new(function: Py<PyAny>) -> Self {
        Self(Arc::new(function))
    }

    /// Calls the function with the keyword arguments that `give` sets, and hands its result to `take`.
    pub(crate) fn call(
        &self,
        give: impl for<'py> FnOnce(&Bound<'py, PyDict>) -> PyResult<()>,
        take: impl for<'py> FnOnce(Bound<'py, PyAny>) -> Result<(), AnyError>,
    ) -> Result<(), AnyError> {
        let stopped = || Stopped(phy_core::Error::Interrupted { task: "calling Python".into() });
        let call = |py: Python<'_>| {
            let arguments = PyDict::new(py);
            give(&arguments)?;
            let result = self.0.bind(py).call((), Some(&arguments))?;
            if result.is_none() { Err(stopped().into()) } else { take(result) }
        };
        Python::try_attach(call).ok_or_else(stopped)?
    }

    fn decode_batch(
        &self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: Option<&mut [Llr]>,
    ) -> Result<(), AnyError> {
        let frames = outcomes.len();
        let k = arrays::row_length(messages, frames);
        let is_soft = extrinsics.is_some();
        let give = |arguments: &Bound<'_, PyDict>| {
            set_array(arguments, "llrs", Llr::as_f32s(llrs))?;
            arguments.set_item("frames", frames)?;
            arguments.set_item("k", k)?;
            arguments.set_item("is_soft", is_soft)
        };
        self.call(give, |result| {
            let decoded: Decoded = result.extract()?;
            copy("bits", arrays::bits(decoded.bits.as_slice()?)?, messages)?;
            let ends = decoded.iterations.as_slice()?.iter().zip(decoded.success.as_slice()?);
            for (outcome, (&iterations, &success)) in outcomes.iter_mut().zip(ends) {
                *outcome = Outcome::new(iterations.try_into()?, success);
            }
            for (outcome, &count) in outcomes.iter_mut().zip(decoded.corrected.as_slice()?) {
                outcome.corrected = count.try_into().ok();
            }
            if let Some(extrinsics) = extrinsics {
                let given = arrays::optional(&decoded.extrinsics)?.unwrap_or_default();
                copy("extrinsics", Llr::from_f32s(given), extrinsics)?;
            }
            Ok(())
        })
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Decoded<'py> {
    bits: Input<'py, u8>,
    success: Input<'py, bool>,
    iterations: Input<'py, i64>,
    corrected: Input<'py, i64>,
    extrinsics: Option<Input<'py, f32>>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Estimated<'py> {
    response: Input<'py, Complex32>,
    variance: Input<'py, f32>,
    unbiased: bool,
}

pub(crate) fn set_array<T: Element>(
    arguments: &Bound<'_, PyDict>,
    name: &str,
    values: &[T],
) -> PyResult<()> {
    arguments.set_item(name, PyArray1::from_slice(arguments.py(), values))
}

/// Sets an array that joins a part of each slot, or `None` if the slots have no such part.
pub(crate) fn set_joined<'a, T: Element + Copy + 'a>(
    arguments: &Bound<'_, PyDict>,
    name: &str,
    parts: impl Iterator<Item = Option<&'a [T]>>,
) -> PyResult<()> {
    let parts: Option<Vec<&[T]>> = parts.collect();
    arguments.set_item(name, parts.map(|parts| PyArray1::from_vec(arguments.py(), parts.concat())))
}

impl Encode for Callback {
    fn encode(
        &mut self,
        k: usize,
        n: usize,
        messages: &[Bit],
        codewords: &mut [Bit],
    ) -> Result<(), AnyError> {
        let give = |arguments: &Bound<'_, PyDict>| {
            set_array(arguments, "bits", Bit::as_bytes(messages))?;
            arguments.set_item("k", k)?;
            arguments.set_item("n", n)
        };
        self.call(give, |result| {
            let given: Input<u8> = result.extract()?;
            Ok(copy("codewords", arrays::bits(given.as_slice()?)?, codewords)?)
        })
    }
}

impl Decode for Callback {
    fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<(), AnyError> {
        self.decode_batch(llrs, messages, outcomes, None)
    }

    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<(), AnyError> {
        self.decode_batch(llrs, messages, outcomes, Some(extrinsics))
    }

    fn passes_trial(&mut self, buffer: &[Llr], message: &[Bit]) -> bool {
        let give = |arguments: &Bound<'_, PyDict>| {
            set_array(arguments, "buffer", Llr::as_f32s(buffer))?;
            set_array(arguments, "message", Bit::as_bytes(message))
        };
        let take = |passed: Bound<'_, PyAny>| {
            if passed.is_truthy()? { Ok(()) } else { Err("failed".into()) }
        };
        self.call(give, take).is_ok()
    }
}

impl Detect for Callback {
    fn detect(&mut self, words: &Words<'_>, llrs: &mut [Llr]) -> Result<Effort, AnyError> {
        let give = |arguments: &Bound<'_, PyDict>| {
            set_array(arguments, "received", words.received)?;
            set_array(arguments, "gains", words.gains)?;
            set_joined(arguments, "priors", [words.priors.map(Llr::as_f32s)].into_iter())?;
            arguments.set_item("noise_variance", words.noise.get())?;
            arguments.set_item("rx", words.channel.rx())?;
            arguments.set_item("per_slot", words.channel.variation() == Variation::PerSlot)?;
            arguments.set_item("code", SpaceCode(words.code.clone()))?;
            arguments.set_item("constellation", Constellation(words.constellation.clone()))
        };
        self.call(give, |result| {
            let given: Input<f32> = result.extract()?;
            Ok(copy("llrs", Llr::from_f32s(given.as_slice()?), llrs)?)
        })?;
        Ok(Effort::default())
    }

    fn prefers_batches(&self) -> bool {
        true
    }
}

impl SlotEstimator for Callback {
    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        self.estimate_batch(std::slice::from_ref(slot), std::slice::from_mut(estimate))
    }

    fn prefers_batches(&self) -> bool {
        true
    }

    fn estimate_batch(
        &mut self,
        slots: &[Slot<'_>],
        estimates: &mut [Estimate],
    ) -> Result<(), AnyError> {
        let Some(first) = slots.first() else { return Ok(()) };
        let give = |arguments: &Bound<'_, PyDict>| {
            let noises: Vec<f64> = slots.iter().map(|slot| slot.noise.get()).collect();
            let data = || slots.iter().map(|slot| slot.data);
            set_array(arguments, "noise_variance", &noises)?;
            set_joined(arguments, "received", slots.iter().map(|slot| Some(slot.received)))?;
            set_joined(arguments, "truth", slots.iter().map(|slot| slot.truth))?;
            set_joined(arguments, "data_means", data().map(|data| Some(data?.means())))?;
            set_joined(arguments, "data_variances", data().map(|data| Some(data?.variances())))?;
            arguments.set_item("grid", Grid(first.grid.clone()))
        };
        self.call(give, |result| {
            let estimated: Estimated = result.extract()?;
            let responses = estimated.response.as_slice()?;
            let variances = estimated.variance.as_slice()?;
            let responses = responses.chunks(arrays::row_length(responses, slots.len()));
            let variances = variances.chunks(arrays::row_length(variances, slots.len()));
            for (estimate, (response, variance)) in
                estimates.iter_mut().zip(responses.zip(variances))
            {
                copy("response", response, &mut estimate.response)?;
                copy("variance", variance, &mut estimate.variance)?;
                estimate.error_model =
                    if estimated.unbiased { ErrorModel::Unbiased } else { ErrorModel::Orthogonal };
            }
            Ok(())
        })
    }
}
