//! Runs under `mpirun`, with the ranks on this machine, talking through shared memory.

use std::process::{Command, Stdio};

use crate::Folder;
use crate::sim::{scenario, shorten, wait_for_frames};
use crate::studies::STUDY;

/// Each rank writes its process's number to `rank-N.pid`, and then becomes the program.
fn mpirun(folder: &Folder, ranks: usize, arguments: &str) -> Command {
    let mut command = Command::new("mpirun");
    command.args([
        "--oversubscribe",
        "--mca",
        "pml",
        "ob1",
        "--mca",
        "btl",
        "self,vader",
        "--mca",
        "oob_tcp_if_include",
        "lo",
    ]);
    command.args([
        "-n",
        &ranks.to_string(),
        "sh",
        "-c",
        "echo $$ > rank-$OMPI_COMM_WORLD_RANK.pid; exec \"$0\" \"$@\"",
    ]);
    command
        .arg(env!("CARGO_BIN_EXE_phylab"))
        .args(arguments.split(' '))
        .current_dir(folder.0.path())
        .stdin(Stdio::null());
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

#[test]
fn a_stopped_rank_freezes_neither_the_others_nor_the_jobs_end() {
    let folder = Folder::new();
    folder.write("s.toml", scenario("max_seconds = 2"));
    // Messages this much over the eager limit wait for their reader, unless they are buffered.
    let run = mpirun(&folder, 2, "sim s.toml --out r.csv --threads 64")
        .env("OMPI_MCA_btl_vader_eager_limit", "1024")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn();
    let mut run = run.unwrap();
    wait_for_frames(&folder, &mut run);
    let stop = format!("kill -STOP {}", folder.read("rank-1.pid"));
    assert!(Command::new("sh").args(["-c", &stop]).status().unwrap().success());
    let output = run.wait_with_output().unwrap();
    let remarks = String::from_utf8_lossy(&output.stderr);
    assert!(
        remarks.contains("2 ranks of 64 threads") && remarks.contains("do not answer"),
        "{remarks}"
    );
    assert_eq!(folder.read("r.csv").matches("max_seconds").count(), 2);
    assert!(output.status.success() && output.stdout == folder.read("r.csv").as_bytes());
}
