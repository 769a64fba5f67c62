//! A file that appears whole or not at all.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// A file that is written beside its destination. Unless it is placed, dropping it removes it.
#[derive(Debug)]
pub struct Staged {
    file: NamedTempFile,
    path: PathBuf,
    replaces: bool,
}

impl Staged {
    /// Starts the file. Unless it `replaces`, its name must be free, now and when it is placed.
    ///
    /// # Errors
    /// The name is taken, or the folder cannot be written.
    pub fn create(path: &Path, replaces: bool) -> io::Result<Self> {
        if path.metadata().is_ok_and(|existing| !existing.is_file()) {
            return Err(io::Error::other("it is a folder or a device, and not a file"));
        }
        if !replaces && path.symlink_metadata().is_ok() {
            return Err(taken(path));
        }
        // A link stays a link, and a file that is replaced keeps its permissions.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = folder_of(&path);
        if !folder.is_dir() {
            let cause = format!("there is no folder {}", folder.display());
            return Err(io::Error::new(ErrorKind::NotFound, cause));
        }
        let file = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
        if let Ok(existing) = path.metadata() {
            file.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self { file, path, replaces })
    }

    /// The file, which can be read too.
    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    /// A file without a name, on the same disk, for what must wait before it is written.
    ///
    /// # Errors
    /// The folder cannot be written.
    pub fn spool(&self) -> io::Result<File> {
        tempfile::tempfile_in(folder_of(&self.path))
    }

    /// Gives the file its name.
    ///
    /// # Errors
    /// The name has been taken meanwhile, or the disk is full.
    pub fn place(self) -> io::Result<()> {
        let Self { file, path, replaces } = self;
        // Some file systems have no sync, and each refuses it in its own way.
        if let Err(cause) = file.as_file().sync_data()
            && matches!(cause.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
        {
            return Err(cause);
        }
        if !replaces && path.symlink_metadata().is_ok() {
            return Err(taken(&path));
        }
        Ok(file.into_temp_path().persist(&path)?)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

fn taken(path: &Path) -> io::Error {
    io::Error::new(ErrorKind::AlreadyExists, format!("{} exists", path.display()))
}
