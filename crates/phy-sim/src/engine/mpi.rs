use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Instant;

use mpi::environment::Universe;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};

use super::cluster::POLL_EVERY;
use super::leader::FAREWELL;
use crate::{Cluster, Error, Result};

/// MPI delivers a message this short in one go. It fetches a longer one from its sender, so a reader
/// would wait for ever if the sender had stopped.
const PIECE_BYTES: usize = 768;
const MORE_FOLLOWS: i32 = 1;
const LAST_PIECE: i32 = 0;
/// The tag of the empty message with which a rank says that it is about to finalise.
const LEAVING: i32 = 2;

/// Room for the pieces that wait for their readers. A rank is sent only the jobs that it asks for,
/// and sends only their outcomes, which is at most about 200 kB for each of its threads.
const BUFFER_BYTES: usize = 32 << 20;
const BUFFER_BYTES_PER_CORE: usize = 512 << 10;
const BUFFER_BYTES_PER_READER: usize = 64 << 10;

/// The processes that `mpirun` or `srun` started.
///
/// Dropping it finalises MPI, which waits for every rank without a deadline. [`finish`](Self::finish) has one.
pub struct Mpi {
    universe: Universe,
    /// The pieces so far of each rank's next message.
    arriving: Vec<Vec<u8>>,
    abandoned: Vec<usize>,
    /// Whether each rank has said that it is leaving.
    is_leaving: Vec<bool>,
}

impl Mpi {
    /// Initialises MPI.
    ///
    /// # Errors
    ///
    /// If this process has done so before.
    pub fn new() -> Result<Self> {
        let started = mpi::initialize_with_threading(mpi::Threading::Funneled);
        let (mut universe, _) = started.ok_or(Error::MpiStarted)?;
        let world = universe.world();
        let ranks = world.size() as usize;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let extra = match world.rank() {
            0 => ranks * BUFFER_BYTES_PER_READER,
            _ => cores * BUFFER_BYTES_PER_CORE,
        };
        universe.set_buffer_size(BUFFER_BYTES + extra);
        Ok(Self {
            universe,
            arriving: vec![Vec::new(); ranks],
            abandoned: Vec::new(),
            is_leaving: vec![false; ranks],
        })
    }

    /// The ranks that did not answer when a run ended. Finalising MPI would wait for them, so
    /// once the results are safe, [`abort`](Self::abort).
    pub fn abandoned(&self) -> &[usize] {
        &self.abandoned
    }

    /// Finalises MPI, or ends the job if some rank has stopped. Every rank calls it as its last act,
    /// once its results are safe.
    ///
    /// Rank 0 gives the others ten seconds to get here. It then tells `on_silence` which have not,
    /// and [aborts](Self::abort) with `code`. If one stops later still, within MPI's own
    /// finalisation, rank 0 tells `on_silence` of no rank and exits after ten seconds. The launcher
    /// then ends the job with an error of its own.
    ///
    /// ```no_run
    /// let mpi = phy_sim::Mpi::new()?;
    /// mpi.finish(0, |ranks| eprintln!("ranks {ranks:?} do not answer"));
    /// # Ok::<(), phy_sim::Error>(())
    /// ```
    pub fn finish(mut self, code: i32, on_silence: impl FnOnce(&[usize]) + Send) {
        if self.rank() > 0 {
            self.universe.world().process_at_rank(0).buffered_send_with_tag(&[0u8; 0][..], LEAVING);
            return;
        }
        let silent = self.silent_ranks();
        if !silent.is_empty() {
            on_silence(&silent);
            self.abort(code);
        }
        std::thread::scope(|scope| {
            let (finalising, finalised) = channel::<()>();
            scope.spawn(move || {
                if finalised.recv_timeout(FAREWELL) == Err(RecvTimeoutError::Timeout) {
                    on_silence(&[]);
                    std::process::exit(code);
                }
            });
            drop(self);
            drop(finalising);
        });
    }

    /// The ranks that a run abandoned, or else those that do not say in time that they are leaving.
    fn silent_ranks(&mut self) -> Vec<usize> {
        if !self.abandoned.is_empty() {
            return self.abandoned.clone();
        }
        let deadline = Instant::now() + FAREWELL;
        while self.is_leaving[1..].contains(&false) && Instant::now() < deadline {
            if self.try_receive().is_none() {
                std::thread::sleep(POLL_EVERY);
            }
        }
        (1..self.size()).filter(|&rank| !self.is_leaving[rank]).collect()
    }

    /// Ends every process of the job, with this exit code.
    pub fn abort(self, code: i32) -> ! {
        self.universe.world().abort(code)
    }
}

impl std::fmt::Debug for Mpi {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Mpi(rank {} of {})", self.rank(), self.size())
    }
}

impl Cluster for Mpi {
    fn rank(&self) -> usize {
        self.universe.world().rank() as usize
    }

    fn size(&self) -> usize {
        self.universe.world().size() as usize
    }

    fn send(&mut self, rank: usize, message: &[u8]) {
        let world = self.universe.world();
        let reader = world.process_at_rank(rank as i32);
        let (leading, last) = message.split_at(message.len() - message.len() % PIECE_BYTES);
        // A plain send may wait for its reader, which may have stopped.
        for piece in leading.chunks(PIECE_BYTES) {
            reader.buffered_send_with_tag(piece, MORE_FOLLOWS);
        }
        reader.buffered_send_with_tag(last, LAST_PIECE);
    }

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        loop {
            let arrived = self.universe.world().any_process().immediate_matched_probe()?;
            let (piece, status) = arrived.matched_receive_vec::<u8>();
            let rank = status.source_rank() as usize;
            self.arriving[rank].extend(piece);
            self.is_leaving[rank] |= status.tag() == LEAVING;
            if status.tag() == LAST_PIECE {
                return Some((rank, std::mem::take(&mut self.arriving[rank])));
            }
        }
    }

    fn abandon(&mut self, rank: usize) {
        self.abandoned.push(rank);
    }
}
