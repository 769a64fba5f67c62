//! Codes as users bring them: a matrix, a frozen set, a pattern, a piece of a stream.

use phy_core::{AnyError, Bit, Llr, Seed};
use phy_fec::{ChannelDecoder, ChannelEncoder, Outcome, laws};
use phy_links::{Codec, Decode, LinkSpec, Reading, Scenario};

fn spec(keys: &str, code: &str) -> LinkSpec {
    let text = format!("link = {{ kind = 'coded', {keys} code = {{ {code} }} }}");
    LinkSpec::parse_all(&text, &Reading::default()).unwrap().remove(0)
}

fn codec(code: &str) -> Codec {
    spec("", code).link().codec().unwrap().clone()
}

fn has_note(code: &str, key: &str) -> bool {
    spec("", code).notes().iter().any(|note| note.key == key)
}

fn encode(code: &str) -> Vec<Bit> {
    let mut codec = codec(code);
    codec.encode_vec(&Bit::random_vec(codec.k(), &mut Seed::new(1).stream(0))).unwrap()
}

#[test]
fn every_kind_of_code_obeys_the_laws() {
    for code in [
        "kind = 'uncoded', k = 20",
        "kind = 'rcpc', rate = 0.8, k = 40",
        "kind = 'ccsds-convolutional', k = 40",
        "kind = 'ccsds-ldpc', k = 64, iterations = 5, algorithm = 'min-sum', precision = 'i8'",
        "kind = 'ccsds-reed-solomon', n = 40",
        "kind = 'ldpc', length = 120, shorten = 10, iterations = 5",
        "kind = 'lte-turbo', k = 64, n = 150, fillers = 4",
        "kind = 'lte-turbo', k = 64, puncture = '11;10;01'",
        "kind = 'polar', n = 100, k = 40, crc = 11, list = 2, systematic = true",
        "kind = 'nr-polar', k = 5",
        "kind = 'bch', n = 23, generator = 0xc75",
    ] {
        let violation = laws::all(&mut codec(code), &mut codec(code)).err();
        assert_eq!(violation, None, "{code}");
    }
}

#[test]
fn a_matrix_is_the_same_inline_as_text_and_in_numpys_format() {
    let rows = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1u8]];
    let inline = codec(&format!("kind = 'ldpc', h = {rows:?}"));
    assert_eq!(inline.parity_check().unwrap().rows().next().unwrap(), [0, 1, 3, 4]);
    let folder = tempfile::tempdir().unwrap();
    let npy = [phy_core::npy::Header::encode("|u1", &[3, 7], 0), rows.concat()].concat();
    let text = "\u{feff}# H\r\n1.0,1,0,1,1,0,0\r\n\r\n1011010\r\n0 1 1 1 0 0 1e0\r\n";
    for (name, bytes) in [("h.npy", &npy[..]), ("h.csv", text.as_bytes())] {
        let path = folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        let read = codec(&format!("kind = 'ldpc', h = '{}'", path.display()));
        assert_eq!(read.parity_check(), inline.parity_check());
    }
}

#[test]
fn a_frozen_set_is_the_same_in_every_form() {
    let designed = encode("kind = 'polar', n = 8, k = 4, design = '5g'");
    for frozen in ["[0, 1, 2, 4], n = 8", "[1, 1, 1, 0, 1, 0, 0, 0]", "'11101000'"] {
        assert_eq!(encode(&format!("kind = 'polar', frozen = {frozen}")), designed);
    }
    assert!(has_note("kind = 'polar', frozen = '00010111'", "link.code.frozen"));
    assert!(has_note(
        "kind = 'polar', n = 8, design = [7, 6, 5, 3, 4, 2, 1, 0]",
        "link.code.design"
    ));
    assert!(!has_note(
        "kind = 'polar', n = 8, design = [0, 1, 2, 4, 3, 5, 6, 7]",
        "link.code.design"
    ));
}

#[test]
fn a_punctured_turbo_word_is_the_mother_word_without_those_bits() {
    for (mother, pattern, flags) in [
        ("kind = 'lte-turbo', k = 40", "11;10;01", "110101"),
        ("kind = 'tuned-turbo', k = 40, redraw = false", "1111110", "1111110"),
    ] {
        let kept =
            encode(mother).into_iter().zip(flags.chars().cycle()).filter(|pair| pair.1 == '1');
        let kept: Vec<Bit> = kept.map(|pair| pair.0).collect();
        assert_eq!(encode(&format!("{mother}, puncture = '{pattern}'")), kept);
    }
}

#[test]
fn other_spellings_give_the_same_code() {
    let usual = encode("kind = 'convolutional', generators = [557, 663, 711]");
    assert_eq!(encode("kind = 'convolutional', generators = ['0o557', '663', 0o711]"), usual);
    assert_eq!(
        encode("kind = 'wifi-ldpc', rate = 0.75"),
        encode("kind = 'wifi-ldpc', rate = '3/4'")
    );
}

