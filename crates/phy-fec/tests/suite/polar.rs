use phy_core::rand::seq::SliceRandom;
use phy_core::simd::SimdLevel;
use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Bit, EsN0, Llr, RngExt, Seed};
use phy_fec::decoding::decode_true;
use phy_fec::polar::{Code, Decoder, Encoder, ListSize, Reliability, Role};
use phy_fec::strategies::polar_code;
use phy_fec::{Crc, Frames, Precision, Result};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{every_message, likelihood, noisy};

/// u·F^⊗m by its definition: row i of the matrix has a one in column j if j's bits are among i's.
fn transform(inputs: &[Bit]) -> Vec<Bit> {
    let column = |j: usize| (0..inputs.len()).filter(move |i| i & j == j);
    (0..inputs.len()).map(|j| column(j).fold(Bit::Zero, |sum, i| sum ^ inputs[i])).collect()
}

/// The min-sum LLR of the input after those `decided`.
fn next_llr(llrs: &[f32], decided: &[Bit]) -> f32 {
    let half = llrs.len() / 2;
    if half == 0 {
        return llrs[0];
    }
    let pairs = llrs[..half].iter().zip(&llrs[half..]);
    if decided.len() < half {
        let left = pairs.map(|(a, b)| a.signum() * b.signum() * a.abs().min(b.abs()));
        return next_llr(&left.collect::<Vec<_>>(), decided);
    }
    let right = pairs.zip(transform(&decided[..half])).map(|((a, b), bit)| b + bit.sign() * a);
    next_llr(&right.collect::<Vec<_>>(), &decided[half..])
}

/// List decoding as the textbook has it, input by input.
fn reference(roles: &[Role], list: usize, llrs: &[Llr]) -> Vec<Bit> {
    let is_information = |i: &usize| roles[*i] == Role::Information;
    let mut paths = vec![(0.0f32, Vec::<Bit>::new())];
    for (place, role) in roles.iter().enumerate() {
        let mut longer = Vec::new();
        for (metric, path) in &paths {
            let summed = (place % 5..place).step_by(5).filter(is_information);
            let choices = match role {
                Role::Information => vec![Bit::Zero, Bit::One],
                Role::ParityCheck => vec![summed.fold(Bit::Zero, |sum, i| sum ^ path[i])],
                _ => vec![Bit::Zero],
            };
            let llr = next_llr(Llr::as_f32s(llrs), path);
            for bit in choices {
                longer.push((metric + (-bit.sign() * llr).max(0.0), [path, &[bit][..]].concat()));
            }
        }
        longer.sort_by(|a, b| a.0.total_cmp(&b.0));
        longer.truncate(list);
        paths = longer;
    }
    (0..roles.len()).filter(is_information).map(|i| paths[0].1[i]).collect()
}

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn fast_decoding_equals_the_textbooks(
        stages in 1usize..=6,
        list in prop_oneof![Just(1usize), Just(8), 2usize..=32],
        checks in prop_oneof![Just(0usize), 0usize..4],
        level in simd_level(),
        seed in seed(),
    ) {
        let n = 1 << stages;
        let mut rng = seed.stream(0);
        let mut order = Reliability::gaussian_approximation(n, EsN0::from_db(0.0)?)?.inputs().to_vec();
        if rng.random_bool(0.3) {
            order.shuffle(&mut rng);
        }
        let k = rng.random_range(1..=n);
        let mut roles = vec![Role::Frozen; n];
        order.iter().rev().take(k + checks).for_each(|&i| roles[i] = Role::ParityCheck);
        order.iter().rev().take(k).for_each(|&i| roles[i] = Role::Information);
        let code = Code::from_roles(&roles, None)?;
        let messages = Bit::random_vec(if list == 1 { 19 } else { 3 } * k, &mut rng);
        let words = Encoder::new(&code).encode_vec(&messages)?;
        let inputs = transform(&words[..n]);
        prop_assert!((0..n).filter(|&i| roles[i] == Role::Information).map(|i| &inputs[i]).eq(&messages[..k]));

        let mut decoder = level.scope(|| Decoder::new(&code, list))?;
        let llrs = noisy(&words, 1.5, &mut rng);
        let expected: Vec<Bit> = llrs.chunks(n).flat_map(|llrs| reference(&roles, list, llrs)).collect();
        for scale in [2f32.powi(-60), 1.0, 2f32.powi(25)] {
            let scaled: Vec<Llr> = llrs.iter().map(|llr| Llr(llr.0 * scale)).collect();
            prop_assert_eq!(&decoder.decode_vec(&scaled)?.0, &expected);
        }
        let certain: Vec<Llr> = words.iter().map(|&bit| Llr::from_bit(bit, f32::INFINITY)).collect();
        for precision in Precision::all() {
            let mut decoder = decoder.clone().with_precision(precision);
            prop_assert_eq!(&decoder.decode_vec(&certain)?.0, &messages);
        }
    }
}

