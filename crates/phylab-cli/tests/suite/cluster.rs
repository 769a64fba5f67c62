//! Runs under `mpirun`, with the ranks on this machine, talking through shared memory.

use std::process::{Command, Stdio};

use crate::Folder;
use crate::sim::{scenario, shorten, wait_for_frames};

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
