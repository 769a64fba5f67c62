//! The samples of a recording, piece by piece.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use phy_core::Complex32;
use sha2::{Digest, Sha512};

use crate::contents::Contents;
use crate::{Error, ReadOptions, Result, sample_type};

/// The most samples in a piece, over all antennas.
const MAX_PIECE: usize = 1 << 24;

/// A recording that is being read, from its first sample to its last.
///
/// ```
/// use phy_core::Complex32;
/// use phy_iq::{ReadOptions, Reader};
/// let options = ReadOptions::default().with_format("cu8".parse()?).with_rate(2.4e6);
/// let mut reader = Reader::from_stream(&[128u8, 192, 0, 128][..], &options)?;
/// let mut piece = Vec::new();
/// reader.read(1024, &mut piece)?;
/// assert_eq!(piece, [Complex32::new(0.0, 0.5), Complex32::new(-1.0, 0.0)]);
/// # Ok::<(), phy_iq::Error>(())
/// ```
pub struct Reader {
    source: Source,
    contents: Contents,
    rate: f64,
    position: u64,
    /// The hash of the bytes so far, while there is a checksum to compare it with.
    hash: Option<Sha512>,
    bytes: Vec<u8>,
    values: Vec<f32>,
}

/// Bytes, from those of the first sample.
pub(crate) enum Source {
    File { file: File, start: u64 },
    Stream(Box<dyn Read + Send>),
}

impl Source {
    /// A file from its present position.
    pub(crate) fn file(mut file: File) -> io::Result<Self> {
        Ok(Self::File { start: file.stream_position()?, file })
    }

    fn stream(&mut self) -> &mut dyn Read {
        match self {
            Self::File { file, .. } => file,
            Self::Stream(stream) => stream,
        }
    }
}

impl Reader {
    pub(crate) fn new(
        source: Source,
        mut contents: Contents,
        options: &ReadOptions,
    ) -> Result<Self> {
        if options.wants_symbols && !contents.has_symbols() {
            return Err(Error::contents(
                "it has samples, and soft symbols are needed: demodulate it to s8, u8 or f32 first",
            ));
        }
        let rate = options.rate.or(contents.rate).or(options.wants_symbols.then_some(1.0));
        let rate = crate::check_rate(rate.ok_or(Error::UnknownRate)?)?;
        if let Some(stated) = contents.rate.filter(|&stated| stated != rate) {
            contents
                .notes
                .push(format!("it states a rate of {stated} Hz, and is read at {rate} Hz"));
        }
        let hash = contents.checksum.is_some().then(Sha512::new);
        Ok(Self {
            source,
            contents,
            rate,
            position: 0,
            hash,
            bytes: Vec::new(),
            values: Vec::new(),
        })
    }

    /// The sample rate in Hz.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The number of antennas.
    pub fn antennas(&self) -> usize {
        self.contents.antennas
    }

    /// The frequency in Hz to which the radio was tuned, if the recording states it.
    pub fn frequency(&self) -> Option<f64> {
        self.contents.frequency
    }

    /// How far a signal at `centre` lies above the middle of the recording's band, in Hz. That is
    /// `centre` itself, unless only a radio frequency of that value is within the band.
    pub fn offset_of(&self, centre: f64) -> f64 {
        let is_within = |offset: &f64| offset.abs() <= self.rate / 2.0;
        let from_radio = self.frequency().map(|frequency| centre - frequency);
        from_radio.filter(|offset| is_within(offset) && !is_within(&centre)).unwrap_or(centre)
    }

    /// The samples of each antenna. A pipe may not tell until it ends.
    pub fn length(&self) -> Option<u64> {
        self.contents.length
    }

    /// The samples of each antenna that have been read.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// What was unusual so far, but no reason to refuse the recording.
    pub fn notes(&self) -> &[String] {
        &self.contents.notes
    }

