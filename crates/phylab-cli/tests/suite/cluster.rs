//! Runs under `mpirun`, with the ranks on this machine, talking through shared memory.

use std::ops::ControlFlow;
use std::path::Path;
use std::process::{Command, Stdio};

use phy_core::Efficiency;
use phy_sim::{Block, Cluster, Link, LinkError, Mpi, Points, StopRule, Sweep};

use crate::Folder;
use crate::signals::send;
use crate::sim::{frames, scenario, shorten, wait_for_frames};
use crate::studies::STUDY;

/// Keeps the ranks' traffic within this machine.
const LOCAL: [&str; 9] =
    ["--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"];

fn mpirun(folder: &Folder, ranks: usize, arguments: &str) -> Command {
    launch(folder, ranks, env!("CARGO_BIN_EXE_phylab").as_ref(), arguments)
}

/// Each rank writes its process's number to `rank-N.pid`, and then becomes the program.
fn launch(folder: &Folder, ranks: usize, program: &Path, arguments: &str) -> Command {
    let script = "echo $$ > rank-$OMPI_COMM_WORLD_RANK.pid; exec \"$0\" \"$@\"";
    let mut command = Command::new("mpirun");
    command.arg("--oversubscribe").args(LOCAL).args(["-n", &ranks.to_string(), "sh", "-c", script]);
    command.arg(program).args(arguments.split(' '));
    command.current_dir(folder.0.path()).stdin(Stdio::null());
    command
}

fn output(mut command: Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn counts_are_identical_from_one_process_and_from_3_ranks() {
    let folder = Folder::new();
    folder.write("s.toml", scenario("frame_errors = 20_000"));
    assert_eq!(output(mpirun(&folder, 3, "sim s.toml")), folder.succeed("sim s.toml"));
}

#[test]
fn counts_are_identical_after_a_rank_is_killed_and_the_run_resumed_on_other_ranks() {
    let folder = Folder::new();
    folder.write("s.toml", scenario("max_frames = 1e15"));
    let mut run = mpirun(&folder, 3, "sim s.toml --out r.csv --threads 1")
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_for_frames(&folder, &mut run);
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -KILL {}", folder.read("rank-2.pid"))])
            .status()
            .unwrap()
            .success()
    );
    assert!(!run.wait().unwrap().success());
    shorten(&folder);
    assert_eq!(
        output(mpirun(&folder, 2, "sim s.toml --out r.csv --resume")),
        folder.succeed("sim s.toml")
    );
}

#[test]
fn a_search_and_an_estimate_of_rare_events_are_identical_on_3_ranks() {
    let folder = Folder::new();
    folder.write("s.toml", STUDY);
    for command in ["sim s.toml --find ber=1e-3", "rare s.toml"] {
        assert_eq!(output(mpirun(&folder, 3, command)), folder.succeed(command));
    }
}

