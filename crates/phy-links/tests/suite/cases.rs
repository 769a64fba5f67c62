//! `[[case]]`: keys that vary together.

use phy_links::{LinkSpec, Reading, Scenario};

use crate::{refusal, run};

const FILE: &str = r#"ebn0_db = 2
stop.max_frames = 128
[link]
kind = "coded"
code = { kind = "polar", n = 32, k = 16, list = 2 }

[[case]]
name = "polar, list 4"
code.list = 4

[[case]]
name = "BCH"
code = { kind = "bch", n = 31, k = 16 }
decoder = "osd"

[[case]]
code.kind = "uncoded"
code.k = 16
"#;

fn curves(text: &str, assignments: &[&str]) -> phy_links::Result<Vec<LinkSpec>> {
    let reading = assignments.iter().fold(Reading::default(), |reading, &each| reading.set(each));
    LinkSpec::parse_all(text, &reading)
}

fn labels(text: &str, assignments: &[&str]) -> Vec<String> {
    curves(text, assignments).unwrap().iter().map(|curve| curve.variant().to_string()).collect()
}

#[test]
fn each_case_counts_what_its_own_file_would() {
    let text = format!("{FILE}[vary]\nmodulation = ['qpsk', '16qam']");
    let results = text.parse::<Scenario>().unwrap().into_study().unwrap().run().unwrap();
    let links = [
        "code = { kind = 'polar', n = 32, k = 16, list = 4 }",
        "code = { kind = 'bch', n = 31, k = 16 }\ndecoder = 'osd'",
        "code = { kind = 'uncoded', k = 16 }",
    ];
    assert_eq!(results.curves.len(), 6);
    for (link, pair) in links.iter().zip(results.curves.chunks(2)) {
        let head = "ebn0_db = 2\nstop.max_frames = 128\n[link]\nkind = 'coded'";
        let alone = run(&format!("{head}\nmodulation = '16qam'\n{link}"));
        assert_eq!(pair[1].results.points[0].bit_errors, alone.bit_errors, "{link}");
    }
    let csv = results.to_csv();
    let rows: Vec<&str> = csv.lines().collect();
    assert!(rows[0].ends_with(",case,modulation,curve"), "{csv}");
    assert!(rows[1].ends_with(r#","polar, list 4",qpsk,"polar, list 4, modulation = qpsk""#));
}

#[test]
fn a_key_that_is_set_holds_in_every_case_or_chooses_some() {
    assert_eq!(labels(FILE, &["code.k=11"])[2], "code.kind = uncoded, code.k = 11");
    assert!(curves(FILE, &["code.k=11"]).unwrap().iter().all(|curve| curve.info()["k"] == 11));
    assert_eq!(labels(FILE, &["case=Polar, list 4"]), ["polar, list 4"]);
    assert_eq!(labels(FILE, &["case=['bch', 1]"]), ["BCH", "polar, list 4"]);
    assert_eq!(labels(FILE, &["case=[{ code = { kind = 'bch' } }]"]), ["code = {kind = bch}"]);
    let unknown = curves(FILE, &["case=turbo"]).unwrap_err().to_string();
    assert!(unknown.contains(r#"has "polar, list 4", "BCH", 3"#), "{unknown}");
}

#[test]
fn cases_alone_are_a_scenario() {
    let text = r#"
        [[case]]
        name = "polar, list 32"
        code = { kind = "polar", n = 512, k = 256, crc = 16, list = 32 }

        [[case]]
        name = "BCH, near ML"
        code = { kind = "bch", n = 255, k = 131 }
        decoder = "osd"
        osd_order = 3
    "#;
    let scenario: Scenario = text.parse().unwrap();
    assert_eq!(scenario.curves()[1].settings()["link"]["osd_order"], 3);
    assert_eq!(scenario.curves()[0].notes()[0].key, "ebn0_db");
}

#[test]
fn errors_name_the_case_and_the_line() {
    let with = |lines: &str| refusal(&format!("{FILE}[[case]]\n{lines}"));
    for (message, parts) in [
        (with("name = 'x'\ncode.lisst = 2"), [":21:", "lisst", "curve x"]),
        (with("name = 'x'\ncode = { kind = 'bch', list = 2 }"), [":21:", "list", "curve x"]),
        (with("name = 'x'\nsnr_db = 3"), [":21:", "case \"x\"", "snr_db belongs above"]),
        (with("name = 'BCH'"), [":19:", "case \"BCH\"", "its own name"]),
        (with("name = 5"), [":20:", "case 4", "text"]),
        (with("[vary]\ncode.k = [11]"), [":13:", "case \"BCH\"", "under [vary] too"]),
        (refusal("ebn0_db = 1\n[case]\nname = 'x'"), [":2:", "[[case]]", "double"]),
        (
            refusal("[[case]]\n[[case]]\nchannel = 'bsc'\nprobability = 0.1"),
            ["bsc", "SNR", "curve"],
        ),
    ] {
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
}
