use phy_core::laws::{Violation, check};
use phy_core::{Efficiency, RngExt};
use phy_links::{Reading, Scenario, laws};
use phy_sim::{Block, Link, LinkError, Note, Points, StopRule, Sweep};
use proptest::sample::select;

fn obeys(snrs_db: &str, frames: u32, keys: &str) -> Result<(), Violation> {
    let text = format!("snr_db = {snrs_db}\nstop.max_frames = {frames}\nlink = {{ {keys} }}");
    laws::all(&Reading::default(), |reading| Scenario::parse_with(&text, reading))
}

#[test]
fn a_short_prefix_breaks_the_law_of_more_snr_only_if_its_interference_is_ignored() {
    let code = "code = { kind = 'nr-ldpc', algorithm = 'min-sum', iterations = 10 }";
    for link in [
        "kind = 'ofdm', modulation = '64qam', channel = 'tdl-c', delay_spread_ns = 1000, symbols = 4",
        "kind = 'wimax', fft_size = 256, channel = 'itu-veh-b', prefix = 16, estimator = 'mmse'",
        "kind = 'mimo-ofdm', prefix = 3, modulation = '64qam', blocks = 3",
    ] {
        let with = |model| format!("{link}, {code}, prefix_interference = '{model}'");
        obeys("[25, 60]", 256, &with("counted")).unwrap();
        let violation = obeys("[25, 60]", 256, &with("ignored")).expect_err(link);
        assert_eq!(
            (violation.law, &*violation.input),
            ("no more errors with more SNR", "snr_db = 60.00")
        );
    }
}

#[test]
fn an_unchecked_decoder_breaks_the_law_of_more_passes_only_if_they_overwrite() {
    let code = "code = { kind = 'polar', n = 128, k = 32 }, receiver_iterations = 4";
    let link = "kind = 'coded', channel = 'rayleigh', modulation = '8qam', tx = 3, harq = 2";
    obeys("3", 512, &format!("{link}, {code}")).unwrap();
    let violation =
        obeys("3", 512, &format!("{link}, {code}, later_passes = 'overwrite'")).unwrap_err();
    assert_eq!(violation.law, "no more errors with more passes");
    assert!(violation.input.starts_with("receiver_iterations = 2"), "{violation}");
}

#[test]
fn a_receiver_that_cannot_see_its_interference_has_a_note_that_says_so() {
    for (link, key) in [
        ("kind = 'ofdm', space_code = 'alamouti', detector = 'combiner'", Some("detector")),
        ("kind = 'coded', tx = 2, detector = 'combiner'", Some("detector")),
        ("kind = 'stbc', code = 'alamouti', detector = 'combiner'", None),
        ("kind = 'mimo-ofdm', channel_taps = 9", Some("taps")),
        ("kind = 'ofdm', channel = 'tdl-c', delay_spread_ns = 1000", None),
    ] {
        let scenario: Scenario = format!("snr_db = 0\nlink = {{ {link} }}").parse().unwrap();
        let notes = scenario.link().notes();
        let excuse = notes.iter().find(|note| note.text.contains(laws::MORE_ERRORS));
        assert_eq!(excuse.map(|note| note.key.as_str()), key, "{link}");
    }
}