/// The run has no end of its own, so the rank is sure to stop in the midst of it.
#[test]
fn a_stopped_rank_freezes_neither_the_others_nor_the_jobs_end() {
    let folder = Folder::new();
    folder.write("s.toml", scenario("max_frames = 1e15"));
    // A message over this limit needs its sender and its reader at work at the same time.
    let run = mpirun(&folder, 2, "sim s.toml --out r.csv --threads 64")
        .env("OMPI_MCA_btl_vader_eager_limit", "1024")
        .env("MPIEXEC_TIMEOUT", "180")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn();
    let mut run = run.unwrap();
    wait_for_frames(&folder, &mut run);
    send("STOP", folder.read("rank-1.pid").trim());
    // The first new count may be from before the stop.
    for _ in 0..2 {
        let before = frames(&folder.read("r.csv"));
        while frames(&folder.read("r.csv")) <= before {
            assert!(run.try_wait().unwrap().is_none(), "the count stands at {before:?}");
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
    }
    send("TERM", folder.read("rank-0.pid").trim());
    let output = run.wait_with_output().unwrap();
    let remarks = String::from_utf8_lossy(&output.stderr);
    assert!(
        remarks.contains("2 ranks of 64 threads") && remarks.contains("ranks [1] do not answer"),
        "{remarks}"
    );
    assert!(output.status.code() == Some(130) && output.stdout == folder.read("r.csv").as_bytes());
}

#[test]
#[ignore = "it is the program that the next test starts under mpirun"]
fn a_program_whose_rank_stops_after_its_goodbye() -> phy_sim::Result<()> {
    if std::env::var_os("OMPI_COMM_WORLD_RANK").is_none() {
        return Ok(());
    }
    let mut mpi = Mpi::new()?;
    let sweep = Sweep::new(Points::single()).with_stop(StopRule::max_frames(1)?);
    sweep.run_on(&mut mpi, &Buggy { is_faulty: false }, |_| ControlFlow::Continue(()))?;
    assert!(mpi.abandoned().is_empty());
    if mpi.rank() == 1 {
        send("STOP", std::process::id());
    }
    mpi.finish(0, |silent| eprintln!("silent: {silent:?}"));
    Ok(())
}

#[test]
fn a_rank_that_stops_after_its_goodbye_does_not_hold_up_the_jobs_end() {
    let folder = Folder::new();
    let program = std::env::current_exe().unwrap();
    let mut run = launch(&folder, 2, &program, "--ignored --nocapture a_program_whose_rank_stops");
    let output = run.env("MPIEXEC_TIMEOUT", "180").output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && said.contains("silent: [1]"), "{said}");
}

/// A user's link with a bug that shows only where `is_faulty`.
#[derive(Clone)]
struct Buggy {
    is_faulty: bool,
}

impl Link for Buggy {
    fn efficiency(&self) -> Efficiency {
        Efficiency::ONE
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        assert!(!self.is_faulty, "a bug");
        (0..block.frames()).for_each(|_| block.record(1, 0));
        Ok(())
    }
}

#[test]
#[ignore = "it is the program that the next test starts under mpirun"]
fn a_users_program() -> phy_sim::Result<()> {
    if std::env::var_os("OMPI_COMM_WORLD_RANK").is_none() {
        return Ok(());
    }
    let mut mpi = Mpi::new()?;
    let link = Buggy { is_faulty: mpi.rank() == 1 };
    let endless =
        Sweep::new(Points::single()).with_stop(StopRule::max_frames(StopRule::MAX_FRAMES)?);
    let sweep = endless.with_output(phy_sim::Output::new("r.csv", "buggy"));
    sweep.run_on(&mut mpi, &link, |_| ControlFlow::Continue(())).map(drop)
}

#[test]
fn a_panic_on_a_rank_ends_the_job_with_an_error_and_a_checkpoint() {
    let folder = Folder::new();
    let program = std::env::current_exe().unwrap();
    let output =
        launch(&folder, 2, &program, "--ignored --nocapture a_users_program").output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(!output.status.success() && said.contains("it panicked: a bug"), "{said}");
    assert!(folder.read("r.csv.json").contains("whole_blocks"));
}

#[test]
fn the_manuals_line_uses_every_core() {
    let manual = include_str!("../../../../docs/clusters.md");
    let line = manual.lines().find_map(|line| line.strip_prefix("mpirun ")).unwrap();
    let (options, arguments) = line.split_once(" phylab ").unwrap();
    let folder = Folder::new();
    folder.write("scenario.toml", scenario("max_frames = 1"));
    let mut command = Command::new("mpirun");
    command.args(LOCAL).args(options.split(' ')).arg(env!("CARGO_BIN_EXE_phylab"));
    let output = command.args(arguments.split(' ')).current_dir(folder.0.path()).output().unwrap();
    let opening = String::from_utf8(output.stderr).unwrap();
    let cores = std::thread::available_parallelism().unwrap();
    assert!(opening.contains(&format!("1 rank of {cores} thread")), "{opening}");
}
