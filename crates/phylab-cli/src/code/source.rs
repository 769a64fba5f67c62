//! Whole frames of bits or LLRs from a file, a few at a time.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{Format, npy, text};

/// The values of a file in order, with bits as 0 and 1.
pub(super) type Values = Box<dyn Iterator<Item = Result<f32>>>;

/// What a file is expected to hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Bits,
    Llrs,
}

pub(super) struct Source {
    path: PathBuf,
    format: Format,
    content: Content,
    frame: usize,
    values: Values,
    buffer: Vec<f32>,
    /// The values read so far, and those of them that were 0 and 1.
    count: usize,
    zeros: usize,
    ones: usize,
}

impl Source {
    /// Opens a file of frames of so many values.
    pub(super) fn open(path: &Path, content: Content, frame: usize) -> Result<Self> {
        let format = Format::of(path)?;
        let open = || {
            let file = BufReader::new(File::open(path).context("cannot be read")?);
            match format {
                Format::Text => Ok(text::values(file, content)),
                Format::Npy => npy::values(file, frame),
                Format::Packed => Ok(packed(file)),
                Format::Floats => Ok(floats(file)),
            }
        };
        let values = Box::new(open().with_context(|| path.display().to_string())?.fuse());
        let path = path.to_owned();
        Ok(Self {
            path,
            format,
            content,
            frame,
            values,
            buffer: Vec::new(),
            count: 0,
            zeros: 0,
            ones: 0,
        })
    }

    /// The frames read so far.
    pub(super) fn frames(&self) -> usize {
        self.count / self.frame
    }

    /// Up to so many frames, or nothing at the end of the file.
    pub(super) fn read(&mut self, frames: usize) -> Result<Option<&[f32]>> {
        ensure!(!crate::interrupt::is_requested(), "interrupted");
        self.fill(frames * self.frame).with_context(|| self.path.display().to_string())?;
        Ok(Some(&self.buffer[..]).filter(|values| !values.is_empty()))
    }

    fn fill(&mut self, wanted: usize) -> Result<()> {
        self.buffer.clear();
        for value in self.values.by_ref().take(wanted) {
            let value = value?;
            self.count += 1;
            self.zeros += usize::from(value == 0.0);
            self.ones += usize::from(value == 1.0);
            match self.content {
                Content::Bits if self.zeros + self.ones < self.count => {
                    bail!("value {} is {value}: a bit must be 0 or 1", self.count)
                }
                Content::Llrs if value.is_nan() => bail!("value {} is NaN", self.count),
                _ => self.buffer.push(value),
            }
        }
        if self.buffer.len() < wanted { self.check_end() } else { Ok(()) }
    }

    fn check_end(&mut self) -> Result<()> {
        let Self { count, frame, .. } = *self;
        let left = self.buffer.split_off(self.buffer.len() - self.buffer.len() % frame);
        let is_padding = self.format == Format::Packed && left.len() < 8 && !left.contains(&1.0);
        let unit = if self.content == Content::Bits { "bits" } else { "LLRs" };
        ensure!(count > 0, "it is empty, and a frame has {frame} {unit}");
        ensure!(
            left.is_empty() || is_padding,
            "its {count} {unit} are not whole frames of {frame}: {} are left over",
            left.len()
        );
        let could_pad = self.format == Format::Packed && frame + left.len() < 8;
        if could_pad && self.buffer.ends_with(&[0.0; 8][..frame]) {
            let path = self.path.display();
            crate::print::note(format!("note: {path}: its last frame may only fill the last byte"));
        }
        let looks_like_bits = self.zeros > 0 && self.ones > 0 && self.zeros + self.ones == count;
        ensure!(
            self.content == Content::Bits || !looks_like_bits,
            "it holds only 0 and 1, which as LLRs both favour bit 0: if they are bits, add --hard"
        );
        Ok(())
    }
}

fn packed(file: BufReader<File>) -> Values {
    Box::new(file.bytes().flat_map(|byte| {
        let byte = byte.map_err(|error| error.kind());
        (0..8).rev().map(move |shift| match byte {
            Ok(byte) => Ok(f32::from(byte >> shift & 1)),
            Err(kind) => bail!("cannot be read: {kind}"),
        })
    }))
}

fn floats(file: BufReader<File>) -> Values {
    let mut bytes = file.bytes();
    Box::new(std::iter::from_fn(move || {
        let mut float = [0; 4];
        for (index, slot) in float.iter_mut().enumerate() {
            *slot = match bytes.next() {
                Some(Ok(byte)) => byte,
                Some(Err(error)) => return Some(Err(error).context("cannot be read")),
                None if index == 0 => return None,
                None => return Some(Err(anyhow::anyhow!("it ends within a float of 4 bytes"))),
            };
        }
        Some(Ok(f32::from_le_bytes(float)))
    }))
}
