//! The files in `stored/`, which release 0.1.0 wrote: a result and a checkpoint for each scenario.

use std::fs;
use std::path::{Path, PathBuf};

use phy_links::{Reading, Scenario};
use phy_sim::{PointResult, Results, StopRule, Table};

const NAMES: [&str; 14] = [
    "uncoded",
    "tuned-turbo",
    "tuned-turbo-kept",
    "lte-turbo",
    "convolutional",
    "rcpc",
    "ldpc",
    "ldpc-alist",
    "reed-solomon",
    "stbc",
    "stbc-file",
    "wimax",
    "mimo-ofdm",
    "sdmt",
];

fn stored(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/stored").join(file)
}

fn checkpoint(name: &str) -> String {
    fs::read_to_string(stored(&format!("{name}.csv.json"))).unwrap()
}

/// Resumes a stored scenario from this checkpoint, under its own stop rule or another.
fn resume(name: &str, checkpoint: &str, stop: Option<StopRule>) -> phy_links::Result<Results> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("r.csv.json");
    fs::write(&path, checkpoint).unwrap();
    let reading = Reading::default().resuming(path);
    let scenario = Scenario::read_with(stored(&format!("{name}.toml")), &reading)?;
    let output = scenario.output(folder.path().join("r.csv")).resume();
    let mut sweep = scenario.sweep().with_output(output);
    if let Some(stop) = stop {
        sweep = sweep.with_stop(stop);
    }
    Ok(sweep.run(scenario.link())?)
}

#[test]
fn each_checkpoint_resumes_to_the_counts_and_measures_of_its_result_file() {
    for name in NAMES {
        let table = Table::read(stored(&format!("{name}.csv"))).unwrap();
        let results = resume(name, &checkpoint(name), None).expect(name);
        let check = |column: &str, value: &dyn Fn(&PointResult) -> Option<f64>| {
            let stored = table.column(column).expect(name);
            assert_eq!(stored.len(), results.points.len(), "{name}");
            for (stored, point) in stored.into_iter().zip(&results.points) {
                let agree = match (stored, value(point)) {
                    (Some(then), Some(now)) => (then - now).abs() <= 1e-6 * then.abs(),
                    (then, now) => then == now,
                };
                assert!(agree, "{name}: {column} was {stored:?} and is {:?}", value(point));
            }
        };
        check("ebn0_db", &|point| point.ebn0_db);
        check("snr_db", &|point| point.snr_db);
        check("frames", &|point| Some(point.frames as f64));
        check("bits", &|point| Some(point.bits as f64));
        check("bit_errors", &|point| Some(point.bit_errors as f64));
        check("frame_errors", &|point| Some(point.frame_errors as f64));
        for measure in &results.measures {
            check(measure, &|point| point.measure(measure));
        }
    }
}

#[test]
fn frames_added_to_a_checkpoint_have_the_error_rate_of_those_in_it() {
    for name in NAMES {
        let before = resume(name, &checkpoint(name), None).expect(name);
        let twice = StopRule::max_frames(2 * before.points[0].frames).unwrap();
        let after = resume(name, &checkpoint(name), Some(twice)).expect(name);
        for (before, after) in before.points.iter().zip(&after.points) {
            assert_eq!((after.frames, after.bits), (2 * before.frames, 2 * before.bits), "{name}");
            let added = (after.bit_errors - before.bit_errors) as f64 / before.bits as f64;
            // The interval is about four standard errors wide, and the difference of two runs has √2.
            let tolerance = 2f64.sqrt() * (before.ber.high - before.ber.low);
            let agrees = (added - before.ber.value).abs() < tolerance;
            assert!(agrees, "{name}: {added}, after {:?}", before.ber);
        }
    }
}

#[test]
fn a_code_file_reads_and_is_written_again_unchanged() {
    let code = mimo_stbc::Code::read(stored("designed.stbc")).unwrap();
    assert_eq!(code.to_string(), fs::read_to_string(stored("designed.stbc")).unwrap());
}

#[test]
fn a_checkpoint_of_another_construction_is_refused() {
    for name in ["tuned-turbo-kept", "ldpc"] {
        let folder = tempfile::tempdir().unwrap();
        let scenario = Scenario::read(stored(&format!("{name}.toml"))).unwrap();
        let output = scenario.output(folder.path().join("r.csv"));
        scenario.sweep().with_output(output.clone()).run(scenario.link()).unwrap();
        let written = fs::read_to_string(output.checkpoint()).unwrap();
        let json: serde_json::Value = serde_json::from_str(&written).unwrap();
        let digest = json["digests"].as_object().expect(name).values().next().unwrap();
        let other = written.replace(digest.as_str().unwrap(), "0123456789abcdef");
        resume(name, &written, None).expect(name);
        let refusal = resume(name, &other, None).unwrap_err().to_string();
        assert!(refusal.contains("now construct another link.code."), "{refusal}");
    }
}
