use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use phy_core::npy::Header;
use phy_iq::{Format, Staged, Writer};
use phy_links::PacketLink;
use phy_modem::packet::{Piece, Pieces};

use super::{explain, is_pipe, print_notes};
use crate::input::Input;
use crate::{interrupt, print, progress};

/// Write a message as the samples of packets, for a radio or for another program.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The recording: .sigmf-meta, .sigmf, .cf32, .cs16, .cs8, .cu8, .wav or .npy, or - for a pipe.
    out: PathBuf,
    /// The file to send, or - for standard input. Without it, random bytes fill the packets.
    #[arg(long, value_name = "FILE")]
    message: Option<PathBuf>,
    /// The number of packets: by default 1, or as many as the message takes. More repeat it.
    #[arg(long, value_name = "N", value_parser = crate::count)]
    frames: Option<usize>,
    /// Write the grid in place of samples: a complex64 .npy of (frames, tx, symbols, carriers).
    #[arg(long, conflicts_with_all = ["format", "level_db"])]
    cells: bool,
    /// The format, if the name does not tell: cf32 in a pipe. In SigMF or WAV, the samples' type.
    #[arg(long, value_name = "F")]
    format: Option<Format>,
    /// The samples' mean power, in dB from that of a full-scale tone.
    #[arg(long, value_name = "DB", default_value_t = -15.0, allow_hyphen_values = true)]
    level_db: f64,
    /// Replace the recording if it exists.
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    let link = arguments.input.read(|path, reading| PacketLink::read(path, &reading))?;
    print_notes(link.transmitter_notes());
    let pieces = pieces(&arguments, &link)?;
    let (bytes, packets) = (pieces.message().length, pieces.packets());
    if arguments.cells {
        return write_cells(&arguments, &link, pieces);
    }
    write_samples(&arguments, &link, pieces)?;
    let samples = packets * link.format().samples() as u64;
    let (rate, tx) = (link.sample_rate(), link.format().format().tx());
    print::note(format_args!(
        "{bytes} bytes in {packets} packet(s): {samples} samples at {rate} Hz, for {tx} antenna(s)"
    ));
    Ok(())
}

fn pieces(arguments: &Arguments, link: &PacketLink) -> Result<Pieces> {
    let frames = arguments.frames.map(|frames| frames as u64);
    let Some(path) = &arguments.message else {
        return Ok(link.format().random_pieces(frames.unwrap_or(1), link.seed())?);
    };
    let unreadable = || format!("{}: cannot be read", path.display());
    let file = open_message(path).with_context(unreadable)?;
    let pieces = link.format().pieces(file).with_context(unreadable)?;
    Ok(match frames {
        Some(frames) => pieces.repeated(frames)?,
        None => pieces,
    })
}

/// Every packet has the CRC of the whole message, so a pipe is first copied to a temporary file.
fn open_message(path: &Path) -> Result<File> {
    if path.is_file() && !is_pipe(path) {
        return Ok(File::open(path)?);
    }
    let mut pipe: Box<dyn io::Read> =
        if is_pipe(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut copy = tempfile::tempfile()?;
    while io::copy(&mut io::Read::take(&mut pipe, 1 << 20), &mut copy)? > 0 {
        interrupt::check()?;
    }
    copy.rewind()?;
    Ok(copy)
}

fn write_samples(arguments: &Arguments, link: &PacketLink, pieces: Pieces) -> Result<()> {
    let Arguments { out, format, level_db, force, .. } = arguments;
    ensure!(
        !(is_pipe(out) && print::is_terminal()),
        "samples are not text: pipe them, or name a file"
    );
    let mut options = link.format().write_options(*level_db)?;
    if let Some(format) = format.or(is_pipe(out).then_some(Format::Raw(phy_iq::SampleType::Cf32))) {
        options = options.with_format(format);
    }
    if !force {
        options = options.keeping_existing();
    }
    let explain = |error| explain(out, error);
    let mut writer = Writer::create(out, &options).map_err(explain)?;
    let mut transmitter = link.transmitter()?;
    send(pieces, |piece| {
        let label = format!("piece {}", piece.index);
        writer.write_labelled(transmitter.transmit(piece)?, &label).map_err(explain)
    })?;
    writer.finish().map_err(explain)
}

fn write_cells(arguments: &Arguments, link: &PacketLink, pieces: Pieces) -> Result<()> {
    let Arguments { out, force, .. } = arguments;
    let is_array =
        if is_pipe(out) { !print::is_terminal() } else { Format::of(out) == Some(Format::Npy) };
    ensure!(is_array, "--cells writes a NumPy array: name a .npy file, or pipe it");
    let explain = |error: io::Error| explain(out, error.into());
    let staged =
        (!is_pipe(out)).then(|| Staged::create(out, *force)).transpose().map_err(explain)?;
    let mut file: BufWriter<Box<dyn Write>> = BufWriter::new(match &staged {
        Some(staged) => Box::new(staged.file().try_clone()?),
        None => Box::new(io::stdout()),
    });

    let shape =
        [&[pieces.packets()][..], &link.format().cells_shape().map(|size| size as u64)].concat();
    file.write_all(&Header::encode("<c8", &shape, 0)).map_err(explain)?;
    let mut transmitter = link.transmitter()?;
    send(pieces, |piece| {
        let cells = transmitter.cells(piece)?;
        let mut parts = cells.iter().flat_map(|cell| [cell.re, cell.im]);
        parts.try_for_each(|part| file.write_all(&part.to_le_bytes())).map_err(explain)
    })?;
    file.flush().map_err(explain)?;
    staged.map_or(Ok(()), Staged::place).map_err(explain)
}

/// Hands over each piece, with progress shown, until Ctrl-C.
fn send(pieces: Pieces, mut write: impl FnMut(&Piece) -> Result<()>) -> Result<()> {
    let packets = pieces.packets();
    for (sent, piece) in pieces.enumerate() {
        interrupt::check()?;
        progress::show(sent as f64 / packets as f64, format!("packet {sent} of {packets}"));
        write(&piece?)?;
    }
    progress::clear();
    Ok(())
}
