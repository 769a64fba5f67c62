use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use phy_core::Complex32;
use phy_core::npy::Header;
use phy_iq::{Format, SampleType, Staged, SymbolType, WriteOptions, Writer};
use phy_links::{RecordingLink, Sending};
use phy_modem::Domain;

use super::{explain, is_pipe, print_notes};
use crate::input::Input;
use crate::{interrupt, print, progress};

/// Write a message as the samples of packets or NR slots, for a radio or for another program.
///
/// The names wifi, nr-ssb and ccsds stand for a scenario of that kind with its defaults.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The recording: .sigmf-meta, .sigmf, .cf32, .cs16, .cs8, .cu8, .wav or .npy; soft symbols as .s8, .u8 or .f32; or - for a pipe.
    out: PathBuf,
    /// The file to send, or - for standard input. Without it, random bytes fill the frames.
    #[arg(long, value_name = "FILE")]
    message: Option<PathBuf>,
    /// The number of packets or slots: by default 1, or as many as the message takes. More repeat it.
    #[arg(long, value_name = "N", value_parser = crate::count)]
    frames: Option<usize>,
    /// Write the grid in place of samples: a complex64 .npy of (frames, tx, symbols, carriers).
    #[arg(long, conflicts_with_all = ["format", "level_db"])]
    cells: bool,
    /// The format, if the name does not tell: cf32 in a pipe. In SigMF or WAV, the samples' type.
    #[arg(long, value_name = "F")]
    format: Option<Format>,
    /// The samples' mean power in dB from a full-scale tone's: -15, but NR's floats keep their scale.
    #[arg(long, value_name = "DB", allow_hyphen_values = true)]
    level_db: Option<f64>,
    /// Replace the recording if it exists.
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    let link = arguments.input.read(|path, reading| RecordingLink::read(path, &reading))?;
    let mut sending = start(&arguments, &link)?;
    print_notes(sending.notes());
    if arguments.cells {
        return write_cells(&arguments, &mut sending);
    }
    let rate = link.sample_rate();
    let samples = write_samples(&arguments, rate, &mut sending)?;
    let (bytes, frames, [tx, ..]) = (sending.bytes(), sending.frames(), sending.shape());
    let written = match rate {
        Some(rate) => format!("{samples} samples at {rate} Hz, for {tx} antenna(s)"),
        None => format!("{samples} symbols"),
    };
    print::note(format_args!("{bytes} bytes in {frames} frame(s): {written}"));
    Ok(())
}

fn start(arguments: &Arguments, link: &RecordingLink) -> Result<Sending> {
    let frames = arguments.frames.map(|frames| frames as u64);
    let Some(path) = &arguments.message else { return Ok(link.send_random(frames.unwrap_or(1))?) };
    let file = open_message(path).with_context(|| format!("{}: cannot be read", path.display()))?;
    Ok(link.send(file, frames)?)
}

/// The message is measured before it is sent, so a pipe is first copied to a temporary file.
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

/// Gives the samples that each antenna has.
fn write_samples(arguments: &Arguments, rate: Option<f64>, sending: &mut Sending) -> Result<u64> {
    let Arguments { out, format, level_db, force, .. } = arguments;
    ensure!(
        !(is_pipe(out) && print::is_terminal()),
        "samples are not text: pipe them, or name a file"
    );
    let (mut options, piped) = match rate {
        Some(rate) => (
            WriteOptions::new(rate).with_antennas(sending.shape()[0]),
            Format::Raw(SampleType::Cf32),
        ),
        None => (WriteOptions::of_symbols(), Format::Symbols(SymbolType::F32)),
    };
    if let Some(format) = format.or(is_pipe(out).then_some(piped)) {
        options = options.with_format(format);
    }
    if level_db.is_some() || !(sending.has_standard_scale() && options.holds_floats(out)) {
        options = options.with_gain(sending.gain(*level_db)?);
    }
    if !force {
        options = options.keeping_existing();
    }
    let explain = |error| explain(out, error);
    let mut writer = Writer::create(out, &options).map_err(explain)?;
    send(sending, Domain::Samples, |number, samples| {
        writer.write_labelled(samples, &format!("frame {number}")).map_err(explain)
    })?;
    let samples = writer.position();
    writer.finish().map_err(explain)?;
    Ok(samples)
}

fn write_cells(arguments: &Arguments, sending: &mut Sending) -> Result<()> {
    let Arguments { out, force, .. } = arguments;
    let is_array =
        if is_pipe(out) { !print::is_terminal() } else { Format::of(out) == Some(Format::Npy) };
    ensure!(sending.shape()[2] > 0, "this kind has no grid: leave out --cells");
    ensure!(is_array, "--cells writes a NumPy array: name a .npy file, or pipe it");
    let explain = |error: io::Error| explain(out, error.into());
    let staged =
        (!is_pipe(out)).then(|| Staged::create(out, *force)).transpose().map_err(explain)?;
    let mut file: BufWriter<Box<dyn Write>> = BufWriter::new(match &staged {
        Some(staged) => Box::new(staged.file().try_clone()?),
        None => Box::new(io::stdout()),
    });

    let shape = [&[sending.frames()][..], &sending.shape().map(|size| size as u64)].concat();
    file.write_all(&Header::encode("<c8", &shape, 0)).map_err(explain)?;
    send(sending, Domain::Cells, |_, cells| {
        let mut parts = cells.iter().flat_map(|cell| [cell.re, cell.im]);
        parts.try_for_each(|part| file.write_all(&part.to_le_bytes())).map_err(explain)
    })?;
    file.flush().map_err(explain)?;
    staged.map_or(Ok(()), Staged::place).map_err(explain)
}

/// Hands over each frame and its number, with progress shown, until Ctrl-C.
fn send(
    sending: &mut Sending,
    domain: Domain,
    mut write: impl FnMut(u64, &[Complex32]) -> Result<()>,
) -> Result<()> {
    while let Some(values) = sending.next_frame(domain)? {
        interrupt::check()?;
        let (sent, frames) = (sending.sent(), sending.frames());
        progress::show(sent as f64 / frames as f64, format!("frame {sent} of {frames}"));
        write(sent - 1, &values)?;
    }
    progress::clear();
    Ok(())
}
