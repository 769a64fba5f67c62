//! `transmit` and `receive`.

use std::process::Stdio;

use serde_json::Value;

use crate::Folder;

const RATE: &str = "--rate 3.84e6";

fn message(length: usize) -> String {
    (0..)
        .flat_map(|number: u32| format!("{number} ").into_bytes())
        .take(length)
        .map(char::from)
        .collect()
}

/// A folder with a scenario that has these keys, and a message of 500 bytes.
fn folder(keys: &str) -> Folder {
    let folder = Folder::new();
    folder.write("s.toml", format!("[link]\nkind = 'ofdm'\n{}", keys.replace("; ", "\n")));
    folder.write("sent", message(500));
    folder
}

fn bytes(folder: &Folder, name: &str) -> Vec<u8> {
    std::fs::read(folder.0.path().join(name)).unwrap()
}

#[test]
fn a_message_comes_back_through_every_kind_of_setting() {
    for keys in [
        "",
        "code = { kind = 'uncoded', k = 7 }; modulation = '256qam'; dc = 'null'",
        "code = { kind = 'lte-turbo', k = 2048 }; interleaver = 'block'; interleaver_rows = 8",
        "code = { kind = 'reed-solomon', n = 255, k = 223 }; modulation = '8psk'; estimator = 'linear'",
        "code = { kind = 'nr-ldpc', k = 300, n = 1700 }; receiver_iterations = 2; harq = 2",
        "carriers = 12; symbols = 3; modulation = 'bpsk'; code = { kind = 'uncoded', k = 24 }",
        "carriers = 64; prefix = 0; pilot_spacing = 4; pilot_boost_db = 9",
        "tx = 2; modulation = '16qam'; detector = 'sphere'; estimator = 'perfect'",
        "space_code = 'alamouti'; rx = 2",
        "tx = 3; layers = 2",
        "tx = 4; pilot_spacing = 2",
    ] {
        let folder = folder(keys);
        folder.succeed("transmit s.toml a.sigmf-meta --message sent --format cs16");
        folder.succeed("receive s.toml a --out got");
        assert_eq!(folder.read("got"), message(500), "{keys}");
    }
}

#[test]
fn a_pipe_carries_the_message_and_json_has_its_pieces() {
    let folder = folder("");
    let mut sender = folder.command("transmit s.toml - --message - --format cu8");
    sender.stdin(std::fs::File::open(folder.0.path().join("sent")).unwrap());
    let mut sender = sender.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut receiver = folder.command(&format!("receive s.toml - --format cu8 {RATE} --json"));
    let output = receiver.stdin(sender.stdout.take().unwrap()).output().unwrap();
    assert!(sender.wait().unwrap().success() && output.status.success());

    let lines = String::from_utf8(output.stdout).unwrap();
    let rows: Vec<Value> = lines.lines().map(|line| line.parse().unwrap()).collect();
    let payloads: String = rows.iter().map(|row| row["payload"].as_str().unwrap()).collect();
    assert_eq!(
        payloads,
        message(500).bytes().map(|byte| format!("{byte:02x}")).collect::<String>()
    );
    assert!(
        rows.iter().all(|row| row["success"] == true && row["snr_db"].as_f64().unwrap() > 30.0)
    );
}

#[test]
fn a_part_of_a_message_is_not_written_but_a_repeat_completes_it() {
    let folder = folder("code = { kind = 'uncoded', k = 1728 }");
    folder.succeed("transmit s.toml a.cs16 --message sent --frames 5");
    let all = bytes(&folder, "a.cs16");
    let packet = all.len() / 5;
    folder.write("part.cs16", &all[400..3 * packet]);
    let error = folder.fail(&format!("receive s.toml part.cs16 {RATE} --out got"));
    assert!(
        error.contains("got is not written") && error.contains("lacks 1 of its 3 pieces"),
        "{error}"
    );
    assert!(!folder.0.path().join("got").exists());

    folder.write("more.cs16", &all[400..4 * packet + 1]);
    let remarks = folder.remarks(&format!("receive s.toml more.cs16 {RATE} --out got"));
    assert!(remarks.contains("1 byte(s) into a sample"), "{remarks}");
    assert_eq!(folder.read("got"), message(500));
}