    /// Replaces `piece` with up to `count` samples of each antenna, one antenna after the other.
    /// It gives their number, which is 0 only at the end.
    ///
    /// # Errors
    /// The recording cannot be read, ends early, fails its checksum, or has a sample that is not
    /// finite; or the piece would be empty, or have more than 2²⁴ samples in all.
    pub fn read(&mut self, count: usize, piece: &mut Vec<Complex32>) -> Result<usize> {
        phy_core::Error::check_range("count", count, 1..=MAX_PIECE / self.antennas())?;
        piece.clear();
        self.skip_headers()?;
        let next_header = self.contents.gaps.front().map(|gap| gap.before_sample);
        let limits = self.contents.length.into_iter().chain(next_header);
        let wanted = limits.map(|end| end - self.position).fold(count as u64, u64::min);
        if wanted == 0 {
            self.verify_checksum()?;
            return Ok(0);
        }
        let count = self.read_values(wanted)?;
        if count == 0 {
            return Ok(0);
        }
        piece.resize(count * self.antennas(), Complex32::ZERO);
        self.arrange(count, piece);
        if let Err(phy_core::Error::Element { index, .. }) =
            phy_core::Error::check_finite("", piece)
        {
            return Err(Error::NotFinite { sample: self.position + (index % count) as u64 });
        }
        self.position += count as u64;
        Ok(count)
    }

    /// Reads so many instants of each row into `values`, or as many as the stream still has.
    fn read_values(&mut self, wanted: u64) -> Result<usize> {
        let width = self.contents.instant_bytes() / self.contents.rows as u64;
        self.values.clear();
        for row in 0..self.contents.rows as u64 {
            if let (Source::File { file, start }, 2.., Some(length)) =
                (&mut self.source, self.contents.rows, self.contents.length)
            {
                file.seek(SeekFrom::Start(*start + (row * length + self.position) * width))?;
            }
            let found = self.read_bytes(wanted * width)?;
            if found < wanted * width {
                self.end_at(self.position + found / width)?;
                self.contents.note_rest(found % width);
            }
            let whole = &self.bytes[..(found - found % width) as usize];
            sample_type::decode(self.contents.part, whole, &mut self.values);
        }
        Ok(self.values.len() / self.contents.order.len())
    }

    fn end_at(&mut self, length: u64) -> Result<()> {
        match self.contents.length.replace(length) {
            None => Ok(()),
            Some(stated) => {
                Err(Error::Mismatch(format!("it ends after {length} of {stated} samples")))
            }
        }
    }

    /// Puts `values` in the order of a piece.
    fn arrange(&self, count: usize, piece: &mut [Complex32]) {
        let parts: &mut [f32] = bytemuck::cast_slice_mut(piece);
        let columns = self.contents.order.len() / self.contents.rows;
        let rows = self.values.chunks_exact(count * columns);
        for (row, order) in rows.zip(self.contents.order.chunks_exact(columns)) {
            for (column, &meaning) in order.iter().enumerate() {
                let (antenna, part) = (meaning / 2, meaning % 2);
                let places = parts[2 * antenna * count + part..].iter_mut().step_by(2);
                for (place, value) in places.zip(row[column..].iter().step_by(columns)) {
                    *place = *value;
                }
            }
        }
    }

    /// Reads up to so many bytes into `bytes`, and gives their number.
    fn read_bytes(&mut self, count: u64) -> io::Result<u64> {
        self.bytes.clear();
        self.source.stream().take(count).read_to_end(&mut self.bytes)?;
        if let Some(hash) = &mut self.hash {
            hash.update(&self.bytes);
        }
        Ok(self.bytes.len() as u64)
    }

    fn skip(&mut self, mut count: u64) -> io::Result<()> {
        while count > 0 && self.read_bytes(count.min(1 << 16))? > 0 {
            count -= self.bytes.len() as u64;
        }
        Ok(())
    }

    fn skip_headers(&mut self) -> io::Result<()> {
        let position = self.position;
        while let Some(gap) = self.contents.gaps.pop_front_if(|gap| gap.before_sample <= position) {
            self.skip(gap.bytes)?;
        }
        Ok(())
    }

    fn verify_checksum(&mut self) -> Result<()> {
        let Some((trailing_bytes, stated)) = self.contents.checksum.take() else { return Ok(()) };
        self.skip(trailing_bytes)?;
        let found = self.hash.take().map(|hash| format!("{:x}", hash.finalize()));
        if found.is_some_and(|found| found.eq_ignore_ascii_case(stated.trim())) {
            return Ok(());
        }
        Err(Error::Mismatch("the samples do not have the core:sha512 that is stated".into()))
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("rate", &self.rate)
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
