//! The files in `stored/c06b386/`, which the program of that commit wrote.
//!
//! | File | Written by |
//! |---|---|
//! | `NAME.csv` and `NAME.csv.json` | `NAME.toml` with the shorter setting that [`SWEEPS`] and its neighbours list |
//! | `NAME.resumed.csv` | `NAME.toml` as it stands, resumed from that checkpoint |
//!
//! The program gave the same frame errors at the scalar, SSE4.2 and AVX2 levels.

use std::fs;
use std::path::{Path, PathBuf};

use phy_core::Setup;
use phy_links::{Reading, Scenario};
use phy_sim::{Output, Table, Target};

/// The links whose model is the same today.
const SWEEPS: [&str; 11] = [
    "coded",
    "binary",
    "mimo",
    "nr-ldpc",
    "nr-polar",
    "harq",
    "ofdm",
    "stbc",
    "wimax",
    "mimo-ofdm",
    "shared-slot",
];
/// The links whose counts only their checkpoints pin.
const OTHERS: [&str; 6] =
    ["passes", "harq-ofdm", "harq-coherence", "short-prefix", "sparse", "study"];
const SHORTER_SWEEP: &str = "stop.max_frames=100";
const SHORTER_SEARCH: &str = "stop.frame_errors=20";
const SHORTER_RARE: &str = "rare={ size = 64, min_populations = 2, max_populations = 2 }";

/// Another SIMD level rounds differently, which may move a few bits of a frame that fails anyway.
const ROUNDING: f64 = 0.01;

fn stored(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/stored/c06b386").join(file)
}

/// Runs a scenario as the program does, and returns its result file and its checkpoint.
fn run(name: &str, reading: Reading, checkpoint: Option<&str>) -> (Table, String) {
    let folder = tempfile::tempdir().unwrap();
    let csv = folder.path().join("r.csv");
    let path = Output::new(&csv, ()).checkpoint();
    if let Some(checkpoint) = checkpoint {
        fs::copy(stored(&format!("{checkpoint}.csv.json")), &path).unwrap();
    }
    let file = stored(&format!("{name}.toml"));
    let scenario = Scenario::read_with(file, &reading.resuming(&path)).expect(name);
    let output = scenario.output(&csv).resume();
    if name == "rare" {
        scenario.into_rare(&Setup::default()).unwrap().with_output(output).run().expect(name);
    } else {
        let study = scenario.into_study().unwrap().with_output(output);
        let study = if name == "search" { study.find(Target::fer(0.1).unwrap()) } else { study };
        study.run().expect(name);
    }
    (Table::read(csv).unwrap(), fs::read_to_string(path).unwrap())
}

/// Compares the numeric columns that `tolerance` gives a relative tolerance for.
fn assert_agrees(now: &Table, file: &str, tolerance: impl Fn(&str) -> Option<f64>) {
    let then = Table::read(stored(file)).unwrap();
    let mut compared = 0;
    for column in then.header() {
        assert!(now.has(column), "{file}: {column} is gone");
        let (Ok(before), Some(tolerance)) = (then.column(column), tolerance(column)) else {
            continue;
        };
        let after = now.column(column).unwrap();
        let agree = |(before, after): (&Option<f64>, &Option<f64>)| match (before, after) {
            (Some(before), Some(after)) => (before - after).abs() <= tolerance * before.abs(),
            _ => before == after,
        };
        let agrees = before.len() == after.len() && before.iter().zip(&after).all(agree);
        assert!(agrees, "{file}: {column} was {before:?} and is {after:?}");
        compared += 1;
    }
    assert!(compared >= 4, "{file}: only {compared} columns were compared");
}

/// The counts and the measures. An interval may be corrected.
fn counts(column: &str) -> Option<f64> {
    match column {
        "frames" | "bits" | "frame_errors" => Some(0.0),
        _ if column.ends_with("_low") || column.ends_with("_high") => None,
        _ => Some(ROUNDING),
    }
}

#[test]
fn each_checkpoint_opens_to_every_number_of_its_result_file() {
    let sweeps = SWEEPS.into_iter().chain(OTHERS).map(|name| (name, SHORTER_SWEEP));
    for (name, shorter) in sweeps.chain([("search", SHORTER_SEARCH), ("rare", SHORTER_RARE)]) {
        let (table, checkpoint) = run(name, Reading::default().set(shorter), Some(name));
        assert_agrees(&table, &format!("{name}.csv"), |_| Some(1e-6));
        // Counts that were measured again would have taken another time.
        let before = fs::read_to_string(stored(&format!("{name}.csv.json"))).unwrap();
        let time = before.lines().find(|line| line.contains("\"seconds\"")).expect(name);
        assert!(name == "rare" || checkpoint.contains(time.trim()), "{name}");
    }
}

#[test]
fn each_checkpoint_resumes_to_the_counts_that_the_release_reached() {
    for name in SWEEPS.into_iter().chain(OTHERS).chain(["rare"]) {
        let (table, _) = run(name, Reading::default(), Some(name));
        assert_agrees(&table, &format!("{name}.resumed.csv"), counts);
    }
}

#[test]
fn an_interrupted_run_resumes_to_the_counts_that_the_release_reached() {
    let (table, _) = run("interrupted", Reading::default(), Some("interrupted"));
    assert_agrees(&table, "interrupted.resumed.csv", counts);
}

#[test]
fn a_stricter_search_stays_within_the_interval_that_the_release_reached() {
    let then = Table::read(stored("search.resumed.csv")).unwrap();
    let (now, _) = run("search", Reading::default(), Some("search"));
    let value = |table: &Table, column| table.column(column).unwrap()[0].unwrap();
    let interval = value(&then, "snr_db_low")..value(&then, "snr_db_high");
    assert!(interval.contains(&value(&now, "snr_db")), "{interval:?}: {now:?}");
}

#[test]
fn each_kind_of_link_counts_afresh_what_the_release_did() {
    for name in SWEEPS {
        let (table, _) = run(name, Reading::default(), None);
        assert_agrees(&table, &format!("{name}.resumed.csv"), counts);
    }
}
