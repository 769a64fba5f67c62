//! Watching a video: a glance at every picture, and a whole reading of the best of each frame.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow};
use optical_sdmt::screen::{FrameId, FrameReader, Glance, Picture};

use super::Reception;
use crate::optical::receive::is_wanted;
use crate::optical::receive::log::{Entry, Fate};
use crate::optical::receive::video::{Event, Source, Video};
use crate::{interrupt, progress};

/// The pictures of a video among which the best of each frame is chosen, and their most pixels.
const SHOTS: usize = 12;
const SHOT_PIXELS: usize = 100_000_000;

/// A video's picture that has had a glance, and its place in the log.
struct Shot {
    entry: usize,
    glance: Glance,
}

/// Why a batch of pictures ends.
enum Ending {
    Full,
    Lull,
    End,
    Failed(anyhow::Error),
}

fn gather(video: &mut Video) -> (Vec<Picture>, Ending) {
    let mut batch = Vec::new();
    let mut pixels = 0;
    while batch.len() < SHOTS && pixels < SHOT_PIXELS {
        match video.next() {
            Ok(Event::Picture(picture)) => {
                pixels += picture.size().pixels();
                batch.push(picture);
            }
            Ok(Event::Lull) => return (batch, Ending::Lull),
            Ok(Event::End) => return (batch, Ending::End),
            Err(error) => return (batch, Ending::Failed(error)),
        }
    }
    (batch, Ending::Full)
}

impl Reception<'_> {
    /// Reads until the file is whole, the video ends, or the user interrupts it.
    pub(in crate::optical::receive) fn read_video(&mut self, source: &Source) -> Result<()> {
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
        let cause = if interrupt::is_requested() { "interrupted" } else { "it has no pictures" };
        let empty = (self.log.entries.len() == first).then(|| anyhow!(cause));
        self.log.entries.extend(failure.or(empty).map(|error| Entry::new(name, error.into())));
        Ok(())
    }

    /// Returns what ended the video early, if anything did. The pictures before that still count.
    fn watch(&mut self, mut video: Video, name: &str) -> Result<Option<anyhow::Error>> {
        interrupt::catch()?;
        let mut count = 0;
        let mut shots = Vec::new();
        while !self.whole && !interrupt::is_requested() {
            let (batch, ending) = gather(&mut video);
            for glance in self.readers.map(batch, |reader, picture| reader.glance(&picture)) {
                count += 1;
                shots.extend(self.note_glance(name, count, glance));
            }
            // A last picture that is torn waits, as the next one is likely to show its frame whole.
            let is_flowing = matches!(ending, Ending::Full);
            let waiting = shots.pop_if(|shot| is_flowing && shot.glance.share() < 1.0);
            self.read_needed(shots)?;
            shots = Vec::from_iter(waiting);
            self.show_progress(count);
            match ending {
                Ending::Full | Ending::Lull => {}
                // Ctrl-C stops ffmpeg too, which is no fault of the video.
                Ending::Failed(error) if !interrupt::is_requested() => return Ok(Some(error)),
                Ending::Failed(_) | Ending::End => break,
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
