//! `encode`, `decode` and `distance`.

use crate::Folder;

/// A folder with the Hamming code (7, 4), in a scenario that has only a link.
pub(crate) fn hamming() -> Folder {
    let folder = Folder::new();
    folder.write("s.toml", "[link]\nkind = 'coded'\ncode = { kind = 'bch', n = 7, k = 4 }");
    folder
}

pub(crate) fn npy(descr: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let fields = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {shape}, }}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{fields:<117}\n").as_bytes(), data].concat()
}

fn utf16(text: &str) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

/// By x³ + x + 1, 0101 has the parity 100, and 1000 has 101.
const WORDS: &str = "0 1 0 1 1 0 0\n1 0 0 0 1 0 1\n";

#[test]
fn messages_in_any_form_give_the_same_words() {
    let folder = hamming();
    let bits = [0u8, 1, 0, 1, 1, 0, 0, 0];
    let floats = bits.map(|bit| f32::from(bit).to_le_bytes()).concat();
    for (name, contents) in [
        ("a.txt", b"01011000".to_vec()),
        ("b.TXT", b"# d\xe9but\r\n[0, 1, 0, 1]\r\n\r\n1.0e+00\t0.0 0 0".to_vec()),
        ("c.txt", utf16("0101\u{a0}1000\r\n")),
        ("q.csv", br#""0","1","0","1","1","0","0","0""#.to_vec()),
        ("d.bin", vec![0x58]),
        ("e.f32", floats.clone()),
        ("f.npy", npy("|b1", "False", "(2, 4)", &bits)),
        ("g.npy", npy("<f4", "False", "(8,)", &floats)),
    ] {
        folder.write(name, contents);
        folder.succeed(&format!("encode s.toml {name} out.txt"));
        assert_eq!(folder.read("out.txt"), WORDS, "{name}");
    }
}

#[test]
fn every_format_comes_back_through_a_file_of_many_chunks() {
    let folder = hamming();
    let messages: String =
        (0..9000).map(|i| ["0 1 0 1\n", "1 1 1 0\n", "1 0 0 1\n"][i % 3]).collect();
    folder.write("in.txt", utf16(&messages.replace('\n', " # 😀\r\n")));
    for ending in ["txt", "npy", "bin", "f32"] {
        folder.succeed(&format!("encode s.toml in.txt words.{ending}"));
        folder.succeed(&format!("decode s.toml words.{ending} back.txt --hard"));
        assert!(folder.read("back.txt") == messages, "{ending}");
    }
}

#[test]
fn decode_reports_each_frame() {
    let folder = hamming();
    folder.write("llrs.txt", "2,-2,2,-2,-2,2,2\n0.5 inf 3 3 −3 3e0 -3");
    let report = folder.succeed("decode s.toml llrs.txt out.txt");
    assert_eq!(report, "frame,success,iterations,corrected\n0,true,1,0\n1,true,1,1\n");
    assert_eq!(folder.read("out.txt"), "0 1 0 1\n1 0 0 0\n");
    // Two wrong bits, in a code whose distance is 4.
    folder.write("two.txt", "-1 -1 1 1 1 1 1");
    let report =
        folder.succeed("decode s.toml two.txt out.txt --set code.k=3 --set code.first_root=0");
    assert!(report.ends_with("0,false,1,\n"), "{report}");
}

#[test]
fn a_bad_file_is_named_and_changes_no_output() {
    let folder = hamming();
    folder.write("out.txt", "kept");
    for (command, name, contents, words) in [
        (
            "encode",
            "a.txt",
            b"0101 1000 11".to_vec(),
            "10 bits are not whole frames of 4: 2 are left over",
        ),
        ("encode", "a.txt", b"0 1 2 0".to_vec(), "value 3 is 2"),
        ("encode", "a.txt", b"0 1\nx 0".to_vec(), "line 2"),
        ("encode", "a.txt", Vec::new(), "empty"),
        ("encode", "a.dat", b"0101".to_vec(), "must end in"),
        ("encode", "a.npy", npy("|u1", "True", "(2, 4)", &[0; 8]), "Fortran"),
        ("encode", "a.npy", npy("|u1", "False", "(4, 2)", &[0; 8]), "rows have 2"),
        ("encode", "a.npy", npy("|u1", "False", "(99999999999,)", &[0; 8]), "cut short"),
        ("encode", "a.npy", npy("<c8", "False", "(1,)", &[0; 8]), "its type"),
        ("decode", "a.txt", b"1 2 3 nan 5 6 7".to_vec(), "value 4 is NaN"),
        ("decode", "a.txt", b"1;-3,25;3;4;5;6".to_vec(), "decimal comma"),
        ("encode", "a.txt", b"0,1,0,1\n#DIV/0!,1,0,1".to_vec(), "line 2: \"#DIV/0!"),
        ("decode", "a.txt", WORDS.into(), "--hard"),
        ("decode", "a.f32", vec![0; 30], "within a float"),
    ] {
        folder.write(name, contents);
        let refusal = folder.fail(&format!("{command} s.toml {name} out.txt"));
        assert!(refusal.contains(name) && refusal.contains(words), "{refusal}");
        assert_eq!(folder.read("out.txt"), "kept");
    }
    // The scenario, the output and the four inputs: nothing is left half written.
    assert_eq!(std::fs::read_dir(folder.0.path()).unwrap().count(), 6);
}

#[test]
fn an_output_that_would_mislead_or_is_no_file_is_refused() {
    let folder = hamming();
    folder.write("seven.txt", "0101".repeat(7));
    let refusal = folder.fail("encode s.toml seven.txt words.bin");
    assert!(refusal.contains("7 bits that fill its last byte"), "{refusal}");
    assert!(!folder.0.path().join("words.bin").exists());
    std::fs::create_dir(folder.0.path().join("folder.txt")).unwrap();
    assert!(folder.fail("encode s.toml seven.txt folder.txt").contains("not a regular file"));
}

#[test]
fn distance_says_whether_it_is_exact() {
    let folder = hamming();
    let fields = |keys: &str| {
        let json = folder.succeed(&format!("distance s.toml --json --effort 0.01{keys}"));
        let found: serde_json::Value = serde_json::from_str(&json).unwrap();
        ["min_distance", "multiplicity", "exact", "lower_bound"].map(|key| found[key].to_string())
    };
    assert_eq!(fields(""), ["3", "7", "true", "3"]);
    let [distance, _, exact, bound] = fields(" --set code.n=127 --set code.k=64");
    assert_eq!([distance, exact, bound], ["21", "false", "21"]);
}

#[test]
fn two_redundancy_versions_decode_what_neither_can() {
    let folder = Folder::new();
    folder
        .write("s.toml", "[link]\nkind = 'coded'\ncode = { kind = 'nr-ldpc', k = 1000, n = 900 }");
    let message = format!("{}\n", ["0 1 1 0 1"; 200].join(" "));
    folder.write("in.txt", &message);
    for version in [0, 2] {
        folder.succeed(&format!("encode s.toml in.txt rv{version}.txt --set code.rv={version}"));
    }
    assert!(folder.succeed("decode s.toml rv0.txt out.txt --hard").contains("0,false"));
    for arguments in
        ["rv0.txt out.txt --combine rv2.txt", "rv2.txt out.txt --combine 0=rv0.txt --set code.rv=2"]
    {
        assert!(folder.succeed(&format!("decode s.toml {arguments} --hard")).contains("0,true"));
        assert_eq!(folder.read("out.txt"), message);
    }
}
