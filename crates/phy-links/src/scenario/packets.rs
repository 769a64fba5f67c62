//! A scenario's link, as packets that can leave for a radio and come back.

use std::path::{Path, PathBuf};

use phy_core::Seed;
use phy_modem::Receiver;
use phy_modem::packet::{PacketFormat, PacketReceiver, PacketTransmitter};
use phy_sim::Note;

use super::reading::unread;
use super::{LinkSpec, Reading};
use crate::{Codec, Result};

/// The two ends of an `ofdm` scenario, for [packets](phy_modem::packet). The scenario needs no SNRs,
/// and its channel plays no part.
///
/// The estimator is `adaptive`, unless the scenario names another that works without being told
/// the channel.
///
/// ```
/// use phy_links::{PacketLink, Reading};
/// let link = PacketLink::parse("link.kind = 'ofdm'", &Reading::default())?;
/// let (mut transmitter, mut receiver) = (link.transmitter()?, link.receiver()?);
/// for piece in link.format().pieces(std::io::Cursor::new("hello"))? {
///     receiver.push(transmitter.transmit(&piece?)?)?;
/// }
/// receiver.finish();
/// assert_eq!(receiver.receive()?.unwrap().piece.unwrap().payload, b"hello");
/// # Ok::<(), phy_core::AnyError>(())
/// ```
#[derive(Debug, Clone)]
pub struct PacketLink {
    path: PathBuf,
    text: Option<String>,
    reading: Reading,
    format: PacketFormat,
    codec: Codec,
    receiver: Box<dyn Receiver>,
    rx: usize,
    passes: usize,
    seed: Seed,
    notes: Vec<Note>,
}

impl PacketLink {
    /// Reads a scenario's file.
    ///
    /// # Errors
    /// As for [`LinkSpec::read`], and if the link is of another kind.
    pub fn read(path: impl AsRef<Path>, reading: &Reading) -> Result<Self> {
        Self::new(path.as_ref(), None, reading.clone())
    }

    /// Reads a scenario's text.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn parse(text: &str, reading: &Reading) -> Result<Self> {
        Self::new(Path::new("scenario"), Some(text.into()), reading.clone())
    }

    fn new(path: &Path, text: Option<String>, mut reading: Reading) -> Result<Self> {
        reading.own.is_for_recordings = true;
        let curves = match &text {
            Some(text) => LinkSpec::parse_all(text, &reading)?,
            None => LinkSpec::read_all(path, &reading)?,
        };
        let spec = LinkSpec::only(curves, path)?;
        let kind = &spec.settings()["link"]["kind"];
        let chain = spec.link().chain().filter(|_| kind == "ofdm");
        let Some((chain, modem)) = chain.and_then(|chain| Some((chain, chain.modem()?))) else {
            let cause =
                format_args!(r#"link.kind = {kind} cannot be sent or received: it must be "ofdm""#);
            return Err(unread(path, cause));
        };
        let codec = chain.codec().clone();
        let mut format = PacketFormat::new(modem.format(), codec.k(), codec.n())?;
        if let Some(interleaver) = chain.interleaver() {
            format = format.with_interleaver(interleaver.clone())?;
        }
        let mut notes = spec.notes().to_vec();
        if chain.config().harq.is_some_and(|transmissions| transmissions > 1) {
            notes.push(Note::new(
                "link.harq",
                "a recording has no way back, so each packet is sent once",
            ));
        }
        Ok(Self {
            path: path.to_owned(),
            text,
            reading,
            format,
            codec,
            receiver: modem.receiver(),
            rx: modem.rx(),
            passes: chain.config().receiver_iterations,
            seed: Seed::new(spec.settings()["seed"].as_u64().unwrap_or_default()),
            notes,
        })
    }

    /// The same link for a recording of so many antennas, with a note if the scenario has others.
    ///
    /// # Errors
    /// The scenario is refused with that `rx`.
    pub fn with_rx(self, rx: usize) -> Result<Self> {
        if rx == self.rx {
            return Ok(self);
        }
        let mut link = Self::new(&self.path, self.text, self.reading.set(format!("rx={rx}")))?;
        let text =
            format!("the recording has {rx} antenna(s), which take the place of {}", self.rx);
        link.notes.push(Note::new("link.rx", text));
        Ok(link)
    }

    /// What a packet is made of.
    pub fn format(&self) -> &PacketFormat {
        &self.format
    }

    /// The samples a second.
    pub fn sample_rate(&self) -> f64 {
        self.format.format().sample_rate().expect("an ofdm link has a carrier spacing")
    }

    /// The receive antennas.
    pub fn rx(&self) -> usize {
        self.rx
    }

    /// The scenario's seed.
    pub fn seed(&self) -> Seed {
        self.seed
    }

    /// Remarks on settings that are legal, but probably not what was meant.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The [`notes`](Self::notes) without those on the estimator, which the sending end has not.
    pub fn transmitter_notes(&self) -> impl Iterator<Item = &Note> {
        self.notes.iter().filter(|note| note.key != "link.estimator")
    }

    /// The sending end.
    ///
    /// # Errors
    /// As for [`PacketTransmitter::new`].
    pub fn transmitter(&self) -> Result<PacketTransmitter<Codec>> {
        Ok(PacketTransmitter::new(&self.format, self.codec.clone())?)
    }

    /// The receiving end.
    ///
    /// # Errors
    /// As for [`PacketReceiver::new`].
    pub fn receiver(&self) -> Result<PacketReceiver<Codec>> {
        let receiver =
            PacketReceiver::new(&self.format, self.rx, self.receiver.clone(), self.codec.clone())?;
        Ok(receiver.with_passes(self.passes)?)
    }
}
