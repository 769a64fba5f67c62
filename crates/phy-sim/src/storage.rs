//! The last two steps of writing a file, on file systems that are less obliging than a local disk.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

/// The pauses before each further attempt at a rename.
const PAUSES_MS: [u64; 8] = [10, 20, 50, 100, 200, 400, 600, 600];
/// `ENOTTY`, and on macOS `ENOTSUP`, with which SMB refuses a sync. Neither has an [`ErrorKind`].
const UNSUPPORTED_CODES: &[i32] = match (cfg!(target_vendor = "apple"), cfg!(unix)) {
    (true, _) => &[25, 45],
    (false, true) => &[25],
    // Windows's `ERROR_INVALID_FUNCTION` and `ERROR_NOT_SUPPORTED`.
    (false, false) => &[1, 50],
};

/// Waits until a file's contents are on the disk, if its file system can tell.
///
/// # Errors
///
/// If the contents could not be stored.
pub fn sync(file: &File) -> io::Result<()> {
    unless_unsupported(file.sync_data())
}

/// Renames a file. A refusal is tried again for two seconds, since on Windows a virus scanner or
/// an indexer holds a new file for a moment.
///
/// # Errors
///
/// The last refusal.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    with_retries(|| std::fs::rename(from, to), std::thread::sleep)
}

fn unless_unsupported(outcome: io::Result<()>) -> io::Result<()> {
    outcome.or_else(|error| {
        let is_unsupported =
            matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
                || error.raw_os_error().is_some_and(|code| UNSUPPORTED_CODES.contains(&code));
        if is_unsupported { Ok(()) } else { Err(error) }
    })
}

fn with_retries(
    mut attempt: impl FnMut() -> io::Result<()>,
    mut pause: impl FnMut(Duration),
) -> io::Result<()> {
    for milliseconds in PAUSES_MS {
        match attempt() {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                pause(Duration::from_millis(milliseconds));
            }
            outcome => return outcome,
        }
    }
    attempt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sync_that_is_unsupported_is_no_failure_but_a_full_disk_is() {
        assert!(unless_unsupported(Err(ErrorKind::Unsupported.into())).is_ok());
        assert!(
            unless_unsupported(Err(io::Error::from_raw_os_error(UNSUPPORTED_CODES[0]))).is_ok()
        );
        assert!(unless_unsupported(Err(ErrorKind::StorageFull.into())).is_err());
    }

    #[test]
    fn a_refused_rename_is_tried_again_but_not_for_ever() {
        let after_refusals = |count| {
            let mut refusals = (0..count).map(|_| ErrorKind::PermissionDenied.into());
            with_retries(|| refusals.next().map_or(Ok(()), Err), drop)
        };
        assert!(after_refusals(1).is_ok() && after_refusals(8).is_ok());
        assert_eq!(after_refusals(9).unwrap_err().kind(), ErrorKind::PermissionDenied);
    }
}
