use std::collections::HashMap;

use phy_core::Seed;
use phy_core::strategies::config;
use phy_fec::strategies::interleaver;
use phy_fec::{Interleaver, Result};
use proptest::prelude::*;

proptest! {
    #![proptest_config(config(50))]

    #[test]
    fn deinterleaving_undoes_interleaving(pi in (1usize..200).prop_flat_map(interleaver)) {
        let values: Vec<usize> = (0..pi.length()).collect();
        let mut shuffled = vec![0; pi.length()];
        let mut back = vec![0; pi.length()];
        pi.interleave(&values, &mut shuffled)?;
        pi.deinterleave(&shuffled, &mut back)?;
        prop_assert_eq!(&back, &values);
        back.fill(0);
        pi.inverse().interleave(&shuffled, &mut back)?;
        prop_assert_eq!(back, values);
    }
}

#[test]
fn random_interleavers_are_uniform() -> Result<()> {
    let mut rng = Seed::new(1).stream(0);
    let mut counts = HashMap::new();
    for _ in 0..24_000 {
        *counts.entry(Interleaver::random(4, &mut rng)?).or_insert(0.0) += 1.0;
    }
    assert_eq!(counts.len(), 24);
    assert!(counts.values().all(|count: &f64| (count - 1000.0).abs() < 4.0 * 1000f64.sqrt()));
    Ok(())
}

#[test]
fn s_random_interleavers_reach_their_spread() -> Result<()> {
    for (length, spread) in [(1, 0), (64, 5), (1024, 22), (10_000, 65)] {
        let pi = Interleaver::s_random(length, spread, &mut Seed::new(2).stream(0))?;
        let sources: Vec<usize> = pi.sources().iter().map(|&source| source as usize).collect();
        assert_eq!(Interleaver::from_permutation(&sources)?, pi);
        assert!(
            sources
                .windows(spread + 1)
                .all(|w| w[1..].iter().all(|other| other.abs_diff(w[0]) > spread))
        );
    }
    Ok(())
}

#[test]
fn what_is_no_permutation_is_refused() {
    assert!(
        Interleaver::from_permutation(&[0, 0]).is_err()
            && Interleaver::from_permutation(&[0, 2]).is_err()
    );
    assert!(
        Interleaver::quadratic(40, 2, 10).is_err() && Interleaver::quadratic(40, 3, 10).is_ok()
    );
    assert!(Interleaver::identity(0).is_err() && Interleaver::identity(usize::MAX).is_err());
    assert!(Interleaver::s_random(100, 8, &mut Seed::new(1).stream(0)).is_err());
}
