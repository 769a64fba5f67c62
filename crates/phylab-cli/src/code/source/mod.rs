//! Whole frames of bits or LLRs from a file, a few at a time.
//!
//! The fuzzer compiles this folder too, so it uses nothing else of the program.

mod format;
mod lines;
mod npy;
mod raw;
mod shape;
mod text;

use std::collections::VecDeque;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

pub(crate) use self::format::Format;

/// The remedy for soft symbols that have no sign.
const UNSIGNED: &str = "an LLR has a sign. For soft symbols with 128 for zero, save 128.0 - x if 255 \
    is a sure 1, or x - 128.0 if it is a sure 0";

/// What a file is expected to hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Content {
    Bits,
    Llrs,
}

/// The reader of one format.
trait Reader {
    /// Appends the next few values, with bits as 0 and 1, and says whether more may follow.
    fn read(&mut self, values: &mut VecDeque<f32>) -> Result<bool>;

    /// At the end of the file: what was passed over, and the signs that it has another layout.
    fn notes(&self) -> Vec<String>;
}

pub(crate) struct Source {
    path: PathBuf,
    format: Format,
    content: Content,
    frame: usize,
    reader: Box<dyn Reader>,
    has_more: bool,
    waiting: VecDeque<f32>,
    buffer: Vec<f32>,
    seen: Census,
    may_end_in_padding: bool,
}

/// The values read so far.
#[derive(Default)]
struct Census {
    count: usize,
    zeros: usize,
    ones: usize,
    /// The least and the greatest.
    range: Option<(f32, f32)>,
}

impl Census {
    fn add(&mut self, value: f32) {
        self.count += 1;
        self.zeros += usize::from(value == 0.0);
        self.ones += usize::from(value == 1.0);
        let (least, greatest) = self.range.unwrap_or((value, value));
        self.range = Some((least.min(value), greatest.max(value)));
    }

    fn are_bits(&self) -> bool {
        self.zeros + self.ones == self.count
    }

    /// The note on LLRs that differ but all favour bit 0, as only the zero word's do.
    fn sign_note(&self) -> Option<String> {
        let (least, greatest) = self.range?;
        let advice = if greatest <= 1.0 {
            "if they are the probabilities p of a 1, save ln((1 - p) / p)"
        } else {
            UNSIGNED
        };
        (0.0 <= least && least < greatest).then(|| {
            format!("its values are from {least} to {greatest}, so none favours bit 1: {advice}")
        })
    }
}

impl Source {
    /// Opens a file of frames of so many values.
    pub(crate) fn open(path: &Path, content: Content, frame: usize) -> Result<Self> {
        let format = Format::of(path)?;
        let open = || -> Result<Box<dyn Reader>> {
            let file = BufReader::new(File::open(path).context("cannot be read")?);
            Ok(match format {
                Format::Text => Box::new(text::Text::new(file, content, frame)),
                Format::Npy => Box::new(npy::Arrays::new(file, content, frame)?),
                Format::Packed => Box::new(raw::Packed::new(file)),
                Format::Floats => Box::new(raw::Floats::new(file)),
            })
        };
        Ok(Self {
            path: path.to_owned(),
            format,
            content,
            frame,
            reader: open().with_context(|| path.display().to_string())?,
            has_more: true,
            waiting: VecDeque::new(),
            buffer: Vec::new(),
            seen: Census::default(),
            may_end_in_padding: false,
        })
    }

    /// The frames read so far.
    pub(crate) fn frames(&self) -> usize {
        self.seen.count / self.frame
    }

    /// Up to so many frames, or nothing at the end of the file.
    pub(crate) fn read(&mut self, frames: usize) -> Result<Option<&[f32]>> {
        self.fill(frames * self.frame).with_context(|| self.path.display().to_string())?;
        Ok(Some(&self.buffer[..]).filter(|values| !values.is_empty()))
    }

    /// What the user should know, once the whole file has been read.
    pub(crate) fn notes(&self) -> Vec<String> {
        let mut notes = self.reader.notes();
        if self.content == Content::Llrs {
            notes.extend(self.seen.sign_note());
        }
        if self.may_end_in_padding {
            notes.push("its last frame may only fill the last byte".into());
        }
        notes.iter().map(|note| format!("note: {}: {note}", self.path.display())).collect()
    }

    fn fill(&mut self, wanted: usize) -> Result<()> {
        while self.has_more && self.waiting.len() < wanted {
            self.has_more = self.reader.read(&mut self.waiting)?;
        }
        self.buffer.clear();
        for value in self.waiting.drain(..wanted.min(self.waiting.len())) {
            self.seen.add(value);
            match self.content {
                Content::Bits if !self.seen.are_bits() => {
                    bail!("value {} is {value}: a bit must be 0 or 1", self.seen.count)
                }
                Content::Llrs if value.is_nan() => bail!("value {} is NaN", self.seen.count),
                _ => self.buffer.push(value),
            }
        }
        if self.buffer.len() < wanted { self.check_end() } else { Ok(()) }
    }

    fn check_end(&mut self) -> Result<()> {
        let count = self.seen.count;
        let frame = self.frame;
        let left = self.buffer.split_off(self.buffer.len() - self.buffer.len() % frame);
        let is_padding = self.format == Format::Packed && left.len() < 8 && !left.contains(&1.0);
        let unit = if self.content == Content::Bits { "bits" } else { "LLRs" };
        let clues: String = self.reader.notes().iter().map(|note| format!("; {note}")).collect();
        ensure!(count > 0, "it is empty, and a frame has {frame} {unit}{clues}");
        ensure!(
            left.is_empty() || is_padding,
            "its {count} {unit} are not whole frames of {frame}: {} are left over{clues}",
            left.len()
        );
        let could_pad = self.format == Format::Packed && frame + left.len() < 8;
        self.may_end_in_padding |= could_pad && self.buffer.ends_with(&[0.0; 8][..frame]);
        let looks_like_bits = self.seen.zeros > 0 && self.seen.ones > 0 && self.seen.are_bits();
        ensure!(
            self.content == Content::Bits || !looks_like_bits,
            "it holds only 0 and 1, which as LLRs both favour bit 0: if they are bits, add --hard"
        );
        Ok(())
    }
}
