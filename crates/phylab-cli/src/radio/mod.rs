//! `transmit` and `receive`: between a message and a recording.

pub(crate) mod receive;
mod rows;
pub(crate) mod transmit;

use std::io::ErrorKind;
use std::path::Path;

use crate::print;

fn print_notes(notes: &[impl std::fmt::Display]) {
    notes.iter().for_each(|note| print::note(format_args!("note: {note}")));
}

fn is_pipe(path: &Path) -> bool {
    path == Path::new("-")
}

/// An error of a file, with its name and with the flag that would mend it.
fn explain(path: &Path, error: phy_iq::Error) -> anyhow::Error {
    let name = if is_pipe(path) { "the pipe".into() } else { path.display().to_string() };
    match error {
        phy_iq::Error::Io(cause) if cause.kind() == ErrorKind::AlreadyExists => {
            anyhow::anyhow!("{cause}; give --force to replace it")
        }
        phy_iq::Error::Io(cause) => anyhow::Error::new(cause).context(name),
        phy_iq::Error::UnknownFormat => anyhow::anyhow!("{name}: {error}, by --format"),
        phy_iq::Error::Mismatch(_) => {
            anyhow::anyhow!(
                "{name}: {error}. Give --ignore-length to read the samples that are there"
            )
        }
        phy_iq::Error::Clipped { .. } => {
            anyhow::anyhow!("{name}: {error}. --level-db sets the gain")
        }
        _ => anyhow::anyhow!("{name}: {error}"),
    }
}
