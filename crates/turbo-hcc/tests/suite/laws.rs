//! The decoder obeys the laws in every number format.

use phy_core::strategies::config;
use phy_core::{Bit, Llr, RngExt, RoundedLlr, Seed};
use phy_fec::{ChannelDecoder, Frames, laws};
use proptest::prelude::*;
use turbo_hcc::{
    Algorithm, Code, Decoder, DecoderConfig, Encoder, Ensemble, Error, Lambda, Outcome, Precision,
    Termination, Tuned,
};

const ALGORITHMS: [Algorithm; 4] = [
    Algorithm::LogMap,
    Algorithm::MaxLog(Precision::F32),
    Algorithm::MaxLog(Precision::I16),
    Algorithm::MaxLog(Precision::I8),
];

fn decoder(code: &Code, algorithm: Algorithm) -> Decoder {
    Decoder::new(code, DecoderConfig::default().with_algorithm(algorithm).with_iterations(6))
        .unwrap()
}

#[test]
fn ltes_code_obeys_at_any_scale() -> Result<(), laws::Violation> {
    let code = Code::lte(128).unwrap();
    for algorithm in ALGORITHMS {
        laws::all(&mut Encoder::new(&code), &mut decoder(&code, algorithm))?;
        laws::unknown_scale(&mut Encoder::new(&code), &mut decoder(&code, algorithm))?;
    }
    Ok(())
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn tuned_codes_obey(
        tuned in prop::sample::select(&Tuned::ALL[..]),
        lambda in 0.0..=1.0,
        algorithm in prop::sample::select(&ALGORITHMS[..]),
    ) {
        let ensemble: Ensemble = tuned.builder(Lambda::new(lambda)?, 64)?.termination(Termination::Terminated).build()?;
        let code = Code::draw(&ensemble, &mut Seed::new(1).stream(0))?;
        let config = DecoderConfig::default().with_algorithm(algorithm);
        laws::all(&mut Encoder::new(&code), &mut Decoder::new(&code, config)?)?;
    }
}

/// The decoder without the range that it declares.
struct AtFaceValue(Decoder);

impl ChannelDecoder for AtFaceValue {
    type Error = Error;

    fn k(&self) -> usize {
        self.0.k()
    }

    fn n(&self) -> usize {
        self.0.n()
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<(), Error> {
        self.0.decode_batch(frames)
    }
}

#[test]
fn confidence_alone_breaks_the_law_of_success() {
    let code = Code::lte(1024).unwrap();
    let bare = &mut AtFaceValue(decoder(&code, Algorithm::LogMap));
    let violation = laws::success_is_rarely_wrong(&mut Encoder::new(&code), bare).unwrap_err();
    assert_eq!(violation.law, "success is rarely wrong");
}

#[test]
fn saturated_hard_decisions_decode_as_modest_ones_do() {
    let code = Code::lte(1024).unwrap();
    let mut rng = Seed::new(1).stream(0);
    let messages = Bit::random_vec(128 * 1024, &mut rng);
    let words = Encoder::new(&code).encode_vec(&messages).unwrap();
    let signs: Vec<Bit> = words.iter().map(|&bit| bit ^ Bit::from(rng.random_bool(0.05))).collect();
    for algorithm in ALGORITHMS {
        let mut decoder = decoder(&code, algorithm);
        for magnitude in [8.0, 127.0, f32::INFINITY] {
            let llrs: Vec<Llr> = signs.iter().map(|&bit| Llr::from_bit(bit, magnitude)).collect();
            let (mut decided, mut outcomes) = decoder.decode_vec(&llrs).unwrap();
            assert!(decided == messages, "{algorithm:?} at {magnitude}");
            assert!(outcomes.iter().all(|outcome| outcome.success), "{algorithm:?} at {magnitude}");
            outcomes.fill(Outcome::default());
            decoder
                .decode_rounded(&RoundedLlr::round_vec(&llrs).unwrap(), &mut decided, &mut outcomes)
                .unwrap();
            assert!(decided == messages, "{algorithm:?} in bytes at {magnitude}");
        }
    }
}
