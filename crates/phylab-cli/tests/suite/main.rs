//! The program's tests, in one binary so that they link once.

mod bound;
mod ccsds;
mod cells;
#[cfg(feature = "mpi")]
mod cluster;
mod code;
mod conformance;
mod design;
mod layouts;
mod manual;
mod optical;
mod plot;
mod radio;
#[cfg(unix)]
mod signals;
mod sim;
mod studies;

use std::process::{Command, Output};

/// A scratch folder in which to run the program.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), contents).unwrap();
    }

    /// A file's text, or nothing if it is missing.
    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap_or_default()
    }

    /// The program with these arguments, which are split at spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_phylab"));
        command.args(arguments.split(' ')).current_dir(self.0.path());
        command
    }

    /// The standard output of a run that must succeed.
    fn succeed(&self, arguments: &str) -> String {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        assert!(status.success(), "{arguments}: {}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    /// The standard error of a run that must succeed.
    fn remarks(&self, arguments: &str) -> String {
        let Output { status, stderr, .. } = self.command(arguments).output().unwrap();
        assert!(status.success(), "{arguments}: {}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stderr).unwrap()
    }

    /// The standard error of a run that must be refused, without a panic.
    fn fail(&self, arguments: &str) -> String {
        let Output { status, stderr, .. } = self.command(arguments).output().unwrap();
        assert!(matches!(status.code(), Some(1 | 2)), "{arguments}: {status}");
        String::from_utf8(stderr).unwrap()
    }
}
