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
use phy_links::{LinkSpec, Reading, Scenario};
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
/// The links whose model has been corrected, each with the former values of its keys.
const CORRECTED: [(&str, &[&str]); 9] = [
    ("passes", &["later_passes=overwrite"]),
    ("harq-ofdm", &["harq_interval=independent", "throughput_per=energy"]),
    ("harq-coherence", &["harq_interval=independent"]),
    ("short-prefix", &["prefix_interference=ignored"]),
    ("sparse", &["sparse_variance=found-paths"]),
    ("mcs", &["modulation=bpsk"]),
    ("rings", &["ring_ratios=[2.85]"]),
    ("erasures", &["erasures=zeros"]),
    ("study", &["harq_interval=independent"]),
];
const SHORTER_SWEEP: &str = "stop.max_frames=100";
const SHORTER_SEARCH: &str = "stop.frame_errors=20";
const SHORTER_RARE: &str = "rare={ size = 64, min_populations = 2, max_populations = 2 }";

/// Another SIMD level rounds differently, which may move a few bits of a frame that fails anyway.
const ROUNDING: f64 = 0.01;

fn sweeps() -> impl Iterator<Item = &'static str> {
    SWEEPS.into_iter().chain(CORRECTED.map(|(name, _)| name))
}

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
    let sweeps = sweeps().map(|name| (name, SHORTER_SWEEP));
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
    for name in sweeps().chain(["rare"]) {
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
    for (name, former) in SWEEPS.map(|name| (name, &[][..])).into_iter().chain(CORRECTED) {
        let reading = former.iter().copied().fold(Reading::default(), Reading::set);
        let (table, _) = run(name, reading, None);
        assert_agrees(&table, &format!("{name}.resumed.csv"), counts);
    }
}

/// The keys on which a scenario says that it follows a checkpoint.
fn keys_noted(name: &str, checkpoint: &Path) -> Vec<String> {
    let reading = Reading::default().resuming(checkpoint);
    let scenario = Scenario::read_with(stored(&format!("{name}.toml")), &reading).unwrap();
    let notes = LinkSpec::distinct_notes(scenario.curves()).into_iter();
    notes.filter(|note| note.text.contains("checkpoint")).map(|note| note.key.clone()).collect()
}

#[test]
fn a_note_names_each_key_that_resumes_with_its_former_value() {
    for (name, former) in SWEEPS.map(|name| (name, &[][..])).into_iter().chain(CORRECTED) {
        let key = |assignment: &&str| format!("link.{}", assignment.split('=').next().unwrap());
        let expected: Vec<String> = former.iter().map(key).collect();
        assert_eq!(keys_noted(name, &stored(&format!("{name}.csv.json"))), expected, "{name}");
    }
}

#[test]
fn a_fresh_run_has_the_corrected_model_and_resumes_with_it() {
    let folder = tempfile::tempdir().unwrap();
    for (name, _) in CORRECTED {
        let (table, checkpoint) = run(name, Reading::default(), None);
        let then = Table::read(stored(&format!("{name}.resumed.csv"))).unwrap();
        assert_ne!(
            table.column("bit_errors").unwrap(),
            then.column("bit_errors").unwrap(),
            "{name}"
        );
        let path = folder.path().join("r.csv.json");
        fs::write(&path, checkpoint).unwrap();
        assert_eq!(keys_noted(name, &path), [""; 0], "{name}");
    }
}
