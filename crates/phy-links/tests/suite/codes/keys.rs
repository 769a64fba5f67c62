//! The keys that people bring from other tools, and the notes on those that mislead.

use phy_core::{Bit, Seed};
use phy_fec::ldpc::{Padding, ParityCheck};

use super::{codec, encode, scenario, spec};
use crate::refusal;

fn same_words(a: &str, b: &str) -> bool {
    let mut a = codec(a);
    let mut b = codec(b);
    let messages = Bit::random_vec(a.k(), &mut Seed::new(1).stream(0));
    a.k() == b.k() && encode(&mut a, &messages) == encode(&mut b, &messages)
}

/// Writes a file, and gives its name as a TOML value.
fn file(folder: &tempfile::TempDir, name: &str, text: &str) -> String {
    std::fs::write(folder.path().join(name), text).unwrap();
    format!("'{}'", folder.path().join(name).display())
}

#[test]
fn misleading_settings_get_a_note_and_their_cures_none() {
    for (code, words, cure) in [
        ("kind = 'ldpc', algorithm = 'min-sum', scale = 0.5", "offset = 0", ", offset = 0"),
        ("kind = 'reed-solomon', n = 15, k = 11", "m = 4", ", m = 8"),
        ("kind = 'ldpc', length = 128", "4-cycles", ", lambda = [[3, 1]], rho = [[6, 1]]"),
        ("kind = 'polar', crc = 16, list = 1", "only detects", "6"),
        ("kind = 'nr-ldpc', k = 1000, n = 900", "cannot carry", "0"),
    ] {
        let notes: Vec<String> = spec(code).notes().iter().map(ToString::to_string).collect();
        assert!(notes.iter().any(|note| note.contains(words)), "{code}: {notes:?}");
        assert_eq!(spec(&format!("{code}{cure}")).notes(), [], "{code}");
    }
}

/// 1 + D divides both 1 + D and 1 + D².
#[test]
fn a_catastrophic_code_gets_a_note() {
    let notes = |generators| {
        spec(&format!("kind = 'convolutional', generators = {generators}")).notes().len()
    };
    assert_eq!(["[6, 5]", "[7, 5]", "[[23, 35, 0], [0, 5, 13]]"].map(notes), [1, 0, 0]);
}

#[test]
fn matlabs_puncturing_vector_is_the_pattern_by_columns() {
    let with = |pattern| format!("kind = 'convolutional', puncture = {pattern}");
    for vector in ["[1, 1, 0, 1, 1, 0]", "'110110'", "'[1 1 0 1 1 0]'", "'[1;1;0;1;1;0]'"] {
        assert!(same_words(&with(vector), &with("'101;110'")), "{vector}");
    }
    assert!(!same_words(&with("'110;110'"), &with("'101;110'")));
}

#[test]
fn ccsds_codes_can_be_spelt_out() {
    let inverted = "kind = 'convolutional', generators = [171, 133], invert = [false, true]";
    assert!(same_words(inverted, "kind = 'ccsds-convolutional'"));
    let dual = "kind = 'reed-solomon', polynomial = 0x187, first_root = 112, root_step = 11, basis = 'dual'";
    assert!(same_words(dual, "kind = 'ccsds-reed-solomon'"));
    let mut header = codec("kind = 'reed-solomon', n = 10, k = 6, m = 4");
    let word = encode(&mut header, &Bit::unpack_vec(&[0x12, 0x34, 0x56]));
    assert_eq!(Bit::pack_vec(&word), [0x12, 0x34, 0x56, 0xd2, 0x4e]);
}

#[test]
fn a_qc_file_is_punctured_as_its_last_line_says() {
    let folder = tempfile::tempdir().unwrap();
    let name = file(&folder, "small.qc", "3 1 5\n1 2 0\n0 1 1\n");
    let sizes = |keys| {
        let codec = codec(&format!("kind = 'ldpc', qc = {name}{keys}"));
        (codec.k(), codec.n())
    };
    assert_eq!(
        [sizes(""), sizes(", puncture = 0"), sizes(", puncture = [0, 7]")],
        [(10, 10), (10, 15), (10, 13)]
    );
}

