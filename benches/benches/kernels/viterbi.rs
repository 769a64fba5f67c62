//! Convolutional codes, and the MIMO-OFDM link that they serve.

use criterion::Criterion;
use phy_core::{Bit, Gaussian, Llr, Seed};
use phy_fec::Precision;
use phy_fec::convolutional::{Code, Encoder, Ending, Viterbi};
use phy_fec::{Octal, Outcome, Trellis};

use crate::bench;
use crate::ofdm::link;

const FRAMES: usize = 64;

pub(crate) fn run(criterion: &mut Criterion) {
    let mut rng = Seed::new(1).stream(0);
    for (generators, ending, k) in [
        ([133, 171], Ending::Terminated, 2048),
        ([133, 171], Ending::TailBiting, 128),
        ([23, 35], Ending::Terminated, 2048),
    ] {
        let code =
            Code::new(Trellis::feedforward(&generators.map(Octal)).unwrap(), ending, k).unwrap();
        let name = format!("({},{}) {ending}, K = {k}", generators[0], generators[1]);
        let mut messages = Bit::random_vec(FRAMES * k, &mut rng);
        let mut encoder = Encoder::new(&code);
        let mut words = encoder.encode_vec(&messages).unwrap();
        bench(criterion, "convolutional encoder", &name, FRAMES * k, || {
            encoder.encode(&messages, &mut words).unwrap()
        });

        // Eb/N0 is 3 dB.
        let mut llrs: Vec<f32> = words.iter().map(|bit| bit.sign()).collect();
        Gaussian::new(&mut rng).add(&mut llrs, 0.5f32.sqrt());
        for precision in [Precision::I16, Precision::F32] {
            let mut viterbi = Viterbi::new(&code, precision).unwrap();
            let mut outcomes = [Outcome::default(); FRAMES];
            let decode =
                || viterbi.decode(Llr::from_f32s(&llrs), &mut messages, &mut outcomes).unwrap();
            bench(criterion, "viterbi", &format!("{name}, {precision}"), FRAMES * k, decode);
        }
    }
    for estimator in ["ls", "iterative"] {
        let keys = format!("kind = 'mimo-ofdm', code.kind = 'rcpc', estimator = '{estimator}'");
        link(criterion, &format!("mimo-ofdm, rate 1/2, {estimator}"), 5.0, &keys);
    }
}
