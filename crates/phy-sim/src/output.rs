use std::path::{Path, PathBuf};

use crate::checkpoint::{self, Format, Stored};
use crate::curve::Digests;
use crate::files::{Lock, Staged, back_up, check_replaceable, with_suffix};
use crate::{Error, Result};

/// Where a run keeps its result file and, beside it, its checkpoint.
///
/// Both are written before the first frame, every second or so, and at the end. A run that does not
/// resume first copies the files that it would replace to new names ending in `.bak`. Two runs
/// cannot write one output at once.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Output {
    csv: PathBuf,
    pub(crate) description: serde_json::Value,
    pub(crate) digests: Digests,
    resume: bool,
}

impl Output {
    /// Results go to `csv`. `link` describes every setting of the link: a run can be resumed only
    /// under the same description.
    pub fn new(csv: impl Into<PathBuf>, link: impl Into<serde_json::Value>) -> Self {
        Self { csv: csv.into(), description: link.into(), digests: Digests::new(), resume: false }
    }

    /// Adds the digest of something that the link constructed from its settings, such as an
    /// interleaver. A checkpoint with another digest under this name is refused; one with none is not.
    pub fn with_digest(mut self, name: impl Into<String>, digest: impl Into<String>) -> Self {
        self.digests.insert(name.into(), digest.into());
        self
    }

    /// Continues from the checkpoint, if there is one.
    pub fn resume(self) -> Self {
        Self { resume: true, ..self }
    }

    /// Whether the run continues from the checkpoint, if there is one.
    pub fn is_resumed(&self) -> bool {
        self.resume
    }

    /// The checkpoint: the result file's name with `.json` added.
    pub fn checkpoint(&self) -> PathBuf {
        with_suffix(&self.csv, ".json")
    }

    /// What a user should be told before the run: that there is nothing to resume, or that an
    /// earlier run is about to be set aside. `option` is what the front end calls resuming.
    pub fn note(&self, option: &str) -> Option<String> {
        let checkpoint = self.checkpoint();
        match (self.resume, checkpoint.exists()) {
            (true, false) => {
                Some(format!("{} does not exist, so the run starts afresh", checkpoint.display()))
            }
            (false, true) => Some(format!(
                "without {option} the run starts afresh, after copying the earlier one to {}*.bak",
                self.csv.display()
            )),
            _ => None,
        }
    }

    /// Whether the result file is the existing file at `path`, by any name.
    pub fn would_replace(&self, path: impl AsRef<Path>) -> bool {
        let both = self.csv.canonicalize().ok().zip(path.as_ref().canonicalize().ok());
        both.is_some_and(|(csv, other)| csv == other)
    }

    /// Resumes into `curves`, or else sets the earlier files aside. The run holds the lock until it ends.
    pub(crate) fn open(&self, format: Format, curves: &mut [impl Stored]) -> Result<Lock> {
        let paths = [self.csv.clone(), self.checkpoint()];
        paths.iter().try_for_each(|path| check_replaceable(path))?;
        let lock = Lock::new(&self.csv)?;
        if self.resume && self.checkpoint().exists() {
            checkpoint::resume(&self.checkpoint(), format, curves)?;
        } else {
            back_up(&paths)?;
        }
        Ok(lock)
    }

    pub(crate) fn save(&self, format: Format, curves: &[impl Stored], csv: &str) -> Result<()> {
        let json = checkpoint::to_json(format, curves)
            .map_err(|cause| Error::file(&self.checkpoint(), cause))?;
        // Neither file is replaced until both are safely on the disk.
        let csv = Staged::new(&self.csv, csv.as_bytes())?;
        Staged::new(&self.checkpoint(), &json)?.commit()?;
        csv.commit()
    }
}
