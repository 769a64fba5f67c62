use std::path::PathBuf;

use anyhow::Result;
use phy_core::Bit;

use super::sink::Sink;
use super::source::{Content, Source};
use crate::input::Input;
use crate::{interrupt, print};

/// Encode a file of messages with the link's code.
#[derive(clap::Args)]
#[command(after_help = super::FORMATS)]
pub(crate) struct Arguments {
    #[command(flatten)]
    scenario: Input,
    /// The messages: whole frames of k bits.
    #[arg(value_name = "IN")]
    messages: PathBuf,
    /// Where to write the codewords.
    #[arg(value_name = "OUT")]
    codewords: PathBuf,
}

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    let mut codec = super::codec(&arguments.scenario)?;
    let (k, n) = (codec.k(), codec.n());
    let mut source = Source::open(&arguments.messages, Content::Bits, k)?;
    let mut sink = Sink::create(&arguments.codewords, n)?;
    let mut codewords = Vec::new();
    while let Some(values) = source.read(codec.batch())? {
        interrupt::check()?;
        let messages: Vec<Bit> = values.iter().map(|&value| Bit::from(value != 0.0)).collect();
        codewords.resize(messages.len() / k * n, Bit::Zero);
        codec.encode(&messages, &mut codewords)?;
        sink.write(&codewords)?;
    }
    sink.finish()?;
    source.notes().iter().for_each(print::note);
    print::note(format_args!("frames encoded: {} (k = {k}, n = {n})", source.frames()));
    Ok(())
}
