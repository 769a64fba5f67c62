//! Ordered-statistics decoding, against exhaustive search and against its definition.

use phy_core::strategies::{config, seed, simd_level};
use phy_core::{AnyError, Bit, Llr, RngExt, Seed};
use phy_fec::{ChannelDecoder, ChannelEncoder, bch, laws, osd};
use proptest::prelude::*;

use crate::{every_message, likelihood, noisy};

/// The word of m is m·G + `origin`.
#[derive(Debug, Clone)]
struct Coset {
    rows: Vec<Vec<Bit>>,
    origin: Vec<Bit>,
}

impl Coset {
    fn random(k: usize, n: usize, seed: Seed) -> Self {
        let mut rng = seed.stream(0);
        let rows = (0..k).map(|_| Bit::random_vec(n, &mut rng)).collect();
        Self { rows, origin: Bit::random_vec(n, &mut rng) }
    }
}

impl ChannelEncoder for Coset {
    type Error = phy_fec::Error;

    fn k(&self) -> usize {
        self.rows.len()
    }

    fn n(&self) -> usize {
        self.origin.len()
    }

    fn encode_batch(&mut self, messages: &[Bit], words: &mut [Bit]) -> phy_fec::Result<()> {
        for (message, word) in messages.chunks(self.k()).zip(words.chunks_mut(self.n())) {
            word.copy_from_slice(&self.origin);
            for (row, _) in self.rows.iter().zip(message).filter(|(_, bit)| **bit == Bit::One) {
                word.iter_mut().zip(row).for_each(|(sum, &term)| *sum ^= term);
            }
        }
        Ok(())
    }
}

/// The most reliable places on which the words take all their values, found by counting those values.
fn basis(words: &[&[Bit]], llrs: &[Llr]) -> Vec<usize> {
    let mut places: Vec<usize> = (0..llrs.len()).collect();
    places.sort_by(|&a, &b| llrs[a].0.abs().total_cmp(&llrs[b].0.abs()));
    let mut values = vec![0usize; words.len()];
    let mut basis = Vec::new();
    for place in places.into_iter().rev() {
        let longer: Vec<usize> = values
            .iter()
            .zip(words)
            .map(|(value, word)| 2 * value + word[place] as usize)
            .collect();
        let mut is_taken = vec![false; 2 << basis.len()];
        longer.iter().for_each(|&value| is_taken[value] = true);
        if !is_taken.contains(&false) {
            values = longer;
            basis.push(place);
        }
    }
    basis
}

proptest! {
    #![proptest_config(config(40))]

    /// Short random codes have dependent columns, and often dependent rows. Rounded LLRs have ties
    /// and erasures.
    #[test]
    fn each_order_equals_exhaustive_search_of_its_patterns(
        k in 1..=10usize,
        n in prop_oneof![1..24usize, 24..140usize, 250..270usize],
        is_rounded: bool,
        knows_distance: bool,
        seed in seed(),
        level in simd_level(),
    ) {
        let mut code = Coset::random(k, n, seed);
        let all = code.encode_vec(&every_message(k))?;
        let words: Vec<&[Bit]> = all.chunks(n).collect();
        let apart = |word: &&[Bit]| (0..n).filter(|&i| word[i] != words[0][i]).count();
        let distance = words.iter().map(apart).filter(|&d| d > 0 && knows_distance).min();
        let mut rng = seed.stream(1);
        for order in [0, 1, 2, 3, 4, k] {
            let mut decoder =
                osd::Decoder::new(&mut code, order)?.with_min_distance(distance.unwrap_or(1))?;
            for mean in [0.05, 0.5, 3.0] {
                let mut llrs = noisy(words[rng.random_range(0..words.len())], mean, &mut rng);
                if is_rounded {
                    llrs.iter_mut().for_each(|llr| llr.0 = (2.0 * llr.0).round() + 0.0);
                }
                let (message, outcomes) = level.scope(|| decoder.decode_vec(&llrs))?;
                let found = likelihood(&code.encode_vec(&message)?, &llrs);

                let basis = basis(&words, &llrs);
                let flips = |word: &[Bit]| basis.iter().filter(|&&i| word[i] != llrs[i].decide()).count();
                let tried = words.iter().filter(|word| flips(word) <= order);
                let best = tried.map(|word| likelihood(word, &llrs)).fold(f64::MIN, f64::max);
                prop_assert!((found - best).abs() < 1e-9, "order {order}: {found}, not {best}");
                let as_good = words.iter().filter(|word| likelihood(word, &llrs) > found - 1e-9);
                let is_likeliest = as_good.count() == 1;
                prop_assert!(is_likeliest || !outcomes[0].success);
                prop_assert!(order < k || outcomes[0].success == is_likeliest);
            }
        }
    }
}

