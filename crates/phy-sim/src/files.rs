//! Writing files so that nothing is lost: whole replacement, backups, and one writer at a time.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Replaces a file in one step: after a crash or on a full disk, it is whole, either old or new.
pub fn write_atomically(path: impl AsRef<Path>, contents: &[u8]) -> Result<()> {
    Staged::new(path.as_ref(), contents)?.commit()
}

/// Checks that [`write_atomically`] could write a file, before the work that fills it.
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    Staged::new(path.as_ref(), &[]).map(drop)
}

/// New contents, waiting in a temporary file beside their destination.
pub(crate) struct Staged {
    temporary: PathBuf,
    destination: PathBuf,
}

impl Staged {
    pub(crate) fn new(path: &Path, contents: &[u8]) -> Result<Self> {
        check_replaceable(path)?;
        // A symbolic link stays, and its target is replaced.
        let destination = if path.is_symlink() {
            fs::canonicalize(path).map_err(unwritable(path))?
        } else {
            path.to_owned()
        };
        let staged = Self {
            temporary: with_suffix(&destination, &format!(".{}.tmp", std::process::id())),
            destination,
        };
        let written = File::create(&staged.temporary)
            .and_then(|mut file| file.write_all(contents).and_then(|()| file.sync_data()));
        written.map_err(unwritable(path))?;
        if let Ok(earlier) = fs::metadata(path) {
            // A file system without permissions has none to keep.
            let _ = fs::set_permissions(&staged.temporary, earlier.permissions());
        }
        Ok(staged)
    }

    pub(crate) fn commit(self) -> Result<()> {
        fs::rename(&self.temporary, &self.destination).map_err(unwritable(&self.destination))
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        // After a commit there is nothing left to remove.
        let _ = fs::remove_file(&self.temporary);
    }
}

pub(crate) fn check_replaceable(path: &Path) -> Result<()> {
    match fs::metadata(path) {
        Ok(found) if !found.is_file() => {
            Err(Error::file(path, "cannot be written: it is not a regular file"))
        }
        Ok(found) if found.permissions().readonly() => {
            Err(Error::file(path, "cannot be written: it is read-only"))
        }
        _ => Ok(()),
    }
}

fn unwritable(path: &Path) -> impl Fn(std::io::Error) -> Error {
    move |cause| Error::file(path, format_args!("cannot be written: {cause}"))
}

pub(crate) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Copies those of the files that exist to the first of `.bak`, `.2.bak` … that is free for all of them.
pub(crate) fn back_up(paths: &[PathBuf]) -> Result<()> {
    let suffix = |n| if n == 1 { ".bak".to_owned() } else { format!(".{n}.bak") };
    let is_free = |suffix: &String| paths.iter().all(|path| !with_suffix(path, suffix).exists());
    let suffix = (1u64..).map(suffix).find(is_free).unwrap_or_default();
    for path in paths.iter().filter(|path| path.exists()) {
        let earlier = fs::read(path)
            .map_err(|cause| Error::file(path, format_args!("cannot be read: {cause}")))?;
        write_atomically(with_suffix(path, &suffix), &earlier)?;
    }
    Ok(())
}

/// The sole right to write a file, held on a side file since the file itself is replaced. The system
/// releases it if the process dies.
pub(crate) struct Lock {
    path: PathBuf,
    _held: File,
}

impl Lock {
    pub(crate) fn new(guarded: &Path) -> Result<Self> {
        let path = with_suffix(guarded, ".lock");
        let file = File::create(&path).map_err(unwritable(guarded))?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => {
                Err(Error::file(guarded, "cannot be written: another run is writing it"))
            }
            // Some clusters' file systems have no locks, which must not stop a run.
            _ => Ok(Self { path, _held: file }),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
