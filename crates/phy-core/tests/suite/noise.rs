use phy_core::simd::SimdLevel;
use phy_core::special::q;
use phy_core::*;

fn draw(seed: u64, count: usize) -> Vec<f32> {
    let mut samples = vec![f32::NAN; count];
    Gaussian::new(&mut Seed::new(seed).stream(0)).fill(&mut samples, 1.0);
    samples
}

#[test]
fn four_billion_samples_have_gaussian_tails_out_to_6_sigma() {
    const DRAWS: usize = 1 << 32;
    let thresholds = [4.0, 4.5, 5.0, 5.5, 6.0];
    let mut beyond = [0.0; 5];
    let mut source = Gaussian::new(&mut Seed::new(2).stream(0));
    let mut samples = [0.0; 4096];
    for _ in 0..DRAWS / samples.len() {
        source.fill(&mut samples, 1.0);
        for chunk in samples.as_chunks::<256>().0 {
            if chunk.iter().fold(false, |any, x| any | (x.abs() > 4.0)) {
                for (count, t) in beyond.iter_mut().zip(thresholds) {
                    *count += chunk.iter().filter(|x| x.abs() > t).count() as f64;
                }
            }
        }
    }
    for (count, t) in beyond.into_iter().zip(thresholds) {
        let expected = DRAWS as f64 * 2.0 * q(t.into());
        assert!(
            count > 0.0 && (count - expected).abs() < 3.5 * expected.sqrt(),
            "{t}σ: {count}, not {expected}"
        );
    }
}

#[test]
fn the_histogram_passes_a_chi_square_test() {
    let samples = draw(1, 1 << 22);
    let mut bins = [0.0; 200];
    for &x in &samples {
        bins[((q(x.into()) * 200.0) as usize).min(199)] += 1.0;
    }
    let expected = samples.len() as f64 / 200.0;
    let chi_square: f64 =
        bins.iter().map(|count| (count - expected) * (count - expected) / expected).sum();
    assert!((chi_square - 199.0).abs() < 4.0 * 398f64.sqrt(), "{chi_square}");
}

#[test]
fn samples_and_their_powers_are_uncorrelated() {
    let samples = draw(5, 1 << 20);
    for lag in 1..=70 {
        let mean = |f: fn(f32) -> f32| {
            samples.iter().zip(&samples[lag..]).map(|(&a, &b)| f64::from(f(a) * f(b))).sum::<f64>()
                / samples.len() as f64
        };
        let deviation = (samples.len() as f64).sqrt().recip();
        assert!(mean(|x| x).abs() < 4.5 * deviation, "lag {lag}");
        assert!(mean(|x| x * x - 1.0).abs() < 4.5 * 2.0 * deviation, "power at lag {lag}");
    }
}

#[test]
fn every_simd_level_draws_the_same_noise_up_to_rounding() {
    let widest = draw(3, 100_003);
    for level in SimdLevel::available() {
        let samples = level.scope(|| draw(3, widest.len()));
        assert!(samples.iter().zip(&widest).all(|(a, b)| (a - b).abs() < 1e-5), "{}", level.name());
    }
    assert_ne!(draw(4, 8), widest[..8]);
}

#[test]
fn bpsk_llrs_have_mean_4_es_over_n0() -> Result<()> {
    let snr = EsN0::from_db(3.0)?;
    let mut samples = vec![1.0; 100_000];
    let mut llrs = vec![Llr::ERASURE; 100_000];
    Gaussian::new(&mut Seed::new(1).stream(0))
        .add(&mut samples, snr.noise_variance().real_deviation());
    bpsk::demap(&samples, snr.noise_variance(), &mut llrs)?;
    let mean = llrs.iter().map(|llr| f64::from(llr.0)).sum::<f64>() / 1e5;
    assert!((mean - 4.0 * snr.linear()).abs() < 4.0 * (8.0 * snr.linear() / 1e5).sqrt());
    Ok(())
}

#[test]
fn derived_seeds_and_streams_all_differ() {
    let root = Seed::new(0);
    let seeds = [root, Seed::new(1), root.derive(0), root.derive(1), root.derive(0).derive(0)];
    let words: std::collections::HashSet<u64> =
        seeds.iter().flat_map(|seed| (0..4).map(|i| seed.stream(i).next_u64())).collect();
    assert_eq!(words.len(), 20);
}
