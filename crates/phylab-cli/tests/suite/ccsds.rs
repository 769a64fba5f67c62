//! `transmit` and `receive` with CCSDS's frames.

use crate::Folder;

fn folder() -> (Folder, String) {
    let (folder, message) = (Folder::new(), "telemetry ".repeat(223));
    folder.write("sent", &message);
    (folder, message)
}

#[test]
fn frames_come_back_in_every_format_of_soft_symbols() {
    for (format, keys) in [
        ("s8", "--set depth=1"),
        ("u8", "--set convolutional=nasa-dsn --set differential=true"),
        ("s16", "--set convolutional=none --set depth=5"),
        ("f32", "--set rate=3/4 --set k=10 --set parity=16 --set basis=conventional"),
    ] {
        let (folder, message) = folder();
        // A folder of the kind's name is no scenario.
        std::fs::create_dir(folder.0.path().join("ccsds")).unwrap();
        folder.succeed(&format!("transmit ccsds a.{format} --message sent {keys}"));
        let rows = folder.succeed(&format!("receive CCSDS a.{format} --out got {keys}"));
        assert!(
            rows.starts_with("sample,success,bytes,snr_db,offset_hz,corrected,inverted\n0,true")
        );
        assert_eq!(folder.read("got"), message, "{keys}");
    }
}

#[test]
fn wrong_settings_get_advice_that_names_their_keys() {
    let (folder, _) = folder();
    folder.succeed("transmit ccsds a.s8 --message sent --set depth=2");
    let advice = folder.remarks("receive ccsds a.s8");
    assert!(
        advice.contains("have 510 bytes between them, and these settings take 255"),
        "{advice}"
    );
    let advice = folder.remarks("receive ccsds a.s8 --set convolutional=none");
    assert!(advice.contains("no marker was found: check convolutional"), "{advice}");
}

#[test]
fn samples_and_soft_symbols_are_not_taken_for_each_other() {
    let (folder, _) = folder();
    folder.write("s.toml", "link.kind = 'ofdm'");
    folder.write("c.toml", "ebn0_db = 1\nlink.kind = 'ccsds'");
    folder.write("a.cs8", "1234");
    folder.write("a.s8", "1234");
    for (command, cause) in [
        ("receive ccsds a.cs8", "soft symbols are needed"),
        ("receive s.toml a.s8 --rate 1e6", "its format is cs8"),
        ("transmit ccsds b.cf32", "one of soft symbols"),
        ("transmit s.toml b.f32", "one of samples"),
        ("transmit ccsds b.npy --cells", "no grid"),
        ("receive ccsds a.s8 --set depth=9", "link.depth = 9"),
        ("receive ccsds a.s8 --set mcs=9", "unknown key link.mcs"),
        ("sim c.toml", "only for transmit and receive"),
    ] {
        let error = folder.fail(command);
        assert!(error.contains(cause), "{command}: {error}");
    }
}
