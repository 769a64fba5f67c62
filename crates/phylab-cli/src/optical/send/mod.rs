//! `phylab optical send`.

mod frame_png;
mod label;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use optical_sdmt::screen::{FrameWriter, Greys, Profile, Sender, Transfer};
use rayon::prelude::*;

const PLAYER: &str = include_str!("player/index.html");
const STYLE: &str = include_str!("player/player.css");
const CONTROLS: &str = include_str!("player/controls.html");
const SCRIPT: &str = concat!(
    include_str!("player/page.js"),
    include_str!("player/pace.js"),
    include_str!("player/player.js"),
    include_str!("player/folder.js"),
);

/// Turn a file into frames, and a page that plays them for a camera.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The file to send, of at most 256 MiB.
    file: PathBuf,
    /// The folder for frame-0000.png … and index.html.
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// robust, or dense for sharp, close pictures.
    #[arg(long, default_value_t = Profile::Robust)]
    profile: Profile,
    /// Replace the frames and the page that the folder holds.
    #[arg(long)]
    force: bool,
    /// Send the file as it is and without its name, in frames of version 1, which every release reads.
    #[arg(long)]
    no_compress: bool,
    /// Leave out the file's name and type, and so keep to frames of versions 1 and 2.
    #[arg(long)]
    no_name: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { file, out, profile, force, no_compress, no_name } = arguments;
    let contents = read(&file).with_context(|| format!("cannot read {}", file.display()))?;
    let sender = if no_compress {
        Sender::new(&contents, profile)?
    } else if no_name {
        Sender::compressed(&contents, profile)?
    } else {
        Sender::labelled(&contents, &label::of(&file)?, profile)?
    };
    prepare(&out, &file, force).with_context(|| format!("cannot write to {}", out.display()))?;

    let draw = |writer: &mut FrameWriter, index: u32| -> Result<()> {
        let frame = writer.draw_vec(&sender.packet(index)?)?;
        write(&out.join(format!("frame-{index:04}.png")), &frame_png::encode(&frame)?)
    };
    let writer = FrameWriter::new()?.with_greys(Greys::Few);
    (0..sender.packets()).into_par_iter().try_for_each_with(writer, draw)?;

    let transfer = sender.transfer();
    let speed = profile.frames_per_second();
    let seconds = sender.packets().div_ceil(speed) + 1;
    let page = out.join("index.html");
    let player = PLAYER
        .replace("@STYLE@", STYLE)
        .replace("@CONTROLS@", CONTROLS)
        .replace("@SCRIPT@", SCRIPT)
        .replace("@EDITION@", &transfer.key())
        .replace("@FRAMES@", &sender.packets().to_string())
        .replace("@NEEDED@", &transfer.source_packets().to_string())
        .replace("@SPEED@", &speed.to_string())
        .replace("@TRANSFER@", &transfer.id());
    write(&page, player.as_bytes())?;
    let compressed = transfer.compressed_bytes().map(|bytes| format!(", compressed: {bytes}"));
    crate::print::text(&format!(
        "transfer {} (bytes: {}, profile: {profile}, frames: {}, needed: {}{})\n\
         open {}\n\
         film it for {seconds} seconds, then run: phylab optical receive VIDEO --out FILE\n",
        transfer.id(),
        transfer.bytes(),
        sender.packets(),
        transfer.source_packets(),
        compressed.unwrap_or_default(),
        page.display(),
    ))
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut contents = Vec::new();
    let check = |bytes: u64| {
        ensure!(
            bytes <= Transfer::MAX_BYTES,
            "it is over the limit of {} bytes",
            Transfer::MAX_BYTES
        );
        Ok(())
    };
    check(file.metadata()?.len())?;
    // A pipe has no size to check beforehand.
    check(file.take(Transfer::MAX_BYTES + 1).read_to_end(&mut contents)? as u64)?;
    Ok(contents)
}

fn write(path: &Path, contents: &[u8]) -> Result<()> {
    std::fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))
}

/// Makes the folder, and clears it of an earlier transfer if that is allowed.
fn prepare(folder: &Path, source: &Path, force: bool) -> Result<()> {
    std::fs::create_dir_all(folder)?;
    let folder = folder.canonicalize()?;
    let source = source.canonicalize().ok();
    let mut earlier = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let number = name.strip_prefix("frame-").and_then(|rest| rest.strip_suffix(".png"));
        if name == "index.html" || number.is_some_and(|number| number.parse::<u32>().is_ok()) {
            let is_source = source == Some(entry.path());
            ensure!(!is_source, "{name} is the file to send; choose another folder");
            ensure!(force, "it already has {name}; choose another folder, or give --force");
            earlier.push(entry.path());
        }
    }
    Ok(earlier.iter().try_for_each(std::fs::remove_file)?)
}
