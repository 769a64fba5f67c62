//! HEIC and other formats, through whichever converter the user has.

use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::log::Remediable;
use super::video::first_complaint;

const EXTENSIONS: &str =
    "heic heif hif avif webp tif tiff bmp jxl jp2 pgm ppm dng arw cr2 cr3 nef orf raf rw2";
/// The converters write JPEG at its best quality, which is much quicker than PNG and loses as little.
const OUTPUT: &str = "out.jpg";

/// A format of picture that is not read directly, as its usual extension.
#[derive(Clone, Copy)]
pub(super) struct Format(&'static str);

impl Format {
    pub(super) fn from_extension(extension: &str) -> Option<Self> {
        EXTENSIONS.split(' ').find(|&known| known == extension).map(Self)
    }

    fn is_heif(self) -> bool {
        matches!(self.0, "heic" | "heif" | "hif" | "avif")
    }

    /// The command lines that may convert `input`, the likeliest first.
    fn converters(self, input: &str) -> Vec<String> {
        let mut lines = Vec::new();
        if self.is_heif() {
            lines.push(format!("heif-dec -q 100 {input} {OUTPUT}"));
            lines.push(format!("heif-convert -q 100 {input} {OUTPUT}"));
        }
        lines.push(format!("sips -s format jpeg -s formatOptions best {input} --out {OUTPUT}"));
        // The prefix keeps ImageMagick from choosing a reader by the contents.
        let image_magick = format!(
            "{}:{input}[0] -quality 100 {OUTPUT}",
            if self.is_heif() { "heic" } else { self.0 }
        );
        lines.push(format!("magick {image_magick}"));
        // Windows has another program of this name.
        if !cfg!(windows) {
            lines.push(format!("convert {image_magick}"));
        }
        let safe = format!("-protocol_whitelist file -format_whitelist {}", super::video::FORMATS);
        lines.push(format!(
            "ffmpeg -v error -nostdin -y {safe} -i {input} -frames:v 1 -qmin 1 -q:v 1 {OUTPUT}"
        ));
        lines
    }

    fn remedy(self) -> &'static str {
        if self.is_heif() {
            "install libheif's heif-convert (apt install libheif-examples, or brew install libheif), \
             or save the pictures as JPEG (on an iPhone: Settings, Camera, Formats, Most Compatible)"
        } else {
            "install ImageMagick, or save the pictures as JPEG or PNG"
        }
    }
}

/// A JPEG that lasts as long as this does.
pub(super) struct Converted {
    pub path: PathBuf,
    _folder: TempDir,
}

/// The converters get a copy under a plain name, since they read options and formats into names.
pub(super) fn convert(path: &Path, format: Format) -> Result<Converted> {
    let folder = tempfile::tempdir().context("cannot make a folder to convert it in")?;
    let input = format!("in.{}", format.0);
    std::fs::copy(path, folder.path().join(&input))?;
    let mut failed = Vec::new();
    let mut complaints = Vec::new();
    for line in format.converters(&input) {
        let mut words = line.split(' ');
        let program = words.next().unwrap_or_default();
        let mut command = Command::new(program);
        command.args(words).current_dir(&folder).stdin(Stdio::null());
        let output = match command.output() {
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            output => output.map_err(|error| Some(error.to_string())),
        };
        match output.and_then(|output| converted(&output, folder.path())) {
            Ok(tile) if format.is_heif() && is_one_tile(path, &tile) => {
                complaints.push(format!("{program} gives only one of its tiles"));
            }
            Ok(path) => return Ok(Converted { path, _folder: folder }),
            Err(complaint) => {
                complaints.extend(complaint.map(|text| format!("{program} says: {text}")))
            }
        }
        failed.push(program.to_owned());
    }
    let name = format.0.to_uppercase();
    let problem = if failed.is_empty() {
        format!("it is {name} and no converter is installed")
    } else {
        format!("it is {name} and {} could not convert it", failed.join(" and "))
    };
    let problem = [vec![problem], complaints].concat().join("; ");
    Err(Remediable { problem, remedy: format.remedy() }.into())
}

/// The file that a converter has written, or else its complaint if it made one.
fn converted(output: &Output, folder: &Path) -> Result<PathBuf, Option<String>> {
    // libheif numbers its files if there are several pictures.
    let names = [OUTPUT, "out-1.jpg"].map(|name| folder.join(name));
    let path = names.into_iter().find(|path| path.is_file() && output.status.success());
    path.ok_or_else(|| first_complaint(&output.stderr[..]))
}

/// Whether a HEIF file is a grid of tiles, as a phone's is, and `jpeg` is smaller than the whole.
/// Most releases of ffmpeg convert one tile, and report no error.
fn is_one_tile(heif: &Path, jpeg: &Path) -> bool {
    let mut start = Vec::new();
    let _ = std::fs::File::open(heif).and_then(|file| file.take(1 << 16).read_to_end(&mut start));
    // A box of 20 bytes states each item's width and height, after its own version.
    let pixels = |extent: &[u8]| {
        let sides = extent.strip_prefix(b"\0\0\0\x14ispe\0\0\0\0")?.as_chunks().0;
        Some(sides.iter().map(|&side| u64::from(u32::from_be_bytes(side))).product::<u64>())
    };
    let whole = start.windows(20).filter_map(pixels).max().unwrap_or(0);
    let is_smaller = |(width, height)| u64::from(width) * u64::from(height) < whole / 10 * 9;
    start.windows(4).any(|name| name == b"grid")
        && image::image_dimensions(jpeg).is_ok_and(is_smaller)
}
