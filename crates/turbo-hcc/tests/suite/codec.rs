use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Bit, EbN0, Efficiency, Gaussian, Llr, Rng, Seed, bit_errors, bpsk};
use proptest::prelude::*;
use turbo_hcc::strategies::{code, ensemble, tuned_ensemble};
use turbo_hcc::*;

pub(crate) fn algorithm() -> impl Strategy<Value = Algorithm> {
    let bytes = Just(Algorithm::MaxLog(Precision::I8));
    prop_oneof![3 => turbo_hcc::strategies::algorithm(), 1 => bytes]
}

/// Random messages, and their LLRs after AWGN.
pub(crate) fn transmit(
    code: &Code,
    frames: usize,
    ebn0_db: f64,
    rng: &mut impl Rng,
) -> Result<(Vec<Bit>, Vec<Llr>)> {
    let noise =
        EbN0::from_db(ebn0_db)?.to_esn0(Efficiency::new(code.k(), code.n())?).noise_variance();
    let messages = Bit::random_vec(frames * code.k(), rng);
    let words = Encoder::new(code).encode_vec(&messages)?;
    let mut samples = vec![0.0; words.len()];
    let mut llrs = vec![Llr::ERASURE; words.len()];
    bpsk::map(&words, &mut samples)?;
    Gaussian::new(rng).add(&mut samples, noise.real_deviation());
    bpsk::demap(&samples, noise, &mut llrs)?;
    Ok((messages, llrs))
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn certain_llrs_decode_to_the_message(
        tuned in proptest::sample::select(Tuned::ALL.to_vec()), lambda in 0u8..2, k in 1usize..80,
        termination in phy_fec::strategies::termination(), algorithm in algorithm(), seed in seed(), level in simd_level(),
    ) {
        let ensemble = tuned.builder(Lambda::new(lambda.into())?, k)?.termination(termination).build()?;
        let code = Code::draw(&ensemble, &mut seed.stream(0))?;
        let messages = Bit::random_vec(35 * k, &mut seed.stream(1));
        let llrs: Vec<Llr> = Encoder::new(&code).encode_vec(&messages)?.iter().map(|&bit| Llr::from_bit(bit, f32::INFINITY)).collect();
        let mut decoder = level.scope(|| Decoder::new(&code, DecoderConfig::default().with_algorithm(algorithm)))?;
        prop_assert_eq!(decoder.decode_vec(&llrs)?.0, messages);
    }

    #[test]
    fn a_frame_decodes_alike_alone_and_in_any_company(
        code in code(prop_oneof![tuned_ensemble(100), ensemble(30)]), algorithm in algorithm(), seed in seed(), level in simd_level(),
    ) {
        let (_, llrs) = transmit(&code, 41, 3.0, &mut seed.stream(0))?;
        let mut decoder = level.scope(|| Decoder::new(&code, DecoderConfig::default().with_algorithm(algorithm).with_iterations(9)))?;
        let (messages, outcomes) = decoder.decode_vec(&llrs)?;
        for i in [0, 7, 23, 40] {
            let alone = decoder.decode_vec(&llrs[i * code.n()..][..code.n()])?;
            prop_assert_eq!((&alone.0[..], alone.1[0]), (&messages[i * code.k()..][..code.k()], outcomes[i]));
        }
    }

    #[test]
    fn unterminated_tuned_codes_have_rate_one_quarter(k in 1usize..2000, lambda in 0.0..=1.0, thousandths in 0u32..=1000) {
        for (tuned, lambda) in Tuned::ALL.into_iter().zip([lambda, f64::from(thousandths) / 1000.0].into_iter().cycle()) {
            prop_assert_eq!(Ensemble::tuned(tuned, Lambda::new(lambda)?, k)?.n(), 4 * k);
        }
    }
}

