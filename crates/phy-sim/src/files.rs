//! Writing files so that nothing is lost: whole replacement, backups, and one writer at a time.

use std::fs::{self, File, Permissions, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::{Error, Result, Warning, storage};

/// Replaces a file in one step: after a crash or on a full disk, it is whole, either old or new.
///
/// # Errors
///
/// If the path is read-only or no regular file, or its folder is missing, closed or full.
pub fn write_atomically(path: impl AsRef<Path>, contents: &[u8]) -> Result<()> {
    Staged::new(path.as_ref(), contents)?.commit()
}

/// Checks that [`write_atomically`] could write a file, before the work that fills it.
///
/// # Errors
///
/// As [`write_atomically`].
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    Staged::new(path.as_ref(), &[]).map(drop)
}

/// New contents, waiting in a temporary file beside their destination.
pub(crate) struct Staged {
    temporary: PathBuf,
    destination: PathBuf,
}

impl Staged {
    /// The new file has the permissions of the one that it replaces.
    pub(crate) fn new(path: &Path, contents: &[u8]) -> Result<Self> {
        Self::like(path, path, contents)
    }

    /// The new file has the permissions of `model`, if that exists, before it has any contents.
    fn like(model: &Path, path: &Path, contents: &[u8]) -> Result<Self> {
        check_replaceable(path)?;
        let destination = resolve(path)?;
        let temporary = with_suffix(&destination, &format!(".{}.tmp", std::process::id()));
        let staged = Self { temporary, destination };
        let permissions = fs::metadata(model).ok().map(|earlier| earlier.permissions());
        let mut file = create(&staged.temporary, permissions).map_err(unwritable(path))?;
        file.write_all(contents).and_then(|()| storage::sync(&file)).map_err(unwritable(path))?;
        Ok(staged)
    }

    pub(crate) fn commit(self) -> Result<()> {
        storage::rename(&self.temporary, &self.destination).map_err(unwritable(&self.destination))
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        // After a commit there is nothing left to remove.
        let _ = fs::remove_file(&self.temporary);
    }
}

/// A new, empty file that is at no moment more open than `permissions`.
fn create(path: &Path, permissions: Option<Permissions>) -> std::io::Result<File> {
    // A killed process of the same number may have left one, which a reader may hold open.
    let _ = fs::remove_file(path);
    let mut options = File::options();
    #[cfg(unix)]
    if permissions.is_some() {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    let file = options.write(true).create_new(true).open(path)?;
    // A file system without permissions has none to keep.
    let _ = permissions.map(|permissions| file.set_permissions(permissions));
    Ok(file)
}

/// The file that a path stands for. A symbolic link stays, and its target is replaced.
fn resolve(path: &Path) -> Result<PathBuf> {
    if path.is_symlink() {
        fs::canonicalize(path).map_err(unwritable(path))
    } else {
        Ok(path.into())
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
        Staged::like(path, &with_suffix(path, &suffix), &earlier)?.commit()?;
    }
    Ok(())
}

/// The sole right to write a file, held on a side file since the file itself is replaced. The system
/// releases it if the process dies.
pub(crate) struct Lock {
    path: PathBuf,
    _held: File,
    warning: Option<Warning>,
}

impl Lock {
    pub(crate) fn new(guarded: &Path) -> Result<Self> {
        let path = with_suffix(&resolve(guarded)?, ".lock");
        let file = File::create(&path).map_err(unwritable(guarded))?;
        let warning = judge(guarded, file.try_lock())?;
        Ok(Self { path, _held: file, warning })
    }

    /// What to tell the user, if the lock holds nothing.
    pub(crate) fn warning(&self) -> Option<Warning> {
        self.warning.clone()
    }
}

fn judge(guarded: &Path, attempt: Result<(), TryLockError>) -> Result<Option<Warning>> {
    match attempt {
        Ok(()) => Ok(None),
        Err(TryLockError::WouldBlock) => {
            Err(Error::file(guarded, "cannot be written: another run is writing it"))
        }
        // Some clusters' file systems have no locks, which must not stop a run.
        Err(TryLockError::Error(_)) => Ok(Some(Warning::NoLock { path: guarded.to_owned() })),
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_system_without_locks_gives_a_warning() {
        let unsupported = TryLockError::Error(std::io::ErrorKind::Unsupported.into());
        let warning = judge(Path::new("r.csv"), Err(unsupported)).unwrap().unwrap();
        assert!(warning.to_string().starts_with("r.csv cannot be locked"));
    }

    #[test]
    #[cfg(unix)]
    fn a_private_file_is_private_while_still_empty_and_in_its_backup() {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("private");
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        create(&path, Some(Permissions::from_mode(0o600))).unwrap();
        assert_eq!(mode(&path), 0o600);
        assert_eq!(mode(&Staged::new(&path, b"secret").unwrap().temporary), 0o600);
        back_up(std::slice::from_ref(&path)).unwrap();
        assert_eq!(mode(&with_suffix(&path, ".bak")), 0o600);
    }
}
