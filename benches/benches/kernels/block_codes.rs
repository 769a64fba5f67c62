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
    let nr =
        "kind = 'nr-ldpc', crc = false, algorithm = 'min-sum', iterations = 6, early_stop = false";
    for (name, keys, frames, mean_llr) in [
        ("NR LDPC (25344,8448), one block", format!("{nr}, k = 8448, n = 25344"), 1, 2.0),
        ("NR LDPC (9600,8448), one block", format!("{nr}, k = 8448, n = 9600"), 1, 9.0),
        ("NR LDPC (3200,640), one block", format!("{nr}, k = 640, n = 3200"), 1, 1.5),
        ("Polar (1024,512)", "kind = 'polar'".into(), 64, 3.6),
        ("Polar (1024,512), CRC 16, list of 8", "kind = 'polar', crc = 16".into(), 64, 3.2),
        ("BCH (255,223)", "kind = 'bch', n = 255, k = 223".into(), 64, 10.0),
        ("BCH (4095,3951)", "kind = 'bch', n = 4095, k = 3951".into(), 64, 16.0),
    ] {
        scenario_code(criterion, name, &keys, frames, mean_llr);
    }
}

/// The whole encoder and decoder of a scenario's `code`, on LLRs of this mean.
fn scenario_code(criterion: &mut Criterion, name: &str, keys: &str, frames: usize, mean_llr: f32) {
    let text = format!("ebn0_db = 0\nlink = {{ kind = 'coded', code = {{ {keys} }} }}");
    let scenario: phy_links::Scenario = text.parse().unwrap();
    let mut codec = scenario.link().codec().unwrap().clone();
    let mut rng = Seed::new(1).stream(0);
    let bits = frames * codec.k();
    let mut messages = Bit::random_vec(bits, &mut rng);
    let mut words = vec![Bit::Zero; frames * codec.n()];
    bench(criterion, "Encoder", name, bits, || codec.encode(&messages, &mut words).unwrap());

    codec.encode(&messages, &mut words).unwrap();
    let mut llrs: Vec<f32> = words.iter().map(|bit| mean_llr * bit.sign()).collect();
    Gaussian::new(&mut rng).add(&mut llrs, (2.0 * mean_llr).sqrt());
    let mut outcomes = vec![Outcome::default(); frames];
    bench(criterion, "Decoder", name, bits, || {
        codec.decode(Llr::from_f32s(&llrs), &mut messages, &mut outcomes).unwrap()
    });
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
    let code = ldpc::Code::with_positions(matrix, &ldpc::MessagePositions::Sparsest).unwrap();
    let name = format!("({n},{})", code.k());
    let bits = frames * code.k();
    let mut messages = Bit::random_vec(bits, &mut rng);
    let mut encoder = ldpc::Encoder::new(&code);
    let mut words = encoder.encode_vec(&messages).unwrap();
    bench(criterion, "LDPC encoder", &name, bits, || {
        encoder.encode(&messages, &mut words).unwrap()
    });

    let mut llrs: Vec<f32> = words.iter().map(|bit| 3.0 * bit.sign()).collect();
    Gaussian::new(&mut rng).add(&mut llrs, 6f32.sqrt());
    let config = DecoderConfig::default().with_iterations(10);
    let mut outcomes = vec![Outcome::default(); frames];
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
    let code = reed_solomon::Code::new(255, k).unwrap();
    let mut rng = Seed::new(1).stream(0);
    let mut messages: Vec<u8> = (0..FRAMES * k).map(|_| rng.random()).collect();
    let name = format!("(255,{k})");
    let bits = 8 * FRAMES * k;
    let mut encoder = reed_solomon::Encoder::new(&code);
    let mut words = encoder.encode_vec(&messages).unwrap();
    bench(criterion, "Reed-Solomon encoder", &name, bits, || {
        encoder.encode(&messages, &mut words).unwrap()
    });

    for word in words.chunks_mut(255) {
        for &place in &Interleaver::random(255, &mut rng).unwrap().sources()[..code.t()] {
            word[place as usize] ^= rng.random_range(1..=255u8);
        }
    }
    let mut decoder = reed_solomon::Decoder::new(&code);
    let mut outcomes = [Outcome::default(); FRAMES];
    bench(criterion, "Reed-Solomon decoder", &format!("{name}, t errors"), bits, || {
        decoder.decode(&words, &mut messages, &mut outcomes).unwrap()
    });
}
