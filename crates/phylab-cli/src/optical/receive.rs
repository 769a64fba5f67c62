use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, bail};
use optical_sdmt::Error;
use optical_sdmt::screen::{Collector, FrameReader, Reading, Transfer};
use rayon::prelude::*;

use super::destination::Destination;
use super::pictures;
use crate::print;

/// The pictures that are read at once, which bounds the memory that duplicates take.
const BATCH: usize = 64;
const COLUMNS: [&str; 5] = ["picture", "outcome", "snr_db", "transfer", "frame"];

/// Restore a file from pictures of its frames, in any order.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// PNG and JPEG files of up to 128 megapixels, or folders of them.
    #[arg(required = true, value_name = "PICTURES-OR-DIR")]
    pictures: Vec<PathBuf>,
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
    let files = pictures::list(&arguments.pictures)?;
    let (collector, rows) = collect(&files, arguments.threads.map_or(0, usize::from))?;
    let tally = tally(&rows);
    // The file is still wanted if the table's reader has left, as with `| head`.
    let printed = print::table(&COLUMNS, rows);
    print::note(format_args!("pictures: {tally}"));

    let (transfer, contents) = choose(&collector, arguments.transfer.as_deref())?;
    destination.write(&contents)?;
    let out = arguments.out.display();
    let id = transfer.id();
    print::note(format_args!("wrote {out} from transfer {id}; its SHA-256 is right"));
    printed
}

/// Reads every picture, and gives a row of [`COLUMNS`] for each.
fn collect(files: &[PathBuf], threads: usize) -> Result<(Collector, Vec<Vec<String>>)> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let reader = FrameReader::new()?;
    let mut collector = Collector::default();
    let mut rows = Vec::new();
    let progress = indicatif::ProgressBar::new(files.len() as u64);
    let read = |reader: &mut FrameReader, path: &PathBuf| -> Result<Reading> {
        progress.inc(1);
        Ok(reader.read(&pictures::load(path)?)?)
    };
    for files in files.chunks(BATCH) {
        let readings: Vec<_> =
            pool.install(|| files.par_iter().map_with(reader.clone(), read).collect());
        for (path, reading) in files.iter().zip(readings) {
            let mut row = vec![path.display().to_string()];
            row.extend(record(&mut collector, reading));
            rows.push(row);
        }
    }
    progress.finish_and_clear();
    Ok((collector, rows))
}

fn record(collector: &mut Collector, reading: Result<Reading>) -> [String; 4] {
    match reading {
        Ok(Reading { packet, snr_db, .. }) => {
            let id = packet.transfer().id();
            let index = packet.index().to_string();
            let outcome = if collector.add(packet) { "decoded" } else { "duplicate" };
            [outcome.into(), format!("{snr_db:.1}"), id, index]
        }
        Err(error) => {
            let snr_db = match error.downcast_ref() {
                Some(Error::UnreadPayload { snr_db, .. }) => format!("{snr_db:.1}"),
                _ => String::new(),
            };
            [error.to_string().trim().replace('\n', " "), snr_db, String::new(), String::new()]
        }
    }
}

/// How often each outcome came.
fn tally(rows: &[Vec<String>]) -> String {
    let mut counts = BTreeMap::<&str, usize>::new();
    rows.iter().for_each(|row| *counts.entry(&row[1]).or_default() += 1);
    let counts: Vec<_> = counts.iter().map(|(outcome, n)| format!("{outcome} ({n})")).collect();
    counts.join("; ")
}

/// The one file that is complete, among the transfers whose hash starts with `wanted`.
fn choose(collector: &Collector, wanted: Option<&str>) -> Result<(Transfer, Vec<u8>)> {
    let mut complete = Vec::new();
    for transfer in collector.transfers() {
        let restored = collector.restore(transfer);
        print::note(format_args!(
            "transfer {} (bytes: {}, profile: {}, frames read: {}): {}",
            transfer.id(),
            transfer.bytes(),
            transfer.profile(),
            collector.received(transfer),
            restored.as_ref().map_or_else(Error::to_string, |_| "complete".into()),
        ));
        let hash: String = transfer.sha256().iter().map(|byte| format!("{byte:02x}")).collect();
        if hash.starts_with(wanted.unwrap_or_default()) {
            complete.extend(restored.ok().map(|file| (transfer, file)));
        }
    }
    // One file may have come in both profiles.
    complete.dedup_by_key(|(transfer, _)| transfer.sha256());
    match (complete.len(), wanted) {
        (1, _) => Ok(complete.remove(0)),
        (0, _) if collector.transfers().next().is_none() => {
            bail!("no picture held a readable frame: it must be sharp, and show all four corners")
        }
        (0, None) => bail!("no transfer is complete, so nothing was written"),
        (0, Some(id)) => bail!("no complete transfer has the ID {id}, so nothing was written"),
        _ => {
            let ids: Vec<String> = complete.iter().map(|(transfer, _)| transfer.id()).collect();
            bail!("several transfers are complete; choose one with --transfer: {}", ids.join(", "))
        }
    }
}
