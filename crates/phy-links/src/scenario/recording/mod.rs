//! A scenario's link, as signals that can leave for a radio and come back.

#[cfg(feature = "phy-nr")]
mod nr;
mod ofdm;
mod sending;

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phy_core::{Complex32, Seed};
use phy_modem::Domain;
use phy_modem::packet::{Packet, Piece, Pieces, StreamReceiver};
use phy_sim::Note;
use serde_json::Value;

pub use self::sending::Sending;
use super::reading::unread;
use super::top::Need;
use super::{LinkSpec, Reading, Scenario};
use crate::{Chain, ModemTransport, Result};

/// The keys whose notes are about the scenario's channel.
const OF_THE_MEDIUM: [&str; 5] =
    ["prefix", "domain", "channel", "pilot_spacing", "csi_delay_slots"];
const IMPAIRMENTS: [&str; 6] =
    ["amplifier", "phase_noise", "iq_imbalance", "adc_bits", "interferer", "frequency_offset_hz"];

/// The two ends of a scenario of the kind `ofdm`, `nr-pusch` or `nr-pdsch`, for recordings. The
/// scenario needs no SNRs, and its channel plays no part.
///
/// The estimator is `adaptive`, unless the scenario names another that works without being told
/// the channel.
///
/// ```
/// use phy_links::{Reading, RecordingLink};
/// let link = RecordingLink::parse("link.kind = 'ofdm'", &Reading::default())?;
/// let mut sending = link.send(std::io::Cursor::new("hello"), None)?;
/// let mut receiver = link.receiver()?;
/// while let Some(samples) = sending.next_frame(phy_modem::Domain::Samples)? {
///     receiver.push(&samples)?;
/// }
/// receiver.finish();
/// assert_eq!(receiver.receive()?.unwrap().bytes(), b"hello");
/// # Ok::<(), phy_core::AnyError>(())
/// ```
#[derive(Debug, Clone)]
pub struct RecordingLink {
    source: Source,
    spec: LinkSpec,
    kind: Arc<dyn Kind>,
    rx: usize,
    sample_rate: f64,
    notes: Vec<Note>,
}

/// What a kind of link sends, and how that is received.
trait Kind: std::fmt::Debug + Send + Sync {
    /// The bytes of the message in a frame.
    fn capacity(&self) -> usize;

    /// Whether the frames tell where the message ends.
    fn has_length(&self) -> bool;

    /// Whether a standard fixes the scale of the samples.
    fn has_standard_scale(&self) -> bool;

    fn modulator(&self) -> Result<Box<dyn Modulator>>;

    fn receiver(&self, link: &RecordingLink) -> Result<Box<dyn StreamReceiver>>;

    /// The names of its own fields in a packet's row, and their values.
    fn columns(&self) -> &'static [&'static str];

    fn fields(&self, packet: &Packet) -> Vec<Option<u64>>;
}

/// A kind's transmitter.
trait Modulator: Send {
    /// The antennas that are not silent.
    fn antennas(&self) -> usize;

    /// The frame of this number, by antenna.
    fn modulate(&mut self, number: u64, piece: &Piece, domain: Domain) -> Result<Vec<Complex32>>;
}

/// A scenario's text, which is read again with other antennas or another slot.
#[derive(Debug, Clone)]
struct Source {
    path: Option<PathBuf>,
    text: String,
    reading: Reading,
}

impl Source {
    fn name(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new("scenario"))
    }

    fn with(&self, key: &str, value: usize) -> Self {
        Self { reading: self.reading.clone().set(format!("{key}={value}")), ..self.clone() }
    }

    fn read(&self) -> Result<LinkSpec> {
        let mut reading = self.reading.clone();
        reading.own.is_for_recordings = true;
        let contents = match &self.path {
            Some(path) => reading.read(path, &self.text, Need::Link)?,
            None => reading.text(&self.text, Need::Link)?,
        };
        LinkSpec::only(contents.curves, self.name())
    }
}

/// The chain and the modem that each of the kinds has.
fn parts(spec: &LinkSpec) -> Option<(&Chain, &ModemTransport)> {
    let chain = spec.link().chain()?;
    Some((chain, chain.modem()?))
}

impl RecordingLink {
    /// Reads a scenario's file.
    ///
    /// # Errors
    /// As for [`LinkSpec::read`], and if the link is of another kind, has several users, or chooses its
    /// precoder by the channel.
    pub fn read(path: impl AsRef<Path>, reading: &Reading) -> Result<Self> {
        let path = path.as_ref();
        let text =
            phy_core::text::read(path, Scenario::MAX_BYTES).map_err(|cause| unread(path, cause))?;
        Self::new(Source { path: Some(path.into()), text, reading: reading.clone() })
    }

