use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::checkpoint::Checkpoint;
use crate::{Error, Result, Results};

/// Where a sweep keeps its result file and, beside it, its checkpoint.
///
/// Both are written before the first frame, every second or so, and at the end. A run that does not
/// resume first copies the files that it would replace to names ending in `.bak`.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Output {
    csv: PathBuf,
    pub(crate) link: serde_json::Value,
    resume: bool,
}

impl Output {
    /// Results go to `csv`. `link` describes every setting of the link: a run can be resumed only
    /// under the same description.
    pub fn new(csv: impl Into<PathBuf>, link: impl Into<serde_json::Value>) -> Self {
        Self { csv: csv.into(), link: link.into(), resume: false }
    }

    /// Continues from the checkpoint, if there is one.
    pub fn resume(self) -> Self {
        Self { resume: true, ..self }
    }

    /// The checkpoint: the result file's name with `.json` added.
    pub fn checkpoint(&self) -> PathBuf {
        with_suffix(&self.csv, ".json")
    }

    /// Resumes into `state`, or else sets the earlier files aside.
    pub(crate) fn open(&self, state: &mut Checkpoint) -> Result<()> {
        let paths = [self.csv.clone(), self.checkpoint()];
        paths.iter().try_for_each(|path| check_replaceable(path))?;
        if self.resume && self.checkpoint().exists() {
            return state.resume(&self.checkpoint());
        }
        for path in paths.iter().filter(|path| path.exists()) {
            let earlier = fs::read(path)
                .map_err(|cause| Error::file(path, format_args!("cannot be read: {cause}")))?;
            write_atomically(&with_suffix(path, ".bak"), &earlier)?;
        }
        Ok(())
    }

    pub(crate) fn save(&self, state: &Checkpoint, results: &Results) -> Result<()> {
        let json = serde_json::to_vec_pretty(state)
            .map_err(|cause| Error::file(&self.checkpoint(), cause))?;
        // Neither file is replaced until both are safely on the disk.
        let csv = Staged::new(&self.csv, results.to_csv().as_bytes())?;
        Staged::new(&self.checkpoint(), &json)?.commit()?;
        csv.commit()
    }
}

/// Replaces a file in one step: after a crash or on a full disk, it is whole, either old or new.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<()> {
    Staged::new(path, contents)?.commit()
}

/// New contents, waiting in a temporary file beside their destination.
struct Staged {
    temporary: PathBuf,
    destination: PathBuf,
}

impl Staged {
    fn new(path: &Path, contents: &[u8]) -> Result<Self> {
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
        Ok(staged)
    }

    fn commit(self) -> Result<()> {
        fs::rename(&self.temporary, &self.destination).map_err(unwritable(&self.destination))
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        // After a commit there is nothing left to remove.
        let _ = fs::remove_file(&self.temporary);
    }
}

fn check_replaceable(path: &Path) -> Result<()> {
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

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
