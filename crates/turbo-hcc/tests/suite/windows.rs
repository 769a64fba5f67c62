//! A turbo code is decoded within a frame or across frames, as the batch suits.

use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Bit, Llr, RngExt, RoundedLlr, Seed};
use phy_fec::strategies::{termination, trellis};
use proptest::prelude::*;
use proptest::sample::select;
use turbo_hcc::strategies::{code, ensemble, tuned_ensemble};
use turbo_hcc::*;

use crate::codec::{algorithm, transmit};

/// Codes long enough for windows: LTE's, and parallel concatenations of any length and trellis.
fn parallel_code() -> impl Strategy<Value = Code> {
    let lte = select(vec![200, 512, 1056, 2048]).prop_map(|k| Code::lte(k).unwrap());
    let branches = proptest::collection::vec(trellis(3, 2), 1..=3);
    let kept = prop_oneof![Just(1.0), 0.05..=1.0];
    let any = (150usize..700, any::<bool>(), branches, termination(), kept, seed());
    let any = any.prop_filter_map("valid", |(k, is_systematic, branches, ending, kept, seed)| {
        let start = Ensemble::builder(k);
        let start = if is_systematic { start.systematic() } else { start };
        let whole = branches.into_iter().fold(start, |builder, branch| builder.branch(branch));
        let ensemble = whole.termination(ending).keep(kept, 1.0).build().ok()?;
        Code::draw(&ensemble, &mut seed.stream(0)).ok()
    });
    prop_oneof![lte, any]
}

/// The same, the paper's codes, and any other with an inner encoder.
fn long_code() -> impl Strategy<Value = Code> {
    let hybrid = prop_oneof![tuned_ensemble(900), ensemble(600)];
    let hybrid = code(hybrid.prop_filter("long", |ensemble| ensemble.k() >= 200));
    prop_oneof![parallel_code(), hybrid]
}

proptest! {
    #![proptest_config(config(160))]

    #[test]
    fn windows_give_exactly_the_decisions_of_one_run(
        code in long_code(), algorithm in algorithm(), level in simd_level(), seed in seed(),
        ebn0_db in select(vec![-10.0, 0.5, 1.5, 6.0, 30.0]),
    ) {
        let (_, mut llrs) = transmit(&code, 2, ebn0_db, &mut seed.stream(0))?;
        // A trellis that hears nothing forgets nothing, so its windows must wait for each other.
        if seed.stream(1).random_bool(0.3) {
            llrs[code.n() / 8..code.n() / 2].fill(Llr::ERASURE);
        }
        let config = DecoderConfig::default().with_algorithm(algorithm).with_iterations(4);
        let mut decoder = level.scope(|| Decoder::new(&code, config))?;
        // Soft outputs always take a lane for each frame.
        let mut messages = vec![Bit::Zero; 2 * code.k()];
        let mut outcomes = [Outcome::default(); 2];
        decoder.decode_soft(&llrs, &mut messages, &mut llrs.clone(), &mut outcomes)?;
        for (frame, llrs) in llrs.chunks(code.n()).enumerate() {
            let (alone, outcome) = decoder.decode_vec(llrs)?;
            prop_assert_eq!(outcome[0], outcomes[frame]);
            prop_assert!(alone == messages[frame * code.k()..][..code.k()]);
        }
    }

    #[test]
    fn rounded_llrs_decode_as_their_values_do(
        code in parallel_code(), algorithm in algorithm(), level in simd_level(), seed in seed(),
        frames in select(vec![1, 67]),
    ) {
        let rounded = RoundedLlr::round_vec(&transmit(&code, frames, 1.0, &mut seed.stream(0))?.1)?;
        let values: Vec<Llr> = rounded.iter().map(|llr| llr.llr()).collect();
        let config = DecoderConfig::default().with_algorithm(algorithm).with_iterations(1);
        let mut decoder = level.scope(|| Decoder::new(&code, config))?;
        let mut messages = vec![Bit::Zero; frames * code.k()];
        let mut outcomes = vec![Outcome::default(); frames];
        decoder.decode_rounded(&rounded, &mut messages, &mut outcomes)?;
        prop_assert!((messages, outcomes) == decoder.decode_vec(&values)?);
    }
}

