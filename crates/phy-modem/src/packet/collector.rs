//! From packets to the message that they carry.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};

use super::{Assembly, Message, Packet, Payload, Piece};
use crate::{Error, Result};

/// The messages that are followed at once, and those that a summary describes.
const MAX_MESSAGES: usize = 1024;
const LISTED_MESSAGES: usize = 5;

/// Joins the packets of one stream into a message. Their bytes wait in a spool, such as a temporary
/// file, so a message may be larger than memory. With [`io::empty`] as the spool it only keeps count.
///
/// Pieces may come in any order and more than once. It follows 1024 messages, and a further one takes
/// the place of the oldest that is not whole. Blocks have no header, so their message is all of them
/// in order, and is whole if none is missing between the first and the last. Frames stand alone, so
/// the good ones are written in order, whatever is missing.
#[derive(Debug)]
pub struct Collector<S: Write> {
    assemblies: Vec<Assembly>,
    blocks: Blocks,
    /// The good frames, and the packets of any kind that failed.
    frames: u64,
    failed: u64,
    /// Blocks and frames as they are. Before each new piece, its message's length and checksum, its offset and
    /// its length, as little-endian `u64`.
    spool: BufWriter<S>,
}

#[derive(Debug, Default)]
struct Blocks {
    count: u64,
    /// Whether any were missing before the first good one, and since the last.
    lacks_start: bool,
    lacks_end: bool,
    /// The gaps between good ones, and the start of the one after the first gap.
    gaps: u64,
    first_gap: u64,
}

impl<S: Read + Write + Seek> Collector<S> {
    /// Starts with an empty spool.
    pub fn new(spool: S) -> Self {
        Self {
            assemblies: Vec::new(),
            blocks: Blocks::default(),
            frames: 0,
            failed: 0,
            spool: BufWriter::new(spool),
        }
    }

    /// Tells it that the recording ended within a packet.
    pub fn add_cut(&mut self) {
        self.blocks.lacks_end = true;
    }

    /// Takes the next packet, good or not.
    ///
    /// # Errors
    /// The spool cannot be written.
    pub fn add(&mut self, packet: &Packet) -> Result<()> {
        self.blocks.lacks_end |= packet.follows_loss || packet.payload.is_none();
        match &packet.payload {
            Some(Payload::Piece(piece)) => self.add_piece(piece),
            Some(Payload::Block(bytes)) => {
                self.blocks.add(packet.start);
                Ok(self.spool.write_all(bytes)?)
            }
            Some(Payload::Frame(bytes)) => {
                self.frames += 1;
                Ok(self.spool.write_all(bytes)?)
            }
            None => {
                self.failed += 1;
                Ok(())
            }
        }
    }

    /// Keeps a piece, unless it has come before.
    ///
    /// # Errors
    /// The spool cannot be written.
    pub fn add_piece(&mut self, piece: &Piece) -> Result<()> {
        if !self.assembly_of(piece).is_some_and(|assembly| assembly.add(piece.index)) {
            return Ok(());
        }
        let Piece { message, offset, payload, .. } = piece;
        let fields = [message.length, message.checksum.into(), *offset, payload.len() as u64];
        self.spool.write_all(fields.map(u64::to_le_bytes).as_flattened())?;
        Ok(self.spool.write_all(payload)?)
    }

    /// The messages of the pieces, in the order in which each was first seen.
    pub fn assemblies(&self) -> &[Assembly] {
        &self.assemblies
    }

    /// The first of them that is whole, or else the one of which most pieces have come.
    pub fn best(&self) -> Option<&Assembly> {
        let whole = self.assemblies.iter().find(|assembly| assembly.is_complete());
        whole.or_else(|| self.assemblies.iter().rev().max_by_key(|assembly| assembly.received()))
    }

