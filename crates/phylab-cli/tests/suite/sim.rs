use std::process::{Child, Command, Stdio};

use crate::Folder;

pub(crate) fn scenario(stop: &str) -> String {
    format!(
        "ebn0_db = [1.5, 3]\n[stop]\n{stop}\n[link]\nkind = 'coded'\ncode = {{ kind = 'tuned-turbo', k = 64 }}\n"
    )
}

/// The frames of the first row of a result file.
pub(crate) fn frames(csv: &str) -> Option<u64> {
    csv.lines().nth(1)?.split(',').nth(2)?.parse().ok()
}

/// Waits until a run has saved some frames to `r.csv`.
pub(crate) fn wait_for_frames(folder: &Folder, child: &mut Child) {
    while frames(&folder.read("r.csv")).is_none() {
        assert!(child.try_wait().unwrap().is_none(), "the run ended early");
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
}

/// A folder with a run under way that would never end.
pub(crate) fn endless_run() -> (Folder, Child) {
    let folder = Folder::new();
    folder.write("s.toml", scenario("max_frames = 1e15"));
    let mut child = folder
        .command("sim s.toml --out r.csv")
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_for_frames(&folder, &mut child);
    (folder, child)
}

/// Gives the endless run in `folder` an end a little past where it is.
/// Resuming refuses a looser rule, so the rule is changed in the checkpoint as well.
pub(crate) fn shorten(folder: &Folder) {
    let end = (frames(&folder.read("r.csv")).unwrap() * 2 + 1000).to_string();
    folder.write("r.csv.json", folder.read("r.csv.json").replace("1000000000000000", &end));
    folder.write("s.toml", folder.read("s.toml").replace("1e15", &end));
}

#[test]
fn counts_are_identical_on_1_2_and_3_threads() {
    let folder = Folder::new();
    folder.write("s.toml", scenario("frame_errors = 300"));
    let csv = folder.succeed("sim s.toml --threads 1 --out r.csv");
    assert!(csv.starts_with("ebn0_db,snr_db,frames,bits,bit_errors,frame_errors,ber,ber_low,ber_high,fer,fer_low,fer_high,stop,mean_iterations\n1.5,"));
    assert_eq!(
        [
            folder.read("r.csv"),
            folder.succeed("sim s.toml --threads 2"),
            folder.succeed("sim s.toml --threads 3")
        ],
        [&*csv; 3]
    );
}

#[test]
fn counts_are_identical_after_a_kill_and_a_resume() {
    let (folder, mut child) = endless_run();
    child.kill().unwrap();
    child.wait().unwrap();
    shorten(&folder);
    assert_eq!(
        folder.succeed("sim s.toml --out r.csv --resume --threads 3"),
        folder.succeed("sim s.toml")
    );
}

#[test]
fn a_resume_extends_a_run_but_refuses_another_link() {
    let folder = Folder::new();
    folder.write("s.toml", scenario("frame_errors = 50"));
    folder.succeed("sim s.toml --out r.csv");
    let extended = scenario("frame_errors = 200").replace("[1.5, 3]", "[1.5, 2, 3]");
    folder.write("s.toml", &extended);
    assert_eq!(folder.succeed("sim s.toml --out r.csv --resume"), folder.succeed("sim s.toml"));
    folder.write("s.toml", extended.replace("k = 64", "k = 64, lambda = 0.6"));
    assert!(
        folder
            .fail("sim s.toml --out r.csv --resume")
            .contains("link.code.lambda was 0.5 and is now 0.6")
    );
}

#[test]
fn bad_input_names_the_file_and_the_cause() {
    let folder = Folder::new();
    folder.write("s.toml", scenario("frame_erors = 1"));
    assert!(folder.fail("sim s.toml").starts_with("error: s.toml:3: unknown key stop.frame_erors"));
    assert!(folder.fail("sim t.toml").starts_with("error: t.toml: cannot be read"));
    folder.write("s.toml", folder.succeed("example uncoded"));
    assert!(folder.fail("sim s.toml --out s.toml").contains("the scenario itself"));
    assert!(folder.fail("sim s.toml --out no/r.csv").contains("no/r.csv: cannot be written"));
    assert!(folder.fail("example tuned").contains("tuned-turbo"));
}

#[test]
fn no_run_overwrites_another() {
    let (folder, mut child) = endless_run();
    assert!(folder.fail("sim s.toml --out r.csv").contains("another run is writing it"));
    child.kill().unwrap();
    child.wait().unwrap();
    let killed = folder.read("r.csv");
    folder.write("s.toml", scenario("max_frames = 1"));
    let short = folder.succeed("sim s.toml --out r.csv");
    folder.succeed("sim s.toml --out r.csv");
    assert_eq!([folder.read("r.csv.bak"), folder.read("r.csv.2.bak")], [killed, short]);
}

#[test]
#[cfg(unix)]
fn a_run_under_nohup_outlives_a_hangup() {
    let folder = Folder::new();
    folder.write("s.toml", scenario("max_seconds = 1.5"));
    let mut nohup = Command::new("nohup");
    nohup.args([env!("CARGO_BIN_EXE_phylab"), "sim", "s.toml", "--out", "r.csv"]);
    let mut child = nohup.current_dir(folder.0.path()).stdout(Stdio::null()).spawn().unwrap();
    wait_for_frames(&folder, &mut child);
    Command::new("sh").args(["-c", &format!("kill -HUP {}", child.id())]).status().unwrap();
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_run_begins_by_saying_what_it_runs() {
    let folder = Folder::new();
    folder.write("s.toml", scenario("max_frames = 1"));
    let opening = folder.remarks("sim s.toml --threads 3");
    assert!(opening.starts_with("k = 64, n = 256, rate 0.25; 1 rank of 3 threads\n"), "{opening}");
}

#[test]
fn tasks_that_cannot_reach_each_other_do_not_each_run_the_whole_sweep() {
    let folder = Folder::new();
    folder.write("s.toml", scenario("max_frames = 1"));
    let run = |arguments, variables: &[(&str, &str)]| {
        let output = folder.command(arguments).envs(variables.iter().copied()).output().unwrap();
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    };
    for (variables, cause) in [
        (&[("SLURM_NTASKS", "8"), ("SLURM_PROCID", "3")][..], "SLURM_PROCID=3"),
        (&[("SLURM_STEP_NUM_TASKS", "8"), ("SLURM_PROCID", "0")], "SLURM_STEP_NUM_TASKS=8"),
        (&[("PMI_SIZE", "4")], "PMI_SIZE=4"),
    ] {
        let (code, refusal) = run("sim s.toml", variables);
        assert!(code == Some(1) && refusal.contains(cause), "{refusal}");
        assert_eq!(run("sim s.toml --alone", variables).0, Some(0));
    }
    // A batch script has these, and starts no other task.
    assert_eq!(run("sim s.toml", &[("SLURM_NTASKS", "8"), ("SLURM_PROCID", "0")]).0, Some(0));
}
