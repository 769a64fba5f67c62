//! The task as a user runs it, on the paper that is quickest to draw.

use std::process::Command;

#[test]
fn a_quick_run_writes_a_gallery_whose_links_all_work_and_gives_no_verdicts() {
    let out = tempfile::tempdir().unwrap();
    let mut task = Command::new(env!("CARGO_BIN_EXE_xtask"));
    task.args(["figures", "--quick", "--only", "wimax", "--out"]).arg(out.path());
    assert!(task.output().unwrap().status.success());

    let read = |name: &str| std::fs::read_to_string(out.path().join(name)).unwrap();
    let page = read("index.html");
    let links = page.split("href=\"").skip(1).filter_map(|rest| rest.split('"').next());
    let files: Vec<&str> = links.filter(|link| !link.starts_with('#')).collect();
    assert!(files.iter().all(|file| out.path().join(file).exists()));
    for number in 1..=7 {
        assert!(files.contains(&format!("wimax/fig{number}.png").as_str()), "Fig. {number}");
    }
    let claims = read("claims.csv");
    assert!(claims.starts_with("paper,claim,stated,measured,verdict,reason\nwimax,"));
    assert!(claims.lines().skip(1).all(|claim| claim.ends_with(",,")));
}

#[test]
fn an_unknown_paper_is_refused_with_the_nearest() {
    let mut task = Command::new(env!("CARGO_BIN_EXE_xtask"));
    let output = task.args(["figures", "--only", "wimacs"]).output().unwrap();
    assert!(!output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("did you mean wimax?"));
}