proptest! {
    #![proptest_config(config(60))]

    /// Whole numbers tie often, some are 0, and the strongest saturate.
    #[test]
    fn a_list_decodes_alike_alone_in_company_and_at_every_simd_level(
        code in polar_code(256), list in select(vec![2, 5, 8, 12, 32]), precision in select(Vec::from_iter(Precision::all())),
        scale in select(vec![0.25, 1.0, 8.0, 200.0]), level in simd_level(), seed in seed(),
    ) {
        let mut rng = seed.stream(0);
        let words = Encoder::new(&code).encode_vec(&Bit::random_vec(11 * code.k(), &mut rng))?;
        let llrs: Vec<Llr> = noisy(&words, 3.0, &mut rng).iter().map(|llr| Llr(llr.0.round() * scale)).collect();
        let (messages, outcomes) = level.scope(|| Decoder::new(&code, list))?.with_precision(precision).decode_vec(&llrs)?;
        let mut decoder = Decoder::new(&code, list)?.with_precision(precision);
        for (frame, llrs) in llrs.chunks(code.n()).enumerate() {
            let alone = decoder.decode_vec(llrs)?;
            prop_assert_eq!(&alone.0[..], &messages[frame * code.k()..][..code.k()]);
            prop_assert_eq!(alone.1[0], outcomes[frame]);
        }
    }

    /// Sums of a few quarters are exact in every type.
    #[test]
    fn lists_in_fixed_point_equal_those_in_floats_until_they_saturate(
        code in polar_code(32), list in 2usize..=32, level in simd_level(), seed in seed(),
    ) {
        let mut rng = seed.stream(0);
        let most = (120 / code.n() as i32).min(24);
        let llr = |_| Llr(rng.random_range(-most..=most) as f32 / 4.0);
        let llrs: Vec<Llr> = (0..9 * code.n()).map(llr).collect();
        let decode = |precision| -> Result<Vec<Bit>> {
            let mut decoder = level.scope(|| Decoder::new(&code, list))?.with_precision(precision);
            let mut messages = vec![Bit::Zero; 9 * code.k()];
            let mut outcomes = [Default::default(); 9];
            decode_true(&mut decoder, Frames::new(&llrs[..], &mut messages, &mut outcomes))?;
            Ok(messages)
        };
        prop_assert_eq!(decode(Precision::I16)?, decode(Precision::F32)?);
        prop_assert_eq!(decode(Precision::I8)?, decode(Precision::F32)?);
    }
}

#[test]
fn an_adaptive_list_keeps_one_path_that_passes_and_else_takes_the_list() -> Result<()> {
    // So short a CRC passes some wrong words of one path, which tells the two kinds of list apart.
    let code = Code::new(&Reliability::for_dimension(128, 66)?, 64, Some(Crc::new(0b111)?))?;
    let mut rng = Seed::new(1).stream(0);
    let words = Encoder::new(&code).encode_vec(&Bit::random_vec(150 * 64, &mut rng))?;
    let llrs = noisy(&words, 2.6, &mut rng);
    for level in SimdLevel::available() {
        for precision in Precision::all() {
            let decode = |list, list_size| {
                let decoder = level.scope(|| Decoder::new(&code, list))?;
                decoder.with_precision(precision).with_list_size(list_size)?.decode_vec(&llrs)
            };
            let one = decode(1, ListSize::Fixed)?;
            let fixed = decode(8, ListSize::Fixed)?;
            let adaptive = decode(8, ListSize::Adaptive)?;
            assert!(adaptive.0 != one.0 && adaptive.0 != fixed.0);
            for frame in 0..150 {
                let expected = if one.1[frame].success { &one } else { &fixed };
                assert_eq!(adaptive.0[frame * 64..][..64], expected.0[frame * 64..][..64]);
                assert_eq!(adaptive.1[frame], expected.1[frame]);
            }
        }
    }
    Ok(())
}

#[test]
fn an_adaptive_list_needs_a_crc() -> Result<()> {
    let code = Code::new(&Reliability::for_dimension(64, 32)?, 32, None)?;
    let refusal = Decoder::new(&code, 8)?.with_list_size(ListSize::Adaptive).unwrap_err();
    assert!(refusal.to_string().contains("without a CRC"), "{refusal}");
    Ok(())
}

