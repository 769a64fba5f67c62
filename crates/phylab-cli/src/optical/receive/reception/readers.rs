use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use optical_sdmt::screen::FrameReader;
use rayon::prelude::*;

/// A pool of threads, each with its reader.
pub(super) struct Readers {
    pool: rayon::ThreadPool,
    plan: FrameReader,
    idle: Mutex<Vec<FrameReader>>,
}

impl Readers {
    pub(super) fn new(threads: Option<u16>) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
        Ok(Self { pool: pool.build()?, plan: FrameReader::new()?, idle: Mutex::default() })
    }

    /// The results are in the items' order.
    pub(super) fn map<T: Send, U: Send>(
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
