//! The scenario that a command is given.

use std::path::PathBuf;

use anyhow::Result;
use phy_links::{LinkSpec, Reading};

use crate::{interrupt, progress};

#[derive(clap::Args)]
pub(crate) struct Input {
    /// The scenario; `phylab example` prints some to start from.
    pub scenario: PathBuf,
    /// Change a key of the link or of the top level, as in code.k=512 or stop.max_frames=1e4.
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Input {
    /// Reads with the keys set and slow work shown. From here on, Ctrl-C only asks work to stop.
    pub(crate) fn read<T>(
        &self,
        read: impl FnOnce(&PathBuf, Reading) -> phy_links::Result<T>,
    ) -> Result<T> {
        interrupt::catch()?;
        let reading = self.set.iter().fold(Reading::default().building_on_demand(), Reading::set);
        let contents = read(&self.scenario, reading.with_setup(progress::setup()));
        progress::clear();
        let contents = contents?;
        anyhow::ensure!(!interrupt::is_requested(), "interrupted while reading the scenario");
        Ok(contents)
    }
}

/// A line for each note, once however many curves have it.
pub(crate) fn notes(curves: &[LinkSpec]) -> Vec<String> {
    LinkSpec::distinct_notes(curves).iter().map(|note| format!("note: {note}")).collect()
}
