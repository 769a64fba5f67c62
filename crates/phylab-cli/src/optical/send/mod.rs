//! `phylab optical send`.

mod frame_png;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use optical_sdmt::screen::{FrameWriter, Greys, Profile, Sender, Transfer};
use rayon::prelude::*;

const PLAYER: &str = include_str!("player.html");
const SCRIPT: &str = include_str!("player.js");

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
    /// Send the file as it is, in frames of version 1, even if compressing it would save some.
    #[arg(long)]
    no_compress: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { file, out, profile, force, no_compress } = arguments;
    let contents = read(&file).with_context(|| format!("cannot read {}", file.display()))?;
    let sender = if no_compress {
        Sender::new(&contents, profile)?
    } else {
        Sender::compressed(&contents, profile)?
    };
    prepare(&out, &file, force).with_context(|| format!("cannot write to {}", out.display()))?;

    let draw = |writer: &mut FrameWriter, index: u32| -> Result<()> {
        let frame = writer.draw_vec(&sender.packet(index)?)?;
        write(&out.join(format!("frame-{index:04}.png")), &frame_png::encode(&frame)?)
    };
    let writer = FrameWriter::new()?.with_greys(Greys::Few);
    (0..sender.packets()).into_par_iter().try_for_each_with(writer, draw)?;

    let transfer = sender.transfer();
    let speed = frames_per_second(profile);
    let seconds = sender.packets().div_ceil(speed) + 1;
    let page = out.join("index.html");
    // It differs whenever the frames do, so that no browser takes them from its cache.
    let edition =
        format!("{}-{profile}-{}", transfer.id(), transfer.compressed_bytes().unwrap_or(0));
    let player = PLAYER
        .replace("@SCRIPT@", SCRIPT)
        .replace("@EDITION@", &edition)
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

/// The page's speed. A video of 30 pictures a second needs two for each frame, so that one misses
/// the change. A dense frame needs a third, or the video's bit rate cannot hold its detail.
fn frames_per_second(profile: Profile) -> u32 {
    if profile == Profile::Robust { 15 } else { 10 }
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