/// With one branch and an inner code that copies its input, the graph has no cycle, so the decoder
/// must give the bitwise MAP decisions.
#[test]
fn on_a_tree_the_decoder_is_bitwise_map() -> Result<()> {
    let branch = Trellis::recursive(Octal(13), &[Octal(15), Octal(17)])?;
    let outer =
        Ensemble::builder(6).systematic().branch(branch).termination(Termination::Terminated);
    let ensemble = outer.inner(Trellis::feedforward(&[Octal(1)])?).keep(0.4, 0.5).build()?;
    let mut rng = Seed::new(4).stream(0);
    let code = Code::draw(&ensemble, &mut rng)?;
    let all: Vec<Bit> = (0..64 * 6).map(|i| Bit::lowest((i / 6) >> (i % 6))).collect();
    let words = Encoder::new(&code).encode_vec(&all)?;
    let (_, llrs) = transmit(&code, 200, -2.0, &mut rng)?;
    let (decided, _) = Decoder::new(&code, DecoderConfig::default())?.decode_vec(&llrs)?;
    for (llrs, decided) in llrs.chunks(code.n()).zip(decided.chunks(6)) {
        let likelihood = |word: &[Bit]| {
            word.iter().zip(llrs).map(|(b, l)| f64::from(b.sign() * l.0) / 2.0).sum::<f64>().exp()
        };
        for (i, &bit) in decided.iter().enumerate() {
            let votes = all
                .chunks(6)
                .zip(words.chunks(code.n()))
                .map(|(m, word)| f64::from(m[i].sign()) * likelihood(word));
            assert_eq!(bit, Bit::from(votes.sum::<f64>() < 0.0));
        }
    }
    Ok(())
}

#[test]
fn early_stopping_saves_iterations_and_changes_no_decision() -> Result<()> {
    let mut rng = Seed::new(1).stream(0);
    for (tuned, lambda, ebn0_db) in [(Tuned::A2, 0.5, 2.0), (Tuned::B4, 0.0, 0.7)] {
        let code = Code::draw(&Ensemble::tuned(tuned, Lambda::new(lambda)?, 1024)?, &mut rng)?;
        let (_, llrs) = transmit(&code, 128, ebn0_db, &mut rng)?;
        let (early, outcomes) = Decoder::new(&code, DecoderConfig::default())?.decode_vec(&llrs)?;
        let (full, _) =
            Decoder::new(&code, DecoderConfig::default().with_stopping(Stopping::Full))?
                .decode_vec(&llrs)?;
        assert_eq!(bit_errors(&early, &full)?, 0);
        assert!(outcomes.iter().map(|outcome| outcome.iterations).sum::<usize>() < 10 * 128);
    }
    Ok(())
}

#[test]
fn fixed_point_loses_less_than_it_is_said_to() -> Result<()> {
    let tuned = Ensemble::tuned(Tuned::A2, Lambda::new(0.5)?, 1024)?;
    let tuned = Code::draw(&tuned, &mut Seed::new(1).stream(0))?;
    for (code, ebn0_db) in [(Code::lte(1024)?, 0.6), (tuned, 2.0)] {
        // Both decoders see the same noise, so the counts differ by much less than their deviations.
        let errors = |precision, ebn0_db| -> Result<u64> {
            let (sent, llrs) = transmit(&code, 1024, ebn0_db, &mut Seed::new(2).stream(0))?;
            let config = DecoderConfig::default().with_algorithm(Algorithm::MaxLog(precision));
            let mut decoder = Decoder::new(&code, config.with_iterations(6))?;
            Ok(bit_errors(&sent, &decoder.decode_vec(&llrs)?.0)?)
        };
        for (precision, loss_db) in [(Precision::I16, 0.05), (Precision::I8, 0.1)] {
            let fixed = errors(precision, ebn0_db)?;
            let float = errors(Precision::F32, ebn0_db - loss_db)?;
            assert!(1000 < fixed && fixed < float, "{precision}: {fixed} against {float}");
        }
    }
    Ok(())
}