    /// Why there is no message to [`write`](Self::write), if there is none.
    pub fn shortfall(&self) -> Option<String> {
        match (self.best(), &self.blocks) {
            (Some(assembly), _) => (!assembly.is_complete()).then(|| assembly.to_string()),
            (None, _) if self.frames > 0 => None,
            (None, Blocks { count: 0, .. }) => Some("no packet passed its CRC".into()),
            (None, Blocks { gaps: 0, .. }) => None,
            (None, Blocks { gaps, first_gap, .. }) => Some(format!(
                "slots failed or were lost in {gaps} place(s) between good ones, first before sample {first_gap}"
            )),
        }
    }

    /// What else a reader of the message should know.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if let count @ 2.. = self.assemblies.len() {
            let listed: Vec<String> =
                self.assemblies.iter().take(LISTED_MESSAGES).map(Assembly::to_string).collect();
            notes.push(format!(
                "of {count} messages, the first whole one is taken: {}",
                listed.join("; ")
            ));
        }
        if self.frames > 0 && self.failed > 0 {
            notes.push(format!("{} frame(s) failed, and are left out of the message", self.failed));
        }
        let Blocks { count, lacks_start, lacks_end, .. } = self.blocks;
        for (lacks, place) in [(lacks_start, "before the first"), (lacks_end, "after the last")] {
            if lacks && count > 0 {
                notes.push(format!(
                    "slots failed or were not recorded {place} good one, so the message may lack blocks"
                ));
            }
        }
        notes
    }

    /// Writes the message to an empty file, and gives its length. One of pieces is checked there.
    ///
    /// # Errors
    /// No message is whole, the pieces do not have its CRC-32, or a file fails.
    pub fn write(self, mut file: impl Read + Write + Seek) -> Result<u64> {
        if let Some(shortfall) = self.shortfall() {
            return Err(Error::Message(shortfall));
        }
        let message = self.best().map(Assembly::message);
        let mut spool = BufReader::new(self.spool.into_inner().map_err(io::Error::from)?);
        spool.rewind()?;
        let Some(message) = message else { return Ok(io::copy(&mut spool, &mut file)?) };
        copy_pieces(message, spool, &mut file)?;
        file.rewind()?;
        if Message::read(file)? != message {
            return Err(Error::Message(
                "the pieces of the message fail its CRC-32 together".into(),
            ));
        }
        Ok(message.length)
    }

    fn assembly_of(&mut self, piece: &Piece) -> Option<&mut Assembly> {
        if let Some(known) =
            self.assemblies.iter().rposition(|assembly| assembly.message() == piece.message)
        {
            return self.assemblies.get_mut(known);
        }
        if self.assemblies.len() == MAX_MESSAGES {
            let oldest = self.assemblies.iter().position(|assembly| !assembly.is_complete())?;
            self.assemblies.remove(oldest);
        }
        self.assemblies.push(Assembly::of(piece));
        self.assemblies.last_mut()
    }
}

impl Blocks {
    fn add(&mut self, start: u64) {
        let follows_gap = std::mem::take(&mut self.lacks_end);
        if self.count == 0 {
            self.lacks_start = follows_gap;
        } else if follows_gap {
            self.first_gap = if self.gaps == 0 { start } else { self.first_gap };
            self.gaps += 1;
        }
        self.count += 1;
    }
}

/// Puts each piece of one message in its place.
fn copy_pieces(
    message: Message,
    mut spool: impl BufRead,
    file: &mut (impl Write + Seek),
) -> io::Result<()> {
    while !spool.fill_buf()?.is_empty() {
        let mut fields = [[0; 8]; 4];
        spool.read_exact(fields.as_flattened_mut())?;
        let [length, checksum, offset, bytes] = fields.map(u64::from_le_bytes);
        let mut payload = spool.by_ref().take(bytes);
        if (length, checksum) == (message.length, message.checksum.into()) {
            file.seek(SeekFrom::Start(offset))?;
            io::copy(&mut payload, file)?;
        } else {
            io::copy(&mut payload, &mut io::sink())?;
        }
    }
    Ok(())
}
