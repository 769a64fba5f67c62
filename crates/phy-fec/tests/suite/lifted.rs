//! A quasi-cyclic code is decoded within a frame or across frames, as the batch suits.

use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Bit, Llr, RngExt};
use phy_fec::ldpc::{
    Algorithm, Circulant, Code, Decoder, DecoderConfig, Encoder, ParityCheck, QuasiCyclic, Schedule,
};
use phy_fec::{Outcome, Precision, Stopping};
use proptest::prelude::*;
use proptest::sample::select;

use crate::noisy;

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn one_frame_decodes_exactly_as_in_a_batch(
        lifting in prop_oneof![8usize..70, Just(64), Just(384)],
        algorithm in select(vec![Algorithm::SumProduct, Algorithm::MinSum(Precision::I16), Algorithm::MinSum(Precision::F32), Algorithm::MinSum(Precision::I8)]),
        schedule in select(Vec::from_iter(Schedule::all())),
        stopping in select(vec![Stopping::Early, Stopping::Full]),
        // Checks of more than eight bits have a kernel of their own.
        width in select(vec![5usize, 16]),
        level in simd_level(),
        seed in seed(),
    ) {
        let mut rng = seed.stream(0);
        let mut circulants = Vec::new();
        for row in 0..4 {
            // Some columns of the message, and a staircase of parity.
            let columns = (0..width).filter(|_| rng.random_bool(0.7)).chain(width - 1 + row.max(1)..=width + row);
            for column in columns.collect::<Vec<_>>() {
                circulants.push(Circulant { row, column, shift: rng.random_range(0..lifting) });
            }
        }
        let code = Code::new(QuasiCyclic::new(4, width + 4, lifting, circulants)?.matrix().clone())?;
        // An empty row changes nothing, but hides the circulants from the decoder.
        let rows = code.matrix().rows().chain([&[][..]]).map(|row| row.iter().map(|&bit| bit as usize));
        let plain = Code::new(ParityCheck::from_rows(code.n(), rows)?)?;
        prop_assert!(code.has_message_first() && plain.matrix().lifting() == 1);

        let messages = Bit::random_vec(3 * code.k(), &mut rng);
        let words = level.scope(|| Encoder::new(&code)).encode_vec(&messages)?;
        prop_assert!(words == Encoder::new(&plain).encode_vec(&messages)?);
        let llrs = noisy(&words, rng.random_range(3.0..9.0), &mut rng);
        let config = DecoderConfig::default().with_algorithm(algorithm).with_schedule(schedule);
        let config = config.with_stopping(stopping).with_iterations(6);
        let decode = |code: &Code| {
            let mut decoder = level.scope(|| Decoder::new(code, config)).unwrap();
            let results = llrs.chunks(code.n()).map(|llrs| {
                let mut message = vec![Bit::Zero; code.k()];
                let mut outcome = [Outcome::default()];
                let mut extrinsics = vec![Llr::ERASURE; code.n()];
                decoder.decode_soft(llrs, &mut message, &mut extrinsics, &mut outcome).unwrap();
                (message, extrinsics, outcome)
            });
            results.collect::<Vec<_>>()
        };
        prop_assert!(decode(&code) == decode(&plain));
    }
}
