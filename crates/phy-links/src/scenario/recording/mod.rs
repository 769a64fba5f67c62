//! A scenario's link, as signals that can leave for a radio and come back.

mod ccsds;
mod kind;
#[cfg(feature = "phy-nr")]
mod nr;
mod ofdm;
mod sending;
mod source;
#[cfg(feature = "phy-nr")]
mod ssb;
#[cfg(feature = "phy-wifi")]
mod wifi;

use std::io::{Read, Seek};
use std::path::Path;
use std::sync::Arc;

use phy_core::{Seed, names};
use phy_modem::packet::{Field, Packet, Pieces, StreamReceiver};
use phy_sim::Note;
use serde_json::Value;

use self::kind::{Kind, Modulator};
pub use self::sending::Sending;
use self::source::Source;
use super::reading::{UnsweptReader, unread};
use super::{Reading, Scenario};
use crate::Result;

/// The kinds that are only sent and received, and their readers.
pub(super) const UNSWEPT: &[(&str, UnsweptReader<Arc<dyn Kind>>)] = &[
    ("ccsds", ccsds::read),
    #[cfg(feature = "phy-nr")]
    ("nr-ssb", ssb::read),
];

/// The two ends of a scenario of the kind `ofdm`, `nr-pusch`, `nr-pdsch`, `nr-ssb`, `wifi` or `ccsds`,
/// for recordings. The scenario needs no SNRs, and its channel plays no part.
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
    kind: Arc<dyn Kind>,
    seed: Seed,
    notes: Vec<Note>,
}

impl RecordingLink {
    /// The kinds whose name stands for a scenario of that kind with its defaults.
    pub const NAMES: [&str; 3] = ["wifi", "nr-ssb", "ccsds"];

    /// Reads a scenario's file. If there is no such file, `path` may be one of [`NAMES`](Self::NAMES).
    ///
    /// # Errors
    /// As for [`LinkSpec::read`](crate::LinkSpec::read), and if the link is of another kind, has several users, or chooses its
    /// precoder by the channel.
    pub fn read(path: impl AsRef<Path>, reading: &Reading) -> Result<Self> {
        let path = path.as_ref();
        let is_named = |name: &&str| path.to_str().map(names::fold) == Some(names::fold(name));
        let text = match Self::NAMES.into_iter().find(is_named) {
            Some(name) if !path.is_file() => format!("link.kind = '{name}'"),
            None if !path.exists() && ["ofdm", "nr-pusch", "nr-pdsch"].iter().any(is_named) => {
                let remedy = "this kind needs a scenario's file, such as its example";
                return Err(unread(path, remedy));
            }
            _ => phy_core::text::read(path, Scenario::MAX_BYTES)
                .map_err(|cause| unread(path, cause))?,
        };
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
        let (kind, seed, notes) = source.kind()?;
        Ok(Self { source, kind, seed, notes })
    }

    /// The same link for a recording of so many antennas, with a note if the scenario has others.
    ///
    /// # Errors
    /// The scenario is refused with that `rx`.
    pub fn with_rx(self, rx: usize) -> Result<Self> {
        if rx == self.rx() {
            return Ok(self);
        }
        let mut link = Self::new(self.source.with("rx", rx))?;
        let text =
            format!("the recording has {rx} antenna(s), which take the place of {}", self.rx());
        link.notes.push(Note::new("link.rx", text));
        Ok(link)
    }

    /// The samples a second, or `None` if the link has soft symbols in place of samples.
    pub fn sample_rate(&self) -> Option<f64> {
        self.kind.sample_rate()
    }

    /// The receive antennas.
    pub fn rx(&self) -> usize {
        self.kind.rx()
    }

    /// Remarks on settings that are legal, but probably not what was meant.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Starts to send a message: once, or again and again until there are so many `frames`.
    ///
    /// # Errors
    /// The message cannot be read or is too long, the frames are too few for it, or the kind carries none.
    pub fn send(
        &self,
        message: impl Read + Seek + Send + 'static,
        frames: Option<u64>,
    ) -> Result<Sending> {
        if !self.kind.takes_message() {
            let cause = "this kind of link sends what its keys say: leave the message out";
            return Err(unread(self.source.name(), cause));
        }
        let pieces = Pieces::new(message, self.kind.capacity())?;
        let frames = frames.unwrap_or(pieces.packets());
        Sending::new(self, pieces.repeated(frames)?)
    }

    /// Starts to send so many frames of random bytes, which depend on the scenario's seed.
    ///
    /// # Errors
    /// `frames` is not from 1 to 2³².
    pub fn send_random(&self, frames: u64) -> Result<Sending> {
        Sending::new(self, Pieces::random(frames, self.seed, self.kind.capacity())?)
    }

    /// The receiving end.
    ///
    /// # Errors
    /// A receiver of your own reads samples.
    pub fn receiver(&self) -> Result<Box<dyn StreamReceiver>> {
        self.kind.receiver()
    }

    /// What a [`Collector`](phy_modem::packet::Collector) is to be given of a packet. That is the packet
    /// itself, except in `wifi`. There it is the piece within a frame of [`send`](Self::send), and
    /// nothing for any other frame.
    ///
    /// # Errors
    /// The piece is of a later version.
    pub fn message_part(&self, packet: &Packet) -> Result<Option<Packet>> {
        self.kind.message_part(packet)
    }

    /// Whether its packets are frames of IEEE 802.11, as a pcap file holds them.
    pub fn is_wifi(&self) -> bool {
        self.kind.is_wifi()
    }

    /// The names of those [`fields`](Self::fields) that a table of the packets shows.
    pub fn columns(&self) -> &'static [&'static str] {
        self.kind.columns()
    }

    /// What this kind of link reports of a packet, such as `piece` in `ofdm` and `pci` in `nr-ssb`. The
    /// [`columns`](Self::columns) come first, and are null where the packet does not tell.
    pub fn fields(&self, packet: &Packet) -> Vec<(&'static str, Value)> {
        let mut fields: Vec<_> = self.columns().iter().map(|&name| (name, Value::Null)).collect();
        for (name, field) in self.kind.fields(packet) {
            let value = match field {
                Field::Count(count) => count.into(),
                Field::Number(number) => number.into(),
                Field::Flag(flag) => flag.into(),
                Field::Text(text) => text.into(),
                _ => Value::Null,
            };
            match self.columns().iter().position(|&column| column == name) {
                Some(column) => fields[column].1 = value,
                None => fields.push((name, value)),
            }
        }
        fields
    }
}
