//! NumPy's `.npy` files, with one array or with several that were saved one after another.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use anyhow::{Context, Result, bail, ensure};
use npyz::{DType, Deserialize, Endianness, NpyHeader, Order, TypeChar, TypeRead};

use super::{Content, Reader, UNSIGNED};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// The longest header that is read. NumPy's own limit is 10,000 bytes.
const MAX_HEADER: u32 = 1 << 16;
/// The values that are read at once.
const PIECE: u64 = 4096;

/// Reads one value of an array's type.
type Element = Box<dyn Fn(&mut dyn Read) -> io::Result<f32>>;

pub(super) struct Arrays<R> {
    file: R,
    content: Content,
    frame: usize,
    array: Array,
    /// The number of the array at hand, from 1.
    number: usize,
    has_other_ending: bool,
}

/// An array of booleans, integers or floats, whose rows are whole frames.
struct Array {
    element: Element,
    is_unsigned: bool,
    unread: u64,
}

impl<R: BufRead> Arrays<R> {
    pub(super) fn new(mut file: R, content: Content, frame: usize) -> Result<Self> {
        ensure!(take(&mut file, MAGIC.len())? == MAGIC, "it is not a NumPy file");
        let array = Array::new(&read_header(&mut file)?, frame)?;
        Ok(Self { file, content, frame, array, number: 1, has_other_ending: false })
    }

    /// Goes on to the next array, and says whether there is one.
    fn advance(&mut self) -> Result<bool> {
        let start = take(&mut self.file, MAGIC.len())?;
        if start != MAGIC {
            self.has_other_ending = !start.is_empty();
            return Ok(false);
        }
        self.number += 1;
        let array = read_header(&mut self.file).and_then(|header| Array::new(&header, self.frame));
        self.array = array.with_context(|| format!("array {}", self.number))?;
        Ok(true)
    }
}

impl<R: BufRead> Reader for Arrays<R> {
    fn read(&mut self, values: &mut VecDeque<f32>) -> Result<bool> {
        let count = self.array.unread.min(PIECE);
        self.array.unread -= count;
        // Values of 0 and 1 get other advice, once it is known that there are no more.
        let needs_sign = self.content == Content::Llrs && self.array.is_unsigned;
        for _ in 0..count {
            let value = (self.array.element)(&mut self.file).context("it is cut short")?;
            ensure!(!needs_sign || value <= 1.0, "it holds unsigned integers, and {UNSIGNED}");
            values.push_back(value);
        }
        if self.array.unread > 0 { Ok(true) } else { self.advance() }
    }

    fn notes(&self) -> Vec<String> {
        let note = || format!("what follows array {} is no array, and is not read", self.number);
        self.has_other_ending.then(note).into_iter().collect()
    }
}

impl Array {
    fn new(header: &NpyHeader, frame: usize) -> Result<Self> {
        let shape = header.shape();
        let long_axes: Vec<u64> = shape.iter().copied().filter(|&length| length != 1).collect();
        if let [_, .., row] = long_axes[..] {
            let is_by_rows = header.order() == Order::C;
            ensure!(is_by_rows, "it is in Fortran order: save np.ascontiguousarray(x)");
            ensure!(
                row % frame as u64 == 0,
                "its rows have {row} values, and a frame has {frame}: if a frame is a column, \
                 save np.ascontiguousarray(x.T)"
            );
        }
        let count = shape.iter().try_fold(1u64, |count, &length| count.checked_mul(length));
        let dtype = header.dtype();
        let DType::Plain(kind) = &dtype else { bail!("it holds records, and not numbers") };
        let element = match (kind.type_char(), kind.size_field()) {
            (TypeChar::Bool, _) => element(&DType::new_scalar("|u1".parse()?), is_true)?,
            (TypeChar::Uint, 1) => element(&dtype, |value: u8| value.into())?,
            (TypeChar::Uint, 2) => element(&dtype, |value: u16| value.into())?,
            (TypeChar::Uint, 4) => element(&dtype, |value: u32| value as f32)?,
            (TypeChar::Uint, 8) => element(&dtype, |value: u64| value as f32)?,
            (TypeChar::Int, 1) => element(&dtype, |value: i8| value.into())?,
            (TypeChar::Int, 2) => element(&dtype, |value: i16| value.into())?,
            (TypeChar::Int, 4) => element(&dtype, |value: i32| value as f32)?,
            (TypeChar::Int, 8) => element(&dtype, |value: i64| value as f32)?,
            (TypeChar::Float, 2) => {
                let bits = if kind.endianness() == Endianness::Big { ">u2" } else { "<u2" };
                element(&DType::new_scalar(bits.parse()?), from_half)?
            }
            (TypeChar::Float, 4) => element(&dtype, |value: f32| value)?,
            (TypeChar::Float, 8) => element(&dtype, |value: f64| value as f32)?,
            _ => bail!(
                "its type is {kind}: it must be bool, an integer, or a float of 16 to 64 bits"
            ),
        };
        let is_unsigned = kind.type_char() == TypeChar::Uint;
        Ok(Self { element, is_unsigned, unread: count.context("its header is damaged")? })
    }
}

fn element<T: Deserialize + 'static>(dtype: &DType, to_float: fn(T) -> f32) -> Result<Element> {
    let reader = T::reader(dtype)?;
    Ok(Box::new(move |file| reader.read_one(file).map(to_float)))
}

/// Pillow's booleans have the byte 255 for true.
fn is_true(byte: u8) -> f32 {
    f32::from(byte != 0)
}

/// The value of IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
fn from_half(bits: u16) -> f32 {
    let fraction = f32::from(bits & 0x3ff) / 1024.0;
    let magnitude = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2f32.powi(-14),
        31 if fraction == 0.0 => f32::INFINITY,
        31 => f32::NAN,
        exponent => (1.0 + fraction) * 2f32.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// The header that follows the magic string.
fn read_header(file: &mut impl Read) -> Result<NpyHeader> {
    let version = take(file, 2)?;
    let length_bytes = take(file, if version.first() == Some(&1) { 2 } else { 4 })?;
    let length = length_bytes.iter().rfold(0, |high, &byte| high << 8 | u32::from(byte));
    ensure!(length <= MAX_HEADER, "its header is damaged");
    let fields = take(file, length as usize)?;
    // A plain array has two. The parser's time grows exponentially with their depth.
    let brackets = fields.iter().filter(|byte| b"([{".contains(byte)).count();
    ensure!(brackets <= 2, "it holds records, and not numbers");
    let header = [MAGIC, &version, &length_bytes, &fields].concat();
    NpyHeader::from_reader(&header[..]).context("its header is damaged")
}

/// Up to so many bytes.
fn take(file: &mut impl Read, count: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(count as u64).read_to_end(&mut bytes).context("cannot be read")?;
    Ok(bytes)
}
