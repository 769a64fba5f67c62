//! The error events of a study's curves, kept beside its result file so that no search is repeated.

use std::path::PathBuf;

use phy_core::Setup;
use phy_fec::distance::ErrorEvent;
use phy_sim::Output;
use serde_json::{Value, json};

use crate::{Codec, Result};

const FORMAT: &str = "phylab-events";
const VERSION: u64 = 1;
const MAX_BYTES: u64 = 1 << 30;

/// An event as it is stored: its bits, and the checks that they leave unsatisfied.
type Stored = (Vec<u32>, usize);

pub(super) struct KeptEvents {
    path: PathBuf,
    /// All that decides each curve's code, and its events.
    curves: Vec<(Value, Vec<Stored>)>,
}

impl KeptEvents {
    /// Those of the run that `output` resumes. A file that cannot be read only costs the searches.
    pub(super) fn open(output: &Output) -> Result<Self> {
        let path = output.checkpoint().with_extension("events.json");
        phy_sim::check_writable(&path)?;
        let read = || {
            let text = phy_core::text::read(&path, MAX_BYTES).ok()?;
            let mut file: Value = serde_json::from_str(&text).ok()?;
            let is_ours = file["format"] == FORMAT && file["version"] == VERSION;
            is_ours.then(|| serde_json::from_value(file["curves"].take()).ok())?
        };
        let curves = output.is_resumed().then(read).flatten().unwrap_or_default();
        Ok(Self { path, curves })
    }

    /// The events that are kept under this identity, or else those of a search, which are then kept.
    pub(super) fn find(
        &mut self,
        identity: Value,
        codec: &Codec,
        setup: &Setup,
    ) -> Result<Vec<ErrorEvent>> {
        let fits = |(bits, unsatisfied): &Stored| {
            *unsatisfied <= u32::MAX as usize && bits.iter().all(|&bit| (bit as usize) < codec.n())
        };
        let kept =
            self.curves.iter().find(|(of, events)| *of == identity && events.iter().all(fits));
        if let Some((_, events)) = kept {
            let event = |(bits, unsatisfied): &Stored| ErrorEvent::new(bits.clone(), *unsatisfied);
            return Ok(events.iter().map(event).collect());
        }
        let events = codec.error_events(setup)?;
        if !events.is_empty() {
            let stored = |event: &ErrorEvent| (event.support().to_vec(), event.unsatisfied());
            self.curves.push((identity, events.iter().map(stored).collect()));
            let file = json!({ "format": FORMAT, "version": VERSION, "curves": self.curves });
            phy_sim::write_atomically(&self.path, file.to_string().as_bytes())?;
        }
        Ok(events)
    }
}
