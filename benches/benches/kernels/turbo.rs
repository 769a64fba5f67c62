use criterion::Criterion;
use phy_core::{Bit, Gaussian, Llr, Seed};
use turbo_hcc::{
    Algorithm, Code, Decoder, DecoderConfig, Encoder, Ensemble, Lambda, Outcome, Precision,
    Stopping, Tuned,
};

use crate::bench;

const FRAMES: usize = 64;

pub(crate) fn run(criterion: &mut Criterion) {
    let mut rng = Seed::new(1).stream(0);
    let mut tuned = |tuned, k| {
        Code::draw(&Ensemble::tuned(tuned, Lambda::new(0.5).unwrap(), k).unwrap(), &mut rng)
            .unwrap()
    };
    let codes = [
        ("A2", tuned(Tuned::A2, 1024), 10),
        ("B4", tuned(Tuned::B4, 1024), 10),
        ("LTE", Code::lte(1024).unwrap(), 6),
    ];
    for (name, code, iterations) in codes {
        let mut messages = Bit::random_vec(FRAMES * code.k(), &mut rng);
        let mut encoder = Encoder::new(&code);
        let mut words = vec![Bit::Zero; FRAMES * code.n()];
        bench(criterion, "turbo encoder", name, messages.len(), || {
            encoder.encode(&messages, &mut words).unwrap()
        });

        let mut llrs: Vec<f32> =
            encoder.encode_vec(&messages).unwrap().iter().map(|bit| 1.5 * bit.sign()).collect();
        Gaussian::new(&mut rng).add(&mut llrs, 3f32.sqrt());
        for algorithm in [
            Algorithm::LogMap,
            Algorithm::MaxLog(Precision::F32),
            Algorithm::MaxLog(Precision::I16),
        ] {
            let config = DecoderConfig::default()
                .with_algorithm(algorithm)
                .with_iterations(iterations)
                .with_stopping(Stopping::Full);
            let mut decoder = Decoder::new(&code, config).unwrap();
            let mut outcomes = [Outcome::default(); FRAMES];
            let decode =
                || decoder.decode(Llr::from_f32s(&llrs), &mut messages, &mut outcomes).unwrap();
            bench(
                criterion,
                "turbo decoder",
                &format!("{name} {algorithm:?}, {iterations} iterations"),
                FRAMES * code.k(),
                decode,
            );
        }
    }
}
