use std::fs;
use std::ops::ControlFlow;

use phy_sim::*;
use serde_json::json;

use crate::Bursts;

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn sweep(points: &[f64], frames: u64) -> Result<Sweep> {
    Ok(Sweep::new(Points::ebn0_db(points.to_vec())?).with_stop(StopRule::max_frames(frames)?))
}

#[test]
fn a_longer_run_with_more_points_resumes_to_the_counts_of_a_fresh_one() -> Outcome {
    let folder = tempfile::tempdir()?;
    let output = Output::new(folder.path().join("r.csv"), "bursts").resume();
    sweep(&[1.0], 1003)?.with_output(output.clone()).run(&Bursts::PLAIN)?;
    let longer = sweep(&[0.0, 1.0], 2005)?;
    let resumed = longer.clone().with_output(output.clone()).run(&Bursts::PLAIN)?;
    assert_eq!(resumed, longer.run(&Bursts::PLAIN)?);
    assert_eq!(fs::read_to_string(folder.path().join("r.csv"))?, resumed.to_csv());
    // A finished run is read back, and not run again: this link would count no errors.
    assert_eq!(longer.with_output(output).run(&Bursts { fer: 0.0, ..Bursts::PLAIN })?, resumed);
    Ok(())
}

#[test]
fn an_interrupted_run_keeps_its_counts_and_goes_on_from_them() -> Outcome {
    let folder = tempfile::tempdir()?;
    let output = Output::new(folder.path().join("r.csv"), "bursts").resume();
    let endless = sweep(&[1.0], StopRule::MAX_FRAMES)?.with_output(output);
    let past = |frames| {
        move |progress: &Progress| {
            if progress.current.frames > frames {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        }
    };
    let first = endless.run_with(&Bursts::PLAIN, past(0))?;
    assert!(!first.complete && first.points[0].stop == Stop::Unfinished);
    let second = &endless.run_with(&Bursts::PLAIN, past(first.points[0].frames))?.points[0];
    let fresh = &sweep(&[1.0], second.frames)?.run(&Bursts::PLAIN)?.points[0];
    assert_eq!(
        (second.bit_errors, second.ber, &second.measures),
        (fresh.bit_errors, fresh.ber, &fresh.measures)
    );
    Ok(())
}

#[test]
fn a_changed_run_is_refused_and_the_files_survive() -> Outcome {
    let folder = tempfile::tempdir()?;
    let csv = folder.path().join("r.csv");
    let output = |k: u32| Output::new(&csv, json!({ "code": { "k": k } }));
    let first = sweep(&[1.0, 2.0], 100)?.with_output(output(1)).run(&Bursts::PLAIN)?.to_csv();
    for (changed, k, cause) in [
        (sweep(&[1.0, 2.0], 100)?, 2, "link.code.k was 1 and is now 2"),
        (sweep(&[1.0, 2.0], 100)?.with_seed(2), 1, "seed was 1"),
        (sweep(&[1.0, 2.0], 99)?, 1, "stop.max_frames"),
        (sweep(&[1.0, 2.0], 100)?.with_stop(StopRule::default()), 1, "stop.frame_errors"),
        (sweep(&[1.0], 100)?, 1, "2 dB was removed"),
    ] {
        let message =
            changed.with_output(output(k).resume()).run(&Bursts::PLAIN).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert_eq!(fs::read_to_string(&csv)?, first);
    }
    sweep(&[5.0], 10)?.with_output(output(2)).run(&Bursts::PLAIN)?;
    assert_eq!(fs::read_to_string(folder.path().join("r.csv.bak"))?, first);
    Ok(())
}

#[test]
fn a_version_1_checkpoint_resumes_and_a_damaged_one_is_named() -> Outcome {
    let folder = tempfile::tempdir()?;
    let output = Output::new(folder.path().join("r.csv"), "bursts").resume();
    let stored = include_str!("checkpoint-v1.json");
    let resume = |text: &str| {
        fs::write(output.checkpoint(), text).unwrap();
        sweep(&[1.0], 500)?.with_output(output.clone()).run(&Bursts::PLAIN)
    };
    assert_eq!(resume(stored)?, sweep(&[1.0], 500)?.run(&Bursts::PLAIN)?);
    for (text, cause) in [
        (stored[..200].to_owned(), "damaged"),
        (stored.replace("\"version\": 1", "\"version\": 7"), "version 7"),
        (stored.replace("\"trials\": 96,", "\"trials\": 3,"), "disagree"),
        ("[]".to_owned(), "not a phylab checkpoint"),
    ] {
        assert!(resume(&text).unwrap_err().to_string().contains(cause), "{cause}");
    }
    Ok(())
}

#[test]
fn an_unwritable_output_is_reported_before_the_run() -> Outcome {
    let folder = tempfile::tempdir()?;
    for path in [folder.path().join("missing/r.csv"), folder.path().to_owned()] {
        let endless = sweep(&[1.0], StopRule::MAX_FRAMES)?.with_output(Output::new(path, ""));
        assert!(endless.run(&Bursts::PLAIN).unwrap_err().to_string().contains("cannot be written"));
    }
    Ok(())
}

#[test]
fn results_read_back_alike_after_a_spreadsheet() -> Outcome {
    let folder = tempfile::tempdir()?;
    let results = sweep(&[-0.5, 1.25], 300)?.run(&Bursts::PLAIN)?;
    let read = |text: &str| {
        fs::write(folder.path().join("r.csv"), text).unwrap();
        let table = Table::read(folder.path().join("r.csv"))?;
        Ok::<_, Error>([table.column("ebn0_db")?, table.column("ber")?])
    };
    let clean = results.to_csv();
    let [snrs, rates] = read(&clean)?;
    assert_eq!(snrs, [Some(-0.5), Some(1.25)]);
    assert!((rates[1].unwrap() / results.points[1].ber.value - 1.0).abs() < 1e-6);
    let german = clean.replace(',', ";").replace('.', ",").to_uppercase().replace('\n', "\r\n\r\n");
    for text in [
        format!("\u{feff}sep=;\r\n{german};;;\r\n"),
        format!("My run\n{}", clean.replace(',', "\t")),
    ] {
        assert_eq!(read(&text)?, [snrs.clone(), rates.clone()]);
    }
    assert!(
        read(&clean.replace("1.25", "one"))
            .unwrap_err()
            .to_string()
            .contains("line 3: ebn0_db = \"one\"")
    );
    assert!(read(&clean.replace("1.25", "#N/A")).unwrap_err().to_string().contains("line 3"));
    assert!(read(&clean.replace('.', ",")).unwrap_err().to_string().contains("line 2"));
    Ok(())
}

#[test]
fn another_construction_is_refused_but_a_checkpoint_without_digests_is_not() -> Outcome {
    let folder = tempfile::tempdir()?;
    let output = Output::new(folder.path().join("r.csv"), "bursts").resume();
    let run = |output: Output| sweep(&[1.0], 100)?.with_output(output).run(&Bursts::PLAIN);
    run(output.clone())?;
    run(output.clone().with_digest("interleaver", "01"))?;
    run(output.clone().with_digest("interleaver", "01"))?;
    let refusal = run(output.with_digest("interleaver", "02")).unwrap_err().to_string();
    assert!(refusal.contains("now construct another interleaver"), "{refusal}");
    Ok(())
}

#[test]
#[cfg(unix)]
fn a_second_run_through_a_symbolic_link_is_refused() -> Outcome {
    let folder = tempfile::tempdir()?;
    let [csv, link] = ["r.csv", "link.csv"].map(|name| folder.path().join(name));
    std::os::unix::fs::symlink(&csv, &link)?;
    let second = sweep(&[1.0], 100)?.with_output(Output::new(link, ""));
    let first = sweep(&[1.0], StopRule::MAX_FRAMES)?.with_output(Output::new(csv, ""));
    first.run_with(&Bursts::PLAIN, |_| {
        let refusal = second.run(&Bursts::PLAIN).unwrap_err().to_string();
        assert!(refusal.contains("another run is writing it"), "{refusal}");
        ControlFlow::Break(())
    })?;
    Ok(())
}

#[test]
fn a_quoted_line_break_stays_in_its_field() -> Outcome {
    let note = "two\n\n# \"lines\", and \"more\"";
    let curve = Curve::new(Variant::default().with("note", note), Bursts::PLAIN);
    let csv = Study::new(sweep(&[0.0, 1.0], 16)?, [curve])?.run()?.to_csv();
    let table = Table::parse("r.csv", &csv)?;
    assert_eq!(table.text("note")?, [note; 2]);
    assert_eq!(table.column("ebn0_db")?, [Some(0.0), Some(1.0)]);
    let inches = Table::parse("r.csv", "snr_db,screen\n1,5\"\n2,7\"\n")?;
    assert_eq!(inches.column("snr_db")?, [Some(1.0), Some(2.0)]);
    Ok(())
}

#[test]
fn a_checkpoint_as_large_as_that_of_a_thousand_curves_is_resumed() -> Outcome {
    let folder = tempfile::tempdir()?;
    let output = Output::new(folder.path().join("r.csv"), "bursts").resume();
    let run = sweep(&[1.0], 100)?.with_output(output.clone());
    let results = run.run(&Bursts::PLAIN)?;
    let padded = fs::read_to_string(output.checkpoint())? + &" ".repeat(75_000_000);
    fs::write(output.checkpoint(), padded)?;
    assert_eq!(run.run(&Bursts::PLAIN)?, results);
    Ok(())
}
