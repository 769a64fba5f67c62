//! Channel codes.

use phy_core::{AnyError, Llr};
use phy_fec::Outcome;
use phy_links::LinkSpec;
use pyo3::prelude::*;

use crate::arrays::{self, Input, Output};
use crate::call::Copies;

/// The code of a scenario's link.
#[pyclass(frozen, module = "phylab._native")]
pub(crate) struct Codec {
    copies: Copies<phy_links::Codec>,
    /// What is known of the link, as JSON.
    #[pyo3(get)]
    info: String,
}

impl Codec {
    pub(crate) fn of(spec: &LinkSpec) -> Result<Self, AnyError> {
        let codec = spec.link().codec().ok_or("this kind of link has no `code`")?;
        codec.check_memory()?;
        Ok(Self { copies: Copies::new(codec.clone()), info: spec.info().to_string() })
    }
}

#[pymethods]
impl Codec {
    #[getter]
    fn batch(&self) -> usize {
        self.copies.original().batch()
    }

    #[getter]
    fn is_redrawn(&self) -> bool {
        self.copies.original().is_redrawn()
    }

    fn encode(&self, py: Python<'_>, bits: Input<u8>, mut codewords: Output<u8>) -> PyResult<()> {
        let bits = bits.as_slice()?;
        let codewords = codewords.as_slice_mut()?;
        self.copies.run(py, |codec| {
            Ok(codec.encode(arrays::bits(bits)?, arrays::cleared_bits(codewords))?)
        })
    }

    /// Each frame's row of `ends` gets its success, its iterations, and its corrections or −1.
    fn decode(
        &self,
        py: Python<'_>,
        llrs: Input<f32>,
        mut bits: Output<u8>,
        mut ends: Output<i64>,
        mut extrinsics: Option<Output<f32>>,
    ) -> PyResult<()> {
        let llrs = Llr::from_f32s(llrs.as_slice()?);
        let bits = bits.as_slice_mut()?;
        let (ends, _) = ends.as_slice_mut()?.as_chunks_mut::<3>();
        let extrinsics = extrinsics.as_mut().map(Output::as_slice_mut).transpose()?;
        self.copies.run(py, |codec| {
            let bits = arrays::cleared_bits(bits);
            let mut outcomes = vec![Outcome::default(); ends.len()];
            match extrinsics.map(arrays::llrs_mut) {
                Some(extrinsics) => codec.decode_soft(llrs, bits, &mut outcomes, extrinsics)?,
                None => codec.decode(llrs, bits, &mut outcomes)?,
            }
            for (end, outcome) in ends.iter_mut().zip(outcomes) {
                let corrected = outcome.corrected.map_or(-1, |count| count as i64);
                *end = [outcome.success.into(), outcome.iterations as i64, corrected];
            }
            Ok(())
        })
    }
}