#[test]
fn without_a_packet_the_last_line_is_advice() {
    let folder = folder("modulation = '64qam'");
    folder.succeed("transmit s.toml a.cs8 --frames 2");
    let samples = bytes(&folder, "a.cs8");
    folder.write(
        "swapped.cs8",
        samples.chunks(2).flat_map(|pair| [pair[1], pair[0]]).collect::<Vec<_>>(),
    );
    folder.write(
        "clipped.cs8",
        samples.iter().map(|&part| (part as i8).saturating_mul(16) as u8).collect::<Vec<_>>(),
    );
    for (arguments, advice) in [
        ("swapped.cs8 --rate 3.84e6", "I and Q are swapped"),
        ("clipped.cs8 --rate 3.84e6", "clipped"),
        ("a.cs8 --rate 5e6", "a rate of 5000000 Hz"),
        (
            "a.cs8 --rate 3.84e6 --set interleaver=block --set interleaver_rows=8",
            "another code, modulation",
        ),
    ] {
        let remarks = folder.remarks(&format!("receive s.toml {arguments}"));
        assert!(remarks.lines().last().unwrap().contains(advice), "{remarks}");
    }
}

#[test]
fn nr_blocks_come_back_with_their_padding_and_their_slots() {
    let folder = folder("");
    folder
        .write("s.toml", "link = { kind = 'nr-pdsch', prbs = 6, mcs = 10, slot = 19, layers = 2 }");
    let remarks = folder.remarks("transmit s.toml a.wav --message sent");
    assert!(remarks.contains("zeros fill the last block"), "{remarks}");
    let table = folder.succeed("receive s.toml a.wav --out got");
    let ends: Vec<&str> = table.lines().map(|line| line.splitn(6, ',').last().unwrap()).collect();
    assert_eq!(ends, ["slot,mcs", "19,10", "0,10"]);
    assert_eq!(folder.read("got").trim_end_matches('\0'), message(500));
}

#[test]
fn wifi_frames_give_the_message_or_a_pcap_file() {
    let folder = folder("");
    folder.write("s.toml", "link = { kind = 'wifi', mcs = 12, bytes = 400, coding = 'ldpc' }");
    folder.remarks("transmit s.toml a.wav --message sent");
    let table = folder.succeed("receive wifi a.wav --out got");
    assert_eq!(table.matches(",12,78.0,ldpc,").count(), 2, "{table}");
    assert_eq!(folder.read("got"), message(500));
    folder.succeed("receive wifi a.wav --out got.pcap");
    assert_eq!(bytes(&folder, "got.pcap").len(), 24 + 2 * (16 + 12 + 400));
}

#[test]
fn cells_have_an_axis_for_frames_antennas_symbols_and_carriers() {
    let folder = folder("tx = 2");
    folder.succeed("transmit s.toml a.npy --frames 3 --cells");
    let file = bytes(&folder, "a.npy");
    let mut values = &file[..];
    let header = phy_core::npy::Header::read(&mut values).unwrap();
    assert_eq!((header.shape, values.len()), (vec![3, 2, 14, 72], 8 * 3 * 2 * 14 * 72));
}

#[test]
fn a_refusal_names_its_remedy_and_leaves_no_file() {
    let folder = folder("");
    folder.write("coded.toml", "link.kind = 'coded'");
    folder.succeed("transmit s.toml a.sigmf-data --frames 2");
    folder.write("a.sigmf-data", &bytes(&folder, "a.sigmf-data")[..24_000]);
    folder.write("a.bin", [0; 8]);
    for (arguments, remedy) in [
        ("transmit coded.toml b.cf32", r#"it must be "ofdm""#),
        ("transmit s.toml b.cf32 --set tx=2 --set precoder=svd", "link.precoder"),
        ("transmit s.toml b.cf32 --set users=2", "link.users"),
        ("transmit s.toml a", "--force"),
        ("transmit s.toml b.iq", "--format"),
        ("transmit s.toml b.cs16 --level-db 0", "--level-db"),
        ("transmit s.toml b.cf32 --cells", ".npy"),
        ("receive s.toml a.bin", "--format"),
        ("receive s.toml a.bin --format cf32", "--rate 3840000"),
        ("receive s.toml a.bin --format cf32 --rate 1e6", "at least the 2160000 Hz"),
        ("receive s.toml a", "--ignore-length"),
        ("receive s.toml a --ignore-length --out sent", "--force"),
    ] {
        let error = folder.fail(arguments);
        assert!(error.contains(remedy), "{arguments}: {error}");
    }
    assert_eq!(folder.0.path().read_dir().unwrap().count(), 6);
}