    /// Reads a scenario's text.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn parse(text: &str, reading: &Reading) -> Result<Self> {
        Self::new(Source { path: None, text: text.into(), reading: reading.clone() })
    }

    fn new(source: Source) -> Result<Self> {
        let spec = source.read()?;
        let name = &spec.settings()["link"]["kind"];
        let refusal = || {
            let allowed = r#"it must be "ofdm", "nr-pusch" or "nr-pdsch""#;
            unread(
                source.name(),
                format_args!("link.kind = {name} cannot be sent or received: {allowed}"),
            )
        };
        let (chain, modem) = parts(&spec).ok_or_else(refusal)?;
        let kind: Arc<dyn Kind> = match name.as_str() {
            Some("ofdm") => Arc::new(ofdm::Packets::new(chain, modem)?),
            #[cfg(feature = "phy-nr")]
            _ if let Some(slot) = spec.nr_slot() => Arc::new(nr::Slots(slot.clone())),
            _ => return Err(refusal()),
        };
        let mut notes = spec.notes().to_vec();
        notes.retain(|note| !OF_THE_MEDIUM.contains(&note.key.trim_start_matches("link.")));
        let is_set =
            |key: &&str| spec.settings()["link"].get(key).is_some_and(|value| value != 0.0);
        let unapplied = |key| {
            Note::new(
                format!("link.{key}"),
                "it belongs to the medium, which is not applied to a recording",
            )
        };
        notes.extend(IMPAIRMENTS.into_iter().filter(is_set).map(unapplied));
        if chain.config().harq.is_some_and(|transmissions| transmissions > 1) {
            notes.push(Note::new(
                "link.harq",
                "a recording has no way back, so each frame is sent once",
            ));
        }
        let (rx, sample_rate) = (modem.rx(), modem.format().sample_rate().ok_or_else(refusal)?);
        Ok(Self { source, spec, kind, rx, sample_rate, notes })
    }

    /// The same link for a recording of so many antennas, with a note if the scenario has others.
    ///
    /// # Errors
    /// The scenario is refused with that `rx`.
    pub fn with_rx(self, rx: usize) -> Result<Self> {
        if rx == self.rx {
            return Ok(self);
        }
        let mut link = Self::new(self.source.with("rx", rx))?;
        let text =
            format!("the recording has {rx} antenna(s), which take the place of {}", self.rx);
        link.notes.push(Note::new("link.rx", text));
        Ok(link)
    }

    /// The samples a second.
    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    /// The receive antennas.
    pub fn rx(&self) -> usize {
        self.rx
    }

    /// Remarks on settings that are legal, but probably not what was meant.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Starts to send a message: once, or again and again until there are so many `frames`.
    ///
    /// # Errors
    /// The message cannot be read or is too long, or the frames are too few for it.
    pub fn send(
        &self,
        message: impl Read + Seek + Send + 'static,
        frames: Option<u64>,
    ) -> Result<Sending> {
        let pieces = Pieces::new(message, self.kind.capacity())?;
        let frames = frames.unwrap_or(pieces.packets());
        Sending::new(self, pieces.repeated(frames)?)
    }

    /// Starts to send so many frames of random bytes, which depend on the scenario's seed.
    ///
    /// # Errors
    /// `frames` is not from 1 to 2³².
    pub fn send_random(&self, frames: u64) -> Result<Sending> {
        let seed = Seed::new(self.spec.settings()["seed"].as_u64().unwrap_or_default());
        Sending::new(self, Pieces::random(frames, seed, self.kind.capacity())?)
    }

    /// The receiving end.
    ///
    /// # Errors
    /// A receiver of your own reads samples.
    pub fn receiver(&self) -> Result<Box<dyn StreamReceiver>> {
        self.kind.receiver(self)
    }

    /// The names of the [`fields`](Self::fields) that this kind of link adds to a packet's row.
    pub fn columns(&self) -> &'static [&'static str] {
        self.kind.columns()
    }

    /// Those fields of a packet: `piece` and `pieces` in `ofdm`, and `slot` and `mcs` in NR.
    pub fn fields(
        &self,
        packet: &Packet,
    ) -> impl Iterator<Item = (&'static str, Option<u64>)> + use<> {
        self.columns().iter().copied().zip(self.kind.fields(packet))
    }

    fn parts(&self) -> (&Chain, &ModemTransport) {
        parts(&self.spec).expect("a link without them was refused")
    }

    fn setting(&self, key: &str) -> &Value {
        &self.spec.settings()["link"][key]
    }
}
