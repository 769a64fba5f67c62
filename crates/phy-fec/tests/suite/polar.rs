use phy_core::rand::seq::SliceRandom;
use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Bit, EsN0, Llr, RngExt, Seed};
use phy_fec::polar::{Code, Decoder, Encoder, Reliability, Role};
use phy_fec::{Crc, Precision, Result};
use proptest::prelude::*;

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
        let messages = Bit::random_vec(if list == 1 { 19 } else { 2 } * k, &mut rng);
        let words = Encoder::new(&code).encode_vec(&messages)?;
        let inputs = transform(&words[..n]);
        prop_assert!((0..n).filter(|&i| roles[i] == Role::Information).map(|i| &inputs[i]).eq(&messages[..k]));

        let mut decoder = level.scope(|| Decoder::new(&code, list))?;
        let llrs = noisy(&words, 1.5, &mut rng);
        let expected: Vec<Bit> = llrs.chunks(n).flat_map(|llrs| reference(&roles, list, llrs)).collect();
        prop_assert_eq!(decoder.decode_vec(&llrs)?.0, expected);
        let certain: Vec<Llr> = words.iter().map(|&bit| Llr::from_bit(bit, f32::INFINITY)).collect();
        for precision in Precision::all() {
            let mut decoder = decoder.clone().with_precision(precision);
            prop_assert_eq!(&decoder.decode_vec(&certain)?.0, &messages);
        }
    }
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
