//! Studies, searches, `info` and `rare`.

use serde_json::Value;

use crate::Folder;

pub(crate) const STUDY: &str = "ebn0_db = [4, 8]
link = { kind = 'coded', code = { kind = 'uncoded', k = 64 } }
vary.modulation = ['qpsk', '16qam']
rare = { size = 64, max_populations = 8 }
";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("s.toml", STUDY);
    folder
}

/// The cells of a column of a result file.
fn column<'a>(csv: &'a str, name: &str) -> Vec<&'a str> {
    let mut rows = csv.lines().map(|line| line.split(','));
    let index = rows.next().unwrap().position(|column| column == name).unwrap();
    rows.map(|mut row| row.nth(index).unwrap()).collect()
}

#[test]
fn one_file_gives_a_labelled_curve_for_each_setting() {
    let folder = folder();
    let csv = folder.succeed("sim s.toml --out r.csv");
    assert_eq!(column(&csv, "modulation"), ["qpsk", "qpsk", "16qam", "16qam"]);
    let alone = folder.succeed("sim s.toml --set modulation=16qam");
    assert_eq!(column(&alone, "bit_errors"), column(&csv, "bit_errors")[2..]);
    assert_eq!(folder.succeed("sim s.toml --out r.csv --resume"), csv);
    folder.succeed("plot r.csv --out a.svg");
    let svg = folder.read("a.svg");
    assert!(svg.contains(">modulation = qpsk<") && svg.contains(">modulation = 16qam<"));
}

#[test]
fn a_search_finds_the_closed_forms_thresholds() {
    let csv = folder().succeed("sim s.toml --find ber=1e-3 --set stop.frame_errors=1000");
    let numbers = |name| column(&csv, name).into_iter().map(|cell| cell.parse::<f64>().unwrap());
    let intervals = numbers("ebn0_db_low").zip(numbers("ebn0_db_high"));
    // Where Q(√(2·Eb/N0)) and ¾·Q(√(0.8·Eb/N0)) are 1e-3.
    for ((low, high), truth) in intervals.zip([6.790, 10.522]) {
        let width = high - low;
        assert!(width < 0.2 && ((low + high) / 2.0 - truth).abs() < width, "{low} to {high}");
    }
    assert_eq!(column(&csv, "stop"), ["found"; 2]);
}

#[test]
fn info_needs_only_the_link_and_shows_the_defaults() {
    let folder = folder();
    folder.write("link.toml", "[link]\nkind = 'coded'\ncode = { kind = 'lte-turbo' }\n");
    let json = |arguments| serde_json::from_str::<Value>(&folder.succeed(arguments)).unwrap();
    let info = json("info link.toml --json --set code.k=40");
    assert!(info["k"] == 40 && info["n"] == 132 && info["rate"] == 40.0 / 132.0);
    assert_eq!(info["settings"]["link"]["code"]["iterations"], 6);
    assert!(folder.succeed("info link.toml").contains("\nlink.code.algorithm,log-map\n"));
    assert_eq!(json("info s.toml --json")[1]["efficiency"], 4.0);
    assert!(folder.fail("sim link.toml").contains("ebn0_db is missing"));
}

#[test]
fn estimated_points_are_drawn_beside_counted_ones_with_open_marks() {
    let folder = folder();
    folder.succeed("sim s.toml --out counted.csv");
    let csv = folder.succeed("rare s.toml --set ebn0_db=[12,16.2] --out deep.csv --threads 1");
    assert_eq!(folder.succeed("rare s.toml --set ebn0_db=[12,16.2] --threads 3"), csv);
    folder.succeed("plot counted.csv deep.csv --out a.svg");
    let svg = folder.read("a.svg");
    assert!(svg.contains(">deep: modulation = qpsk, estimated<") && svg.contains(">10⁻²⁰<"));
    // The first colour marks both kinds of point, and no third colour is used.
    let marks = |fill: &str| svg.contains(&format!("fill=\"{fill}\" stroke=\"#0072b2\""));
    assert!(marks("#0072b2") && marks("white") && !svg.contains("#009e73"));
}