#[test]
fn a_list_of_every_path_finds_the_likeliest_word_that_passes_the_crc() -> Result<()> {
    let code = Code::new(&Reliability::for_dimension(16, 5)?, 3, Some(Crc::new(0b111)?))?;
    let words = Encoder::new(&code).encode_vec(&every_message(3))?;
    let llrs = noisy(&words.repeat(20), 0.5, &mut Seed::new(1).stream(0));
    let (decided, outcomes) = Decoder::new(&code, 32)?.decode_vec(&llrs)?;
    for (llrs, word) in llrs.chunks(16).zip(Encoder::new(&code).encode_vec(&decided)?.chunks(16)) {
        assert!(words.chunks(16).all(|other| likelihood(other, llrs) <= likelihood(word, llrs)));
    }
    assert!(outcomes.iter().all(|outcome| outcome.success));
    Ok(())
}

#[test]
fn noise_fails_the_crc_and_bad_sizes_are_refused() -> Result<()> {
    let order = Reliability::for_dimension(256, 124)?;
    let code = Code::new(&order, 100, Some(Crc::NR_24C))?;
    let llrs = noisy(&[Bit::Zero; 2560], 0.01, &mut Seed::new(1).stream(0));
    for list in [1, 8] {
        assert!(Decoder::new(&code, list)?.decode_vec(&llrs)?.1.iter().all(|end| !end.success));
    }
    assert!(Decoder::new(&code, 1)?.decode_vec(&[Llr(f32::NAN); 256]).is_err());
    assert!(Code::new(&order, 240, Some(Crc::NR_24C)).is_err() && Decoder::new(&code, 33).is_err());
    let refusal = Reliability::for_dimension(1000, 10).unwrap_err().to_string();
    assert!(refusal.contains("512 and 1024"), "{refusal}");
    Ok(())
}

/// On every symmetric channel, turning a 0 of an input's index into a 1 makes it more reliable.
#[test]
fn the_gaussian_approximation_keeps_the_universal_order() -> Result<()> {
    for db in [-10.0, 0.0, 10.0] {
        let order = Reliability::gaussian_approximation(1024, EsN0::from_db(db)?)?;
        let mut rank = [0; 1024];
        order.inputs().iter().enumerate().for_each(|(place, &input)| rank[input] = place);
        assert!((0..1024).all(|i| (0..10).all(|bit| rank[i] <= rank[i | 1 << bit])), "{db} dB");
    }
    Ok(())
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn a_systematic_word_shows_its_message_and_is_a_word_of_the_plain_code(
        is_frozen in prop::collection::vec(any::<bool>(), 32),
        seed in phy_core::strategies::seed(),
    ) {
        let role = |&is_frozen: &bool| if is_frozen { Role::Frozen } else { Role::Information };
        let plain = Code::from_roles(&is_frozen.iter().map(role).collect::<Vec<_>>(), None)?;
        let code = plain.clone().into_systematic()?;
        let message = Bit::random_vec(code.k(), &mut seed.stream(0));
        let word = Encoder::new(&code).encode_vec(&message)?;
        let shown: Vec<Bit> = (0..32).filter(|&i| !is_frozen[i]).map(|i| word[i]).collect();
        prop_assert_eq!(&shown, &message);
        let llrs: Vec<Llr> = word.iter().map(|&bit| Llr::from_bit(bit, 2.0)).collect();
        let inputs = Decoder::new(&plain, 1)?.decode_vec(&llrs)?.0;
        prop_assert_eq!(Encoder::new(&plain).encode_vec(&inputs)?, word);
        for list in [1, 4] {
            prop_assert_eq!(&Decoder::new(&code, list)?.decode_vec(&llrs)?.0, &message);
        }
    }

    #[test]
    fn shortened_bits_are_zero((n, k) in (2..300usize).prop_flat_map(|n| (Just(n), 1..=n))) {
        let order = Reliability::for_dimension(n.next_power_of_two(), k)?;
        let (code, matching) = Code::shortened(&order, n, k, None)?;
        prop_assert_eq!((code.k(), matching.n()), (k, n));
        let messages = Bit::random_vec(8 * k, &mut phy_core::Seed::new(1).stream(0));
        for word in Encoder::new(&code).encode_vec(&messages)?.chunks(code.n()) {
            prop_assert!(matching.shortened().iter().all(|&place| word[place as usize] == Bit::Zero));
        }
    }
}
