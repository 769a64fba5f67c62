//! `transmit` and `receive` with NR's cells, and with slots as a base station sends them.

use serde_json::{Value, json};

use crate::Folder;

/// A slot like that of SIB1: 7 resource blocks, with DM-RS in symbols 2, 7 and 11.
const SLOT: &str = "[link]\nkind = 'nr-pdsch'\nspacing_hz = 15e3\nprbs = 7\nstart_symbol = 2\n\
                    dmrs_additional_position = 2\nmcs = 6\nrnti = 65535\nn_id = 500\n";
const ON_THE_AIR: &str = "--set first_carrier=-300 --set carrier_hz=1842.5e6";

fn rows(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A folder with two slots of a message in `a.cf32`, at 15.36 MHz.
fn with_slots(keys: &str) -> (Folder, String) {
    let (folder, message) = (Folder::new(), "sib1".repeat(42));
    folder.write("s.toml", SLOT);
    folder.write("sent", &message);
    folder.succeed(&format!("transmit s.toml a.cf32 --message sent {keys}"));
    (folder, message)
}

#[test]
fn a_cell_comes_back_with_its_time_and_its_mib() {
    for spacing_hz in [15_000, 30_000] {
        let folder = Folder::new();
        folder.succeed(&format!(
            "transmit nr-ssb a.sigmf-meta --frames 3 --set spacing_hz={spacing_hz} --set pci=77 \
             --set sfn=1023 --set ssb=[1,3] --set k_ssb=17 --set carrier_hz=2.14e9"
        ));
        let rows = rows(&folder.succeed("receive nr-ssb a.sigmf-meta --json"));
        let read = |row: &Value| json!([row["sfn"], row["half_frame"], row["ssb"]]);
        let times = [[1023, 0, 1], [1023, 0, 3], [1023, 1, 1], [1023, 1, 3], [0, 0, 1], [0, 0, 3]];
        assert_eq!(rows.iter().map(read).collect::<Value>(), json!(times));
        let cell = ["success", "pci", "spacing_hz", "k_ssb"].map(|name| &rows[0][name]);
        assert_eq!(json!(cell), json!([true, 77, spacing_hz, 17]));
        assert_eq!(rows[0]["payload"], if spacing_hz == 15_000 { "7e1004" } else { "7f1004" });
    }
}

#[test]
fn a_search_that_finds_nothing_says_where_it_looked() {
    let folder = Folder::new();
    folder.succeed("transmit nr-ssb a.cf32");
    let advice = folder.remarks("receive nr-ssb a.cf32 --rate 11.52e6 --set spacing_hz=15e3");
    assert!(advice.contains("at a spacing of 15 kHz within 160 kHz"), "{advice}");
}

#[test]
fn a_refusal_names_its_key() {
    let folder = Folder::new();
    folder.write("c.toml", "snr_db = 1\nlink.kind = 'nr-ssb'");
    folder.write("s.toml", SLOT);
    for (command, cause) in [
        ("sim c.toml", "only for transmit and receive"),
        ("transmit nr-ssb a.cf32 --message c.toml", "leave the message out"),
        ("transmit nr-ssb a.cf32 --set pci=1008", "link.pci = 1008"),
        ("transmit nr-ssb a.cf32 --set spacing_hz=60e3", "link.spacing_hz = 60000"),
        ("transmit nr-ssb a.cf32 --set ssb=8", "link.ssb = 8"),
        ("transmit nr-ssb a.cf32 --set candidates=64", "link.candidates = 64"),
        ("transmit s.toml a.cf32 --set carrier_prbs=6", "link.carrier_prbs = 6"),
        ("transmit s.toml a.cf32 --set first_carrier=0.5", "link.first_carrier = 0.5"),
        ("transmit s.toml a.cf32 --set carrier_hz=-1", "link.carrier_hz = -1"),
    ] {
        let error = folder.fail(command);
        assert!(error.contains(cause), "{command}: {error}");
    }
}

#[test]
fn a_slot_to_one_side_is_received_however_its_place_is_written() {
    let (folder, message) = with_slots(ON_THE_AIR);
    for keys in [
        ON_THE_AIR,
        "--set carrier_prbs=52 --set start_prb=1 --set dmrs_start_prb=1 --set carrier_hz=1842.5e6",
        "--centre -3.87e6 --set carrier_hz=1842.5e6",
        "--centre -3.87e6 --set carrier_hz=1838.63e6",
        "--centre -3.87e6",
        "--set first_carrier=-300",
    ] {
        folder.succeed(&format!("receive s.toml a.cf32 --rate 15.36e6 --out got --force {keys}"));
        assert_eq!(folder.read("got"), message, "{keys}");
    }
}

#[test]
fn a_recording_may_start_within_the_empty_symbols_of_a_slot() {
    let (folder, message) = with_slots(ON_THE_AIR);
    let samples = std::fs::read(folder.0.path().join("a.cf32")).unwrap();
    folder.write("b.cf32", &samples[8 * 2150..]);
    folder.succeed("receive s.toml b.cf32 --rate 15.36e6 --centre -3.87e6 --out got");
    assert_eq!(folder.read("got"), message);
}

#[test]
fn a_phase_term_that_the_pilots_cannot_tell_is_asked_for() {
    let keys = "--set dmrs_additional_position=0 --set mcs=20";
    let (folder, _) = with_slots(&format!("{keys} {ON_THE_AIR}"));
    let receive = format!("receive s.toml a.cf32 --rate 15.36e6 --centre -3.87e6 {keys}");
    assert!(folder.remarks(&receive).contains("set carrier_hz"));
    for carrier_hz in ["1842.5e6", "1838.63e6"] {
        let rows = folder.succeed(&format!("{receive} --set carrier_hz={carrier_hz}"));
        assert!(rows.contains(",true,"), "{rows}");
    }
}