/// With 64 rows the table of pairs spans many vectors. The sent word has three errors in the basis.
#[test]
fn an_order_corrects_so_many_of_the_most_reliable_places() -> Result<(), AnyError> {
    let mut encoder = bch::Encoder::new(&bch::Code::new(127, 64)?);
    let mut decoders = [osd::Decoder::new(&mut encoder, 2)?, osd::Decoder::new(&mut encoder, 3)?];
    let mut rng = Seed::new(1).stream(0);
    for _ in 0..50 {
        let message = Bit::random_vec(64, &mut rng);
        // The message's places are a basis, and here the most reliable one.
        let strength = |i| if i < 64 { 2.0 } else { 1.0 };
        let word = encoder.encode_vec(&message)?;
        let llr = |i| Llr::from_bit(word[i], strength(i) + rng.random_range(0.0..0.9));
        let mut llrs: Vec<Llr> = (0..127).map(llr).collect();
        for part in [0..21, 21..42, 42..64] {
            llrs[rng.random_range(part)].0 *= -1.0;
        }
        let (decided, outcomes) = decoders[0].decode_vec(&llrs)?;
        assert!(decided != message && !outcomes[0].success);
        assert_eq!(decoders[1].decode_vec(&llrs)?.0, message);
    }
    Ok(())
}

#[test]
fn it_obeys_the_laws() -> Result<(), AnyError> {
    let mut encoder = bch::Encoder::new(&bch::Code::new(63, 36)?);
    for (order, distance) in [(0, 1), (1, 11), (3, 11)] {
        let mut decoder = osd::Decoder::new(&mut encoder, order)?.with_min_distance(distance)?;
        laws::all(&mut encoder, &mut decoder)?;
        laws::unknown_scale(&mut encoder, &mut decoder)?;
    }
    let mut coset = Coset::random(20, 70, Seed::new(1));
    let mut decoder = osd::Decoder::new(&mut coset, 2)?;
    Ok(laws::all(&mut coset, &mut decoder)?)
}

#[test]
fn certain_bits_do_not_hide_the_others() -> Result<(), AnyError> {
    let mut decoder = osd::Decoder::new(&mut bch::Encoder::new(&bch::Code::new(7, 4)?), 2)?;
    let llrs = [f32::INFINITY, -3e-20, 2e-20, 2e-20, 2e-20, 2e-20, f32::INFINITY];
    let (message, outcomes) = decoder.decode_vec(Llr::from_f32s(&llrs))?;
    assert!(message == [Bit::Zero; 4] && outcomes[0].success);
    Ok(())
}

#[test]
fn it_refuses_what_is_not_linear_or_would_not_end() {
    struct Product;

    impl ChannelEncoder for Product {
        type Error = phy_fec::Error;

        fn k(&self) -> usize {
            2
        }

        fn n(&self) -> usize {
            3
        }

        fn encode_batch(&mut self, messages: &[Bit], words: &mut [Bit]) -> phy_fec::Result<()> {
            for (bits, word) in messages.chunks(2).zip(words.chunks_mut(3)) {
                word.copy_from_slice(&[bits[0], bits[1], Bit::from(bits == [Bit::One; 2])]);
            }
            Ok(())
        }
    }

    assert!(osd::Decoder::new(&mut Product, 1).unwrap_err().to_string().contains("not linear"));
    let refusal = |n, k, order| {
        let mut encoder = bch::Encoder::new(&bch::Code::new(n, k).unwrap());
        osd::Decoder::new(&mut encoder, order).unwrap_err().to_string()
    };
    assert!(refusal(255, 131, usize::MAX).contains("at most 5 for k = 131"));
    assert!(refusal(8191, 8178, 1).contains("from 1 to 4096"));
}
