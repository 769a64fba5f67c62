use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use phy_core::Efficiency;
use phy_core::simd::SimdLevel;
use phy_sim::*;

use crate::Bursts;

/// A rank that is a thread.
pub(crate) struct Threads {
    rank: usize,
    inbox: Receiver<(usize, Vec<u8>)>,
    others: Vec<Sender<(usize, Vec<u8>)>>,
}

impl Threads {
    /// The ranks of a cluster.
    pub(crate) fn cluster(size: usize) -> impl Iterator<Item = Self> {
        let (others, inboxes): (Vec<_>, Vec<_>) = (0..size).map(|_| channel()).unzip();
        let rank = move |(rank, inbox)| Self { rank, inbox, others: others.clone() };
        inboxes.into_iter().enumerate().map(rank)
    }
}

impl Cluster for Threads {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.others.len()
    }

    fn send(&mut self, rank: usize, message: &[u8]) {
        self.others[rank].send((self.rank, message.to_vec())).unwrap();
    }

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        self.inbox.try_recv().ok()
    }
}

/// [`Bursts`], with something done before each block.
#[derive(Clone)]
struct Hooked<'a>(&'a (dyn Fn() -> Result<(), LinkError> + Sync));

impl Link for Hooked<'_> {
    fn efficiency(&self) -> Efficiency {
        Efficiency::ONE
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        self.0()?;
        Bursts::PLAIN.clone().run(block)
    }

    fn blocking(&self) -> Blocking {
        Bursts::PLAIN.blocking()
    }

    fn measures(&self) -> Vec<Measure> {
        Bursts::PLAIN.measures()
    }
}

/// Runs three ranks. Rank 0 starts only once rank 2 has a job, which `last` then runs.
fn run(sweeps: [&Sweep; 3], last: &(dyn Fn() -> Result<(), LinkError> + Sync)) -> Result<Results> {
    let mut ranks = Threads::cluster(3);
    let joined = &AtomicBool::new(sweeps[2] != sweeps[0]);
    let rank = |index: usize, mut cluster: Threads| {
        let hook = || {
            if index == 2 {
                joined.store(true, Ordering::SeqCst);
                return last();
            }
            wait_until(|| joined.load(Ordering::SeqCst));
            Ok(())
        };
        sweeps[index].run_on(&mut cluster, &Hooked(&hook), |_| ControlFlow::Continue(()))
    };
    std::thread::scope(|scope| {
        let leader = ranks.next().unwrap();
        for (index, cluster) in (1..).zip(ranks) {
            scope.spawn(move || assert_eq!(rank(index, cluster).unwrap(), None));
        }
        Ok(rank(0, leader)?.unwrap())
    })
}

fn wait_until(condition: impl Fn() -> bool) {
    while !condition() {
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn sweep() -> Result<Sweep> {
    Ok(Sweep::new(Points::ebn0_db([0.0, 1.0])?)
        .with_stop(StopRule::max_frames(50_001)?.or_frame_errors(5000)?)
        .with_threads(2))
}

#[test]
fn three_ranks_count_as_one_process_does() -> Result<()> {
    assert_eq!(run([&sweep()?; 3], &|| Ok(()))?, sweep()?.run(&Bursts::PLAIN)?);
    Ok(())
}

#[test]
fn a_stalled_rank_does_not_hold_up_the_results() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let (csv, alone) = (folder.path().join("r.csv"), sweep()?.run(&Bursts::PLAIN)?);
    // The rank finishes no job until the whole result is on the disk.
    let stall = || {
        wait_until(|| std::fs::read_to_string(&csv).unwrap() == alone.to_csv());
        Ok(())
    };
    assert_eq!(run([&sweep()?.with_output(Output::new(&csv, "")); 3], &stall)?, alone);
    Ok(())
}

#[test]
fn a_ranks_fault_or_other_scenario_ends_the_sweep() -> Result<()> {
    let endless = sweep()?.with_stop(StopRule::max_frames(StopRule::MAX_FRAMES)?);
    let message = |sweeps| run(sweeps, &|| Err("no antenna".into())).unwrap_err().to_string();
    assert_eq!(message([&endless; 3]), "rank 2: the link failed: no antenna");
    let other = endless.clone().with_seed(2);
    assert_eq!(
        message([&endless, &endless, &other]),
        "rank 2: it was given another scenario than rank 0"
    );
    Ok(())
}

#[test]
fn a_panic_on_a_rank_ends_the_sweep_and_keeps_its_checkpoint() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let output = Output::new(folder.path().join("r.csv"), "");
    let endless = sweep()?.with_stop(StopRule::max_frames(StopRule::MAX_FRAMES)?);
    let error = run([&endless.with_output(output.clone()); 3], &|| panic!("a bug")).unwrap_err();
    assert_eq!(error.to_string(), "rank 2: it panicked: a bug");
    assert!(output.checkpoint().exists());
    Ok(())
}

#[test]
fn a_rank_with_another_simd_level_brings_a_warning() -> Result<()> {
    let levels = SimdLevel::available();
    let ends = [levels[0], levels[levels.len() - 1]];
    // A processor with one level has nothing to compare.
    if levels.len() == 1 {
        return Ok(());
    }
    let endless = sweep()?.with_stop(StopRule::max_frames(StopRule::MAX_FRAMES)?);
    let study = &Study::new(endless, [Curve::new(Variant::default(), Bursts::PLAIN)])?;
    let rank = |level: SimdLevel, mut cluster: Threads| {
        let mut said = None;
        let mut reports = 0;
        let callback = |event: Event<Progress>| {
            if let Event::Warning(warning) = event {
                said = Some(warning.to_string());
            }
            reports += 1;
            if said.is_some() || reports > 300 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        level.scope(|| study.run_on(&mut cluster, callback)).unwrap();
        said
    };
    let [leader, follower] = Threads::cluster(2).collect::<Vec<_>>().try_into().ok().unwrap();
    let said = std::thread::scope(|scope| {
        scope.spawn(|| rank(ends[1], follower));
        rank(ends[0], leader)
    });
    let expected =
        format!("rank 1 computes with {} and rank 0 with {}", ends[1].name(), ends[0].name());
    assert!(said.unwrap().starts_with(&expected));
    Ok(())
}
