//! `phylab optical receive`.

mod animation;
mod convert;
mod destination;
mod inputs;
mod log;
mod pictures;
mod reception;
mod video;
mod y4m;

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use optical_sdmt::Error;
use optical_sdmt::screen::{Collector, Label, Restored, Transfer};

use self::destination::Destination;
use self::reception::Reception;
use crate::{interrupt, print, progress};

/// Restore a file from a video of its frames, or from pictures of them in any order.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Videos, pictures of up to 128 megapixels, folders of them, or - for a video on standard input.
    ///
    /// PNG and JPEG need nothing else. A video needs ffmpeg, and HEIC needs libheif or ImageMagick.
    #[arg(required = true, value_name = "PICTURES-DIR-VIDEO-OR-DASH")]
    inputs: Vec<PathBuf>,
    /// The file to write.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The transfer to restore if the pictures hold several: any start of the file's SHA-256.
    #[arg(long, value_name = "ID", value_parser = hash_prefix)]
    transfer: Option<String>,
    /// Replace the file if it exists.
    #[arg(long)]
    force: bool,
    /// The number of threads [default: all cores].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

fn hash_prefix(text: &str) -> Result<String, &'static str> {
    let valid = (1..=64).contains(&text.len()) && text.bytes().all(|x| x.is_ascii_hexdigit());
    valid.then(|| text.to_ascii_lowercase()).ok_or("it must be 1 to 64 hexadecimal digits")
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let destination = Destination::new(&arguments.out, arguments.force)?;
    let inputs = inputs::list(&arguments.inputs)?;
    let wanted = arguments.transfer.as_deref();
    let mut reception = Reception::new(wanted, arguments.threads)?;
    reception.read_stills(&inputs.stills)?;
    for source in &inputs.videos {
        reception.read_video(source)?;
    }
    progress::clear();
    let Reception { assembler, log, .. } = reception;
    // The file is still wanted if the table's reader has left, as with `| head`.
    let printed = log.print();
    let advice = log.advice(&assembler);

    let (transfer, file) = match choose(assembler.collector(), wanted)? {
        Choice::Whole { transfer, file } => (transfer, file),
        Choice::Lacking(what) if interrupt::is_requested() => {
            bail!("interrupted: {what}, so nothing was written")
        }
        Choice::Lacking(what) => {
            let advice = advice.as_deref().unwrap_or(log::FILM_MORE);
            return Err(anyhow!("{what}, so nothing was written\nadvice: {advice}"));
        }
    };
    destination.write(&file.contents)?;
    if let Some(name) = file.label.as_ref().and_then(Label::safe_name) {
        print::note(format_args!("the sender calls it \"{name}\""));
    }
    let out = arguments.out.display();
    let id = transfer.id();
    print::note(format_args!("wrote {out} from transfer {id}; its SHA-256 is right"));
    if let Some(advice) = advice {
        print::note(format_args!("advice, for next time: {advice}"));
    }
    printed
}

/// Whether a transfer's hash starts with the digits that were asked for, if any were.
fn is_wanted(transfer: Transfer, wanted: Option<&str>) -> bool {
    let hash: String = transfer.sha256().iter().map(|byte| format!("{byte:02x}")).collect();
    hash.starts_with(wanted.unwrap_or_default())
}

enum Choice {
    Whole {
        transfer: Transfer,
        file: Restored,
    },
    /// What is missing, which more or better pictures would mend.
    Lacking(String),
}

/// The one file that is complete, among the transfers whose hash starts with `wanted`.
fn choose(collector: &Collector, wanted: Option<&str>) -> Result<Choice> {
    let mut complete = Vec::new();
    for transfer in collector.transfers() {
        let restored = collector.restore_labelled(transfer);
        print::note(format_args!(
            "transfer {} (bytes: {}, profile: {}, frames read: {}): {}",
            transfer.id(),
            transfer.bytes(),
            transfer.profile(),
            collector.received(transfer),
            restored.as_ref().map_or_else(Error::to_string, |_| "complete".into()),
        ));
        if is_wanted(transfer, wanted) {
            complete.extend(restored.ok().map(|file| (transfer, file)));
        }
    }
    // One file may have come in both profiles, or under two names.
    complete.dedup_by_key(|(transfer, _)| transfer.sha256());
    if complete.len() > 1 {
        let ids: Vec<String> = complete.iter().map(|(transfer, _)| transfer.id()).collect();
        bail!("several transfers are complete; choose one with --transfer: {}", ids.join(", "))
    }
    Ok(match (complete.pop(), wanted) {
        (Some((transfer, file)), _) => Choice::Whole { transfer, file },
        _ if collector.transfers().next().is_none() => {
            Choice::Lacking("no picture held a readable frame".into())
        }
        (_, None) => Choice::Lacking("no transfer is complete".into()),
        (_, Some(id)) if !collector.transfers().any(|transfer| is_wanted(transfer, wanted)) => {
            bail!("no transfer has the ID {id}: choose one of those above")
        }
        (_, Some(id)) => Choice::Lacking(format!("no complete transfer has the ID {id}")),
    })
}
