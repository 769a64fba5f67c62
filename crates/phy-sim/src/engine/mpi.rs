use mpi::environment::Universe;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};

use crate::{Cluster, Error, Result};

/// Room for the messages that wait for their readers. A rank is sent only the jobs that it asked
/// for, so one that has stopped holds at most about 2 MB, and that only with thousands of threads.
const SEND_BUFFER_BYTES: usize = 16 << 20;
const SEND_BUFFER_BYTES_PER_RANK: usize = 64 << 10;

/// The processes that `mpirun` or `srun` started. Dropping it finalises MPI.
pub struct Mpi {
    universe: Universe,
    abandoned: Vec<usize>,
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
        let readers = if world.rank() == 0 { world.size() as usize } else { 1 };
        universe.set_buffer_size(SEND_BUFFER_BYTES + readers * SEND_BUFFER_BYTES_PER_RANK);
        Ok(Self { universe, abandoned: Vec::new() })
    }

    /// The ranks that did not answer when a run ended. Finalising MPI would wait for them, so
    /// once the results are safe, [`abort`](Self::abort).
    pub fn abandoned(&self) -> &[usize] {
        &self.abandoned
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
        // A plain send of a long message waits for its reader, which may have stopped.
        self.universe.world().process_at_rank(rank as i32).buffered_send(message);
    }

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        let arrived = self.universe.world().any_process().immediate_matched_probe()?;
        let (message, status) = arrived.matched_receive_vec();
        Some((status.source_rank() as usize, message))
    }

    fn abandon(&mut self, rank: usize) {
        self.abandoned.push(rank);
    }
}
