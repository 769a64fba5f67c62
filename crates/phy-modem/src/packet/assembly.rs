//! From pieces, in any order and with repeats, to whole messages.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use super::{Message, Piece};
use crate::{Error, Result};

/// The messages that are followed at once.
const MAX_MESSAGES: usize = 1024;
/// The gaps that a description lists.
const LISTED_GAPS: usize = 10;

/// Which pieces of one message have come. It displays as a sentence that says so.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Assembly {
    message: Message,
    count: u64,
    /// The end of each run of missing pieces, under its start.
    gaps: BTreeMap<u64, u64>,
}

impl Assembly {
    /// The message.
    pub fn message(&self) -> Message {
        self.message
    }

    /// Whether every piece has come.
    pub fn is_complete(&self) -> bool {
        self.gaps.is_empty()
    }

    /// The indices of the pieces that have not come, as runs in order.
    pub fn missing(&self) -> impl Iterator<Item = Range<u64>> {
        self.gaps.iter().map(|(&start, &end)| start..end)
    }

    fn received(&self) -> u64 {
        self.count - self.missing().map(|gap| gap.end - gap.start).sum::<u64>()
    }

    /// Notes a piece, and says whether it was missing.
    fn add(&mut self, index: u64) -> bool {
        let before = self.gaps.range(..=index).next_back();
        let Some((&start, &end)) = before.filter(|(_, end)| index < **end) else { return false };
        self.gaps.remove(&start);
        self.gaps.extend(
            [(start, index), (index + 1, end)].into_iter().filter(|(start, end)| start < end),
        );
        true
    }
}

impl fmt::Display for Assembly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a message of {} bytes ", self.message.length)?;
        if self.is_complete() {
            return f.write_str("is whole");
        }
        let name = |gap: Range<u64>| match gap.end - gap.start {
            1 => gap.start.to_string(),
            _ => format!("{} to {}", gap.start, gap.end - 1),
        };
        let names: Vec<String> = self.missing().take(LISTED_GAPS).map(name).collect();
        let others = if self.gaps.len() > LISTED_GAPS { " and others" } else { "" };
        let lacking = self.count - self.received();
        write!(
            f,
            "lacks {lacking} of its {} pieces (counted from 0: {}{others})",
            self.count,
            names.join(", ")
        )
    }
}

/// Joins pieces into messages. Their bytes wait in a spool, such as a temporary file, so a message
/// may be larger than memory. With [`io::empty`] as the spool it only keeps count.
///
/// It follows 1024 messages. A further one takes the place of the oldest that is not whole.
#[derive(Debug)]
pub struct Collector<S: Write> {
    assemblies: Vec<Assembly>,
    /// For each new piece: its message's length and checksum, its offset and its length, as
    /// little-endian `u64`, and then its bytes.
    spool: BufWriter<S>,
}

impl<S: Read + Write + Seek> Collector<S> {
    /// Starts with an empty spool.
    pub fn new(spool: S) -> Self {
        Self { assemblies: Vec::new(), spool: BufWriter::new(spool) }
    }

    /// Keeps a piece, unless it has come before.
    ///
    /// # Errors
    /// The spool cannot be written.
    pub fn add(&mut self, piece: &Piece) -> Result<()> {
        if !self.assembly_of(piece).is_some_and(|assembly| assembly.add(piece.index)) {
            return Ok(());
        }
        let Piece { message, offset, payload, .. } = piece;
        let fields = [message.length, message.checksum.into(), *offset, payload.len() as u64];
        self.spool.write_all(fields.map(u64::to_le_bytes).as_flattened())?;
        Ok(self.spool.write_all(payload)?)
    }

    /// The messages, in the order in which each was first seen.
    pub fn assemblies(&self) -> &[Assembly] {
        &self.assemblies
    }

    /// The first message that is whole, or else the one of which most pieces have come.
    pub fn best(&self) -> Option<&Assembly> {
        let whole = self.assemblies.iter().find(|assembly| assembly.is_complete());
        whole.or_else(|| self.assemblies.iter().rev().max_by_key(|assembly| assembly.received()))
    }

    /// Writes the [`best`](Self::best) message to an empty file, and checks it there.
    ///
    /// # Errors
    /// No message is whole, the pieces do not have its CRC-32, or a file fails.
    pub fn write(self, mut file: impl Read + Write + Seek) -> Result<Message> {
        let message = match self.best() {
            Some(assembly) if assembly.is_complete() => assembly.message,
            Some(assembly) => return Err(Error::Message(assembly.to_string())),
            None => return Err(Error::Message("no packet passed its CRC".into())),
        };
        let mut spool = BufReader::new(self.spool.into_inner().map_err(io::Error::from)?);
        spool.rewind()?;
        while !spool.fill_buf()?.is_empty() {
            let mut fields = [[0; 8]; 4];
            spool.read_exact(fields.as_flattened_mut())?;
            let [length, checksum, offset, bytes] = fields.map(u64::from_le_bytes);
            let mut payload = spool.by_ref().take(bytes);
            if (length, checksum) == (message.length, message.checksum.into()) {
                file.seek(SeekFrom::Start(offset))?;
                io::copy(&mut payload, &mut file)?;
            } else {
                io::copy(&mut payload, &mut io::sink())?;
            }
        }
        file.rewind()?;
        if Message::read(file)? != message {
            return Err(Error::Message(
                "the pieces of the message fail its CRC-32 together".into(),
            ));
        }
        Ok(message)
    }

    fn assembly_of(&mut self, piece: &Piece) -> Option<&mut Assembly> {
        let Piece { message, count, .. } = *piece;
        if let Some(known) =
            self.assemblies.iter().rposition(|assembly| assembly.message == message)
        {
            return self.assemblies.get_mut(known);
        }
        if self.assemblies.len() == MAX_MESSAGES {
            let oldest = self.assemblies.iter().position(|assembly| !assembly.is_complete())?;
            self.assemblies.remove(oldest);
        }
        self.assemblies.push(Assembly { message, count, gaps: [(0, count)].into() });
        self.assemblies.last_mut()
    }
}
