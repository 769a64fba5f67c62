use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use phy_core::{Bit, Llr};
use phy_fec::Outcome;
use phy_links::Codec;
use phy_standards::RedundancyVersion;

use super::sink::Sink;
use super::source::{Content, Format, Source};
use crate::input::Input;
use crate::{interrupt, print};

/// The |LLR| of a hard decision: that of a channel that flips 2% of its bits.
const HARD_LLR: f32 = 3.9;

/// Decode a file of LLRs with the link's code, and print each frame's outcome.
///
/// `success` is the decoder's own test, such as a CRC; a code without one passes if it was received.
/// A frame that fails is still written, as the best guess. `corrected` is for BCH and Reed-Solomon codes.
#[derive(clap::Args)]
#[command(after_help = super::FORMATS)]
pub(crate) struct Arguments {
    #[command(flatten)]
    scenario: Input,
    /// The LLRs, ln P(0)/P(1): whole frames of n values.
    #[arg(value_name = "IN")]
    llrs: PathBuf,
    /// Where to write the messages.
    #[arg(value_name = "OUT")]
    messages: PathBuf,
    /// IN holds bits, and not LLRs. A .bin file always does.
    #[arg(long)]
    hard: bool,
    /// A further transmission of the same frames, in the redundancy version RV. Without RV, it is the
    /// next of hybrid ARQ. It may be given several times.
    #[arg(long, value_name = "[RV=]FILE")]
    combine: Vec<PathBuf>,
}

/// A file of LLRs or of hard decisions.
struct Transmission {
    /// Its place among those of hybrid ARQ, from 0.
    number: usize,
    source: Source,
    content: Content,
}

impl Transmission {
    fn open(number: usize, path: &Path, arguments: &Arguments, n: usize) -> Result<Self> {
        let is_hard = arguments.hard || Format::of(path)? == Format::Packed;
        let content = if is_hard { Content::Bits } else { Content::Llrs };
        Ok(Self { number, source: Source::open(path, content, n)?, content })
    }

    /// The LLRs of up to so many frames, and none at the end of the file.
    fn read(&mut self, frames: usize) -> Result<Vec<Llr>> {
        let llr = |&value: &f32| match self.content {
            Content::Bits => Llr::from_bit(Bit::from(value != 0.0), HARD_LLR),
            Content::Llrs => Llr(value),
        };
        Ok(self.source.read(frames)?.unwrap_or_default().iter().map(llr).collect())
    }
}

/// IN, and the files of `--combine`.
fn transmissions(arguments: &Arguments, codec: &Codec) -> Result<Vec<Transmission>> {
    let mut all = vec![Transmission::open(0, &arguments.llrs, arguments, codec.n())?];
    for given in &arguments.combine {
        let labelled = given.to_str().and_then(|text| text.split_once('='));
        let (number, path) = match labelled.map(|(version, path)| (version.parse(), path)) {
            Some((Ok(version), path)) => {
                (codec.transmission_of(RedundancyVersion::new(version)?)?, Path::new(path))
            }
            _ => (all.len(), given.as_path()),
        };
        all.push(Transmission::open(number, path, arguments, codec.n())?);
    }
    Ok(all)
}

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    let mut codec = super::codec(&arguments.scenario)?;
    let (k, n) = (codec.k(), codec.n());
    let mut transmissions = transmissions(&arguments, &codec)?;
    let mut sink = Sink::create(&arguments.messages, k)?;
    let mut report = Report::default();
    loop {
        interrupt::check()?;
        let read = |transmission: &mut Transmission| transmission.read(codec.batch());
        let parts: Vec<Vec<Llr>> = transmissions.iter_mut().map(read).collect::<Result<_>>()?;
        let are_alike = parts.iter().all(|part| part.len() == parts[0].len());
        ensure!(are_alike, "the files of --combine must hold as many frames as IN");
        if parts[0].is_empty() {
            break;
        }
        let mut outcomes = vec![Outcome::default(); parts[0].len() / n];
        let mut messages = vec![Bit::Zero; outcomes.len() * k];
        if let [llrs] = &parts[..] {
            codec.decode(llrs, &mut messages, &mut outcomes)?;
        } else {
            let numbers = transmissions.iter().map(|transmission| transmission.number);
            let numbered: Vec<_> = numbers.zip(parts.iter().map(Vec::as_slice)).collect();
            codec.decode_combined(&numbered, &mut messages, &mut outcomes)?;
        }
        sink.write(&messages)?;
        match report.print(&outcomes) {
            // The messages are wanted even if the outcomes are not, as with `| head`.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
            printed => printed?,
        }
    }
    sink.finish()?;
    transmissions.iter().flat_map(|transmission| transmission.source.notes()).for_each(print::note);
    let Report { frames, failures } = report;
    print::note(format_args!(
        "frames decoded: {frames} (k = {k}, n = {n}), of which {failures} failed"
    ));
    Ok(())
}

/// The table of outcomes on standard output.
#[derive(Default)]
struct Report {
    frames: usize,
    failures: usize,
}

impl Report {
    fn print(&mut self, outcomes: &[Outcome]) -> std::io::Result<()> {
        let first = self.frames;
        self.frames += outcomes.len();
        self.failures += outcomes.iter().filter(|outcome| !outcome.success).count();
        let mut out = BufWriter::new(std::io::stdout().lock());
        if first == 0 {
            writeln!(out, "frame,success,iterations,corrected")?;
        }
        for (frame, outcome) in (first..).zip(outcomes) {
            let corrected = outcome.corrected.map(|count| count.to_string()).unwrap_or_default();
            writeln!(out, "{frame},{},{},{corrected}", outcome.success, outcome.iterations)?;
        }
        out.flush()
    }
}
