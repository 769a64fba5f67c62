use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};
use phy_iq::{Format, ReadOptions, Reader, Staged};
use phy_links::RecordingLink;
use phy_modem::packet::{Collector, Packet, RecordingReceiver};
use phy_wifi::PcapWriter;
use serde_json::{Value, json};

use super::rows::Rows;
use super::{explain, is_pipe, print_notes};
use crate::input::Input;
use crate::print::rounded;
use crate::{interrupt, print, progress};

/// The columns of every kind of link.
const COLUMNS: &[&str] = &["sample", "success", "bytes", "snr_db", "offset_hz"];

/// Find the packets, slots, cells or frames in a recording, and write what they carry.
///
/// The names wifi, nr-ssb and ccsds stand for a scenario of that kind with its defaults.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The recording: SigMF, .cf32, .cs16, .cs8, .cu8, .wav or .npy; soft symbols as .s8, .u8 or .f32; or - for a pipe.
    #[arg(value_name = "IN")]
    recording: PathBuf,
    /// The format, if the name does not tell: cf32, cs16, cs8, cu8, wav, npy, sigmf, s8, u8 or f32.
    #[arg(long, value_name = "F")]
    format: Option<Format>,
    /// The recording's sample rate, which raw samples and .npy do not state.
    #[arg(long, value_name = "HZ")]
    rate: Option<f64>,
    /// How far the signal lies above the middle of the recording's band.
    #[arg(
        long,
        visible_alias = "center",
        value_name = "HZ",
        default_value_t = 0.0,
        allow_hyphen_values = true
    )]
    centre: f64,
    /// Read the samples that are there, even if the metadata state another length or checksum.
    #[arg(long)]
    ignore_length: bool,
    /// Write the message here, if all of it arrives; or Wi-Fi's good frames, if the name ends in .pcap.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace that file if it exists.
    #[arg(long)]
    force: bool,
    /// Print a line of JSON for each packet, with its payload in hex.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    let link = arguments.input.read(|path, reading| RecordingLink::read(path, &reading))?;
    arguments.out.iter().try_for_each(|out| check_out(out, &arguments.recording, &link))?;
    let spool = |out| anyhow::Ok(stage(out, arguments.force)?.spool()?);
    let spool = arguments.out.as_deref().map(spool).transpose()?;
    let reader = open(&arguments, &link)?;
    let link = link.with_rx(reader.antennas())?;
    print_notes(link.notes());
    let centre = reader.offset_of(arguments.centre);
    let receiver = RecordingReceiver::new(link.receiver()?, reader.rate(), centre)?;
    let reception =
        Reception { arguments: &arguments, link: &link, reader, receiver, pcap: None, parts: 0 };

    if let Some(out) = arguments.out.as_deref().filter(|out| is_pcap(out)) {
        let staged = stage(out, arguments.force)?;
        let pcap = Some(PcapWriter::new(BufWriter::new(staged.file()))?);
        // The frames that came before an error are still of use.
        let outcome = Reception { pcap, ..reception }.run(&mut Collector::new(io::empty()));
        staged.place().map_err(|cause| explain(out, cause.into()))?;
        print::note(format_args!("wrote the good frames to {}", out.display()));
        outcome?;
        return interrupt::check();
    }
    let Some((out, spool)) = arguments.out.as_ref().zip(spool) else {
        let mut collector = Collector::new(io::empty());
        reception.run(&mut collector)?;
        return interrupt::check();
    };
    let mut collector = Collector::new(spool);
    reception.run(&mut collector)?;
    let staged = stage(out, arguments.force)?;
    let bytes = collector.write(staged.file());
    let bytes = bytes.map_err(|cause| anyhow!("{} is not written: {cause}", out.display()))?;
    staged.place().map_err(|cause| explain(out, cause.into()))?;
    print::note(format_args!("wrote {} bytes to {}", bytes, out.display()));
    interrupt::check()
}

fn check_out(out: &Path, recording: &Path, link: &RecordingLink) -> Result<()> {
    let is_same = |path: PathBuf| {
        out.canonicalize().is_ok_and(|out| path.canonicalize().is_ok_and(|path| path == out))
    };
    let parts = ["sigmf-meta", "sigmf-data"].map(|ending| recording.with_extension(ending));
    let is_recording = parts.into_iter().chain([recording.into()]).any(is_same);
    ensure!(!is_recording, "--out {} is the recording itself", out.display());
    ensure!(
        link.is_wifi() || !is_pcap(out),
        "--out writes the message's own bytes, and no .pcap except for wifi: give another name"
    );
    Ok(())
}

fn is_pcap(out: &Path) -> bool {
    out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("pcap"))
}

fn stage(out: &Path, force: bool) -> Result<Staged> {
    ensure!(!is_pipe(out), "--out takes a file's name: standard output has the table");
    Staged::create(out, force).map_err(|cause| explain(out, cause.into()))
}

fn open(arguments: &Arguments, link: &RecordingLink) -> Result<Reader> {
    let mut options = ReadOptions::default().with_antennas(link.rx());
    if link.sample_rate().is_none() {
        ensure!(arguments.centre == 0.0, "soft symbols have no frequency: leave out --centre");
        options = options.of_symbols();
    }
    if let Some(format) = arguments.format {
        options = options.with_format(format);
    }
    if let Some(rate) = arguments.rate {
        options = options.with_rate(rate);
    }
    if arguments.ignore_length {
        options = options.ignoring_length();
    }
    match Reader::open(&arguments.recording, &options) {
        Err(phy_iq::Error::UnknownRate) => bail!(
            "{}, by --rate. If it is at the scenario's own, give --rate {}",
            explain(&arguments.recording, phy_iq::Error::UnknownRate),
            link.sample_rate().unwrap_or(1.0)
        ),
        opened => opened.map_err(|error| explain(&arguments.recording, error)),
    }
}

