//! Hard decoders on LLRs, and the cyclic codes that are decoded by a table.

use phy_core::rand::seq::index::sample;
use phy_core::strategies::{config, seed};
use phy_core::{Bit, Llr};
use phy_fec::strategies::{bch_code, reed_solomon_code};
use phy_fec::{ChannelDecoder, ChannelEncoder, bch, reed_solomon};
use proptest::prelude::*;

use crate::every_message;

/// Sends a message with so many symbols erased, and with as many wrong as the `distance` then allows.
fn survives(
    encoder: &mut impl ChannelEncoder<Error = phy_fec::Error>,
    decoder: &mut impl ChannelDecoder<Error = phy_fec::Error>,
    [width, distance, erasures]: [usize; 3],
    rng: &mut impl phy_core::Rng,
) -> bool {
    let message = Bit::random_vec(encoder.k(), rng);
    let word = encoder.encode_vec(&message).unwrap();
    let mut llrs: Vec<Llr> = word.iter().map(|&bit| Llr::from_bit(bit, 3.0)).collect();
    let errors = (distance - 1 - erasures) / 2;
    for (count, symbol) in
        sample(rng, word.len() / width, erasures + errors).into_iter().enumerate()
    {
        llrs[symbol * width + count % width].0 *= if count < erasures { 0.0 } else { -1.0 };
    }
    let (decided, outcomes) = decoder.decode_vec(&llrs).unwrap();
    decided == message && outcomes[0].success
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn bch_corrects_errors_and_erasures(code in bch_code(300), share in 0.0..=1f64, seed in seed()) {
        let damage = [1, 2 * code.t() + 1, (share * 2.0 * code.t() as f64).round() as usize];
        let (encoder, decoder) = (&mut bch::Encoder::new(&code), &mut bch::Decoder::new(&code));
        prop_assert!(survives(encoder, decoder, damage, &mut seed.stream(0)));
    }

    #[test]
    fn reed_solomon_corrects_errors_and_erasures(code in reed_solomon_code(), share in 0.0..=1f64, seed in seed()) {
        let parity = code.n() - code.k();
        let damage = [8, parity + 1, (share * parity as f64).round() as usize];
        let (encoder, decoder) = (&mut reed_solomon::Encoder::new(&code), &mut reed_solomon::Decoder::new(&code));
        prop_assert!(survives(encoder, decoder, damage, &mut seed.stream(0)));
    }
}

#[test]
fn one_erased_byte_too_many_is_a_failure() {
    let code = reed_solomon::Code::new(255, 251).unwrap();
    let ones = vec![Bit::One; 8 * 251];
    let word = ChannelEncoder::encode_vec(&mut reed_solomon::Encoder::new(&code), &ones).unwrap();
    for (bytes, success) in [(4, true), (5, false)] {
        let mut llrs: Vec<Llr> = word.iter().map(|&bit| Llr::from_bit(bit, 4.0)).collect();
        llrs[..8 * bytes].fill(Llr::ERASURE);
        let (decided, outcomes) =
            ChannelDecoder::decode_vec(&mut reed_solomon::Decoder::new(&code), &llrs).unwrap();
        assert_eq!((decided == ones, outcomes[0].success), (success, success));
    }
}

#[test]
fn cyclic_codes_correct_up_to_half_their_true_distance() {
    for (n, k, distance) in
        [(23, 12, 7), (21, 12, 5), (17, 9, 5), (9, 3, 3), (33, 13, 10), (25, 5, 5)]
    {
        let code = bch::Code::new(n, k).unwrap();
        let words = bch::Encoder::new(&code).encode_vec(&every_message(k)).unwrap();
        let weight = |word: &[Bit]| word.iter().filter(|&&bit| bit == Bit::One).count();
        let lightest = words.chunks(n).skip(1).map(weight).min().unwrap();
        assert!(lightest >= distance && code.t() == (lightest - 1) / 2, "({n}, {k}): {lightest}");
        let rng = &mut phy_core::Seed::new(1).stream(0);
        for erasures in (0..=2 * code.t()).cycle().take(300) {
            let (encoder, decoder) = (&mut bch::Encoder::new(&code), &mut bch::Decoder::new(&code));
            assert!(survives(encoder, decoder, [1, 2 * code.t() + 1, erasures], rng), "({n}, {k})");
        }
    }
}