#[test]
fn a_new_interleaver_is_followed_within_a_frame() -> Result<()> {
    let first = Code::lte(1024)?;
    let mut rng = Seed::new(1).stream(0);
    let second = first.with_interleavers(vec![Interleaver::random(1024, &mut rng)?])?;
    let mut decoder = Decoder::new(&first, DecoderConfig::default())?;
    for code in [&first, &second] {
        decoder.set_code(code)?;
        let (sent, llrs) = transmit(code, 1, 2.0, &mut rng)?;
        assert_eq!(decoder.decode_vec(&llrs)?.0, sent);
    }
    Ok(())
}

#[test]
fn a_decoder_forgets_the_bits_that_its_former_code_sent() -> Result<()> {
    let ensemble = Ensemble::tuned(Tuned::A2, Lambda::new(0.5)?, 512)?;
    let mut rng = Seed::new(1).stream(0);
    let mut decoder = Decoder::new(&Code::draw(&ensemble, &mut rng)?, DecoderConfig::default())?;
    for frames in [1, 1, 64, 64] {
        let code = Code::draw(&ensemble, &mut rng)?;
        decoder.set_code(&code)?;
        let (_, llrs) = transmit(&code, frames, 3.0, &mut rng)?;
        let expected = Decoder::new(&code, DecoderConfig::default())?.decode_vec(&llrs)?;
        assert!(decoder.decode_vec(&llrs)? == expected);
    }
    Ok(())
}

/// Bytes count quarters and the 8-bit decoder counts thirds, so bytes are rounded twice. That adds
/// noise of variance 1/160, which near the threshold is a hundredth of a decibel.
#[test]
fn rounding_to_bytes_first_costs_eight_bits_less_than_two_hundredths_of_a_decibel() -> Result<()> {
    let code = Code::lte(1024)?;
    let config = DecoderConfig::default().with_algorithm(Algorithm::MaxLog(Precision::I8));
    let mut decoder = Decoder::new(&code, config.with_iterations(6))?;
    // Every call has the same noise, so the counts differ by much less than their deviations.
    let mut errors = |ebn0_db: f64, is_rounded: bool| -> Result<usize> {
        let (sent, mut llrs) = transmit(&code, 2048, ebn0_db, &mut Seed::new(1).stream(0))?;
        if is_rounded {
            llrs = RoundedLlr::round_vec(&llrs)?.iter().map(|llr| llr.llr()).collect();
        }
        let decided = decoder.decode_vec(&llrs)?.0;
        Ok(sent.chunks(1024).zip(decided.chunks(1024)).filter(|(a, b)| a != b).count())
    };
    let from_bytes = errors(0.6, true)?;
    let from_floats = errors(0.58, false)?;
    assert!(200 < from_bytes && from_bytes < from_floats, "{from_bytes} against {from_floats}");
    Ok(())
}

/// The second decoder hears a wrong tail very clearly, and the first must still overrule it.
#[test]
fn eight_bits_survive_one_component_that_is_sure_and_wrong() -> Result<()> {
    let code = Code::lte(128)?;
    let mut encoder = Encoder::new(&code);
    let mut rival = vec![Bit::Zero; 128];
    rival[code.interleavers()[0].sources()[127] as usize] = Bit::One;
    let second_word = code.ensemble().outer_word().end - 134..;
    let llr = |(bit, &place): (Bit, &u32)| match bit {
        Bit::One if second_word.contains(&(place as usize)) => Llr(-3.0),
        Bit::One if place < 128 => Llr::ERASURE,
        _ => Llr(8.0),
    };
    let llrs: Vec<Llr> =
        encoder.encode_vec(&rival)?.into_iter().zip(code.sent()).map(llr).collect();
    let config = DecoderConfig::default().with_algorithm(Algorithm::MaxLog(Precision::I8));
    assert_eq!(Decoder::new(&code, config)?.decode_vec(&llrs)?.0, [Bit::Zero; 128]);
    Ok(())
}
