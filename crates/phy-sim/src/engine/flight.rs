//! Hands blocks out, takes them back in any order, and releases them in the order of their indices.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Instant;

use super::{Done, Taker};

/// A job lasts about this long: enough to hide its handling, and little to waste at a stop.
const JOB_SECONDS: f64 = 0.005;
/// A job for another process is longer, so that one process can serve a thousand.
const LENT_JOB_SECONDS: f64 = 0.05;
const MAX_JOB_BLOCKS: u64 = 256;
/// How far the jobs may run ahead of the released blocks, which bounds the memory.
const MAX_LEAD_BLOCKS: u64 = 1 << 16;

/// The work in flight for one sequence of blocks.
#[derive(Debug)]
pub(crate) struct Flight<T> {
    /// The first block that is not yet released.
    released: u64,
    /// The first block that is not yet handed out.
    issued: u64,
    /// Outcomes that wait for earlier ones.
    waiting: BTreeMap<u64, T>,
    /// The jobs that other processes have, by first block.
    lent: BTreeMap<u64, Loan>,
    /// The time that a block took in the last job.
    block_seconds: Option<f64>,
    /// When time was last charged.
    clock: Option<Instant>,
}

#[derive(Debug)]
struct Loan {
    blocks: Range<u64>,
    since: Instant,
}

impl<T> Flight<T> {
    /// A flight that starts at block number `first`.
    pub(crate) fn new(first: u64) -> Self {
        Self {
            released: first,
            issued: first,
            waiting: BTreeMap::new(),
            lent: BTreeMap::new(),
            block_seconds: None,
            clock: None,
        }
    }

    /// Whether every block before `end` has been handed out.
    pub(crate) fn is_issued(&self, end: u64) -> bool {
        self.issued >= end
    }

    /// The blocks of a job: those that a rank is late with, or else new ones before `end`.
    pub(crate) fn take(&mut self, taker: Taker, end: u64) -> Option<Range<u64>> {
        let blocks = self.overdue(end).or_else(|| self.fresh(taker, end))?;
        if taker == Taker::Rank {
            self.lent.insert(blocks.start, Loan { blocks: blocks.clone(), since: Instant::now() });
        }
        Some(blocks)
    }

    /// Takes a job's outcomes, unless another process has already brought them.
    pub(crate) fn land(&mut self, done: Done<T>) {
        let blocks = done.job.blocks;
        if blocks.start >= self.released {
            self.block_seconds = Some(done.seconds / done.outcomes.len() as f64);
            self.lent.remove(&blocks.start);
            self.waiting.extend(blocks.zip(done.outcomes));
        }
    }

    /// The next block's outcome, if it has come.
    pub(crate) fn release(&mut self) -> Option<T> {
        let outcome = self.waiting.remove(&self.released)?;
        self.released += 1;
        Some(outcome)
    }

    /// The seconds since the last call, or since the first job.
    pub(crate) fn lap(&mut self) -> f64 {
        self.clock.replace(Instant::now()).map_or(0.0, |then| then.elapsed().as_secs_f64())
    }

    /// A lent job that is late, and that the release is waiting for.
    fn overdue(&mut self, end: u64) -> Option<Range<u64>> {
        let loan = self.lent.get(&self.released)?;
        // Until some job has ended nothing says what is late, so other work comes first.
        let each = self.block_seconds.or(self.is_issued(end).then_some(1.0))?;
        let expected = each * (loan.blocks.end - loan.blocks.start) as f64;
        if loan.since.elapsed().as_secs_f64() <= 4.0 * expected + 0.2 {
            return None;
        }
        self.lent.remove(&self.released).map(|loan| loan.blocks)
    }

    fn fresh(&mut self, taker: Taker, end: u64) -> Option<Range<u64>> {
        if self.is_issued(end) || self.issued - self.released >= MAX_LEAD_BLOCKS {
            return None;
        }
        self.clock.get_or_insert_with(Instant::now);
        let seconds = match taker {
            Taker::Thread => JOB_SECONDS,
            Taker::Rank => LENT_JOB_SECONDS,
        };
        let affordable = self.block_seconds.map_or(1, |each| (seconds / each) as u64);
        // Jobs grow no faster than the work done, so that a short point wastes little.
        let count = affordable.min(self.released / 4).clamp(1, MAX_JOB_BLOCKS);
        let blocks = self.issued..end.min(self.issued + count);
        self.issued = blocks.end;
        Some(blocks)
    }
}
