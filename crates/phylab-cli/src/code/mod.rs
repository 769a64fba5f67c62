//! The commands that work on a link's code alone.

mod decode;
mod distance;
mod encode;
mod sink;
mod source;

use anyhow::{Context, Result};
use phy_links::{Codec, LinkSpec};

use crate::input::{self, Input};
use crate::print;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Encode(encode::Arguments),
    Decode(decode::Arguments),
    Distance(distance::Arguments),
}

pub(crate) fn run(command: Command) -> Result<()> {
    match command {
        Command::Encode(arguments) => encode::run(arguments),
        Command::Decode(arguments) => decode::run(arguments),
        Command::Distance(arguments) => distance::run(arguments),
    }
}

const FORMATS: &str = "A file's ending gives its format: .txt (0 and 1, or numbers, with any spacing), .npy, \
.bin (packed bits, the first highest) or .f32 (little-endian floats). Frames lie back to back. OUT is replaced only on success.";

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
