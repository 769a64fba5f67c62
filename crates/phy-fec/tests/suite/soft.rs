//! Soft outputs against exhaustive search.

use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Bit, Llr, Seed};
use phy_fec::convolutional::{self, Bcjr, Ending, Puncturing, Viterbi};
use phy_fec::ldpc::{self, Algorithm, DecoderConfig, ParityCheck, Schedule};
use phy_fec::strategies::trellis;
use phy_fec::{Outcome, Precision, RateMatching, Result, Stopping};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{every_message, likelihood, noisy};

/// The extrinsic LLR of each bit, from every codeword. `sum` adds two log-likelihoods.
fn exhaustive(words: &[Bit], llrs: &[Llr], sum: fn(f64, f64) -> f64) -> Vec<f64> {
    let mut totals = vec![[-1e9; 2]; llrs.len()];
    for word in words.chunks(llrs.len()) {
        let own = likelihood(word, llrs);
        for (total, &bit) in totals.iter_mut().zip(word) {
            total[bit as usize] = sum(total[bit as usize], own);
        }
    }
    totals.iter().zip(llrs).map(|([zero, one], llr)| zero - one - f64::from(llr.0)).collect()
}

fn log_sum(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn bcjr_equals_exhaustive_search(
        trellis in trellis(4, 3),
        ending in select(Vec::from_iter(Ending::all())),
        k in 1usize..=8,
        inverted in 0usize..2,
        level in simd_level(),
        seed in seed(),
    ) {
        let mut flags = vec![Bit::One; 3 * trellis.outputs()];
        flags[1] = Bit::from(trellis.outputs() == 1);
        let puncturing = Puncturing::from_vector(&flags, trellis.outputs())?;
        let Ok(code) = convolutional::Code::punctured(trellis, puncturing, ending, k) else { return Ok(()) };
        let code = code.with_inverted(&[0][..inverted])?;
        let n = code.n();
        let mut rng = seed.stream(0);
        let mut encoder = convolutional::Encoder::new(&code);
        let words = encoder.encode_vec(&every_message(k))?;
        let llrs = noisy(&encoder.encode_vec(&Bit::random_vec(5 * k, &mut rng))?, 1.0, &mut rng);
        let mut extrinsics = vec![Llr::ERASURE; llrs.len()];
        let mut bcjr = level.scope(|| Bcjr::new(&code))?;
        bcjr.decode_soft(&llrs, &mut vec![Bit::Zero; 5 * k], &mut extrinsics, &mut [Outcome::default(); 5])?;
        let truth = llrs.chunks(n).flat_map(|llrs| exhaustive(&words, llrs, log_sum));
        for (found, truth) in extrinsics.iter().zip(truth) {
            prop_assert!((f64::from(found.0) - truth.clamp(-100.0, 100.0)).abs() < 1e-4, "{found:?} {truth}");
        }
        let likeliest = encoder.encode_vec(&Viterbi::new(&code, Precision::F32)?.decode_vec(&llrs[..n])?.0)?;
        prop_assert!(words.chunks(n).all(|word| likelihood(word, &llrs) <= likelihood(&likeliest, &llrs) + 1e-4));
    }
}

#[test]
fn bcjr_decides_long_frames_of_certain_bits() -> Result<()> {
    let trellis = phy_fec::Trellis::feedforward(&[15, 17].map(phy_fec::Octal))?;
    for ending in Ending::all() {
        let code = convolutional::Code::new(trellis.clone(), ending, 2000)?;
        let message = Bit::random_vec(2000, &mut Seed::new(1).stream(0));
        let word = convolutional::Encoder::new(&code).encode_vec(&message)?;
        let mut llrs: Vec<Llr> =
            word.iter().map(|&bit| Llr::from_bit(bit, f32::INFINITY)).collect();
        llrs[500].0 *= -1.0;
        let mut decided = vec![Bit::Zero; 2000];
        let mut extrinsics = llrs.clone();
        Bcjr::new(&code)?.decode_soft(
            &llrs,
            &mut decided,
            &mut extrinsics,
            &mut [Outcome::default()],
        )?;
        assert_eq!(decided, message);
        assert!(
            extrinsics.iter().all(|llr| llr.0.is_finite()) && extrinsics[500].decide() == word[500]
        );
    }
    Ok(())
}

/// Belief propagation is exact on a graph without cycles, and min-sum is its max-log form.
#[test]
fn ldpc_extrinsics_are_exact_on_a_tree() -> Result<()> {
    let rows = [vec![0, 1, 2], vec![2, 3, 4, 5], vec![5, 6, 7], vec![2, 8, 9]];
    let code = ldpc::Code::new(ParityCheck::from_rows(10, rows)?)?;
    let words = ldpc::Encoder::new(&code).encode_vec(&every_message(6))?;
    let llrs = noisy(&words, 1.0, &mut Seed::new(2).stream(0));
    for schedule in Schedule::all() {
        for (algorithm, sum, tolerance) in [
            (Algorithm::SumProduct, log_sum as fn(f64, f64) -> f64, 1e-4),
            (Algorithm::MinSum(Precision::F32), f64::max, 1e-4),
            // Up to five LLRs add, each rounded to an eighth.
            (Algorithm::MinSum(Precision::I16), f64::max, 5.0 / 16.0),
        ] {
            let config = DecoderConfig::default().with_algorithm(algorithm).with_schedule(schedule);
            let config = config.with_correction(1.0, 0.0).with_stopping(Stopping::Full);
            let mut extrinsics = llrs.clone();
            let mut outcomes = [Outcome::default(); 64];
            let mut decoder = ldpc::Decoder::new(&code, config)?;
            decoder.decode_soft(&llrs, &mut [Bit::Zero; 6 * 64], &mut extrinsics, &mut outcomes)?;
            let truth = llrs.chunks(10).flat_map(|llrs| exhaustive(&words, llrs, sum));
            for (found, truth) in extrinsics.iter().zip(truth) {
                assert!((f64::from(found.0) - truth).abs() < tolerance, "{algorithm:?}");
            }
        }
    }
    Ok(())
}

#[test]
fn a_repeated_bit_hears_from_its_other_copy() -> Result<()> {
    let matching = RateMatching::new(3, [1, 2, 1])?;
    let llrs = [1.0, 2.0, 4.0].map(Llr);
    let mut combined = [Llr::ERASURE; 3];
    matching.combine(&llrs, &mut combined)?;
    let mut extrinsics = [Llr::ERASURE; 3];
    matching.extrinsics(&llrs, &combined, &[10.0, 20.0, 30.0].map(Llr), &mut extrinsics)?;
    assert_eq!(extrinsics, [24.0, 30.0, 21.0].map(Llr));
    Ok(())
}
