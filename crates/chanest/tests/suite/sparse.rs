use chanest::*;
use phy_core::simd::SimdLevel;
use phy_core::special::to_db;
use phy_core::{Complex32, NoiseVariance, RngExt, Seed};

use crate::model::*;

#[test]
fn sparse_gains_11_db_over_fixed_mmse_on_the_vehicular_channels() -> Result<()> {
    let grid = wimax(1024);
    let mut sparse = Sparse::new(&grid, 256)?;
    let mut fixed = FixedMmse::new(&grid, 256)?;
    for paths in [VEHICULAR_A, VEHICULAR_B] {
        for snr_db in [10.0, 20.0, 30.0] {
            let shifted = |rng: &mut phy_core::Stream| {
                let shift: f64 = rng.random();
                profile(paths, |delay| delay + shift)
            };
            let (ours, _) = simulate(&mut sparse, noise_at(snr_db), 1000, shifted);
            let (theirs, _) = simulate(&mut fixed, noise_at(snr_db), 300, shifted);
            assert!(theirs - ours >= 11.0, "{ours} against {theirs}");
        }
    }
    Ok(())
}

#[test]
fn sparse_loses_under_1_db_on_dense_channels() -> Result<()> {
    let grid = wimax(1024);
    let mut sparse = Sparse::new(&grid, 256)?;
    let mut fixed = FixedMmse::new(&grid, 256)?;
    for (taps, snr_db) in
        [256, 64, 24].into_iter().flat_map(|t| [0.0, 10.0, 20.0, 30.0].map(|s| (t, s)))
    {
        let dense = DelayProfile::uniform(taps)?;
        let (ours, _) = simulate(&mut sparse, noise_at(snr_db), 40, |_| dense.clone());
        let loss = ours - to_db(fixed.mse(&dense, noise_at(snr_db))?);
        assert!(loss <= 1.0, "{loss} dB with {taps} taps");
    }
    Ok(())
}

#[test]
fn without_noise_sparse_finds_the_delays_at_any_scale_and_simd_level() -> Result<()> {
    let grid = wimax(512);
    let profile = profile(VEHICULAR_A, |delay| delay + 0.37);
    let mut sparse = Sparse::new(&grid, 128)?;
    let (observed, truth) = draw(&grid, &profile, NoiseVariance::ZERO, &mut Seed::new(1).stream(0));
    for (level, scale) in
        SimdLevel::available().into_iter().flat_map(|l| [1e-25f32, 1.0, 1e25].map(|s| (l, s)))
    {
        let scaled: Vec<_> = observed.iter().map(|y| y * scale).collect();
        let response = level.scope(|| sparse.estimate_vec(&scaled, NoiseVariance::ZERO))?;
        assert!(
            squared_error(&response.iter().map(|h| h / scale).collect::<Vec<_>>(), &truth) < 1e-8
        );
        for &(delay, _) in profile.paths() {
            assert!(sparse.delays().any(|found| (found - delay).abs() < 1e-2), "{delay}");
        }
    }
    assert_eq!(
        sparse.estimate_vec(&[Complex32::ZERO; 140], NoiseVariance::ZERO)?,
        [Complex32::ZERO; 420]
    );
    assert_eq!(sparse.mse(&profile, NoiseVariance::ZERO), Err(Error::NotLinear));
    Ok(())
}
