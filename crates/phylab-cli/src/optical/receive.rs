use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use optical_sdmt::Error;
use optical_sdmt::screen::{Collector, FrameReader, Reading, Transfer};
use rayon::prelude::*;

use super::pictures;
use crate::print;

/// The pictures that are read at once, which bounds the memory that duplicates take.
const BATCH: usize = 64;

/// Restore a file from pictures of its frames, in any order.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// PNG and JPEG files of up to 128 megapixels, or folders of them.
    #[arg(required = true, value_name = "PICTURES-OR-DIR")]
    pictures: Vec<PathBuf>,
    /// The file to write.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The transfer to restore, or the start of its ID, if the pictures hold several.
    #[arg(long, value_name = "ID")]
    transfer: Option<String>,
    /// Replace the file if it exists.
    #[arg(long)]
    force: bool,
    /// The number of threads [default: all cores].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let out = &arguments.out;
    ensure!(!out.is_dir(), "{} is a folder; --out takes the file's name", out.display());
    ensure!(arguments.force || out.symlink_metadata().is_err(), exists(out));
    let files = pictures::list(&arguments.pictures)?;
    let collector = collect(&files, arguments.threads.map_or(0, usize::from))?;
    let (transfer, contents) = choose(&collector, arguments.transfer.as_deref())?;
    if arguments.force {
        phy_sim::write_atomically(out, &contents)?;
    } else {
        write_new(out, &contents)?;
    }
    eprintln!("wrote {}: {} bytes of transfer {}, SHA-256 checked", out.display(), contents.len(), transfer.id());
    Ok(())
}

/// Reads every picture, and prints what came of each.
fn collect(files: &[PathBuf], threads: usize) -> Result<Collector> {
    let (pool, reader) = (rayon::ThreadPoolBuilder::new().num_threads(threads).build()?, FrameReader::new()?);
    let (mut collector, mut rows) = (Collector::default(), Vec::new());
    let progress = indicatif::ProgressBar::new(files.len() as u64);
    let read = |reader: &mut FrameReader, path: &PathBuf| -> Result<Reading> {
        progress.inc(1);
        Ok(reader.read(&pictures::load(path)?)?)
    };
    for files in files.chunks(BATCH) {
        let readings: Vec<_> = pool.install(|| files.par_iter().map_with(reader.clone(), read).collect());
        for (path, reading) in files.iter().zip(readings) {
            let mut row = vec![path.display().to_string()];
            row.extend(record(&mut collector, reading));
            rows.push(row);
        }
    }
    progress.finish_and_clear();
    print::table(&["picture", "outcome", "snr_db", "transfer", "frame"], rows)?;
    Ok(collector)
}

fn record(collector: &mut Collector, reading: Result<Reading>) -> [String; 4] {
    match reading {
        Ok(Reading { packet, snr_db, .. }) => {
            let (id, index) = (packet.transfer().id(), packet.index().to_string());
            let outcome = if collector.add(packet) { "decoded" } else { "duplicate" };
            [outcome.into(), format!("{snr_db:.1}"), id, index]
        }
        Err(error) => {
            let snr_db = match error.downcast_ref() {
                Some(Error::UnreadPayload { snr_db }) => format!("{snr_db:.1}"),
                _ => String::new(),
            };
            [error.to_string().replace('\n', " "), snr_db, String::new(), String::new()]
        }
    }
}

/// The one file that is complete, among the transfers whose ID starts with `wanted`.
fn choose(collector: &Collector, wanted: Option<&str>) -> Result<(Transfer, Vec<u8>)> {
    let (prefix, mut complete) = (wanted.unwrap_or_default().to_lowercase(), Vec::new());
    for transfer in collector.transfers() {
        let (id, restored) = (transfer.id(), collector.restore(transfer));
        let state = restored.as_ref().map_or_else(Error::to_string, |_| "complete".into());
        let (bytes, profile, frames) = (transfer.bytes(), transfer.profile(), collector.received(transfer));
        eprintln!("transfer {id} ({bytes} bytes, {profile}, frames read: {frames}): {state}");
        complete.extend(restored.ok().filter(|_| id.starts_with(&prefix)).map(|file| (transfer, file)));
    }
    // One file may have come in both profiles.
    complete.dedup_by_key(|(transfer, _)| transfer.sha256());
    match (complete.len(), wanted) {
        (1, _) => Ok(complete.remove(0)),
        (0, _) if collector.transfers().next().is_none() => bail!("no picture held a readable frame"),
        (0, None) => bail!("no transfer is complete, so nothing was written"),
        (0, Some(id)) => bail!("no complete transfer has the ID {id}, so nothing was written"),
        _ => {
            let ids: Vec<String> = complete.iter().map(|(transfer, _)| transfer.id()).collect();
            bail!("several transfers are complete; choose one with --transfer: {}", ids.join(", "))
        }
    }
}

fn exists(path: &Path) -> String {
    format!("{} exists; give --force to replace it", path.display())
}

/// Makes the file appear whole, and fails if its name has been taken meanwhile.
fn write_new(path: &Path, contents: &[u8]) -> Result<()> {
    let staged = path.with_file_name(format!(".phylab-{}.part", std::process::id()));
    let context = || format!("cannot write {}", path.display());
    phy_sim::write_atomically(&staged, contents).with_context(context)?;
    let placed = match std::fs::hard_link(&staged, path) {
        // Some file systems have no links.
        Err(_) if path.symlink_metadata().is_err() => std::fs::rename(&staged, path),
        linked => linked,
    };
    let _ = std::fs::remove_file(&staged);
    ensure!(!placed.as_ref().is_err_and(|error| error.kind() == ErrorKind::AlreadyExists), exists(path));
    placed.with_context(context)
}
