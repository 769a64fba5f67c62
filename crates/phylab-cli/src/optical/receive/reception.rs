//! Reading pictures on all cores: every still, and of a video only those that are needed.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, anyhow};
use optical_sdmt::screen::{Assembler, Capture, FrameId, FrameReader, Glance, Picture};
use rayon::prelude::*;

use super::inputs::Still;
use super::log::{Entry, Fate, Log};
use super::video::{Event, Source, Video};
use super::{convert, is_wanted, pictures};
use crate::{interrupt, progress};

/// The stills that are read at once, which bounds the memory of their captures.
const STILLS: usize = 64;
/// The pictures of a video among which the best of each frame is chosen, and their most pixels.
const SHOTS: usize = 12;
const SHOT_PIXELS: usize = 100_000_000;

pub(super) struct Reception<'a> {
    pub assembler: Assembler,
    pub log: Log,
    wanted: Option<&'a str>,
    threads: Option<u16>,
    readers: Readers,
    whole: bool,
}

/// A pool of threads, each with its reader.
struct Readers {
    pool: rayon::ThreadPool,
    plan: FrameReader,
    idle: Mutex<Vec<FrameReader>>,
}

impl Readers {
    fn map<T: Send, U: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(&mut FrameReader, T) -> U + Sync,
    ) -> Vec<U> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let run = |item| {
            let spare = idle().pop();
            let mut reader = spare.unwrap_or_else(|| self.plan.clone());
            let result = work(&mut reader, item);
            idle().push(reader);
            result
        };
        self.pool.install(|| items.into_par_iter().with_max_len(1).map(run).collect())
    }
}

/// A video's picture that has had a glance, and its place in the log.
struct Shot {
    entry: usize,
    glance: Glance,
}

