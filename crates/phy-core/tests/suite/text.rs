use phy_core::text::{decode, read};

#[test]
fn every_encoding_reads_as_the_same_text() {
    let clean = "λ = 0.5\nk = 2\n";
    for text in [
        clean.to_owned(),
        format!("\u{feff}{clean}").replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
    ] {
        assert_eq!(decode(text.as_bytes()).unwrap(), clean);
    }
    for start in ["\u{feff}#", "#"] {
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = format!("{start}{clean}").encode_utf16().flat_map(unit).collect();
            assert_eq!(decode(&bytes).unwrap(), format!("#{clean}"));
            assert!(decode(&bytes[..bytes.len() - 1]).is_err());
        }
    }
}

#[test]
fn a_letter_of_an_old_encoding_leaves_the_ascii_around_it() {
    // Windows-1252's é before a line end and a comma, and two letters of GBK.
    assert_eq!(decode(b"# \xe9\nk,\xe9,2").unwrap(), "# \u{fffd}\nk,\u{fffd},2");
    let chinese = decode(b"# \xb7\xc2\xd5\xe6\nk = 2").unwrap();
    assert_eq!(chinese.lines().collect::<Vec<_>>()[1..], ["k = 2"]);
}

#[test]
fn a_binary_or_large_file_is_refused_with_the_cause() {
    assert!(decode(b"PK\x03\x04\0\0").unwrap_err().to_string().contains("NUL"));
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    assert!(read(manifest.as_ref(), 10).unwrap_err().to_string().contains("limit of 10 bytes"));
}
