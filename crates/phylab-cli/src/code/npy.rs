//! NumPy's `.npy` files.

use std::io::{Read, Write};

use anyhow::{Context, Result, bail, ensure};
use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};

use super::source::Values;

/// The longest header that is read. NumPy's own limit is 10,000 bytes.
const MAX_HEADER: u32 = 1 << 16;

/// The values of an array of booleans, integers or floats, whose rows are whole frames.
pub(super) fn values(mut file: impl Read + 'static, frame: usize) -> Result<Values> {
    let mut start = [0; 12];
    file.read_exact(&mut start).context("it is not a NumPy file")?;
    let [.., version, _, a, b, c, d] = start;
    let is_sane = version == 1 || u32::from_le_bytes([a, b, c, d]) <= MAX_HEADER;
    ensure!(start.starts_with(b"\x93NUMPY") && is_sane, "it is not a NumPy file");
    let array =
        NpyFile::new(std::io::Cursor::new(start).chain(file)).context("its header is damaged")?;

    let long_axes: Vec<u64> = array.shape().iter().copied().filter(|&length| length != 1).collect();
    if let [_, .., row] = long_axes[..] {
        ensure!(array.order() == Order::C, "it is in Fortran order: save np.ascontiguousarray(x)");
        ensure!(row % frame as u64 == 0, "its rows have {row} values, and a frame has {frame}");
    }
    let DType::Plain(kind) = array.dtype() else { bail!("it holds records, and not numbers") };
    match (kind.type_char(), kind.size_field()) {
        (TypeChar::Bool, _) => convert(array, |value: bool| value.into()),
        (TypeChar::Uint, 1) => convert(array, |value: u8| value.into()),
        (TypeChar::Uint, 2) => convert(array, |value: u16| value.into()),
        (TypeChar::Uint, 4) => convert(array, |value: u32| value as f32),
        (TypeChar::Uint, 8) => convert(array, |value: u64| value as f32),
        (TypeChar::Int, 1) => convert(array, |value: i8| value.into()),
        (TypeChar::Int, 2) => convert(array, |value: i16| value.into()),
        (TypeChar::Int, 4) => convert(array, |value: i32| value as f32),
        (TypeChar::Int, 8) => convert(array, |value: i64| value as f32),
        (TypeChar::Float, 4) => convert(array, |value: f32| value),
        (TypeChar::Float, 8) => convert(array, |value: f64| value as f32),
        _ => bail!("its type is {kind}: it must be bool, an integer, float32 or float64"),
    }
}

fn convert<T: Deserialize + 'static>(
    array: NpyFile<impl Read + 'static>,
    to_float: fn(T) -> f32,
) -> Result<Values> {
    let values = array.data::<T>()?;
    Ok(Box::new(values.map(move |value| value.map(to_float).context("it is cut short"))))
}

/// Writes the header of so many bytes in one row. Its length never changes, so it can be written
/// again once their number is known.
pub(super) fn write_header(file: &mut impl Write, count: usize) -> std::io::Result<()> {
    let fields = format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({count},), }}");
    file.write_all(b"\x93NUMPY\x01\x00\x76\x00")?;
    writeln!(file, "{fields:<117}")
}