impl<'a> Reception<'a> {
    pub(super) fn new(wanted: Option<&'a str>, threads: Option<u16>) -> Result<Self> {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).build()?;
        let readers = Readers { pool, plan: FrameReader::new()?, idle: Mutex::default() };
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
            let glance = pictures::with_picture(path, |picture| Ok(reader.glance(picture)?))?;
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

    /// Reads until the file is whole, the video ends, or the user interrupts it.
    pub(super) fn read_video(&mut self, source: &Source) -> Result<()> {
        let name = source.name();
        if self.check_whole() || interrupt::is_requested() {
            self.log.entries.push(Entry::new(name, Fate::NotNeeded));
            return Ok(());
        }
        let first = self.log.entries.len();
        let failure = match Video::open(source, self.threads) {
            Ok(video) => self.watch(video, &name)?,
            Err(error) => Some(error),
        };
        let empty = (self.log.entries.len() == first).then(|| anyhow!("it has no pictures"));
        self.log.entries.extend(failure.or(empty).map(|error| Entry::new(name, error.into())));
        Ok(())
    }

    /// Returns what ended the video early, if anything did. The pictures before that still count.
    fn watch(&mut self, mut video: Video, name: &str) -> Result<Option<anyhow::Error>> {
        interrupt::catch()?;
        let mut count = 0;
        let mut batch: Vec<Picture> = Vec::new();
        let mut shots = Vec::new();
        while !self.whole && !interrupt::is_requested() {
            let (flowing, ending) = match video.next() {
                Ok(Event::Picture(picture)) => {
                    let pixels = picture.size().pixels();
                    batch.push(picture);
                    if batch.len() < SHOTS && batch.len() * pixels < SHOT_PIXELS {
                        continue;
                    }
                    (true, None)
                }
                Ok(Event::Lull) => (false, None),
                Ok(Event::End) => (false, Some(None)),
                Err(error) => (false, Some(Some(error))),
            };
            for glance in self
                .readers
                .map(std::mem::take(&mut batch), |reader, picture| reader.glance(&picture))
            {
                count += 1;
                shots.extend(self.note_glance(name, count, glance));
            }
            // A last picture that is torn waits, as the next one is likely to show its frame whole.
            let waiting = shots.pop_if(|shot| flowing && shot.glance.share() < 1.0);
            self.read_needed(std::mem::replace(&mut shots, Vec::from_iter(waiting)))?;
            self.show_progress(count);
            if let Some(failure) = ending {
                return Ok(failure.filter(|_| !interrupt::is_requested()));
            }
        }
        Ok(None)
    }

    fn note_glance(
        &mut self,
        name: &str,
        number: usize,
        glance: optical_sdmt::Result<Glance>,
    ) -> Option<Shot> {
        let mut entry = Entry { number: Some(number), ..Entry::new(name.into(), Fate::NotNeeded) };
        let glance = glance.map_err(|error| entry.fate = anyhow!(error).into()).ok();
        entry.frame = glance.as_ref().map(Glance::frame);
        self.log.entries.push(entry);
        glance.map(|glance| Shot { entry: self.log.entries.len() - 1, glance })
    }

    /// Reads the best picture of each missing frame, then the next best of those still missing, and so on.
    fn read_needed(&mut self, mut shots: Vec<Shot>) -> Result<()> {
        loop {
            for shot in shots
                .extract_if(.., |shot| shot.glance.frames().all(|frame| self.assembler.has(frame)))
            {
                self.log.entries[shot.entry].fate = Fate::Repeated;
            }
            if shots.is_empty() || self.whole {
                return Ok(());
            }
            let best = self.best_entries(&shots);
            let chosen = shots.extract_if(.., |shot| best.contains(&shot.entry)).collect();
            let read =
                |reader: &mut FrameReader, shot: Shot| (shot.entry, reader.capture(shot.glance));
            for (entry, capture) in self.readers.map(chosen, read) {
                self.record(entry, capture.map_err(Into::into))?;
            }
            self.check_whole();
        }
    }

    /// For each missing frame, the shot that shows most of it. Among equals it is the last, which
    /// the video's coder has had longest to refine.
    fn best_entries(&self, shots: &[Shot]) -> Vec<usize> {
        let mut best = BTreeMap::<FrameId, (f64, usize)>::new();
        for Shot { entry, glance } in shots {
            let shares = glance.frames().zip([glance.share(), 1.0 - glance.share()]);
            for (frame, share) in shares.filter(|&(frame, _)| !self.assembler.has(frame)) {
                if best.get(&frame).is_none_or(|&(most, _)| share >= most) {
                    best.insert(frame, (share, *entry));
                }
            }
        }
        best.into_values().map(|(_, entry)| entry).collect()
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

    fn check_whole(&mut self) -> bool {
        let collector = self.assembler.collector();
        let mut transfers =
            collector.transfers().filter(|&transfer| is_wanted(transfer, self.wanted));
        self.whole = self.whole || transfers.any(|transfer| collector.restore(transfer).is_ok());
        self.whole
    }

    /// The frames of the transfer that has the most, and what is wrong with the latest picture.
    fn show_progress(&self, pictures: usize) {
        let collector = self.assembler.collector();
        let transfers = collector.transfers().filter(|&transfer| is_wanted(transfer, self.wanted));
        let leading = transfers.max_by_key(|&transfer| collector.received(transfer));
        let received = leading.map_or(0, |transfer| collector.received(transfer));
        let needed = leading.map(|transfer| transfer.source_packets());
        let frames =
            needed.map_or("no frame yet".into(), |needed| format!("{received} of {needed} frames"));
        let latest =
            self.log.entries.iter().rev().find(|entry| !matches!(entry.fate, Fate::NotNeeded));
        let latest = latest.map(|entry| format!(" ({})", entry.fate)).unwrap_or_default();
        let fraction = needed.map_or(0.0, |needed| received as f64 / needed as f64);
        progress::show(fraction, format!("{frames}, at picture {pictures}{latest}"));
    }
}
