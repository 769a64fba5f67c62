//! From a scenario's text to the kind of link that it describes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use phy_core::Seed;
use phy_sim::Note;

use super::{Kind, UNSWEPT, ofdm};
use crate::scenario::reading::unread;
use crate::scenario::top::Need;
use crate::scenario::{LinkSpec, Reading};
use crate::{Chain, ModemTransport, Result};

/// The keys whose notes are about the scenario's channel.
const OF_THE_MEDIUM: [&str; 5] =
    ["prefix", "domain", "channel", "pilot_spacing", "csi_delay_slots"];
const IMPAIRMENTS: [&str; 6] =
    ["amplifier", "phase_noise", "iq_imbalance", "adc_bits", "interferer", "frequency_offset_hz"];

/// A scenario's text, which is read again with other antennas or another slot.
#[derive(Debug, Clone)]
pub(super) struct Source {
    pub path: Option<PathBuf>,
    pub text: String,
    pub reading: Reading,
}

impl Source {
    pub(super) fn with(&self, key: &str, value: usize) -> Self {
        Self { reading: self.reading.clone().set(format!("{key}={value}")), ..self.clone() }
    }

    /// The kind, the scenario's seed, and the notes that bear on a recording.
    pub(super) fn kind(&self) -> Result<(Arc<dyn Kind>, Seed, Vec<Note>)> {
        let unswept = self.reading.unswept(self.path.as_deref(), &self.text, UNSWEPT)?;
        if let Some((kind, seed, notes)) = unswept {
            return Ok((kind, Seed::new(seed), notes));
        }
        let spec = self.read()?;
        let name = &spec.settings()["link"]["kind"];
        let kind: Arc<dyn Kind> = match (name.as_str(), parts(&spec)) {
            (Some("ofdm"), Some(_)) => Arc::new(ofdm::Packets::new(&spec)?),
            #[cfg(feature = "phy-nr")]
            (_, Some(_)) if let Some(slot) = spec.nr_slot() => {
                Arc::new(super::nr::Link::new(slot, &spec, self))
            }
            #[cfg(feature = "phy-wifi")]
            _ if let Some(link) = spec.link().wifi() => Arc::new(super::wifi::Frames::new(link)),
            _ => {
                let allowed =
                    r#"it must be "ofdm", "nr-pusch", "nr-pdsch", "nr-ssb", "wifi" or "ccsds""#;
                let cause =
                    format_args!("link.kind = {name} cannot be sent or received: {allowed}");
                return Err(unread(self.name(), cause));
            }
        };
        let seed = Seed::new(spec.settings()["seed"].as_u64().unwrap_or_default());
        Ok((kind, seed, notes(&spec)))
    }

    /// The link of a kind that can be simulated too.
    pub(super) fn read(&self) -> Result<LinkSpec> {
        let mut reading = self.reading.clone();
        reading.own.is_for_recordings = true;
        let contents = match &self.path {
            Some(path) => reading.read(path, &self.text, Need::Link)?,
            None => reading.text(&self.text, Need::Link)?,
        };
        LinkSpec::only(contents.curves, self.name())
    }

    pub(super) fn name(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new("scenario"))
    }
}

/// The chain and the modem of a link that has them.
pub(super) fn parts(spec: &LinkSpec) -> Option<(&Chain, &ModemTransport)> {
    let chain = spec.link().chain()?;
    Some((chain, chain.modem()?))
}

/// The scenario's `tx`, or 1 if it has no such key.
pub(super) fn tx(spec: &LinkSpec) -> usize {
    spec.settings()["link"]["tx"].as_u64().map_or(1, |tx| tx as usize)
}

fn notes(spec: &LinkSpec) -> Vec<Note> {
    let mut notes = spec.notes().to_vec();
    notes.retain(|note| !OF_THE_MEDIUM.contains(&note.key.trim_start_matches("link.")));
    let is_set = |key: &&str| spec.settings()["link"].get(key).is_some_and(|value| value != 0.0);
    let unapplied = |key| {
        let text = "it belongs to the medium, which is not applied to a recording";
        Note::new(format!("link.{key}"), text)
    };
    notes.extend(IMPAIRMENTS.into_iter().filter(is_set).map(unapplied));
    let transmissions = spec.link().chain().and_then(|chain| chain.config().harq);
    if transmissions.is_some_and(|transmissions| transmissions > 1) {
        let text = "a recording has no way back, so each frame is sent once";
        notes.push(Note::new("link.harq", text));
    }
    notes
}
