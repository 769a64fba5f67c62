//! Reading pictures on all cores: every still, and of a video only those that are needed.

mod readers;
mod watch;

use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use optical_sdmt::screen::{Assembler, Capture, FrameReader};

use self::readers::Readers;
use super::inputs::Still;
use super::log::{Entry, Fate, Log};
use super::{convert, pictures};
use crate::progress;

/// The stills that are read at once, which bounds the memory of their captures.
const STILLS: usize = 64;

pub(super) struct Reception<'a> {
    pub assembler: Assembler,
    pub log: Log,
    wanted: Option<&'a str>,
    threads: Option<u16>,
    readers: Readers,
    whole: bool,
}

impl<'a> Reception<'a> {
    pub(super) fn new(wanted: Option<&'a str>, threads: Option<u16>) -> Result<Self> {
        let readers = Readers::new(threads)?;
        Ok(Self {
            assembler: Assembler::new()?,
            log: Log::default(),
            wanted,
            threads,
            readers,
            whole: false,
        })
    }

    pub(super) fn read_stills(&mut self, stills: &[Still]) -> Result<()> {
        let begun = AtomicUsize::new(0);
        let read = |reader: &mut FrameReader, still: &Still| -> Result<Capture> {
            let done = begun.fetch_add(1, Ordering::Relaxed);
            progress::show(
                done as f64 / stills.len() as f64,
                format!("picture {} of {}", done + 1, stills.len()),
            );
            let converted =
                still.foreign.map(|format| convert::convert(&still.path, format)).transpose()?;
            let path = converted.as_ref().map_or(&still.path, |converted| &converted.path);
            let glance = pictures::contained(|| {
                pictures::with_picture(path, |picture| Ok(reader.glance(picture)?))
            })?;
            Ok(reader.capture(glance)?)
        };
        for batch in stills.chunks(STILLS) {
            for (still, capture) in batch.iter().zip(self.readers.map(batch.iter().collect(), read))
            {
                self.log
                    .entries
                    .push(Entry::new(still.path.display().to_string(), Fate::NotNeeded));
                self.record(self.log.entries.len() - 1, capture)?;
            }
        }
        Ok(())
    }

    fn record(&mut self, entry: usize, capture: Result<Capture>) -> Result<()> {
        let entry = &mut self.log.entries[entry];
        entry.fate = match capture {
            Ok(capture) => {
                entry.snr_db = Some(capture.snr_db());
                entry.frame = Some(capture.frame());
                Fate::Read(self.assembler.add(capture)?)
            }
            Err(error) => error.into(),
        };
        Ok(())
    }
}
