//! Files without a header: packed bits, and floats. Only their values can show that they hold
//! something else.

use std::collections::VecDeque;
use std::io::Read;

use anyhow::{Context, Result, ensure};

use super::Reader;

/// The bytes that are read at once. The first piece is the sample by which a file is judged.
const PIECE_BYTES: usize = 4096;
/// Fewer floats than this may look ordinary by chance.
const ENOUGH_FLOATS: usize = 4;

struct Pieces<R> {
    file: R,
    first: Option<Vec<u8>>,
}

impl<R: Read> Pieces<R> {
    /// The next piece. Only the last is short.
    fn next(&mut self) -> Result<Vec<u8>> {
        let mut piece = Vec::with_capacity(PIECE_BYTES);
        let mut limited = self.file.by_ref().take(PIECE_BYTES as u64);
        limited.read_to_end(&mut piece).context("cannot be read")?;
        self.first.get_or_insert_with(|| piece.clone());
        Ok(piece)
    }

    fn sample(&self) -> &[u8] {
        self.first.as_deref().unwrap_or_default()
    }
}

/// Eight bits to a byte, the first highest.
pub(super) struct Packed<R>(Pieces<R>);

impl<R> Packed<R> {
    pub(super) fn new(file: R) -> Self {
        Self(Pieces { file, first: None })
    }
}

impl<R: Read> Reader for Packed<R> {
    fn read(&mut self, values: &mut VecDeque<f32>) -> Result<bool> {
        let piece = self.0.next()?;
        let bits = |&byte: &u8| (0..8).rev().map(move |shift| f32::from(byte >> shift & 1));
        values.extend(piece.iter().flat_map(bits));
        Ok(piece.len() == PIECE_BYTES)
    }

    fn notes(&self) -> Vec<String> {
        let sample = self.0.sample();
        let likeness = unpacked_likeness(sample).or_else(|| float_likeness(sample));
        let note = |likeness| format!("it is read as 8 bits to a byte, but looks like {likeness}");
        likeness.map(note).into_iter().collect()
    }
}

/// Little-endian floats of 4 bytes.
pub(super) struct Floats<R>(Pieces<R>);

impl<R> Floats<R> {
    pub(super) fn new(file: R) -> Self {
        Self(Pieces { file, first: None })
    }
}

impl<R: Read> Reader for Floats<R> {
    fn read(&mut self, values: &mut VecDeque<f32>) -> Result<bool> {
        let piece = self.0.next()?;
        ensure!(piece.len().is_multiple_of(4), "it ends within a float of 4 bytes");
        values.extend(singles(&piece));
        Ok(piece.len() == PIECE_BYTES)
    }

    fn notes(&self) -> Vec<String> {
        let sample = self.0.sample();
        let floats: Vec<f32> = singles(sample).collect();
        let is_odd = |value: &&f32| value.is_finite() && **value != 0.0 && !is_ordinary(**value);
        // The lower half of a float64 is noise, or zero if the number is round.
        let are_round_doubles = floats.iter().step_by(2).all(|&value| value == 0.0)
            && floats.iter().filter(|&&value| value != 0.0).count() >= ENOUGH_FLOATS;
        let is_other = are_round_doubles || 8 * floats.iter().filter(is_odd).count() > floats.len();
        let other = "another type, such as float64 or int8: save x.astype(\"<f4\"), or a .npy file";
        let likeness = unpacked_likeness(sample).or(is_other.then_some(other));
        let note = |likeness| format!("it is read as float32, but looks like {likeness}");
        likeness.map(note).into_iter().collect()
    }
}

fn singles(bytes: &[u8]) -> impl Iterator<Item = f32> {
    bytes.as_chunks().0.iter().map(|&float| f32::from_le_bytes(float))
}

/// Whether an LLR may well have this size. A fifth of all patterns of bits do.
fn is_ordinary(value: impl Into<f64>) -> bool {
    (1e-8..=1e8).contains(&value.into().abs())
}

/// What these bytes look like, with the remedy, if they are a `.npy` file, text, or single bits.
fn unpacked_likeness(bytes: &[u8]) -> Option<&'static str> {
    let is_of_numbers = |byte: &u8| byte.is_ascii_digit() || b" \t\r\n,;.+-eE".contains(byte);
    if bytes.len() < 4 {
        None
    } else if bytes.starts_with(super::npy::MAGIC) {
        Some("a NumPy file: name it .npy")
    } else if bytes.iter().all(is_of_numbers) {
        Some("text: name it .txt")
    } else if bytes.iter().all(|&byte| byte <= 1) && bytes.contains(&1) {
        Some("a byte or more for each bit: save np.packbits(x) as .bin, or x as .npy")
    } else {
        None
    }
}

/// What these bytes look like, with the remedy, if they are floats of ordinary sizes.
fn float_likeness(bytes: &[u8]) -> Option<&'static str> {
    let are_ordinary = |floats: Vec<f64>| {
        let sizes: Vec<f64> =
            floats.into_iter().filter(|x| *x != 0.0 && !x.is_infinite()).collect();
        sizes.len() >= ENOUGH_FLOATS && sizes.into_iter().all(is_ordinary)
    };
    let doubles = bytes.as_chunks().0.iter().map(|&float| f64::from_le_bytes(float));
    let are_singles = are_ordinary(singles(bytes).map(f64::from).collect());
    let are_floats =
        bytes.len().is_multiple_of(4) && (are_singles || are_ordinary(doubles.collect()));
    are_floats.then_some("floats: name it .f32 if they are float32, or save them as .npy")
}