#[test]
fn a_given_interleaver_is_used() {
    let folder = tempfile::tempdir().unwrap();
    // LTE's own for K = 40, in AFF3CT's form.
    let entries: Vec<String> = (0..40).map(|i| ((3 * i + 10 * i * i) % 40).to_string()).collect();
    let own = file(&folder, "own.itl", &format!("1\n\n40\n\n{}", entries.join(" ")));
    let other = file(&folder, "other.txt", &Vec::from_iter(entries.into_iter().rev()).join("\n"));
    assert!(same_words(
        &format!("kind = 'lte-turbo', interleaver = {own}"),
        "kind = 'lte-turbo', k = 40"
    ));
    assert!(!same_words(
        &format!("kind = 'lte-turbo', interleaver = {other}"),
        "kind = 'lte-turbo', k = 40"
    ));

    let tuned =
        |keys: String| format!("kind = 'tuned-turbo', type = 'B', k = 40, lambda = 0, {keys}");
    let both = |second| format!("interleaver = {own}, interleaver_2 = {second}");
    assert!(same_words(&tuned(both(&other) + ", code_seed = 9"), &tuned(both(&other))));
    assert!(!same_words(&tuned(both(&own)), &tuned(both(&other))));
    let short = format!("kind = 'tuned-turbo', k = 40, inner_interleaver = {own}");
    assert!(refusal(&scenario(0.0, 1, "", &short)).contains("160 entries"));
}

/// The parity bits are 600 independent blocks, each of which leaves a check in the gap. The message's
/// bits have one check each, so they are cheaper to solve for.
#[test]
fn the_message_comes_first_and_a_checkpoint_can_tell() {
    let block: [&[usize]; 3] = [&[0, 1], &[1, 2], &[0, 1, 2]];
    let row = |i: usize| block[i % 3].iter().map(move |j| 1800 + i / 3 * 3 + j).chain([i]);
    let matrix = ParityCheck::from_rows(3600, (0..1800).map(row)).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let name = file(&folder, "h.alist", &matrix.to_alist(Padding::None));
    let message = Bit::random_vec(1800, &mut Seed::new(1).stream(0));
    for (keys, is_first) in [("", true), (", message_positions = 'sparsest'", false)] {
        let code = format!("kind = 'ldpc', alist = {name}{keys}");
        assert_eq!(encode(&mut codec(&code), &message).starts_with(&message), is_first);
        assert_eq!(
            spec(&code).settings().to_string().contains(r#""message_positions":"first""#),
            is_first
        );
    }
    let given = format!(
        "kind = 'ldpc', alist = {name}, message_positions = {:?}",
        Vec::from_iter(1800..3600)
    );
    assert!(encode(&mut codec(&given), &message).ends_with(&message));
}

#[test]
fn impossible_codes_are_refused_with_the_nearest() {
    for (link, code, words) in [
        ("", "kind = 'bch', n = 63, k = 44", "39 and 45"),
        ("", "kind = 'polar', n = 1000, frozen = [0]", "a power of two"),
        ("", "kind = 'polar', list = 8, adaptive = true", "without a CRC"),
        ("", "kind = 'polar', n = 0", "from 2 to 262144"),
        ("", "kind = 'polar', n = 64, k = 60, crc = 6", "less 6 CRC bits"),
        ("", "kind = 'polar', crc = 'crc17'", "24a"),
        ("", "kind = 'nr-ldpc', k = 8425, n = 20000", "8424 and 8426"),
        ("", "kind = 'nr-ldpc', k = 1e18", "k = 1000000000000000000"),
        ("modulation = '64qam'", "kind = 'nr-ldpc', k = 500, n = 1000", "996 and 1002"),
        ("", "kind = 'nr-polar', k = 1707", "to 1706"),
        ("", "kind = 'nr-polar', rnti = 5", "only with use"),
        ("", "kind = 'lte-turbo', rv = 2", "only with n"),
        ("", "kind = 'wifi-ldpc', rate = '7/8'", "the nearest is 5/6"),
        ("", "kind = 'wifi-ldpc', rate = 0.7", "the nearest is 2/3"),
        ("", "kind = 'ccsds-reed-solomon', k = 230", "223 and 239"),
        ("", "kind = 'reed-solomon', polynomial = 0x11b", "primitive"),
        ("", "kind = 'ldpc', puncture = '110'", "equal parts"),
        ("", "kind = 'convolutional', generators = [[]]", "generators"),
    ] {
        let refusal = refusal(&scenario(0.0, 1, link, code));
        assert!(refusal.contains(words), "{code}: {refusal}");
    }
}
