//! Files of bits and LLRs in the shapes that other programs give them.

use crate::code::{hamming, npy};

/// Two words of the Hamming code, and their messages.
const LLRS: [[f32; 7]; 2] =
    [[2.5, -2.5, 2.5, -2.5, -2.5, 2.5, 2.5], [-1.5, 1.5, 1.5, 1.5, -1.5, 1.5, -1.5]];
const MESSAGES: &str = "0 1 0 1\n1 0 0 0\n";

/// A line for each word, after what `index` makes of its number.
fn rows(delimiter: &str, index: fn(usize) -> String) -> String {
    let row = |(number, word): (usize, &[f32; 7])| {
        index(number) + &word.map(|llr| llr.to_string()).join(delimiter) + "\n"
    };
    LLRS.iter().enumerate().map(row).collect()
}

fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

#[test]
fn a_header_and_an_index_are_no_values() {
    let folder = hamming();
    let plain = |_| String::new();
    for text in [
        format!("0,1,2,3,4,5,6\n{}", rows(",", plain)),
        format!(",0,1,2,3,4,5,6\n{}", rows(",", |number| format!("{number},"))),
        format!("frame;0;1;2;3;4;5;6\n{}", rows(";", |number| format!("f{number};"))),
        format!("\t0\t1\t2\t3\t4\t5\t6\n{}", rows("\t", |number| format!("{number}\t"))),
        format!("0.0 1.0 2.0 3.0 4.0 5.0 6.0\n{}", rows(" ", plain)),
        format!("My LLRs\n\na,b,c,d,e,f,g\n{}", rows(",", plain)),
        format!("V1 V2 V3 V4 V5 V6 V7\n{}", rows(" ", |number| format!("\"{}\" ", number + 1))),
        LLRS.as_flattened()
            .iter()
            .zip(0..)
            .fold(",0\n".into(), |text, (llr, number)| format!("{text}{number},{llr}\n")),
    ] {
        folder.write("in.csv", &text);
        assert!(folder.remarks("decode s.toml in.csv out.txt").contains("taken as a header"));
        assert_eq!(folder.read("out.txt"), MESSAGES, "{text}");
    }
    folder.write("in.csv", ",0,1,2,3\n0,False,True,False,True\n");
    folder.succeed("encode s.toml in.csv out.txt");
    assert_eq!(folder.read("out.txt"), "0 1 0 1 1 0 0\n");
}

#[test]
fn appended_arrays_and_half_floats_are_read() {
    let folder = hamming();
    // In binary16, 2.5 is 0x4100, and 0x0001 is the least positive number.
    let halves = |order: fn(u16) -> [u8; 2], size: u16, word: [f32; 7]| {
        word.map(|llr| order(if llr < 0.0 { 0x8000 | size } else { size })).concat()
    };
    let first = npy("<f2", "False", "(7,)", &halves(u16::to_le_bytes, 0x4100, LLRS[0]));
    for second in [
        npy("<f4", "False", "(1, 7)", &floats(&LLRS[1])),
        npy(">f2", "False", "(7,)", &halves(u16::to_be_bytes, 0x0001, LLRS[1])),
        npy(">f2", "False", "(7,)", &halves(u16::to_be_bytes, 0x7c00, LLRS[1])),
    ] {
        folder.write("in.npy", [&first[..], &npy("<f4", "False", "(0,)", &[]), &second].concat());
        assert!(!folder.remarks("decode s.toml in.npy out.txt").contains("note"));
        assert_eq!(folder.read("out.txt"), MESSAGES);
    }
    folder.write("in.npy", npy("|b1", "False", "(4,)", &[0, 255, 0, 255]));
    folder.succeed("encode s.toml in.npy out.txt");
    assert_eq!(folder.read("out.txt"), "0 1 0 1 1 0 0\n");
}

#[test]
fn what_would_be_misread_is_refused_with_the_remedy() {
    let folder = hamming();
    let one = npy("<f4", "False", "(7,)", &floats(&LLRS[0]));
    for (name, contents, words) in [
        ("a.npy", npy("|u1", "False", "(7,)", &[200, 60, 200, 60, 60, 200, 200]), "128.0 - x"),
        ("a.npy", [&one[..], &one[..one.len() - 1]].concat(), "cut short"),
        ("a.npy", npy("<f4", "False", &"(".repeat(40), &[]), "header is damaged"),
        ("a.csv", "1,-2,,4,5,6,7\n".repeat(7).into(), "line 1: cell 3 is empty"),
        ("a.csv", "1,-2,3,4,5,6,7\n1,-2,3,4,5,6,\n".into(), "line 2: cell 7 is empty"),
        ("a.csv", "1\t-2\t\t4\t5\t6\t7\n".into(), "line 1: cell 3 is empty"),
        ("a.csv", "b1,b0,b2,b3,b4,b5,b6\n1,-2,3,4,5,6,7".into(), "order of their names"),
        ("a.csv", "g,f,e,d,c,b,a\n1,-2,3,4,5,6,7".into(), "order of their names"),
        ("a.csv", ",0\n0,1.5\n1,\n".into(), "line 3: the cells after its index are empty"),
        ("a.csv", "0,1,1,1,1,1,1,-1\n1,1,1,1,1,1,1,1\n2,1,1,1,1,1,1,1\n".into(), "an index"),
    ] {
        folder.write(name, contents);
        let refusal = folder.fail(&format!("decode s.toml {name} out.txt"));
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn signs_of_another_layout_bring_a_note() {
    let folder = hamming();
    let columns: String =
        (0..7).map(|bit| format!("{} {}\n", LLRS[0][bit], LLRS[1][bit])).collect();
    let doubles = LLRS[0].map(|llr| (f64::from(llr) / 3.0).to_le_bytes()).concat();
    for (name, contents, words) in [
        ("a.txt", columns.into(), "transpose"),
        ("a.txt", "0.1 0.9 0.1 0.9 0.8 0.2 0.1".into(), "probabilities"),
        ("a.txt", "60 200 60 200 200 60 60".into(), "128.0 - x"),
        ("a.bin", vec![0, 1, 0, 1, 1, 0, 0], "packbits"),
        ("a.bin", "0101100".into(), "name it .txt"),
        ("a.bin", floats(&LLRS[0]), "name it .f32"),
        ("a.f32", doubles, "float64"),
        (
            "a.npy",
            [npy("<f4", "False", "(7,)", &floats(&LLRS[0])), vec![0; 28]].concat(),
            "not read",
        ),
    ] {
        folder.write(name, contents);
        let remarks = folder.remarks(&format!("decode s.toml {name} out.txt"));
        assert!(remarks.contains(words), "{remarks}");
    }
}

#[test]
fn ordinary_layouts_bring_none() {
    let folder = hamming();
    let words = rows(", ", |_| String::new());
    for (name, contents) in [
        ("a.txt", words.replace('\n', ",\n").into()),
        ("a.txt", words.replace(", ", "\n").into()),
        ("a.csv", rows(",", |_| ",".into()).into()),
        ("a.txt", "0 1 2 3 4 5 -6".into()),
        ("a.txt", words.replace('\n', ",").repeat(60_000).into()),
        ("a.bin", vec![0x59, 0x15, 0x64, 0x55, 0x91, 0x56, 0x45]),
        ("a.f32", floats(LLRS.as_flattened())),
    ] {
        folder.write(name, contents);
        let remarks = folder.remarks(&format!("decode s.toml {name} out.txt"));
        assert!(remarks.starts_with("frames decoded"), "{remarks}");
    }
}
