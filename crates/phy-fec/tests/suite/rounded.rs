//! LLRs in bytes, and decoders that work in them.

use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Bit, Llr, RoundedLlr, Seed};
use phy_fec::convolutional::{self, Ending, Viterbi};
use phy_fec::{Crc, Octal, Outcome, Precision, Result, Trellis, ldpc, polar};
use proptest::prelude::*;
use proptest::sample::select;

use crate::noisy;

type Decoded = (Vec<Bit>, Vec<Outcome>);

fn decoded(
    k: usize,
    frames: usize,
    decode: impl FnOnce(&mut [Bit], &mut [Outcome]) -> Result<()>,
) -> Result<Decoded> {
    let mut messages = vec![Bit::Zero; frames * k];
    let mut outcomes = vec![Outcome::default(); frames];
    decode(&mut messages, &mut outcomes)?;
    Ok((messages, outcomes))
}

/// Noise in bytes, with the ends of their range, and its values.
fn received(count: usize, seed: Seed) -> (Vec<RoundedLlr>, Vec<Llr>) {
    let llrs = noisy(&vec![Bit::Zero; count], 3.0, &mut seed.stream(0));
    let mut rounded = RoundedLlr::round_vec(&llrs).unwrap();
    rounded[3] = RoundedLlr(i8::MIN);
    rounded[count - 1] = RoundedLlr(i8::MAX);
    let values = rounded.iter().map(|llr| llr.llr()).collect();
    (rounded, values)
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn ldpc_and_polar_decoders_take_rounded_llrs_at_their_values(
        precision in select(Vec::from_iter(Precision::all())), frames in select(vec![1, 3, 70]),
        list in select(vec![1, 8, 20]), level in simd_level(), seed in seed(),
    ) {
        let (rounded, values) = received(frames * 576, seed);
        let config = ldpc::DecoderConfig::default().with_algorithm(ldpc::Algorithm::MinSum(precision));
        let mut decoder = level.scope(|| ldpc::Decoder::new(&crate::ldpc::wimax()?, config.with_iterations(3)))?;
        let from_bytes = decoded(288, frames, |bits, outcomes| decoder.decode_rounded(&rounded, bits, outcomes))?;
        prop_assert!(from_bytes == decoder.decode_vec(&values)?);

        let (rounded, values) = received(frames * 512, seed);
        let code = polar::Code::new(&polar::Reliability::for_dimension(512, 400)?, 389, Some(Crc::NR_11))?;
        let mut decoder = level.scope(|| polar::Decoder::new(&code, list))?.with_precision(precision);
        let from_bytes = decoded(389, frames, |bits, outcomes| decoder.decode_rounded(&rounded, bits, outcomes))?;
        prop_assert!(from_bytes == decoder.decode_vec(&values)?);
    }

    /// Sums of quarters are exact in `f32` and in 16 bits.
    #[test]
    fn viterbi_finds_one_path_from_rounded_llrs_in_any_layout(
        generators in select(vec![[133, 171], [561, 753], [47, 66]]), level in simd_level(), seed in seed(),
        ending in select(vec![Ending::Terminated, Ending::Truncated, Ending::TailBiting]),
    ) {
        let code = convolutional::Code::new(Trellis::feedforward(&generators.map(Octal))?, ending, 90)?;
        let (rounded, _) = received(32 * code.n(), seed);
        let mut batch = Viterbi::new(&code, Precision::F32)?;
        let expected = decoded(90, 32, |bits, outcomes| batch.decode_rounded(&rounded, bits, outcomes))?;
        for precision in [Precision::I16, Precision::F32] {
            let mut decoder = level.scope(|| Viterbi::new(&code, precision))?;
            for (frame, llrs) in rounded.chunks(code.n()).enumerate().take(3) {
                let alone = decoded(90, 1, |bits, outcomes| decoder.decode_rounded(llrs, bits, outcomes))?;
                prop_assert_eq!(&alone.0[..], &expected.0[90 * frame..][..90]);
                prop_assert_eq!(alone.1[0], expected.1[frame]);
            }
        }
    }
}

#[test]
fn polar_decoding_in_fixed_point_loses_less_than_it_is_said_to() -> Result<()> {
    let order = polar::Reliability::for_dimension(256, 128)?;
    let code = polar::Code::new(&order, 117, Some(Crc::NR_11))?;
    for (list, frames, ebn0_db) in [(1, 20_000, 2.5), (8, 4000, 1.5)] {
        // Both decoders see the same noise, so the counts differ by much less than their deviations.
        let errors = |precision, ebn0_db: f32| -> Result<usize> {
            let mut rng = Seed::new(1).stream(0);
            let sent = Bit::random_vec(frames * code.k(), &mut rng);
            let mean = 4.0 * 10f32.powf(ebn0_db / 10.0) * code.rate() as f32;
            let llrs = noisy(&polar::Encoder::new(&code).encode_vec(&sent)?, mean, &mut rng);
            let mut decoder = polar::Decoder::new(&code, list)?.with_precision(precision);
            let decided = decoder.decode_vec(&llrs)?.0;
            Ok(sent.chunks(code.k()).zip(decided.chunks(code.k())).filter(|(a, b)| a != b).count())
        };
        for (precision, loss_db) in [(Precision::I16, 0.05), (Precision::I8, 0.1)] {
            let fixed = errors(precision, ebn0_db)?;
            let float = errors(Precision::F32, ebn0_db - loss_db)?;
            assert!(
                200 < fixed && fixed < float,
                "list {list}, {precision}: {fixed} against {float}"
            );
        }
    }
    Ok(())
}

#[test]
fn viterbi_refuses_eight_bits_and_rounding_refuses_a_nan() -> Result<()> {
    let trellis = Trellis::feedforward(&[Octal(5), Octal(7)])?;
    let code = convolutional::Code::new(trellis, Ending::Terminated, 8)?;
    let refusal = Viterbi::new(&code, Precision::I8).unwrap_err().to_string();
    assert!(refusal.contains("i16 or f32"), "{refusal}");
    assert!(RoundedLlr::round_vec(&[Llr(1.0), Llr(f32::NAN)]).is_err());
    Ok(())
}
