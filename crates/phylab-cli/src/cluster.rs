//! Running a sweep on the processes that an MPI launcher started, or else in this one.

use std::ops::ControlFlow;

use anyhow::Result;
use phy_links::AnyLink;
use phy_sim::{Progress, Results, Sweep};

/// The variables in which Open MPI, PMIx and MPICH's launchers give a process its rank.
const RANK_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"];

/// This process's rank, if a launcher started it.
fn rank() -> Option<usize> {
    RANK_VARIABLES.iter().find_map(|name| std::env::var(name).ok()?.parse().ok())
}

/// Whether a launcher started this process. It then has a terminal, wherever its output really goes.
pub(crate) fn is_launched() -> bool {
    rank().is_some()
}

/// Whether this is the process that speaks for the run.
pub(crate) fn is_leader() -> bool {
    rank().unwrap_or(0) == 0
}

/// Runs the sweep. Only the leader gets the results.
pub(crate) fn run(
    sweep: &Sweep,
    link: &AnyLink,
    progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Option<Results>> {
    #[cfg(feature = "mpi")]
    if is_launched() {
        return Ok(sweep.run_on(&mut phy_sim::Mpi::new()?, link, progress)?);
    }
    anyhow::ensure!(
        is_leader(),
        "this build has no MPI, so every rank would run the whole sweep: install it with `--features mpi`"
    );
    Ok(Some(sweep.run_with(link, progress)?))
}
