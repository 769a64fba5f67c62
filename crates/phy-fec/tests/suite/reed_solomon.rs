use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Rng, RngExt, Seed};
use phy_fec::reed_solomon::{Code, Decoder, Encoder, Roots};
use phy_fec::strategies::reed_solomon_code;
use phy_fec::{Interleaver, Result};
use proptest::prelude::*;

/// A codeword, the word with these faults, and the erasures' positions.
fn damage(
    code: &Code,
    errors: usize,
    erasures: usize,
    rng: &mut impl Rng,
) -> Result<(Vec<u8>, Vec<u8>, Vec<usize>)> {
    let message: Vec<u8> = (0..code.k()).map(|_| rng.random()).collect();
    let sent = Encoder::new(code).encode_vec(&message)?;
    let order = Interleaver::random(code.n(), rng)?;
    let mut word = sent.clone();
    let mut places = order.sources().iter().map(|&i| i as usize);
    places.by_ref().take(errors).for_each(|i| word[i] ^= rng.random_range(1..=255u8));
    let erased: Vec<usize> = places.take(erasures).collect();
    erased.iter().for_each(|&i| word[i] = rng.random());
    Ok((sent, word, erased))
}

/// Long multiplication modulo x⁸ + x⁴ + x³ + x² + 1.
fn times(a: u8, b: u8) -> u8 {
    (0..8).rev().fold(0, |sum: u8, i| (sum << 1) ^ ((sum >> 7) * 0x1d) ^ ((b >> i & 1) * a))
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn every_pattern_within_the_distance_is_corrected(
        code in reed_solomon_code(), level in simd_level(), seed in seed(),
    ) {
        let mut rng = seed.stream(0);
        let checks = code.n() - code.k();
        let mut decoder = level.scope(|| Decoder::new(&code));
        for erasures in [0, checks, rng.random_range(0..=checks), rng.random_range(0..=checks)] {
            let most = (checks - erasures) / 2;
            for errors in [most, rng.random_range(0..=most)] {
                let (sent, mut word, erased) = damage(&code, errors, erasures, &mut rng)?;
                prop_assert!(decoder.correct(&mut word, &erased)?.success);
                prop_assert_eq!(word, sent);
            }
        }
    }

    #[test]
    fn too_many_errors_give_a_failure_or_a_near_codeword(
        code in reed_solomon_code(), level in simd_level(), seed in seed(),
    ) {
        let mut rng = seed.stream(0);
        let checks = code.n() - code.k();
        let mut decoder = level.scope(|| Decoder::new(&code));
        for erasures in [0, checks + 1, rng.random_range(0..=checks)] {
            let errors = checks.saturating_sub(erasures) / 2 + 1;
            let (_, received, erased) = damage(&code, errors, erasures, &mut rng)?;
            let mut word = received.clone();
            if decoder.correct(&mut word, &erased)?.success {
                prop_assert_eq!(&Encoder::new(&code).encode_vec(&word[..code.k()])?, &word);
                let changed = (0..code.n()).filter(|i| word[*i] != received[*i] && !erased.contains(i));
                prop_assert!(2 * changed.count() + erased.len() <= checks);
            } else {
                prop_assert_eq!(word, received);
            }
        }
    }

    #[test]
    fn codewords_vanish_at_the_roots(shape in reed_solomon_code(), level in simd_level(), seed in seed()) {
        let code = Code::new(shape.n(), shape.k())?;
        let (word, ..) = level.scope(|| damage(&code, 0, 0, &mut seed.stream(0)))?;
        let mut root = 1;
        for _ in code.k()..code.n() {
            root = times(root, 2);
            prop_assert_eq!(word.iter().fold(0, |sum, &byte| times(sum, root) ^ byte), 0);
        }
    }
}

#[test]
fn the_parity_of_a_qr_code_is_the_published_one() -> Result<()> {
    // "HELLO WORLD" in version 1-M.
    let message = [32, 91, 11, 120, 209, 114, 220, 77, 67, 64, 236, 17, 236, 17, 236, 17];
    let word = Encoder::new(&Code::from_roots(26, 16, Roots::DVB)?).encode_vec(&message)?;
    assert_eq!(word[16..], [196, 35, 39, 119, 235, 215, 231, 226, 93, 23]);
    Ok(())
}

#[test]
fn the_computed_bit_error_rate_is_the_counted_one() -> Result<()> {
    let code = Code::new(60, 44)?;
    let frames = 4000;
    let mut rng = Seed::new(3).stream(0);
    let mut flips = || (0..8).fold(0, |byte, i| byte | u8::from(rng.random_bool(0.02)) << i);
    let words: Vec<u8> = (0..60 * frames).map(|_| flips()).collect();
    let (messages, _) = Decoder::new(&code).decode_vec(&words)?;
    let errors: u32 = messages.iter().map(|byte| byte.count_ones()).sum();
    let ratio =
        f64::from(errors) / (8 * messages.len()) as f64 / Code::bit_error_rate(60, 44, 0.02)?;
    // Half the words fail, so the count has a relative deviation of about 1/√4000.
    assert!((ratio - 1.0).abs() < 0.07, "{ratio}");
    Ok(())
}

#[test]
fn bad_sizes_roots_and_erasures_are_refused() -> Result<()> {
    assert!([(256, 10), (10, 11), (10, 0), (0, 0)].iter().all(|&(n, k)| Code::new(n, k).is_err()));
    for roots in [(0x11b, 1, 1), (0x11d, 1, 3), (0x1d, 1, 1), (0x100, 0, 1), (0xffff, 0, 0)] {
        assert!(Code::from_roots(255, 223, Roots::new(roots.0, roots.1, roots.2)).is_err());
    }
    let mut decoder = Decoder::new(&Code::new(10, 4)?);
    assert!(decoder.correct(&mut [0; 10], &[10]).is_err());
    assert!(decoder.correct(&mut [0; 10], &[3, 3]).is_err());
    assert!(decoder.decode_vec(&[0; 15]).is_err());
    Ok(())
}
