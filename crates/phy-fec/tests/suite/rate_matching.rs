use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Llr, RngExt};
use phy_fec::RateMatching;
use proptest::prelude::*;

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn combining_adds_each_llr_at_its_place(
        height in 1..=10usize, columns in 1..700usize, length in 100..3000usize,
        level in simd_level(), seed in seed(),
    ) {
        // A circular buffer with a gap, which is read into a block interleaver as in NR.
        let mut rng = seed.stream(0);
        let gap = length / 3..length / 3 + rng.random_range(0..20);
        let circle = (0..length).cycle().skip(rng.random_range(0..length));
        let read: Vec<usize> = circle.filter(|place| !gap.contains(place)).take(height * columns).collect();
        let sent: Vec<usize> = (0..read.len()).map(|i| read[i % height * columns + i / height]).collect();
        // Whole numbers add up exactly in any order.
        let mut llrs: Vec<Llr> = sent.iter().map(|_| Llr(rng.random_range(-9..=9) as f32)).collect();
        llrs[0] = Llr(f32::INFINITY);

        let mut plain = vec![Llr(1.0); length];
        for (llr, &place) in llrs.iter().zip(&sent) {
            plain[place].0 += llr.0.min(Llr::LIMIT);
        }
        let mut mother = vec![Llr(1.0); length];
        let matching = RateMatching::new(length, sent)?;
        level.scope(|| matching.combine(&llrs, &mut mother))?;
        prop_assert!(mother.iter().zip(&plain).all(|(a, b)| (a.0 - b.0).abs() <= 1e-5 * b.0.abs()));
    }
}
