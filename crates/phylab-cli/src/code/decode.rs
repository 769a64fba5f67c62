use std::io::{BufWriter, ErrorKind, Write};
use std::path::PathBuf;

use anyhow::Result;
use phy_core::{Bit, Llr};
use phy_fec::Outcome;

use super::sink::Sink;
use super::source::{Content, Format, Source};
use crate::input::Input;
use crate::{interrupt, print};

/// The |LLR| of a hard decision: that of a channel that flips 2% of its bits.
const HARD_LLR: f32 = 3.9;

/// Decode a file of LLRs with the link's code, and print each frame's outcome.
///
/// `success` is the decoder's own test, such as a CRC; a code without one always passes. A frame that
/// fails is still written, as the best guess. `corrected` is for BCH and Reed-Solomon codes.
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
}

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    let mut codec = super::codec(&arguments.scenario)?;
    let (k, n) = (codec.k(), codec.n());
    let is_hard = arguments.hard || Format::of(&arguments.llrs)? == Format::Packed;
    let content = if is_hard { Content::Bits } else { Content::Llrs };
    let mut source = Source::open(&arguments.llrs, content, n)?;
    let mut sink = Sink::create(&arguments.messages, k)?;
    let mut report = Report::default();
    while let Some(values) = source.read(codec.batch())? {
        interrupt::check()?;
        let llr = |&value: &f32| match content {
            Content::Bits => Llr::from_bit(Bit::from(value != 0.0), HARD_LLR),
            Content::Llrs => Llr(value),
        };
        let llrs: Vec<Llr> = values.iter().map(llr).collect();
        let mut outcomes = vec![Outcome::default(); llrs.len() / n];
        let mut messages = vec![Bit::Zero; outcomes.len() * k];
        codec.decode(&llrs, &mut messages, &mut outcomes)?;
        sink.write(&messages)?;
        match report.print(&outcomes) {
            // The messages are wanted even if the outcomes are not, as with `| head`.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
            printed => printed?,
        }
    }
    sink.finish()?;
    source.notes().iter().for_each(print::note);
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
