//! Where the message lies in an LDPC codeword, and codes too short to avoid 4-cycles.

use std::ops::ControlFlow;

use phy_core::rand::seq::SliceRandom;
use phy_core::strategies::{config, seed};
use phy_core::{Bit, Seed, Setup};
use phy_fec::Result;
use phy_fec::ldpc::{Code, Degrees, Encoder, MessagePositions, ParityCheck};
use phy_fec::strategies::ldpc_code;
use proptest::prelude::*;

/// The rank of the columns outside `message`.
fn rank_without(matrix: &ParityCheck, message: &[usize]) -> usize {
    let mut basis: Vec<u128> = Vec::new();
    for row in matrix.rows() {
        let kept = row.iter().filter(|&&bit| !message.contains(&(bit as usize)));
        let bits = kept.fold(0u128, |bits, bit| bits | 1 << bit);
        let reduced = basis.iter().fold(bits, |bits, other| bits.min(bits ^ other));
        basis.extend((reduced != 0).then_some(reduced));
    }
    basis.len()
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn the_message_goes_wherever_the_other_columns_are_independent(code in ldpc_code(40), seed in seed()) {
        let matrix = code.matrix();
        let k = code.k();
        let mut rng = seed.stream(0);
        let mut places = Vec::from_iter(0..code.n());
        prop_assert_eq!(code.has_message_first(), rank_without(matrix, &places[..k]) == code.n() - k);

        places.shuffle(&mut rng);
        let given = Code::with_positions(matrix.clone(), &MessagePositions::Given(places[..k].to_vec()));
        prop_assert_eq!(given.is_ok(), rank_without(matrix, &places[..k]) == code.n() - k);
        if let Ok(given) = given {
            let message = Bit::random_vec(k, &mut rng);
            let word = Encoder::new(&given).encode_vec(&message)?;
            prop_assert_eq!(matrix.failed_checks(&word)?, 0);
            prop_assert!(places[..k].iter().map(|&place| word[place]).eq(message));
        }
        prop_assert!(Code::with_positions(matrix.clone(), &MessagePositions::Given(places[1..k].to_vec())).is_err());
    }
}

#[test]
fn a_short_code_has_few_4_cycles_and_a_long_one_is_unchanged() -> Result<()> {
    let degrees = Degrees::half_rate(8)?;
    let rng = || Seed::new(1).stream(0);
    let any = |length| ParityCheck::construct_any(&degrees, length, &Setup::default(), &mut rng());
    assert_eq!(any(2000)?, ParityCheck::construct(&degrees, 2000, &mut rng())?);
    assert_eq!(any(2000)?.four_cycles(), 0);

    let short = any(128)?;
    let rows: Vec<&[u32]> = short.rows().collect();
    let shared = |a: usize, b: usize| rows[a].iter().filter(|bit| rows[b].contains(bit)).count();
    let pairs = (0..64).flat_map(|a| (0..a).map(move |b| shared(a, b) as u64));
    let cycles: u64 = pairs.map(|shared| shared * shared.saturating_sub(1) / 2).sum();
    assert_eq!(short.four_cycles(), cycles);
    // A random graph of these degrees has ((λ′(1)·ρ′(1))²)/4, which is about 120.
    assert!((1..60).contains(&cycles), "{cycles}");
    assert!(any(8).is_err());
    Ok(())
}

#[test]
fn a_construction_stops_when_told() -> Result<()> {
    let setup = Setup::new(|_, _| ControlFlow::Break(()));
    let degrees = Degrees::regular(3, 6)?;
    let stopped =
        ParityCheck::construct_any(&degrees, 100_000, &setup, &mut Seed::new(1).stream(0));
    assert!(stopped.unwrap_err().to_string().contains("interrupted"));
    Ok(())
}
