use chanest::*;
use phy_core::special::to_db;
use phy_core::{EsN0, Seed};

use crate::model::*;

/// Linear, transform, MMSE and fixed MMSE.
fn the_four(grid: &Grid, profile: &DelayProfile, snr_db: f64) -> Result<[Box<dyn Estimator>; 4]> {
    let taps = grid.fft_size() / 4;
    Ok([
        Box::new(Interpolator::linear(grid)),
        Box::new(Transform::new(grid, taps)?),
        Box::new(Mmse::new(grid, profile)?),
        Box::new(FixedMmse::from_bank(grid, taps, &[EsN0::from_db(snr_db)?])?),
    ])
}

#[test]
fn the_reference_errors_hold_exactly_and_by_simulation() -> Result<()> {
    let flat = DelayProfile::uniform(1)?;
    let b = profile(VEHICULAR_B, f64::round);
    for (profile, snr_db, row) in [
        (&flat, 0.0, [-1.52, -1.06, -24.49, -3.38]),
        (&flat, 20.0, [-21.52, -13.50, -44.47, -21.13]),
        (&flat, 40.0, [-41.52, -14.29, -64.47, -40.27]),
        (&b, 0.0, [-1.36, -1.16, -17.53, -3.53]),
        (&b, 20.0, [-14.76, -15.77, -36.71, -21.02]),
        (&b, 40.0, [-15.77, -17.19, -56.69, -39.88]),
    ] {
        for (mut estimator, expected) in
            the_four(&wimax(1024), profile, snr_db)?.into_iter().zip(row)
        {
            let exact = to_db(estimator.mse(profile, noise_at(snr_db))?);
            assert!((exact - expected).abs() < 0.02, "{exact}, not {expected}");
            let frames = if profile == &flat { 3000 } else { 600 };
            let (measured, tolerance) =
                simulate(&mut *estimator, noise_at(snr_db), frames, |_| profile.clone());
            assert!((measured - exact).abs() < tolerance, "{measured} ± {tolerance}, not {exact}");
        }
    }
    Ok(())
}

#[test]
fn other_fft_sizes_behave_alike() -> Result<()> {
    // The carrier spacing is the same at every size, so delays in samples grow with it.
    let errors = |size: usize| -> Result<Vec<f64>> {
        let profile = profile(VEHICULAR_B, |delay| (delay * size as f64 / 1024.0).round());
        the_four(&wimax(size), &profile, 20.0)?
            .iter_mut()
            .map(|e| e.mse(&profile, noise_at(20.0)).map(to_db))
            .collect()
    };
    let base = errors(1024)?;
    for (size, more_pilots_db) in [(512, -3.01), (2048, 3.01)] {
        let mse = errors(size)?;
        assert!(mse[2] < mse[3] && mse[3] < mse[0].min(mse[1]), "{mse:?}");
        assert!((mse[0] - base[0]).abs() < 0.3 && (mse[3] - base[3]).abs() < 0.3, "{mse:?}");
        assert!((mse[2] - base[2] + more_pilots_db).abs() < 0.3, "{mse:?}");
    }
    Ok(())
}

#[test]
fn the_bank_loses_under_a_tenth_of_a_db_between_its_snrs() -> Result<()> {
    let grid = wimax(1024);
    let uniform = DelayProfile::uniform(256)?;
    let mut fixed = FixedMmse::new(&grid, 256)?;
    let mut exact = Mmse::new(&grid, &uniform)?;
    for snr_db in [-5.0, 1.0, 10.99, 21.01, 39.0, 59.0] {
        let loss =
            to_db(fixed.mse(&uniform, noise_at(snr_db))? / exact.mse(&uniform, noise_at(snr_db))?);
        assert!((-1e-3..0.1).contains(&loss), "{loss} dB at {snr_db}");
    }
    assert!(5 * fixed.multiplications() < 840 * 280);
    Ok(())
}

#[test]
fn a_window_of_32_pilots_costs_0_9_db_on_vehicular_b_and_a_low_rank_leaves_a_floor() -> Result<()> {
    let grid = wimax(1024);
    let uniform = DelayProfile::uniform(256)?;
    let noise = noise_at(20.0);
    let mut fixed = FixedMmse::from_bank(&grid, 256, &[EsN0::from_db(20.0)?])?;
    let b = profile(VEHICULAR_B, f64::round);
    let mut sliding = SlidingMmse::new(&grid, &uniform, noise, 32)?;
    let cost = to_db(sliding.mse(&b, noise)? / fixed.mse(&b, noise)?);
    assert!((cost - 0.9).abs() < 0.05, "{cost}");
    let full = fixed.mse(&uniform, noise)?;
    let loss = |mut e: Box<dyn Estimator>| e.mse(&uniform, noise).map(|mse| to_db(mse / full));
    assert!(loss(Box::new(Mmse::low_rank(&grid, &uniform, 215)?))? < 0.1);
    assert!(loss(Box::new(Mmse::low_rank(&grid, &uniform, 190)?))? > 9.0);
    Ok(())
}

#[test]
fn the_costs_are_the_papers() -> Result<()> {
    assert_eq!(Transform::new(&wimax(1024), 256)?.multiplications(), 10_240);
    // Of the paper's 560, three lie beyond the outer pilots and only copy a value.
    assert_eq!(Interpolator::linear(&wimax(1024)).multiplications(), 557);
    Ok(())
}

#[test]
fn the_noise_estimate_is_unbiased_off_the_sample_grid() -> Result<()> {
    let grid = wimax(1024);
    let profile = profile(VEHICULAR_B, |delay| delay + 0.4);
    let mut estimator = NoiseEstimator::new(&grid, 256)?;
    let mut rng = Seed::new(1).stream(0);
    for noise in [0.0, 30.0, 60.0].map(noise_at) {
        let observed: Vec<_> =
            (0..100).flat_map(|_| draw(&grid, &profile, noise, &mut rng).0).collect();
        let error = estimator.estimate(&observed)?.get() / noise.get() - 1.0;
        assert!(error.abs() < 4.0 / (100.0 * estimator.dimensions() as f64).sqrt(), "{error}");
    }
    let empty = NoiseEstimator::from_empty_carriers(&gaussian(10_000, &mut rng))?;
    assert!((empty.get() - 1.0).abs() < 0.04);
    assert!(NoiseEstimator::new(&grid, 400).is_err());
    Ok(())
}

#[test]
fn the_other_readings_of_the_transform_meet_the_reference() -> Result<()> {
    let grid = wimax(1024);
    let flat = DelayProfile::uniform(1)?;
    let b = profile(VEHICULAR_B, f64::round);
    for (mut estimator, profile, snr_db, expected) in [
        (DftEstimator::scaled_by_pilot_count(&grid, 256)?, &b, 29.03, -12.4),
        (DftEstimator::over_pilots(&grid, 256)?, &flat, 49.03, -49.4),
        (DftEstimator::over_pilots(&grid, 256)?, &b, 49.03, -16.2),
    ] {
        let exact = to_db(estimator.mse(profile, noise_at(snr_db))?);
        assert!((exact - expected).abs() < 0.1, "{exact}, not {expected}");
    }
    Ok(())
}

#[test]
fn a_dft_of_the_pilots_alone_needs_them_evenly_spaced() -> Result<()> {
    for pilots in [&[0][..], &[0, 2, 5]] {
        let refusal = DftEstimator::over_pilots(&Grid::new(16, pilots, &[1])?, 1).unwrap_err();
        assert!(refusal.to_string().contains("evenly spaced"), "{refusal}");
    }
    Ok(())
}
