//! The processes that a launcher started, or else this one alone.

use anyhow::{Result, ensure};
use phy_sim::Cluster;

/// The variables in which the launchers of Open MPI, PMIx and MPICH give a process its rank.
const MPI_RANKS: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"];
/// The variables that say how many were started. Slurm sets its last one only for `srun`.
const SIZES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

fn number(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.trim().parse().ok()
}

fn mpi_rank() -> Option<usize> {
    MPI_RANKS.into_iter().find_map(number)
}

/// Whether an MPI launcher started this process. It then has a terminal, wherever its output goes.
pub(crate) fn is_launched() -> bool {
    mpi_rank().is_some()
}

/// Whether this is the process that speaks for the run.
pub(crate) fn is_leader() -> bool {
    mpi_rank().unwrap_or(0) == 0
}

/// The variable that shows that this process is one of several, with its value.
fn sign_of_others() -> Option<(&'static str, usize)> {
    let with_value = |variable| Some((variable, number(variable)?));
    match SIZES.into_iter().find_map(with_value) {
        Some(size) => Some(size).filter(|&(_, size)| size > 1),
        // A batch script is task 0 of SLURM_NTASKS, and starts no other by itself.
        None => MPI_RANKS
            .into_iter()
            .chain(["SLURM_PROCID"])
            .find_map(with_value)
            .filter(|&(_, rank)| rank > 0),
    }
}

/// The processes of this run.
pub(crate) struct Ranks {
    #[cfg(feature = "mpi")]
    mpi: Option<phy_sim::Mpi>,
}

impl Ranks {
    /// This process, whatever started it.
    pub(crate) fn alone() -> Self {
        Self {
            #[cfg(feature = "mpi")]
            mpi: None,
        }
    }

    /// Joins the others that the launcher started. Refuses if there are some that it cannot reach.
    pub(crate) fn join() -> Result<Self> {
        let mut ranks = Self {
            #[cfg(feature = "mpi")]
            mpi: is_launched().then(phy_sim::Mpi::new).transpose()?,
        };
        let Some((variable, value)) = sign_of_others() else { return Ok(ranks) };
        let cause = if cfg!(feature = "mpi") {
            "MPI sees only this one. Start them with the mpirun of the MPI that phylab was built with"
        } else {
            "this build has no MPI. Install it with `--features mpi`"
        };
        ensure!(
            ranks.cluster().is_some_and(|cluster| cluster.size() > 1),
            "every task would run the whole sweep: {variable}={value} says that there are several, \
             but {cause}, or pass --alone if each has work of its own"
        );
        Ok(ranks)
    }

    pub(crate) fn cluster(&mut self) -> Option<&mut dyn Cluster> {
        #[cfg(feature = "mpi")]
        return self.mpi.as_mut().map(|mpi| mpi as &mut dyn Cluster);
        #[cfg(not(feature = "mpi"))]
        None
    }

    /// Gives a run's exit code, after ending the whole job if some rank would never end by itself.
    pub(crate) fn finish(self, outcome: Result<u8>) -> u8 {
        let code = outcome.unwrap_or_else(crate::report);
        #[cfg(feature = "mpi")]
        if let Some(mpi) = self.mpi {
            mpi.finish(code.into(), |silent| {
                let ranks = match silent {
                    [] => "some ranks".to_owned(),
                    _ => format!("ranks {silent:?}"),
                };
                crate::print::note(format_args!(
                    "warning: ending the job, as {ranks} do not answer"
                ));
            });
        }
        code
    }
}

/// The warning for a launcher that has bound the ranks of this node to fewer cores than it has.
pub(crate) fn binding_warning() -> Option<String> {
    let mine = std::thread::available_parallelism().ok()?.get();
    let ranks = number("OMPI_COMM_WORLD_LOCAL_SIZE")?;
    let is_bound =
        std::env::var_os("OMPI_MCA_orte_bound_at_launch").or(std::env::var_os("PRTE_BOUND"));
    let processors = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let all = processors.lines().filter(|line| line.starts_with("processor")).count();
    (is_bound.is_some() && mine * ranks < all).then(|| {
        format!(
            "mpirun has bound each rank to {mine} of the node's {all} cores: pass it --bind-to none"
        )
    })
}
