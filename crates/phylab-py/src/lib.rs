//! `phylab._native`, the compiled part of the Python package. It only converts.
//!
//! The Python modules beside it give arrays their type and shape, and allocate the outputs. So every
//! array here is contiguous, and holds its rows back to back as the Rust crates take them.

mod arrays;
mod bounds;
mod call;
mod channels;
mod code;
mod constellation;
mod ends;
mod estimator;
mod laws;
mod mimo;
mod ofdm;
mod own;
mod propagation;
mod radio;
mod results;
mod scenario;
mod turbo;
mod watch;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::bounds::{Limits, capacity_and_dispersion};
    #[pymodule_export]
    use crate::channels::{DelayLine, awgn, flat_fading, shift_frequency};
    #[pymodule_export]
    use crate::code::Codec;
    #[pymodule_export]
    use crate::constellation::{
        Constellation, apsk_constellation, custom_constellation, read_constellation, theory_ber,
    };
    #[pymodule_export]
    use crate::ends::Layout;
    #[pymodule_export]
    use crate::estimator::{Estimator, Grid, comb_pilots};
    #[pymodule_export]
    use crate::laws::{
        check_channel, check_code, check_delay_line, check_detector, check_estimator,
    };
    #[pymodule_export]
    use crate::mimo::{
        Detector, SpaceCode, custom_space_code, multiplexing, named_space_code, read_space_code,
    };
    #[pymodule_export]
    use crate::ofdm::{Modem, Synchronizer, equalize, papr_db};
    #[pymodule_export]
    use crate::propagation::{
        Cdl, amplify, iq_imbalance, panel_response, phase_noise, precoders, quantize, whiten,
    };
    #[pymodule_export]
    use crate::radio::{receive, receive_from, transmit, transmit_to};
    #[pymodule_export]
    use crate::results::{Figure, columns, csv_field, scatter, write_atomically};
    #[pymodule_export]
    use crate::scenario::{Report, Scenario, example};
    #[pymodule_export]
    use crate::turbo::{Ensemble, design, parallel_ensemble};
    #[pymodule_export]
    use crate::watch::Watch;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::call::released(module.py(), || Ok(phy_core::simd::SimdLevel::from_env()?))?;
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
