//! Ordered-statistics decoding behind every kind of code.

use phy_core::Setup;
use phy_links::{LinkSpec, Reading, Scenario};
use phy_sim::PointResult;

use crate::{refusal, run};

fn scenario(ebn0_db: f64, frames: u64, keys: &str) -> String {
    format!("ebn0_db = {ebn0_db}\nstop.max_frames = {frames}\n[link]\nkind = 'coded'\n{keys}")
}

fn ml_errors(point: &PointResult) -> u64 {
    (point.measure("fer_ml").unwrap() * point.frames as f64).round() as u64
}

/// The Kaiserslautern database of ML results has 0.1447 from 100 errors for BCH (63, 45) at 2 dB, and
/// 0.1064 from 50 for CCSDS's (128, 64) at 1 dB.
#[test]
fn it_meets_published_maximum_likelihood_rates() {
    let points = [
        ("{ kind = 'bch', n = 63, k = 45 }", 2.0, 1000, 0.1447, 100.0),
        ("{ kind = 'ccsds-ldpc', k = 64 }", 1.0, 400, 0.1064, 50.0),
    ];
    for (code, ebn0_db, frames, published, their_errors) in points {
        let keys = format!("code = {code}\ndecoder = 'osd'\nosd_order = 3");
        let point = run(&scenario(ebn0_db, frames, &keys));
        let deviation = (1.0 / their_errors + 1.0 / point.frame_errors as f64).sqrt();
        assert!((point.fer.value / published).ln().abs() < 3.0 * deviation, "{:?}", point.fer);
        assert!(ml_errors(&point) as f64 > 0.8 * point.frame_errors as f64);
    }
}

#[test]
fn fer_ml_is_below_viterbis_rate_and_meets_it_at_full_order() {
    let code =
        "code = { kind = 'convolutional', generators = [15, 17], k = 12, precision = 'f32' }";
    let of_order = |order| format!("{code}\ndecoder = 'osd'\nosd_order = {order}");
    let [viterbi, weak, full] =
        [code.into(), of_order(0), of_order(12)].map(|keys| run(&scenario(1.0, 1000, &keys)));
    assert_eq!((full.frame_errors, full.bit_errors), (viterbi.frame_errors, viterbi.bit_errors));
    assert_eq!(ml_errors(&full), viterbi.frame_errors);
    assert!((1..viterbi.frame_errors).contains(&ml_errors(&weak)));
    assert!(weak.frame_errors > viterbi.frame_errors && viterbi.measure("fer_ml").is_none());
}

#[test]
fn it_decodes_every_family_in_other_links_too() {
    let codes = [
        "{ kind = 'polar', n = 48, k = 16, crc = 6 }",
        "{ kind = 'nr-polar', k = 20, n = 70 }",
        "{ kind = 'nr-ldpc', k = 40, n = 120 }",
        "{ kind = 'lte-turbo', k = 40 }",
        "{ kind = 'reed-solomon', n = 15, k = 9, m = 4 }",
    ];
    for code in codes {
        let keys = format!("code = {code}\ndecoder = 'OSD'\nmodulation = 'qpsk'");
        assert_eq!(run(&scenario(7.0, 64, &keys)).frame_errors, 0, "{code}");
    }
    let link = "kind = 'ofdm'\ncode = { kind = 'bch', n = 63, k = 36 }\ndecoder = 'osd'\nharq = 2";
    let point = run(&format!("snr_db = 15\nstop.max_frames = 64\n[link]\n{link}"));
    assert!(point.frame_errors == 0 && point.measure("fer_ml").is_none());
}

/// Golay's code has 253 words of weight 7.
#[test]
fn a_code_of_hard_decisions_gains_its_error_events() {
    let text = scenario(0.0, 1, "code = { kind = 'bch', n = 23, k = 12 }\ndecoder = 'osd'");
    let scenario: Scenario = text.parse().unwrap();
    let events = scenario.link().codec().unwrap().error_events(&Setup::default()).unwrap();
    assert_eq!(events.iter().filter(|event| event.weight() == 7).count(), 253);
}

#[test]
fn what_it_cannot_do_is_refused_at_its_line() {
    let refused = |code, order| {
        refusal(&scenario(0.0, 1, &format!("code = {code}\ndecoder = 'osd'\nosd_order = {order}")))
    };
    for (message, line, cause) in [
        (refused("{ kind = 'bch', n = 255, k = 131 }", 9), 7, "at most 5 for k = 131"),
        (refused("{ kind = 'uncoded', k = 5000 }", 1), 6, "from 1 to 4096"),
        (refused("{ kind = 'tuned-turbo', k = 64 }", 1), 6, "redraw"),
    ] {
        assert!(message.contains(&format!(":{line}:")) && message.contains(cause), "{message}");
    }
    let idle = LinkSpec::parse_all(&scenario(0.0, 1, "osd_order = 3"), &Reading::default());
    assert_eq!(idle.unwrap()[0].notes()[0].key, "link.osd_order");
}
