//! A driver is a program that times one library. Without an argument it lists the works that it
//! knows. Given one, it runs a pass for each line it reads, and answers `units seconds errors trials`.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Lines, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

pub(super) struct Driver {
    pub name: String,
    program: PathBuf,
    arguments: Vec<OsString>,
    folder: PathBuf,
    works: Vec<String>,
}

/// The fastest pass's units a second, and the errors of all passes.
#[derive(Default)]
pub(super) struct Score {
    pub rate: f64,
    pub errors: f64,
    pub trials: f64,
}

pub(super) struct Session {
    what: String,
    child: Child,
    answers: Lines<BufReader<ChildStdout>>,
    score: Score,
}

impl Driver {
    /// Asks a program for its works. It runs in `folder`, where drivers share their files.
    pub(super) fn new(
        name: &str,
        program: impl Into<PathBuf>,
        arguments: &[OsString],
        folder: &Path,
    ) -> Result<Self> {
        let driver = Self {
            name: name.into(),
            program: program.into(),
            arguments: arguments.into(),
            folder: folder.into(),
            works: Vec::new(),
        };
        let output = driver
            .command()
            .output()
            .with_context(|| format!("cannot run {}", driver.program.display()))?;
        ensure!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr).lines().last().unwrap_or("it failed")
        );
        Ok(Self {
            works: String::from_utf8_lossy(&output.stdout).lines().map(str::to_owned).collect(),
            ..driver
        })
    }

    pub(super) fn has(&self, work: &str) -> bool {
        self.works.iter().any(|known| known == work)
    }

    pub(super) fn start(&self, work: &str) -> Result<Session> {
        let mut child =
            self.command().arg(work).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let answers = BufReader::new(child.stdout.take().context("no pipe")?).lines();
        Ok(Session {
            what: format!("{} on {work}", self.name),
            child,
            answers,
            score: Score::default(),
        })
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).current_dir(&self.folder);
        command
    }
}

impl Session {
    pub(super) fn pass(&mut self) -> Result<()> {
        writeln!(self.child.stdin.as_mut().context("no pipe")?)
            .with_context(|| self.what.clone())?;
        let answer = self
            .answers
            .next()
            .with_context(|| format!("{} ended without an answer", self.what))??;
        let numbers: Result<Vec<f64>, _> = answer.split_whitespace().map(str::parse).collect();
        let Ok(&[units, seconds, errors, trials]) = numbers.as_deref() else {
            bail!("{} answered {answer:?}, which is not `units seconds errors trials`", self.what);
        };
        let Score { rate, errors: before, trials: tried } = self.score;
        self.score = Score {
            rate: rate.max(units / seconds),
            errors: before + errors,
            trials: tried + trials,
        };
        Ok(())
    }

    pub(super) fn finish(mut self) -> Score {
        // Waiting closes the driver's input, which ends it. Its answers are already in.
        let _ = self.child.wait();
        self.score
    }
}