#[test]
fn rare_finds_thresholds_with_their_gaps_and_draws_the_curves() {
    let folder = folder();
    let csv = folder.succeed("rare s.toml --find fer=1e-9 --plot a.svg");
    let table = phy_sim::Table::parse("r.csv", &csv).unwrap();
    let qpsk = |name: &str| table.column(name).unwrap()[0].unwrap();
    // 64·Q(√(2·Eb/N0)) is 1e-9 at 13.44 dB.
    let width = qpsk("ebn0_db_high") - qpsk("ebn0_db_low");
    assert!(width < 0.5 && (qpsk("ebn0_db") - 13.44).abs() < width, "{csv}");
    assert!(csv.contains(",frames,stop,gap_db,") && csv.contains(",found,"), "{csv}");
    assert!(folder.read("a.svg").contains("estimated"));
    assert!(folder.fail("rare s.toml --find fer=0.1").contains("count others with sim"));
}

#[test]
fn a_search_with_too_few_errors_for_an_interval_names_the_key() {
    let folder = Folder::new();
    folder.write(
        "s.toml",
        "ebn0_db = [0, 4]\nlink = { kind = 'coded', code = { kind = 'uncoded', k = 512 } }",
    );
    let remarks = |errors| {
        folder.remarks(&format!("sim s.toml --find ber=1e-3 --set stop.frame_errors={errors}"))
    };
    assert!(remarks(10).contains("raise stop.frame_errors"), "{}", remarks(10));
    assert!(!remarks(100).contains("warning"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_study_of_long_codes_holds_only_those_that_run() {
    let folder = Folder::new();
    let link = "link = { kind = 'coded', code = { kind = 'dvb-s2' } }";
    let iterations: Vec<usize> = (1..=36).collect();
    folder.write(
        "s.toml",
        format!(
            "ebn0_db = 0.5\nstop.max_frames = 1\n{link}\nvary.'code.iterations' = {iterations:?}"
        ),
    );
    let capped = format!("ulimit -d 130000; exec '{}' \"$@\"", env!("CARGO_BIN_EXE_phylab"));
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", &capped, "sh", "sim", "s.toml", "--threads", "1"])
        // glibc then returns large blocks at once, so that the cap is on what is held and not on its gaps.
        .env("MALLOC_MMAP_THRESHOLD_", "1048576")
        .current_dir(folder.0.path());
    let output = shell.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let study = String::from_utf8(output.stdout).unwrap();
    let alone = folder.succeed("sim s.toml --set code.iterations=36");
    for name in ["bit_errors", "mean_iterations"] {
        assert_eq!(column(&study, name).last(), column(&alone, name).last());
    }
}

#[test]
fn a_resumed_estimate_takes_its_error_events_from_their_file() {
    let folder = folder();
    let run = "rare s.toml --out r.csv --set code={kind='convolutional',k=4,generators=[5,7]} --set rare.max_populations=2";
    let known = |options: &str| {
        let remarks = folder.remarks(&format!("{run}{options}"));
        remarks
            .lines()
            .find_map(|line| line.strip_prefix("known error events: "))
            .unwrap()
            .to_owned()
    };
    // Of the code's 15 nonzero words, one is too heavy to be listed.
    assert_eq!(known(""), "14, 14");
    let mut kept: Value = serde_json::from_str(&folder.read("r.csv.events.json")).unwrap();
    kept["curves"][1][1].as_array_mut().unwrap().truncate(3);
    folder.write("r.csv.events.json", kept.to_string());
    assert_eq!(known(" --resume"), "14, 3");
    kept["curves"][1][1][0][0][0] = 12.into();
    folder.write("r.csv.events.json", kept.to_string());
    assert_eq!(known(" --resume"), "14, 14");
}
