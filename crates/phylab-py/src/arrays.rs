//! NumPy's arrays as slices, without a copy.

use numpy::{Element, PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use phy_core::{Bit, Error, Llr};
use pyo3::PyResult;

/// An array that a call reads.
pub(crate) type Input<'py, T> = PyReadonlyArrayDyn<'py, T>;
/// An array that a call fills.
pub(crate) type Output<'py, T> = PyReadwriteArrayDyn<'py, T>;

/// The slice of an array that may be `None`.
pub(crate) fn optional<'a, T: Element>(
    array: &'a Option<Input<'_, T>>,
) -> PyResult<Option<&'a [T]>> {
    Ok(array.as_ref().map(Input::as_slice).transpose()?)
}

/// Views bytes as bits, if each is 0 or 1.
#[allow(unsafe_code)]
pub(crate) fn bits(bytes: &[u8]) -> Result<&[Bit], Error> {
    let highest = bytes.iter().fold(0, |highest: u8, &byte| highest.max(byte));
    Error::check_range("a bit", highest, 0..=1)?;
    // SAFETY: `Bit` is a `repr(u8)` enum whose values are 0 and 1, and every byte is one of those.
    Ok(unsafe { std::slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len()) })
}

/// Clears bytes, and views them as bits to be written.
#[allow(unsafe_code)]
pub(crate) fn cleared_bits(bytes: &mut [u8]) -> &mut [Bit] {
    bytes.fill(0);
    // SAFETY: `Bit` is a `repr(u8)` enum in which 0 is a value, and any `Bit` is a valid byte.
    unsafe { std::slice::from_raw_parts_mut(bytes.as_mut_ptr().cast(), bytes.len()) }
}

/// Views numbers as LLRs to be written.
pub(crate) fn llrs_mut(values: &mut [f32]) -> &mut [Llr] {
    bytemuck::cast_slice_mut(values)
}

/// Copies a slice of the same length.
pub(crate) fn copy<T: Copy>(name: &'static str, from: &[T], to: &mut [T]) -> Result<(), Error> {
    Error::check_length(name, from.len(), to.len())?;
    to.copy_from_slice(from);
    Ok(())
}

/// The length of a row, in a slice of so many. It is at least 1, so that it can cut an empty slice.
pub(crate) fn row_length<T>(values: &[T], rows: usize) -> usize {
    (values.len() / rows.max(1)).max(1)
}
