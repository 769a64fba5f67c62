use phy_core::rand::seq::index::sample;
use phy_core::strategies::{config, seed};
use phy_core::{Bit, RngExt, bit_errors};
use phy_fec::reed_solomon::{self, Basis, Roots, general};
use phy_fec::{GaloisField, Result, bch};
use proptest::prelude::*;

/// Lin and Costello's table, in octal.
#[test]
fn bch_generators_are_the_textbook_ones() -> Result<()> {
    for (n, k, t, octal) in
        [(15, 7, 2, 0o721), (31, 11, 5, 0o5423325), (63, 45, 3, 0o1701317), (255, 239, 2, 0o267543)]
    {
        let code = bch::Code::new(n, k)?;
        let generator = code.generator().iter().fold(0, |sum, &bit| sum << 1 | bit as u64);
        assert_eq!((code.t(), generator), (t, octal));
    }
    let refusal = bch::Code::new(63, 44).unwrap_err().to_string();
    assert!(refusal.contains("the nearest are 39 and 45"), "{refusal}");
    Ok(())
}

#[test]
fn only_primitive_polynomials_make_a_field() {
    assert!((3..=16).all(|m| GaloisField::with_bits(m).is_ok()));
    // There are φ(2⁸ − 1)/8 of degree 8.
    assert_eq!((0x100..0x200).filter(|&taps| GaloisField::new(taps).is_ok()).count(), 16);
    assert!(GaloisField::with_bits(4).unwrap().with_step(5).is_err());
}

/// The parities are those reported in ezpwd's and reedsolo's trackers.
#[test]
fn ccsds_has_two_sets_of_roots_and_a_dual_basis() -> Result<()> {
    for (k, roots, basis, parity) in [
        (239, Roots::CCSDS, Basis::Conventional, [0xb8, 0x65, 0x9e, 0x68]),
        (239, Roots::CCSDS_239, Basis::Conventional, [0x2a, 0xa9, 0xa3, 0x32]),
        (223, Roots::CCSDS, Basis::Dual, [0x4f, 0xfb, 0x92, 0xdd]),
    ] {
        let code = reed_solomon::Code::from_roots(255, k, roots)?.with_basis(basis)?;
        let sent = reed_solomon::Encoder::new(&code).encode_vec(&Vec::from_iter(0..k as u8))?;
        assert_eq!(sent[k..k + 4], parity);
        let mut word = sent.clone();
        [3, 100, 254].into_iter().for_each(|place| word[place] ^= 0x5a);
        let outcome = reed_solomon::Decoder::new(&code).correct(&mut word, &[3, 7])?;
        assert_eq!((word, outcome.corrected), (sent, Some(3)));
    }
    assert!(reed_solomon::Code::new(255, 223)?.with_basis(Basis::Dual).is_err());
    Ok(())
}

#[test]
fn the_general_code_over_gf256_is_the_code_of_bytes() -> Result<()> {
    let field = GaloisField::new(0x187)?.with_step(11)?;
    let symbols = general::Code::from_field(100, 68, &field, 112)?;
    let bytes = reed_solomon::Code::from_roots(100, 68, Roots::CCSDS)?;
    let word = reed_solomon::Encoder::new(&bytes).encode_vec(&Vec::from_iter(0..68))?;
    let wide = general::Encoder::new(&symbols).encode_vec(&Vec::from_iter(0..68))?;
    assert!(word.into_iter().map(u16::from).eq(wide));
    let small = general::Code::new(7, 3, 3)?;
    assert!(general::Encoder::new(&small).encode_vec(&[1, 8, 0]).is_err());
    Ok(())
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn bch_corrects_t_errors_and_never_strays_further(m in 3usize..=16, seed in seed()) {
        let mut rng = seed.stream(0);
        let field = GaloisField::with_bits(m)?;
        let n = rng.random_range(field.order().min(400) * 2 / 3 + 1..=field.order().min(400));
        let first_root = [1, 0, rng.random_range(0..field.order())][rng.random_range(0..3)];
        let start = rng.random_range(1..n);
        let mut lengths = (start..n).chain(1..start).take(40);
        let code = lengths.find_map(|k| bch::Code::from_field(n, k, &field, first_root).ok());
        let Some(code) = code else { return Ok(()) };
        let mut encoder = bch::Encoder::new(&code);
        let message = Bit::random_vec(code.k(), &mut rng);
        for errors in [0, code.t() / 2, code.t(), code.t() + 1] {
            let mut word = encoder.encode_vec(&message)?;
            sample(&mut rng, n, errors).iter().for_each(|place| word[place] = !word[place]);
            let (decided, outcomes) = bch::Decoder::new(&code).decode_vec(&word)?;
            if errors <= code.t() {
                prop_assert_eq!((&decided, outcomes[0].corrected), (&message, Some(errors)));
            } else if let Some(corrected) = outcomes[0].corrected {
                prop_assert!(corrected <= code.t());
                prop_assert_eq!(bit_errors(&encoder.encode_vec(&decided)?, &word)?, corrected as u64);
            } else {
                prop_assert_eq!(&decided[..], &word[..code.k()]);
            }
        }
    }

    #[test]
    fn reed_solomon_corrects_errors_and_erasures_in_any_field(m in 3usize..=16, seed in seed()) {
        let mut rng = seed.stream(0);
        let field = GaloisField::with_bits(m)?;
        let n = rng.random_range(1..=field.order().min(600));
        let checks = rng.random_range(0..n.min(50));
        let code = general::Code::from_field(n, n - checks, &field, rng.random_range(0..field.order()))?;
        let largest = field.order() as u16;
        let message: Vec<u16> = (0..code.k()).map(|_| rng.random_range(0..=largest)).collect();
        let mut encoder = general::Encoder::new(&code);
        let sent = encoder.encode_vec(&message)?;
        let erased = rng.random_range(0..=checks) * rng.random_range(0..2);
        for excess in [0, 1] {
            let places = sample(&mut rng, n, erased + (checks - erased) / 2 + excess).into_vec();
            let mut word = sent.clone();
            places.iter().for_each(|&place| word[place] ^= rng.random_range(1..=largest));
            let outcome = general::Decoder::new(&code).correct(&mut word, &places[..erased])?;
            if excess == 0 {
                prop_assert_eq!((&word, outcome.corrected), (&sent, Some(places.len())));
            } else if outcome.success {
                prop_assert_eq!(encoder.encode_vec(&word[..code.k()])?, word);
            }
        }
    }
}
