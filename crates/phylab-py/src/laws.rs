//! The crates' laws, run on Python's functions. Each call checks the laws that it is given by name,
//! and returns the first that is broken.

use channels::laws::Channel;
use mimo_stbc::{MimoChannel, Variation};
use phy_core::laws::Violation;
use phy_core::{AnyError, Bit, Complex32, Llr, Rng, Stream};
use phy_fec::{ChannelDecoder, ChannelEncoder, Frames, Outcome};
use phy_links::{Decode, Encode};
use pyo3::prelude::*;

use crate::arrays::{Input, copy};
use crate::call::released;
use crate::channels::DelayLine;
use crate::constellation::Constellation;
use crate::estimator::{Grid, statistics};
use crate::mimo::SpaceCode;
use crate::own::{Callback, set_array};

/// The arguments of Python's `Violation`.
#[derive(IntoPyObject)]
pub(crate) struct Broken(&'static str, String, String);

impl From<Violation> for Broken {
    fn from(violation: Violation) -> Self {
        Self(violation.law, violation.input, violation.reason)
    }
}

/// `check` runs the law of a name, if there is one.
fn first_broken(
    laws: &[String],
    mut check: impl FnMut(&str) -> Option<Result<(), Violation>>,
) -> Result<Option<Broken>, AnyError> {
    for law in laws {
        if let Err(violation) = check(law).ok_or_else(|| format!("there is no law {law}"))? {
            return Ok(Some(violation.into()));
        }
    }
    Ok(None)
}

#[pyfunction]
pub(crate) fn check_code(
    py: Python<'_>,
    laws: Vec<String>,
    encoder: Py<PyAny>,
    decoder: Py<PyAny>,
    k: usize,
    n: usize,
) -> PyResult<Option<Broken>> {
    use phy_fec::laws::*;
    let encoder = &mut OwnCode { function: Callback::new(encoder), k, n };
    let decoder = &mut OwnCode { function: Callback::new(decoder), k, n };
    released(py, || {
        first_broken(&laws, |law| match law {
            "round_trip" => Some(round_trip(encoder, decoder)),
            "nothing_received" => Some(nothing_received(decoder)),
            "nan_is_refused" => Some(nan_is_refused(decoder)),
            "alone_as_in_a_batch" => Some(alone_as_in_a_batch(encoder, decoder)),
            "success_is_rarely_wrong" => Some(success_is_rarely_wrong(encoder, decoder)),
            "unknown_scale" => Some(unknown_scale(encoder, decoder)),
            _ => None,
        })
    })
}

#[pyfunction]
pub(crate) fn check_estimator(
    py: Python<'_>,
    laws: Vec<String>,
    estimator: Py<PyAny>,
    grid: &Grid,
    paths: Vec<(f64, f64)>,
    doppler: f64,
) -> PyResult<Option<Broken>> {
    use chanest::laws::*;
    let estimator = &mut Callback::new(estimator);
    released(py, || {
        let statistics = statistics(paths, doppler)?;
        first_broken(&laws, |law| match law {
            "variance_is_error" => Some(variance_is_error(estimator, &grid.0, &statistics)),
            "scale_changes_nothing" => Some(scale_changes_nothing(estimator, &grid.0, &statistics)),
            _ => None,
        })
    })
}

#[pyfunction]
pub(crate) fn check_detector(
    py: Python<'_>,
    laws: Vec<String>,
    detector: Py<PyAny>,
    code: &SpaceCode,
    constellation: &Constellation,
    rx: usize,
) -> PyResult<Option<Broken>> {
    use mimo_stbc::laws::*;
    let detector = &mut Callback::new(detector);
    released(py, || {
        let channel = MimoChannel::new(&code.0, rx, Variation::PerWord)?;
        let system = &System::new(code.0.clone(), constellation.0.clone(), channel);
        first_broken(&laws, |law| match law {
            "right_without_noise" => Some(right_without_noise(detector, system)),
            "ignores_scale" => Some(ignores_scale(detector, system)),
            "ignores_receive_order" => Some(ignores_receive_order(detector, system)),
            "ignores_transmit_order" => Some(ignores_transmit_order(detector, system)),
            "finite_on_singular_channels" => Some(finite_on_singular_channels(detector, system)),
            "equals_exhaustive_search" => Some(equals_exhaustive_search(detector, system)),
            _ => None,
        })
    })
}

#[pyfunction]
pub(crate) fn check_channel(
    py: Python<'_>,
    laws: Vec<String>,
    channel: Py<PyAny>,
    tx: usize,
    rx: usize,
) -> PyResult<Option<Broken>> {
    let mut channel = OwnChannel { function: Callback::new(channel), tx, rx };
    released(py, || first_broken_by_channel(&laws, &mut channel))
}

#[pyfunction]
pub(crate) fn check_delay_line(
    py: Python<'_>,
    laws: Vec<String>,
    line: &DelayLine,
) -> PyResult<Option<Broken>> {
    line.copies.run(py, |line| first_broken_by_channel(&laws, line))
}

fn first_broken_by_channel(
    laws: &[String],
    channel: &mut dyn Channel,
) -> Result<Option<Broken>, AnyError> {
    use channels::laws::*;
    first_broken(laws, |law| match law {
        "response_is_what_it_does" => Some(response_is_what_it_does(channel)),
        "same_in_pieces" => Some(same_in_pieces(channel)),
        "unit_mean_power" => Some(unit_mean_power(channel)),
        _ => None,
    })
}

/// A function as either end of a code.
struct OwnCode {
    function: Callback,
    k: usize,
    n: usize,
}

impl ChannelEncoder for OwnCode {
    type Error = AnyError;

    fn k(&self) -> usize {
        self.k
    }

    fn n(&self) -> usize {
        self.n
    }

    fn encode_batch(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<(), AnyError> {
        self.function.encode(self.k, self.n, messages, codewords)
    }
}

impl ChannelDecoder for OwnCode {
    type Error = AnyError;

    fn k(&self) -> usize {
        self.k
    }

    fn n(&self) -> usize {
        self.n
    }

    fn decode_batch(&mut self, frames: Frames<'_>) -> Result<(), AnyError> {
        Decode::decode(&mut self.function, &frames.llrs(), frames.messages, frames.outcomes)
    }

    /// Nothing is checked or scaled on the way, so the laws see what the function itself does.
    fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<(), AnyError> {
        Decode::decode(&mut self.function, llrs, messages, outcomes)
    }
}

/// A function that is called with one of `seed`, `samples` and `time`, for the three methods.
struct OwnChannel {
    function: Callback,
    tx: usize,
    rx: usize,
}

impl Channel for OwnChannel {
    fn tx(&self) -> usize {
        self.tx
    }

    fn rx(&self) -> usize {
        self.rx
    }

    fn start(&mut self, rng: &mut Stream) -> Result<(), AnyError> {
        self.function.call(|arguments| arguments.set_item("seed", rng.next_u64()), |_| Ok(()))
    }

    fn filter(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result<(), AnyError> {
        self.function.call(
            |arguments| set_array(arguments, "samples", input),
            |result| Ok(copy("output", result.extract::<Input<_>>()?.as_slice()?, output)?),
        )
    }

    fn taps(&mut self, time: u64) -> Result<Vec<Complex32>, AnyError> {
        let mut taps = Vec::new();
        self.function.call(
            |arguments| arguments.set_item("time", time),
            |result| {
                taps.extend_from_slice(result.extract::<Input<_>>()?.as_slice()?);
                Ok(())
            },
        )?;
        Ok(taps)
    }
}