#[test]
fn the_type_a_encoder_follows_its_difference_equations() -> Result<()> {
    let ensemble = Ensemble::tuned(Tuned::A2, Lambda::new(0.5)?, 3)?;
    let reversed = |n: usize| Interleaver::from_permutation(&(0..n).rev().collect::<Vec<_>>());
    let interleavers = vec![
        reversed(3)?,
        Interleaver::identity(3)?,
        Interleaver::from_permutation(&[1, 2, 0])?,
        reversed(12)?,
    ];
    let code = Code::from_parts(&ensemble, interleavers, &(0..24).collect::<Vec<_>>())?;
    let word = Encoder::new(&code).encode_vec(&[Bit::One, Bit::Zero, Bit::Zero])?;
    // 1 + D of 100; the sums of 001, 100 and 001; then the sum of all that, reversed.
    assert_eq!(
        word.iter().map(Bit::to_string).collect::<String>(),
        concat!("110001111001", "111010111101")
    );
    Ok(())
}

#[test]
fn lte_has_188_sizes_that_make_a_round_trip() -> Result<()> {
    assert_eq!(Code::lte_sizes().count(), 188);
    for k in Code::lte_sizes() {
        let code = Code::lte(k)?;
        let (message, llrs) = transmit(&code, 1, 6.0, &mut Seed::new(1).stream(k as u64))?;
        assert_eq!(
            (code.n(), Decoder::new(&code, DecoderConfig::default())?.decode_vec(&llrs)?.0),
            (3 * k + 12, message)
        );
    }
    Ok(())
}

#[test]
fn the_lte_codeword_follows_the_standards_shift_registers() -> Result<()> {
    let message = Bit::random_vec(40, &mut Seed::new(9).stream(0));
    let constituent = |input: &dyn Fn(usize) -> Bit| -> Vec<[Bit; 2]> {
        let mut s = [Bit::Zero; 3];
        let step = |i| {
            let x = if i < 40 { input(i) } else { s[1] ^ s[2] };
            let a = x ^ s[1] ^ s[2];
            let z = a ^ s[0] ^ s[2];
            s = [a, s[0], s[1]];
            [x, z]
        };
        (0..43).map(step).collect()
    };
    let first = constituent(&|i| message[i]);
    let second = constituent(&|i| message[(3 * i + 10 * i * i) % 40]);
    let body = (0..40).flat_map(|i| [first[i][0], first[i][1], second[i][1]]);
    let expected: Vec<Bit> =
        body.chain(first[40..].concat()).chain(second[40..].concat()).collect();
    assert_eq!(Encoder::new(&Code::lte(40)?).encode_vec(&message)?, expected);
    Ok(())
}

#[test]
fn bad_input_is_named() -> Result<()> {
    let message = |error: Error| error.to_string();
    assert_eq!(
        message(Lambda::new(1.5).unwrap_err()),
        "lambda = 1.5 is not allowed: it must be from 0 to 1"
    );
    assert!(
        message(Ensemble::tuned(Tuned::A2, Lambda::new(0.0)?, 0).unwrap_err()).starts_with("k = 0")
    );
    assert!(message(Code::lte(1000).unwrap_err()).contains("the nearest are 992 and 1008"));
    let code = Code::lte(40)?;
    let mut decoder = Decoder::new(&code, DecoderConfig::default())?;
    assert!(message(decoder.decode_vec(&[Llr(f32::NAN); 132]).unwrap_err()).contains("NaN"));
    assert!(message(decoder.decode_vec(&[Llr::ERASURE; 131]).unwrap_err()).contains("multiple"));
    assert!(!decoder.decode_vec(&[Llr::ERASURE; 132])?.1[0].success);
    assert!(decoder.set_code(&Code::lte(48)?).is_err());
    assert!(Decoder::new(&code, DecoderConfig::default().with_iterations(0)).is_err());
    assert!(Code::from_parts(code.ensemble(), vec![], &[]).is_err());
    Ok(())
}
