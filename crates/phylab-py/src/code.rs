//! Channel codes.

use numpy::PyArray1;
use phy_core::{AnyError, Bit, Llr};
use phy_fec::Outcome;
use phy_fec::ldpc::ParityCheck;
use phy_links::LinkSpec;
use phy_standards::RedundancyVersion;
use pyo3::prelude::*;

use crate::arrays::{self, Input, Output};
use crate::call::{Copies, released};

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

    #[getter]
    fn buffer_length(&self) -> Option<usize> {
        self.copies.original().buffer_length()
    }

    fn transmission_of(&self, py: Python<'_>, version: usize) -> PyResult<usize> {
        released(py, || {
            Ok(self.copies.original().transmission_of(RedundancyVersion::new(version)?)?)
        })
    }

    /// The matrix's rows and columns, and the row and the column of each one in it.
    fn parity_check<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(usize, usize, Indices<'py>, Indices<'py>)> {
        let codec = self.copies.original();
        let matrix = released(py, || Ok(codec.parity_check().ok_or("only an LDPC code has h")?))?;
        let rows = matrix.rows().zip(0..).flat_map(|(row, index)| row.iter().map(move |_| index));
        let columns = matrix.rows().flatten().map(|&column| i64::from(column));
        let [rows, columns] = [PyArray1::from_iter(py, rows), PyArray1::from_iter(py, columns)];
        Ok((matrix.checks(), matrix.length(), rows, columns))
    }

    fn encode(
        &self,
        py: Python<'_>,
        transmission: usize,
        bits: Input<u8>,
        mut codewords: Output<u8>,
    ) -> PyResult<()> {
        let bits = bits.as_slice()?;
        let codewords = codewords.as_slice_mut()?;
        self.copies.run(py, |codec| {
            Ok(codec.encode_transmission(
                transmission,
                arrays::bits(bits)?,
                arrays::cleared_bits(codewords),
            )?)
        })
    }

    fn decode(
        &self,
        py: Python<'_>,
        llrs: Input<f32>,
        bits: Output<u8>,
        ends: Output<i64>,
        mut extrinsics: Option<Output<f32>>,
    ) -> PyResult<()> {
        let llrs = Llr::from_f32s(llrs.as_slice()?);
        let extrinsics = extrinsics.as_mut().map(Output::as_slice_mut).transpose()?;
        self.run(py, bits, ends, |codec, bits, outcomes| match extrinsics.map(arrays::llrs_mut) {
            Some(extrinsics) => codec.decode_soft(llrs, bits, outcomes, extrinsics),
            None => codec.decode(llrs, bits, outcomes),
        })
    }

    fn decode_buffers(
        &self,
        py: Python<'_>,
        llrs: Input<f32>,
        bits: Output<u8>,
        ends: Output<i64>,
    ) -> PyResult<()> {
        let llrs = Llr::from_f32s(llrs.as_slice()?);
        self.run(py, bits, ends, |codec, bits, outcomes| codec.decode_buffers(llrs, bits, outcomes))
    }

    /// A frame's row of `llrs` has the transmissions with these `numbers` side by side.
    fn decode_combined(
        &self,
        py: Python<'_>,
        numbers: Vec<usize>,
        llrs: Input<f32>,
        bits: Output<u8>,
        ends: Output<i64>,
    ) -> PyResult<()> {
        let llrs = Llr::from_f32s(llrs.as_slice()?);
        self.run(py, bits, ends, |codec, bits, outcomes| {
            let part = |index| {
                llrs.chunks(codec.n())
                    .skip(index)
                    .step_by(numbers.len())
                    .flatten()
                    .copied()
                    .collect()
            };
            let parts: Vec<Vec<Llr>> = (0..numbers.len()).map(part).collect();
            let transmissions: Vec<_> =
                numbers.iter().copied().zip(parts.iter().map(Vec::as_slice)).collect();
            codec.decode_combined(&transmissions, bits, outcomes)
        })
    }
}

impl Codec {
    /// Each frame's row of `ends` gets its success, its iterations, and its corrections or −1.
    fn run(
        &self,
        py: Python<'_>,
        mut bits: Output<u8>,
        mut ends: Output<i64>,
        decode: impl FnOnce(&mut phy_links::Codec, &mut [Bit], &mut [Outcome]) -> phy_links::Result<()>
        + Send,
    ) -> PyResult<()> {
        let bits = bits.as_slice_mut()?;
        let (ends, _) = ends.as_slice_mut()?.as_chunks_mut::<3>();
        self.copies.run(py, |codec| {
            let mut outcomes = vec![Outcome::default(); ends.len()];
            decode(codec, arrays::cleared_bits(bits), &mut outcomes)?;
            for (end, outcome) in ends.iter_mut().zip(outcomes) {
                let corrected = outcome.corrected.map_or(-1, |count| count as i64);
                *end = [outcome.success.into(), outcome.iterations as i64, corrected];
            }
            Ok(())
        })
    }
}

type Indices<'py> = Bound<'py, PyArray1<i64>>;

/// A matrix's rows and columns, and the row and the column of each one in it.
#[derive(FromPyObject)]
pub(crate) struct Matrix<'py>(usize, usize, Input<'py, i64>, Input<'py, i64>);

impl Matrix<'_> {
    pub(crate) fn parity_check(&self) -> Result<ParityCheck, AnyError> {
        let Self(checks, length, rows, columns) = self;
        phy_core::Error::check_range("checks", *checks, 1..=ParityCheck::MAX_LENGTH)?;
        let mut lists = vec![Vec::new(); *checks];
        for (&row, &column) in rows.as_slice()?.iter().zip(columns.as_slice()?) {
            let list = lists.get_mut(usize::try_from(row)?).ok_or("a row is outside the matrix")?;
            list.push(usize::try_from(column)?);
        }
        Ok(ParityCheck::from_rows(*length, lists)?)
    }
}
