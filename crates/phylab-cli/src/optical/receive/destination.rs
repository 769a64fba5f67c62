//! The file that a transfer is written to: whole or not at all, and over another only if allowed.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result, ensure};

pub(super) struct Destination<'a> {
    path: &'a Path,
    force: bool,
}

impl<'a> Destination<'a> {
    /// Refuses what is sure to fail, before any work is spent.
    pub(super) fn new(path: &'a Path, force: bool) -> Result<Self> {
        ensure!(path != Path::new("-"), "--out takes a file's name: standard output has the table");
        ensure!(!path.is_dir(), "{} is a folder; --out takes the file's name", path.display());
        ensure!(force || path.symlink_metadata().is_err(), exists(path));
        if let Some(folder) = path.parent().filter(|folder| !folder.as_os_str().is_empty()) {
            let path = path.display();
            let missing = folder.display();
            ensure!(folder.is_dir(), "cannot write {path}: there is no folder {missing}");
        }
        Ok(Self { path, force })
    }

    /// Without `force`, this fails if the name has been taken meanwhile.
    pub(super) fn write(self, contents: &[u8]) -> Result<()> {
        let Self { path, force } = self;
        if force {
            return Ok(phy_sim::write_atomically(path, contents)?);
        }
        let staged = path.with_file_name(format!(".phylab-{}.part", std::process::id()));
        let context = || format!("cannot write {}", path.display());
        phy_sim::write_atomically(&staged, contents).with_context(context)?;
        // A link never replaces a file, as a rename would. Some file systems have no links.
        let placed = match std::fs::hard_link(&staged, path) {
            Err(_) if path.symlink_metadata().is_err() => phy_sim::storage::rename(&staged, path),
            linked => linked,
        };
        let _ = std::fs::remove_file(&staged);
        let taken = placed.as_ref().is_err_and(|error| error.kind() == ErrorKind::AlreadyExists);
        ensure!(!taken, exists(path));
        placed.with_context(context)
    }
}

fn exists(path: &Path) -> String {
    format!("{} exists; give --force to replace it", path.display())
}
