//! Ctrl-C and SIGTERM.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use crate::sim::{endless_run, frames};

const SIGINT: i32 = 2;

/// Sends a process each of these signals in turn.
pub(crate) fn send(signals: &str, process: impl std::fmt::Display) {
    let script = format!("for signal in {signals}; do kill -$signal {process}; done");
    Command::new("sh").args(["-c", &script]).status().unwrap();
}

/// A shell reports the signal as 130, and ends a loop only if its command ended by it.
#[test]
fn ctrl_c_keeps_what_was_measured_and_ends_by_its_signal() {
    let (folder, child) = endless_run();
    send("INT", child.id());
    let output = child.wait_with_output().unwrap();
    let csv = String::from_utf8(output.stdout).unwrap();
    assert_eq!((output.status.signal(), &csv), (Some(SIGINT), &folder.read("r.csv")));
    assert!(frames(&csv) > Some(0) && csv.contains("unfinished"));
}

#[test]
fn signals_that_come_together_are_one_request() {
    let (_folder, child) = endless_run();
    // A stopped process is given both at once, when it goes on.
    send("STOP INT TERM CONT", child.id());
    let output = child.wait_with_output().unwrap();
    assert!(frames(&String::from_utf8(output.stdout).unwrap()) > Some(0));
}

#[test]
fn a_reader_that_has_left_does_not_hide_the_interruption() {
    let (_folder, mut child) = endless_run();
    drop(child.stdout.take());
    send("TERM", child.id());
    assert_eq!(child.wait().unwrap().code(), Some(130));
}
