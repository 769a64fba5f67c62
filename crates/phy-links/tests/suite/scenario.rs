use phy_links::{Example, Scenario};
use phy_sim::StopRule;

use crate::{refusal, run};

const CLEAN: &str = "ebn0_db = [2.0]

[stop]
max_frames = 100

[link]
kind = \"coded\"
modulation = \"16qam\"

[link.code]
kind = \"tuned-turbo\"
lambda = 0.5
k = 100
";

#[test]
fn faults_name_the_line_the_key_the_value_and_what_is_allowed() {
    for (from, to, message) in [
        (
            "lambda = 0.5",
            "lambda = 1.5",
            "scenario:12: link.code.lambda = 1.5 is not allowed: it must be from 0 to 1",
        ),
        (
            "lambda = 0.5",
            "lambda = nan",
            "scenario:12: link.code.lambda = NaN is not allowed: it must be from 0 to 1",
        ),
        (
            "k = 100",
            "k = 0",
            "scenario:13: link.code.k = 0 is not allowed: it must be from 1 to 262144",
        ),
        (
            "k = 100",
            "k = 1e12",
            "link.code.k = 1000000000000 is not allowed: it must be from 1 to 262144",
        ),
        ("k = 100", "k = -3", "link.code.k = -3 is not allowed: it must be a whole number"),
        ("k = 100", "k = 100\nK = 7", "given twice"),
        (
            "lambda",
            "lamda",
            "scenario:12: unknown key link.code.lamda: a key here is one of kind, type,",
        ),
        ("lambda", "lamda", "(did you mean lambda?)"),
        ("ebn0_db", "ebno_db", "scenario:1: unknown key ebno_db (did you mean ebn0_db?)"),
        ("kind = \"coded\"", "knd = \"coded\"", "unknown key link.knd (did you mean kind?)"),
        (
            "[2.0]",
            "[]",
            "scenario:1: ebn0_db = [] is not allowed: it must be from 1 to 10000 points",
        ),
        (
            "[2.0]",
            "[1, nan]",
            "scenario:1: ebn0_db = NaN is not allowed: it must be from -300 to 300",
        ),
        ("[2.0]", "{ from = 0, to = 1, step = 1e-12 }", "ebn0_db.step = 1e-12 is not allowed"),
        ("[2.0]", "[2]\nsnr_db = 3", "snr_db = 3 is not allowed"),
        ("[2.0]", "[2]\nversion = 2", "version = 2 is not allowed"),
        (
            "16qam",
            "16qan",
            "scenario:8: link.modulation = \"16qan\" is not allowed: it must be one of bpsk,",
        ),
        ("max_frames = 100", "max_frames = 0", "scenario:4: stop.max_frames = 0 is not allowed"),
        ("lambda = 0.5", "lambda = 0,5", "scenario:12: this is not TOML"),
    ] {
        let found = refusal(&CLEAN.replace(from, to));
        assert!(found.contains(message), "{found}");
    }
}

#[test]
fn other_spellings_give_the_same_counts() {
    let clean = run(CLEAN);
    for (from, to) in [
        ("16qam", "16-QAM"),
        ("= 100", "= 1e2"),
        ("\n", "\r\n\r\n"),
        ("ebn0_db = [2.0]", "\u{feff}EbN0_dB = 2"),
        ("tuned-turbo", "Tuned_Turbo"),
        ("k =", "K ="),
    ] {
        assert_eq!(run(&CLEAN.replace(from, to)), clean, "{to}");
    }
}

#[test]
fn writing_out_a_default_is_no_change_to_a_checkpoint() -> phy_links::Result<()> {
    let output =
        |text: String| Ok::<_, phy_links::Error>(text.parse::<Scenario>()?.output("r.csv"));
    assert_eq!(
        output(CLEAN.into())?,
        output(format!("{CLEAN}iterations = 2e1\nalgorithm = 'LogMap'"))?
    );
    assert_ne!(output(CLEAN.into())?, output(format!("{CLEAN}iterations = 21"))?);
    Ok(())
}

#[test]
fn a_kept_code_follows_its_own_seed() {
    let kept = |seed: u32| run(&format!("{CLEAN}redraw = false\ncode_seed = {seed}")).bit_errors;
    assert!(kept(1) == run(&format!("{CLEAN}redraw = false")).bit_errors && kept(1) != kept(2));
}

#[test]
fn every_example_runs() -> phy_links::Result<()> {
    for example in Example::all() {
        let scenario: Scenario = example.text.parse()?;
        let results = scenario.sweep().with_stop(StopRule::max_frames(1)?).run(scenario.link())?;
        assert!(
            results.complete && results.points[0].bits > 0 && example.summary().ends_with('.'),
            "{}",
            example.name
        );
    }
    Ok(())
}

#[test]
fn old_encodings_in_comments_and_pasted_spaces_read_like_a_clean_file() {
    let folder = tempfile::tempdir().unwrap();
    let read = |bytes: &[u8]| {
        std::fs::write(folder.path().join("s.toml"), bytes).unwrap();
        Scenario::read(folder.path().join("s.toml")).map(|scenario| scenario.output("r.csv"))
    };
    let clean = read(CLEAN.as_bytes()).unwrap();
    let old =
        |from: char, to: &[u8]| CLEAN.split(from).map(str::as_bytes).collect::<Vec<_>>().join(to);
    for bytes in [
        old('\n', b" # l'\xe9t\xe9\n"),
        old('\n', b" # \xb7\xc2\xd5\x5c\n"),
        old(' ', b"\xa0"),
        CLEAN.replace(' ', "\u{a0}").into_bytes(),
        format!("# it's\n{}", CLEAN.replace(' ', "\u{202f}\u{200b}\u{3000}")).into_bytes(),
    ] {
        assert_eq!(read(&bytes).unwrap(), clean);
    }
    let in_a_name = read(&old('q', b"\xe9")).unwrap_err().to_string();
    assert!(
        in_a_name.contains(":8: link.modulation") && in_a_name.contains("UTF-8"),
        "{in_a_name}"
    );
}