struct Reception<'a> {
    arguments: &'a Arguments,
    link: &'a RecordingLink,
    reader: Reader,
    receiver: RecordingReceiver,
    pcap: Option<PcapWriter<BufWriter<&'a File>>>,
    /// The packets so far that bear on a message.
    parts: u64,
}

impl Reception<'_> {
    /// Reads until the recording ends or Ctrl-C, and prints what it finds.
    fn run(mut self, collector: &mut Collector<impl Read + Write + Seek>) -> Result<()> {
        let mut rows = self.unless_unread(Rows::start(
            [COLUMNS, self.link.columns()].concat(),
            self.arguments.json,
        ))?;
        let mut piece = Vec::new();
        let mut has_ended = false;
        while !has_ended {
            let count = self.reader.read(self.receiver.piece_length(), &mut piece);
            has_ended = count.map_err(|error| explain(&self.arguments.recording, error))? == 0;
            has_ended |= interrupt::is_requested();
            self.receiver.push(&piece)?;
            if has_ended {
                self.receiver.finish()?;
            }
            while let Some(packet) = self.receiver.receive()? {
                self.keep(&packet, collector)?;
                let printed =
                    rows.take().map(|rows| rows.print(&self.describe(&packet)).map(|()| rows));
                rows = printed.map_or(Ok(None), |printed| self.unless_unread(printed))?;
            }
            self.show_progress();
        }
        progress::clear();
        if self.receiver.is_cut() {
            collector.add_cut();
        }
        self.summarise(collector);
        let wants_message = self.arguments.out.is_some() && self.pcap.is_none();
        ensure!(
            !(wants_message && self.has_only_others()),
            "no frame holds a piece of a message from phylab transmit: to keep the frames, give --out a name that ends in .pcap"
        );
        self.pcap.map(PcapWriter::finish).transpose()?;
        Ok(())
    }

    fn keep(
        &mut self,
        packet: &Packet,
        collector: &mut Collector<impl Read + Write + Seek>,
    ) -> Result<()> {
        if let Some(pcap) = &mut self.pcap {
            pcap.write(packet, self.reader.rate())?;
        } else if let Some(part) = self.link.message_part(packet)? {
            collector.add(&part)?;
            self.parts += 1;
        }
        Ok(())
    }

    /// Whether there are good packets, but none of a message, as in other people's Wi-Fi.
    fn has_only_others(&self) -> bool {
        self.parts == 0 && self.receiver.passed() > 0
    }

    /// When nobody reads the rows any more, as with `| head`, the message is still wanted.
    fn unless_unread(&self, printed: Result<Rows>) -> Result<Option<Rows>> {
        let is_closed = |error: &anyhow::Error| {
            error
                .downcast_ref::<io::Error>()
                .is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
        };
        match printed {
            Err(error) if is_closed(&error) && self.arguments.out.is_some() => Ok(None),
            other => other.map(Some),
        }
    }

    fn describe(&self, packet: &Packet) -> Value {
        let rate = self.reader.rate();
        let mut row = json!({
            "sample": packet.start,
            "success": packet.payload.is_some(),
            "bytes": packet.bytes().len(),
            "snr_db": rounded(packet.snr_db, 1),
            "offset_hz": self.link.sample_rate().map(|_| significant(packet.frequency_offset * rate, rate)),
        });
        self.link.fields(packet).into_iter().for_each(|(name, value)| row[name] = value);
        if self.arguments.json {
            row["payload"] =
                packet.bytes().iter().map(|byte| format!("{byte:02x}")).collect::<String>().into();
        }
        row
    }

    fn show_progress(&self) {
        let position = self.reader.position() as f64;
        let fraction = self.reader.length().map_or(0.0, |length| position / length.max(1) as f64);
        let read = match self.link.sample_rate() {
            Some(_) => format!("{:.2} s", position / self.reader.rate()),
            None => format!("{position} symbols"),
        };
        progress::show(fraction, format!("{read} read, {} good packet(s)", self.receiver.passed()));
    }

    fn summarise(&self, collector: &Collector<impl Read + Write + Seek>) {
        for note in self.reader.notes() {
            print::note(format_args!("note: {}: {note}", self.arguments.recording.display()));
        }
        let (passed, failed) = (self.receiver.passed(), self.receiver.failed());
        let samples = self.reader.position();
        let unit = if self.link.sample_rate().is_some() { "samples" } else { "symbols" };
        print::note(format_args!(
            "{passed} good packet(s) and {failed} failed, in {samples} {unit}"
        ));
        print_notes(&self.receiver.notes());
        print_notes(&collector.notes());
        if let Some(advice) = self.receiver.advice() {
            print::note(format_args!("advice: {advice}"));
        } else if self.arguments.out.is_none() && !self.has_only_others() {
            collector
                .shortfall()
                .inspect(|shortfall| print::note(format_args!("note: {shortfall}")));
        }
    }
}

/// A frequency to a ten-millionth of the sample rate, or finer.
fn significant(frequency: f64, rate: f64) -> f64 {
    rounded(frequency, (7 - rate.log10().floor() as i32).max(0))
}