#[test]
fn the_standard_of_the_code_chooses_the_constellation() {
    let setting = |keys, code, key: &str| spec(keys, code).settings()["link"][key].to_string();
    assert_eq!(setting("", "kind = 'nr-ldpc', mcs = 28", "modulation"), r#""64qam""#);
    assert_eq!(
        setting("", "kind = 'nr-ldpc', mcs = 20, mcs_table = 2", "modulation"),
        r#""256qam""#
    );
    let short = |rate| format!("kind = 'dvb-s2', frame = 'short', rate = {rate}");
    let (two_thirds, four_fifths) = (short("'2/3'"), short("0.8"));
    assert_eq!(setting("modulation = '16apsk',", &two_thirds, "ring_ratios"), "[3.15]");
    assert_eq!(setting("modulation = '32apsk',", &four_fifths, "ring_ratios"), "[2.72,4.87]");
}

#[test]
fn version_3_gets_a_note_where_it_cannot_decode_alone() {
    assert!(has_note("kind = 'nr-ldpc', k = 200, n = 288, rv = 3", "link.code.rv"));
    assert!(!has_note("kind = 'nr-ldpc', k = 200, n = 1000, rv = 3", "link.code.rv"));
}

#[test]
fn a_bch_code_on_the_erasure_channel_fails_only_beyond_its_distance() {
    let text = "stop.max_frames = 20000
        stop.frame_errors = 1e6
        link = { kind = 'coded', channel = 'bec', probability = 0.3, code = { kind = 'bch', n = 15, k = 7 } }";
    let results = text.parse::<Scenario>().unwrap().into_study().unwrap().run().unwrap();
    // More than 4 of 15 are erased in 48.45% of the frames, and the zeros put for them are then
    // right in at most 0.85⁷ of the messages.
    let fer = results.curves[0].results.points[0].fer.value;
    let deviation = (0.25f64 / 20_000.0).sqrt();
    assert!((0.4845 * (1.0 - 0.85f64.powi(7))..0.4845 + 4.0 * deviation).contains(&fer), "{fer}");
}

/// A decoder that only calls ours.
#[derive(Debug, Clone)]
struct Ours(Codec);

impl Decode for Ours {
    fn decode(
        &mut self,
        llrs: &[Llr],
        bits: &mut [Bit],
        ends: &mut [Outcome],
    ) -> Result<(), AnyError> {
        if llrs.len() == ends.len() * ChannelDecoder::n(&self.0) {
            return Ok(self.0.decode(llrs, bits, ends)?);
        }
        Ok(self.0.decode_buffers(llrs, bits, ends)?)
    }

    fn takes_buffers(&self) -> bool {
        true
    }
}

#[test]
fn a_decoder_that_calls_ours_has_our_counts_under_harq() {
    for (code, snr_db) in [
        ("kind = 'nr-ldpc', k = 200, n = 160, iterations = 10", 4.5),
        ("kind = 'lte-turbo', k = 200, n = 160", 3.0),
    ] {
        let text = format!(
            "snr_db = {snr_db}
            stop = {{ max_frames = 128, frame_errors = 1e6 }}
            link = {{ kind = 'coded', modulation = 'qpsk', harq = 2, code = {{ {code} }} }}
            vary.decoder = ['built-in', 'mine']"
        );
        let ours = Ours(spec("modulation = 'qpsk',", code).link().codec().unwrap().clone());
        let reading = Reading::default().with_decoder("mine", ours);
        let curves = Scenario::parse_with(&text, &reading)
            .unwrap()
            .into_study()
            .unwrap()
            .run()
            .unwrap()
            .curves;
        let [built_in, mine] = [0, 1].map(|curve| curves[curve].results.points[0].frame_errors);
        assert!(built_in == mine && mine < 100, "{code}: {built_in} and {mine}");
    }
}

#[test]
fn soft_buffers_are_guarded_as_words_are() {
    let mut codec =
        codec("kind = 'nr-ldpc', k = 100, n = 300, algorithm = 'min-sum', precision = 'i8'");
    let length = codec.buffer_length().unwrap();
    let weak = Bit::random_vec(length, &mut Seed::new(1).stream(0));
    let weak = weak.into_iter().map(|bit| Llr::from_bit(bit, 0.1)).collect();
    let few = (0..length).map(|place| Llr(if place < 3 { 5.0 } else { 0.0 })).collect();
    for llrs in [weak, few] as [Vec<Llr>; 2] {
        let mut outcomes = [Outcome::default()];
        codec.decode_buffers(&llrs, &mut [Bit::Zero; 100], &mut outcomes).unwrap();
        assert!(!outcomes[0].success);
    }
}

#[test]
fn sizes_that_do_not_suit_still_run_with_a_note() {
    assert!(has_note("kind = 'nr-ldpc', k = 1000, n = 1100, mcs = 28", "link.code.mcs"));
    assert!(has_note("kind = 'nr-polar', k = 11, n = 16", "link.code.n"));
    assert!(!has_note("kind = 'nr-polar', k = 11, n = 20", "link.code.n"));
}
