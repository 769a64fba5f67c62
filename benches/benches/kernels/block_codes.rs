use criterion::Criterion;
use phy_core::{Bit, Gaussian, Llr, RngExt, Seed};
use phy_fec::ldpc::{self, Algorithm, DecoderConfig, Degrees, ParityCheck};
use phy_fec::{Interleaver, Outcome, Precision, Stopping, reed_solomon};

use crate::bench;

pub(crate) fn run(criterion: &mut Criterion) {
    // The degrees of WiMAX's and DVB-S2's rate-1/2 codes.
    let wimax = [(2, 22.0 / 76.0), (3, 24.0 / 76.0), (6, 30.0 / 76.0)];
    ldpc_code(criterion, &wimax, &[(6, 48.0 / 76.0), (7, 28.0 / 76.0)], 576, 256);
    let dvb = [(2, 2.0 / 7.0), (3, 1.8 / 7.0), (8, 3.2 / 7.0)];
    ldpc_code(criterion, &dvb, &[(7, 1.0)], 64_800, 16);
    for k in [223, 133] {
        reed_solomon_code(criterion, k);
    }
}

fn ldpc_code(
    criterion: &mut Criterion,
    lambda: &[(usize, f64)],
    rho: &[(usize, f64)],
    n: usize,
    frames: usize,
) {
    let mut rng = Seed::new(1).stream(0);
    let matrix = ParityCheck::construct(&Degrees::new(lambda, rho).unwrap(), n, &mut rng).unwrap();
    let code = ldpc::Code::new(matrix).unwrap();
    let (name, bits) = (format!("({n},{})", code.k()), frames * code.k());
    let (mut messages, mut encoder) = (Bit::random_vec(bits, &mut rng), ldpc::Encoder::new(&code));
    let mut words = encoder.encode_vec(&messages).unwrap();
    bench(criterion, "LDPC encoder", &name, bits, || {
        encoder.encode(&messages, &mut words).unwrap()
    });

    let mut llrs: Vec<f32> = words.iter().map(|bit| 3.0 * bit.sign()).collect();
    Gaussian::new(&mut rng).add(&mut llrs, 6f32.sqrt());
    let (config, mut outcomes) =
        (DecoderConfig::default().with_iterations(10), vec![Outcome::default(); frames]);
    for algorithm in [
        Algorithm::SumProduct,
        Algorithm::MinSum(Precision::F32),
        Algorithm::MinSum(Precision::I16),
    ] {
        let config = config.with_algorithm(algorithm).with_stopping(Stopping::Full);
        let mut decoder = ldpc::Decoder::new(&code, config).unwrap();
        bench(
            criterion,
            "LDPC decoder",
            &format!("{name} {algorithm:?}, 10 iterations"),
            bits,
            || decoder.decode(Llr::from_f32s(&llrs), &mut messages, &mut outcomes).unwrap(),
        );
    }
}

fn reed_solomon_code(criterion: &mut Criterion, k: usize) {
    const FRAMES: usize = 256;
    let (code, mut rng) = (reed_solomon::Code::new(255, k).unwrap(), Seed::new(1).stream(0));
    let mut messages: Vec<u8> = (0..FRAMES * k).map(|_| rng.random()).collect();
    let (name, bits, mut encoder) =
        (format!("(255,{k})"), 8 * FRAMES * k, reed_solomon::Encoder::new(&code));
    let mut words = encoder.encode_vec(&messages).unwrap();
    bench(criterion, "Reed-Solomon encoder", &name, bits, || {
        encoder.encode(&messages, &mut words).unwrap()
    });

    for word in words.chunks_mut(255) {
        for &place in &Interleaver::random(255, &mut rng).unwrap().sources()[..code.t()] {
            word[place as usize] ^= rng.random_range(1..=255u8);
        }
    }
    let (mut decoder, mut outcomes) =
        (reed_solomon::Decoder::new(&code), [Outcome::default(); FRAMES]);
    bench(criterion, "Reed-Solomon decoder", &format!("{name}, t errors"), bits, || {
        decoder.decode(&words, &mut messages, &mut outcomes).unwrap()
    });
}