const CODES: &[&str] = &[
    "kind = 'uncoded', k = 96",
    "kind = 'convolutional', k = 90",
    "kind = 'bch', n = 127, k = 113",
    "kind = 'reed-solomon', n = 31, k = 27, m = 5",
    "kind = 'polar', n = 128, k = 48",
    "kind = 'polar', n = 128, k = 48, crc = 6, list = 2, precision = 'i8'",
    "kind = 'lte-turbo', k = 64, algorithm = 'max-log'",
    "kind = 'nr-ldpc', n = 288, k = 120, algorithm = 'min-sum', iterations = 8",
];
const MODULATIONS: &[&str] = &["bpsk", "qpsk", "8qam", "16qam", "16apsk"];
const ANTENNAS: &[&str] = &[
    "tx = 1",
    "tx = 2, detector = 'mmse'",
    "tx = 2, detector = 'zf'",
    "tx = 2, rx = 3, detector = 'ep'",
    "tx = 2, detector = 'k-best', survivors = 4",
    "tx = 2, detector = 'mmse-complex'",
    "space_code = 'alamouti', detector = 'ml'",
    "space_code = 'alamouti', detector = 'combiner'",
];
const TRANSPORTS: &[&str] = &[
    "kind = 'coded', channel = 'rayleigh'",
    "kind = 'coded', channel = 'rician', k_factor_db = 3, coherence = 1000",
    "kind = 'ofdm', estimator = 'perfect', delays_ns = [0, 5000], powers_db = [0, -10]",
    "kind = 'ofdm', estimator = 'lmmse', delays_ns = [0, 700], doppler_hz = 2000",
    "kind = 'ofdm', estimator = 'lmmse', channel = 'tdl-d', delay_spread_ns = 900",
    "kind = 'ofdm', estimator = 'nearest', frequency_offset_hz = 300",
    "kind = 'ofdm', estimator = 'linear', channel = 'eva', pilot_spacing = 2",
    "kind = 'ofdm', estimator = 'dft', channel = 'epa', pilot_boost_db = 3",
    "kind = 'ofdm', estimator = 'sparse', channel = 'tdl-c', delay_spread_ns = 300",
];
const EXTRAS: &[&str] =
    &["receiver_iterations = 2", "harq = 2", "harq = 2, receiver_iterations = 2"];

#[test]
fn random_links_obey_the_laws() {
    let cases = std::env::var("PROPTEST_CASES").map_or(24, |cases| cases.parse().unwrap());
    let settings =
        (select(CODES), select(MODULATIONS), select(ANTENNAS), select(TRANSPORTS), select(EXTRAS));
    let outcome = check(
        "every law of a link",
        cases,
        settings,
        |(code, modulation, antennas, transport, extra)| {
            let grid = if transport.contains("ofdm") { "carriers = 24, symbols = 4," } else { "" };
            let keys =
                format!("{transport}, {grid} {antennas}, {extra}, modulation = '{modulation}'");
            Ok(obeys("[6, 20, 60]", 192, &format!("{keys}, code = {{ {code} }}"))?)
        },
    );
    outcome.unwrap();
}

/// Loses frames at a rate that the SNR in dB sets.
#[derive(Clone)]
struct Planted {
    rate: fn(f64) -> f64,
    note: Option<Note>,
}

impl Link for Planted {
    fn efficiency(&self) -> Efficiency {
        Efficiency::ONE
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        let rate = (self.rate)(block.snr().db());
        block.streams().for_each(|mut rng| block.record(1, rng.random_bool(rate).into()));
        Ok(())
    }

    fn notes(&self) -> Vec<Note> {
        self.note.iter().cloned().collect()
    }
}

#[test]
fn a_planted_rise_is_found_unless_a_note_says_why() -> phy_links::Result<()> {
    let sweep =
        Sweep::new(Points::snr_db([30.0, 0.0, 10.0, 20.0])?).with_stop(StopRule::max_frames(2000)?);
    let noted = |text| Planted {
        rate: |db| if db > 15.0 { 0.2 } else { 0.1 },
        note: Some(Note::new("x", text)),
    };
    assert_eq!(
        laws::more_snr(&noted("it has a floor"), &sweep).unwrap_err().input,
        "snr_db = 20.00"
    );
    laws::more_snr(&noted("it saturates, and makes more errors at a high SNR"), &sweep).unwrap();

    let level = Planted { rate: |_| 0.1, note: None };
    laws::more_snr(&level, &sweep).unwrap();
    let worse = Planted { rate: |_| 0.2, note: None };
    let make = |count| Ok(if count > 2 { worse.clone() } else { level.clone() });
    laws::more_transmissions(make, 2, &sweep).unwrap();
    let violation = laws::more_transmissions(make, 8, &sweep).unwrap_err();
    assert_eq!(violation.law, "no more errors with more transmissions");
    assert!(violation.input.starts_with("harq = 4"), "{violation}");
    Ok(())
}
