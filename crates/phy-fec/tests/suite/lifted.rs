//! A quasi-cyclic code is decoded within a frame or across frames, as the batch suits.

use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Bit, Llr, RngExt, Stream};
use phy_fec::ldpc::{
    Algorithm, Circulant, Code, Decoder, DecoderConfig, Encoder, ParityCheck, QuasiCyclic, Schedule,
};
use phy_fec::{ChannelDecoder, Frames, Outcome, Precision, Stopping};
use proptest::prelude::*;
use proptest::sample::select;

use crate::noisy;

/// A quasi-cyclic code with `width` columns of message, and the same code as a plain matrix.
fn codes(width: usize, lifting: usize, rng: &mut Stream) -> phy_fec::Result<(Code, Code)> {
    let mut circulants = Vec::new();
    for row in 0..4 {
        // Some columns of the message, and a staircase of parity.
        let columns =
            (0..width).filter(|_| rng.random_bool(0.7)).chain(width - 1 + row.max(1)..=width + row);
        for column in columns.collect::<Vec<_>>() {
            circulants.push(Circulant { row, column, shift: rng.random_range(0..lifting) });
        }
    }
    let code = Code::new(QuasiCyclic::new(4, width + 4, lifting, circulants)?.matrix().clone())?;
    // An empty row changes nothing, but hides the circulants from the decoder.
    let rows = code.matrix().rows().chain([&[][..]]).map(|row| row.iter().map(|&bit| bit as usize));
    let plain = Code::new(ParityCheck::from_rows(code.n(), rows)?)?;
    assert!(code.has_message_first() && plain.matrix().lifting() == 1);
    Ok((code, plain))
}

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
        prop_assume!(lifting < 16 || (algorithm, schedule) != (Algorithm::SumProduct, Schedule::Flooding));
        let mut rng = seed.stream(0);
        let (code, plain) = codes(width, lifting, &mut rng)?;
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

    #[test]
    fn flooding_on_ratios_equals_flooding_on_llrs(
        lifting in prop_oneof![16usize..70, Just(384)], width in select(vec![5usize, 16, 60]),
        scale in select(vec![0.0, 1e-9, 0.1, 1.0, 5.0, f32::INFINITY]), iterations in 1..8usize,
        level in simd_level(), seed in seed(),
    ) {
        let mut rng = seed.stream(0);
        let (code, plain) = codes(width, lifting, &mut rng)?;
        let words = Encoder::new(&code).encode_vec(&Bit::random_vec(2 * code.k(), &mut rng))?;
        let mut llrs = noisy(&words, if scale > 5.0 { 1e3 } else { rng.random_range(4.0..12.0) }, &mut rng);
        llrs.iter_mut().for_each(|llr| llr.0 *= scale);
        llrs[..lifting].fill(Llr::ERASURE);
        let config = DecoderConfig::default().with_schedule(Schedule::Flooding);
        let config = config.with_stopping(Stopping::Full).with_iterations(iterations);
        let decode = |code: &Code| {
            let mut messages = vec![Bit::Zero; 2 * code.k()];
            let mut outcomes = [Outcome::default(); 2];
            let mut extrinsics = vec![Llr::ERASURE; llrs.len()];
            let frames = Frames::new(&llrs[..], &mut messages, &mut outcomes).with_extrinsics(&mut extrinsics[..]);
            level.scope(|| Decoder::new(code, config)).unwrap().decode_batch(frames).unwrap();
            (messages, extrinsics, outcomes)
        };
        let (messages, extrinsics, outcomes) = decode(&code);
        let (plain_messages, plain_extrinsics, plain_outcomes) = decode(&plain);
        for (a, b) in extrinsics.iter().zip(&plain_extrinsics) {
            prop_assert!((a.0 - b.0).abs() < 2e-3 * (1.0 + b.0.abs()), "{a:?}, not {b:?}");
        }
        prop_assert!(scale == 0.0 || messages.contains(&Bit::One));
        prop_assert!(Decoder::new(&code, config)?.decode_vec(&[])?.0.is_empty());
        // Rounding may turn a sum that is nearly 0, unless nothing at all was received.
        let is_clear = |(llr, extrinsic): (&Llr, &Llr)| (llr.0 + extrinsic.0).abs() > 1e-2;
        if scale == 0.0 || llrs.iter().zip(&plain_extrinsics).all(is_clear) {
            prop_assert!(messages == plain_messages && outcomes == plain_outcomes);
        }
    }
}
