//! The commands that work on a link's code alone.

mod decode;
mod distance;
mod encode;
mod npy;
mod sink;
mod source;
mod text;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use phy_links::{Codec, LinkSpec};

use crate::input::{self, Input};
use crate::print;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Encode(encode::Arguments),
    Decode(decode::Arguments),
    Distance(distance::Arguments),
}

pub(crate) fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Encode(arguments) => encode::run(arguments)?,
        Command::Decode(arguments) => decode::run(arguments)?,
        Command::Distance(arguments) => distance::run(arguments)?,
    }
    Ok(ExitCode::SUCCESS)
}

const FORMATS: &str = "A file's ending gives its format: .txt (0 and 1, or numbers, with any spacing), .npy, \
.bin (packed bits, the first highest) or .f32 (little-endian floats). Frames lie back to back. OUT is replaced only on success.";

/// A format of bits or LLRs.
#[derive(Clone, Copy, PartialEq)]
enum Format {
    Text,
    Npy,
    Packed,
    Floats,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(match ending.as_str() {
            "txt" | "csv" => Self::Text,
            "npy" => Self::Npy,
            "bin" => Self::Packed,
            "f32" => Self::Floats,
            _ => bail!("{}: the name must end in .txt, .npy, .bin or .f32", path.display()),
        })
    }
}

/// The code of a scenario's link. After this, Ctrl-C only asks work to stop.
fn codec(scenario: &Input) -> Result<Codec> {
    let spec = scenario.read(|path, reading| LinkSpec::read_with(path, &reading))?;
    input::notes(std::slice::from_ref(&spec)).iter().for_each(print::note);
    let codec = spec.link().codec().context("this kind of link has no `code`")?;
    codec.check_memory()?;
    if codec.is_redrawn() {
        print::note(
            "note: link.code.redraw: one fixed draw is used; set redraw = false to choose it",
        );
    }
    Ok(codec.clone())
}
