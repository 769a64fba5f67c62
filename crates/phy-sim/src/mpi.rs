use mpi::environment::Universe;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};

use crate::{Cluster, Error, Result};

/// The processes that `mpirun` or `srun` started. Dropping it finalises MPI.
pub struct Mpi(Universe);

impl Mpi {
    /// Initialises MPI, which a process can do only once.
    pub fn new() -> Result<Self> {
        let started = mpi::initialize_with_threading(mpi::Threading::Funneled);
        started.map(|(universe, _)| Self(universe)).ok_or(Error::MpiStarted)
    }
}

impl std::fmt::Debug for Mpi {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Mpi(rank {} of {})", self.rank(), self.size())
    }
}

impl Cluster for Mpi {
    fn rank(&self) -> usize {
        self.0.world().rank() as usize
    }

    fn size(&self) -> usize {
        self.0.world().size() as usize
    }

    fn send(&mut self, rank: usize, message: &[u8]) {
        self.0.world().process_at_rank(rank as i32).send(message);
    }

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        let (message, status) =
            self.0.world().any_process().immediate_matched_probe()?.matched_receive_vec();
        Some((status.source_rank() as usize, message))
    }
}
