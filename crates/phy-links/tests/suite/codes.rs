//! Every kind of code, as a scenario names it.

mod distance;
mod keys;
mod own_codes;

use phy_core::{Bit, Llr, Seed};
use phy_fec::Outcome;
use phy_links::{Codec, LinkSpec, Scenario};

use crate::run;

/// A scenario of one point, whose link has these keys and this code.
fn scenario(ebn0_db: f64, frames: u64, link: &str, code: &str) -> String {
    format!(
        "ebn0_db = {ebn0_db}\nstop.max_frames = {frames}\n[link]\nkind = 'coded'\n{link}\ncode = {{ {code} }}"
    )
}

fn spec(code: &str) -> LinkSpec {
    let scenario: Scenario = scenario(0.0, 1, "", code).parse().expect(code);
    scenario.curves()[0].clone()
}

fn codec(code: &str) -> Codec {
    spec(code).link().codec().unwrap().clone()
}

fn encode(codec: &mut Codec, messages: &[Bit]) -> Vec<Bit> {
    let mut words = vec![Bit::Zero; messages.len() / codec.k() * codec.n()];
    codec.encode(messages, &mut words).unwrap();
    words
}

#[test]
fn every_kind_has_its_size_and_decodes_a_wrong_bit() {
    for (code, k, n) in [
        ("kind = 'bch', n = 63, k = 45", 45, 63),
        ("kind = 'polar', n = 256, k = 100, crc = 11", 100, 256),
        ("kind = 'polar', n = 8, k = 4, design = [0, 1, 2, 4, 3, 5, 6, 7]", 4, 8),
        ("kind = 'polar', n = 200, k = 100, crc = 11, adaptive = true", 100, 200),
        ("kind = 'nr-polar', k = 11, adaptive = true", 11, 32),
        ("kind = 'polar', n = 2048, design = 2.5", 1024, 2048),
        ("kind = 'nr-ldpc', k = 500, n = 1000", 500, 1000),
        ("kind = 'nr-ldpc', n = 1024, mcs = 4", 308, 1024),
        ("kind = 'nr-polar', k = 361, n = 1089", 361, 1089),
        ("kind = 'nr-polar', use = 'dci', k = 40, n = 108, rnti = 0xffff", 40, 108),
        ("kind = 'nr-polar', use = 'pbch'", 32, 864),
        ("kind = 'lte-turbo', k = 104, n = 200, fillers = 8, rv = 3", 96, 200),
        ("kind = 'wifi-ldpc', n = 648, rate = '5/6'", 540, 648),
        ("kind = 'dvb-s2', frame = 'short', rate = '8/9', interleave = true", 14232, 16200),
        ("kind = 'ccsds-ldpc', k = 1024, rate = '4/5'", 1024, 1280),
        ("kind = 'ccsds-ldpc', k = 7136", 7136, 8160),
        ("kind = 'ccsds-reed-solomon', n = 100, k = 84", 672, 800),
        ("kind = 'ccsds-convolutional', k = 94", 94, 200),
        ("kind = 'reed-solomon', n = 560, k = 514", 5140, 5600),
        ("kind = 'reed-solomon', n = 544, k = 514", 5140, 5440),
        ("kind = 'convolutional', generators = [[23, 35, 0], [0, 5, 13]], k = 100", 100, 162),
        ("kind = 'ldpc', length = 500, shorten = 50, puncture = 10", 200, 440),
        ("kind = 'ldpc', length = 500, puncture = [1, 1, 1, 1, 1, 1, 1, 1, 1, 0]", 250, 450),
    ] {
        let mut codec = codec(code);
        assert_eq!((codec.k(), codec.n()), (k, n), "{code}");
        let messages = Bit::random_vec(2 * k, &mut Seed::new(1).stream(0));
        let words = encode(&mut codec, &messages);
        let mut llrs: Vec<Llr> = words.iter().map(|&bit| Llr::from_bit(bit, 5.0)).collect();
        llrs[n + 3].0 *= -0.5;
        let mut decided = vec![Bit::Zero; 2 * k];
        let mut outcomes = [Outcome::default(); 2];
        codec.decode(&llrs, &mut decided, &mut outcomes).unwrap();
        assert!(decided == messages && outcomes[1].success, "{code}");
    }
}

/// The rates are from AFF3CT's reference files, Sionna's tutorial on 5G codes, and Maunder's polar
/// results. Each run expects some 400 errors and each source had at least 100, so 35% is three
/// deviations.
#[test]
fn frame_error_rates_are_the_published_ones() {
    let flooding = "crc = false, schedule = 'flooding', iterations = 20";
    for (code, ebn0_db, published) in [
        ("kind = 'bch', n = 63, k = 45".into(), 3.2, 0.278),
        ("kind = 'polar', n = 1024, k = 512, design = '5g'".into(), 1.6, 0.297),
        ("kind = 'nr-polar', k = 64, n = 128, list = 8".into(), 1.5, 0.233),
        ("kind = 'nr-polar', k = 64, n = 128, list = 8, adaptive = true".into(), 1.5, 0.233),
        ("kind = 'nr-polar', use = 'pbch', list = 8".into(), 1.8, 0.2498),
        (format!("kind = 'nr-ldpc', k = 500, n = 1000, {flooding}"), 1.25, 0.22),
        ("kind = 'wifi-ldpc', n = 648, rate = '5/6', iterations = 10".into(), 3.25, 0.256),
        ("kind = 'ccsds-ldpc', k = 64".into(), 2.5, 0.141),
    ] {
        let point = run(&scenario(ebn0_db, (400.0 / published) as u64, "", &code));
        assert!((point.fer.value / published - 1.0).abs() < 0.35, "{code}: {:?}", point.fer);
    }
}

/// A word fails if more than t of its symbols are wrong. A few failures leave the message right.
#[test]
fn reed_solomon_over_gf16_has_the_binomial_error_rate() {
    use phy_core::special::{from_db, ln_binomial, q};
    let right = (1.0 - q((2.0 * from_db(5.0) * 11.0 / 15.0).sqrt())).powi(4);
    let exactly =
        |e| ln_binomial(15, e).exp() * (1.0 - right).powi(e as i32) * right.powi(15 - e as i32);
    let truth: f64 = (3..=15).map(exactly).sum();
    let point = run(&scenario(5.0, 40_000, "", "kind = 'reed-solomon', n = 15, k = 11, m = 4"));
    let deviation = (truth / 40_000.0).sqrt();
    assert!((point.fer.value - truth).abs() < 4.0 * deviation + 0.01 * truth, "{:?}", point.fer);
}

#[test]
fn a_huge_decoder_states_its_memory() {
    let huge = codec("kind = 'tuned-turbo', k = 262144");
    // At least the 8 bits of the mother word for each message bit, in 4 lanes of 4 bytes.
    assert!(huge.memory() > 262_144 * 8 * 16 + 32 * 5 * huge.n() as u64);
}
