use mimo_stbc::{Algorithm, Catalogue, Code, Detector, Error, MimoChannel, Variation, analysis};
use phy_core::{Bit, Complex32, Complex64, Modulation, NoiseVariance};
use proptest::prelude::*;

use crate::link::{Link, db};

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: mimo_stbc::Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn impossible_systems_are_refused_with_the_cause() {
    let golden = Catalogue::Golden.code().unwrap();
    let plan = |code: &Code, modulation, rx, algorithm| {
        Detector::new(
            code,
            modulation,
            MimoChannel::new(&golden, rx, Variation::PerWord)?,
            algorithm,
        )
    };
    assert_says(plan(&golden, Modulation::QPSK, 1, Algorithm::Sphere), "use rx = 2 or more");
    assert_says(plan(&golden, Modulation::QPSK, 0, Algorithm::Sphere), "rx = 0");
    assert_says(analysis::diversity(&golden, Modulation::PSK8), "a square QAM");
    assert_says(plan(&golden, Modulation::QAM256, 2, Algorithm::Exhaustive), "16^8 vectors");
    assert_says(
        plan(&Catalogue::Osb3.code().unwrap(), Modulation::QPSK, 2, Algorithm::Fast),
        "4 by 4",
    );
    assert_says(analysis::diversity(&golden, Modulation::QAM64), "15^8 vectors");
    assert_says(analysis::union_bound(&golden, Modulation::QAM64, 2, db(9.0)), "too many");
    assert_says("osb4".parse::<Catalogue>(), "did you mean");
}

#[test]
fn bad_matrices_are_refused_with_the_cause() {
    let scalar = |entries: &[f64]| {
        Code::new("x", 1, 1, &entries.iter().map(Complex64::from).collect::<Vec<_>>())
    };
    assert_eq!(scalar(&[1.0, -2.0]), Err(Error::Dependent { matrix: 2 }));
    assert_eq!(scalar(&[0.0, 0.0]), Err(Error::Dependent { matrix: 1 }));
    assert_says(scalar(&[1.0, f64::NAN]), "matrices[1]");
    assert_says(scalar(&[1.0]), "length 1");
    assert_says(scalar(&[]), "symbols = 0");
    assert_says(Code::from_fn("x", 1, 1, |s| vec![[s[0] * s[0]]]), "linear");
    assert_says(Code::spatial_multiplexing(usize::MAX), "from 1 to 16");
    assert_says(Code::spatial_multiplexing(2).unwrap().with_tx(1), "independent");
}

#[test]
fn bad_buffers_are_refused_with_the_cause() {
    let mut detector = Link::miso(Catalogue::Alamouti.code().unwrap(), Algorithm::Fast).detector;
    let good = [Complex32::ONE; 2];
    let nan = [f32::NAN.into(); 2];
    let n0 = NoiseVariance::ZERO;
    assert_says(detector.decide_vec(&nan, &good, n0), "received[0]");
    assert_says(detector.demap_vec(&good, &nan, n0), "gains[0]");
    assert_says(detector.decide_vec(&good[..1], &good, n0), "received has length 1");
    assert_says(detector.decide_vec(&good, &good[..1], n0), "gains has length 1");
    assert_says(detector.decide(&good, &good, n0, &mut [Bit::Zero; 3]), "bits has length 3");
}

#[test]
fn names_round_trip_and_catalogue_codes_have_unit_power() {
    assert!(Algorithm::all().all(|algorithm| algorithm.to_string().parse() == Ok(algorithm)));
    for entry in Catalogue::all() {
        let code = entry.code().unwrap();
        assert_eq!(code.name().parse(), Ok(entry));
        let energy: f64 = code.matrices().flatten().map(Complex64::norm_sqr).sum();
        assert!((energy - 2.0 * code.word_len() as f64).abs() < 1e-9);
    }
}

#[test]
fn a_written_code_is_read_back_exactly() {
    proptest!(phy_core::strategies::config(64), |(code in mimo_stbc::strategies::code(6))| {
        prop_assert_eq!(code.to_string().parse(), Ok(code));
    });
}

const FILE: &str = "stbc 1\nname x\ntx 2\nslots 2\nsymbols 1\nmatrix 1\n1 -1\n0 1\nmatrix 2\n1j 0\n0 0.5+1j\nend\n";

#[test]
fn a_file_has_a_row_for_each_antenna_however_it_was_saved() {
    let code: Code = FILE.parse().unwrap();
    let first = code.matrices().next().unwrap();
    assert_eq!((first[1], first[2]), (Complex64::ZERO, -first[0]));
    for (from, to) in [
        ("\n", " \r\n\r\n"),
        (" ", "\t "),
        ("stbc", "\u{feff}STBC"),
        ("j", "i"),
        ("-", "−"),
        ("0.5", "5E-1"),
    ] {
        assert_eq!(FILE.replace(from, to).parse().as_ref(), Ok(&code), "{to:?}");
    }
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("utf16.stbc");
    std::fs::write(&path, FILE.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
        .unwrap();
    assert_eq!(Code::read(path), Ok(code));
}

#[test]
fn a_broken_file_is_refused_with_its_line() {
    for (from, to, words) in [
        ("stbc 1", "stbc 2", "line 1: version"),
        ("tx 2", "tx 99999999999", "line 3: tx"),
        ("slots", "slot", "line 4: expected a line starting `slots`"),
        ("1 -1", "1", "line 7: 1 entries"),
        ("1 -1", "1 nan", "line 7: `nan`"),
        ("1 -1", "1 1-", "line 7: `1-`"),
        ("0.5", "0,5", "line 11: `0,5+1j`"),
        ("matrix 2", "matrix 1", "line 9: expected `matrix 2`"),
        ("1j 0\n0 0.5+1j", "2 -2\n0 2", "line 9: matrix 2 is zero or a real combination"),
        ("end", "end\n1", "line 13: nothing may follow"),
    ] {
        assert_says(FILE.replace(from, to).parse::<Code>(), words);
    }
    assert!((0..FILE.len() - 1).all(|cut| FILE[..cut].parse::<Code>().is_err()));
}
