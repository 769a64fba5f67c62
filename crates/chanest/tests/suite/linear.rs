use chanest::strategies::{delay_profile, grid};
use chanest::*;
use nalgebra::{DMatrix, DVector};
use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Complex32, Complex64, EsN0, NoiseVariance};
use proptest::prelude::*;

use crate::model::*;

/// R_cp·(R_pp + σ²·I)⁻¹·y, as written.
fn plain_mmse(
    grid: &Grid,
    profile: &DelayProfile,
    noise: f64,
    observed: &[Complex32],
) -> Vec<Complex32> {
    let covariance = |rows: &[i32]| {
        DMatrix::from_fn(rows.len(), observed.len(), |i, j| {
            let gap = rows[i] - grid.pilots()[j];
            profile
                .paths()
                .iter()
                .map(|&(d, p)| steering(gap, d, grid.fft_size()) * p)
                .sum::<Complex64>()
        })
    };
    let loaded = covariance(grid.pilots())
        + DMatrix::from_diagonal_element(observed.len(), observed.len(), noise.into());
    let y = DVector::from_iterator(observed.len(), observed.iter().map(|&y| wide(y)));
    let response = covariance(grid.carriers()) * loaded.lu().solve(&y).unwrap();
    response.iter().map(|h| Complex32::new(h.re as f32, h.im as f32)).collect()
}

proptest! {
    #![proptest_config(config(128))]

    #[test]
    fn every_mmse_equals_the_plain_formula(
        grid in grid(), profile in delay_profile(), taps in 1..=16usize, snr_db in -10.0..40.0,
        seed in seed(), level in simd_level(),
    ) {
        let noise = noise_at(snr_db);
        let uniform = DelayProfile::uniform(taps)?;
        let observed = [0, 1].map(|i| draw(&grid, &profile, noise, &mut seed.stream(i)).0);
        let bank = [EsN0::from_db(snr_db + 3.0)?, EsN0::from_db(snr_db)?, EsN0::from_db(-30.0)?];
        let estimators: [(Box<dyn Estimator>, _); 3] = [
            (Box::new(Mmse::new(&grid, &profile)?), &profile),
            (Box::new(SlidingMmse::new(&grid, &profile, noise, grid.pilots().len())?), &profile),
            (Box::new(FixedMmse::from_bank(&grid, taps, &bank)?), &uniform),
        ];
        for (which, (mut estimator, assumed)) in estimators.into_iter().enumerate() {
            let batch = level.scope(|| estimator.estimate_vec(&observed.concat(), noise))?;
            let plain = observed.each_ref().map(|y| plain_mmse(&grid, assumed, noise.get(), y));
            let error = squared_error(&batch, &plain.concat());
            prop_assert!(error < 1e-8, "estimator {which}: {error}");
        }
    }

    #[test]
    fn zero_noise_gives_a_finite_answer_on_any_grid(
        grid in grid(), profile in delay_profile(), seed in seed(),
    ) {
        let zero = NoiseVariance::ZERO;
        let (observed, _) = draw(&grid, &profile, zero, &mut seed.stream(0));
        let estimators: [Box<dyn Estimator>; 6] = [
            Box::new(Interpolator::constant(&grid)),
            Box::new(Transform::new(&grid, 12)?),
            Box::new(Mmse::new(&grid, &profile)?),
            Box::new(SlidingMmse::new(&grid, &profile, zero, grid.pilots().len().div_ceil(2))?),
            Box::new(FixedMmse::new(&grid, 12)?),
            Box::new(Sparse::new(&grid, 12)?),
        ];
        for mut estimator in estimators {
            prop_assert!(estimator.estimate_vec(&observed, zero)?.iter().all(|h| h.is_finite()));
            prop_assert!(estimator.estimate(&observed, zero, &mut []).is_err());
            prop_assert!(
                estimator.estimate_vec(&vec![f32::NAN.into(); observed.len()], zero).is_err()
            );
        }
    }
}

#[test]
fn a_singular_covariance_without_noise_gives_the_channel() -> Result<()> {
    let profile = DelayProfile::new([(2.0, 1.0), (2.0, 1.0), (7.5, 1.0)])?;
    let mut mmse = Mmse::new(&wimax(256), &profile)?;
    assert_eq!(mmse.rank(), 2);
    assert!(mmse.mse(&profile, NoiseVariance::ZERO)? < 1e-12);
    assert!(
        SlidingMmse::new(&wimax(256), &profile, NoiseVariance::ZERO, 8)?
            .mse(&profile, NoiseVariance::ZERO)?
            < 1e-8
    );
    Ok(())
}

#[test]
fn constant_interpolation_takes_the_nearest_pilot_and_least_squares_its_own() -> Result<()> {
    let grid = Grid::new(16, &[4, 0], &[-1, 0, 2, 3, 7])?;
    let observed = [4.0, 0.0].map(Complex32::from);
    let nearest = Interpolator::constant(&grid).estimate_vec(&observed, NoiseVariance::ZERO)?;
    assert_eq!(nearest, [0.0, 0.0, 0.0, 4.0, 4.0].map(Complex32::from));
    assert_eq!(Interpolator::least_squares(&grid).err(), Some(Error::NoPilot(-1)));
    let mut own = Interpolator::least_squares(&Grid::new(16, &[4, 0], &[0, 4])?)?;
    assert_eq!(own.mse(&DelayProfile::uniform(1)?, NoiseVariance::new(0.5)?)?, 0.5);
    Ok(())
}

#[test]
fn bad_grids_profiles_and_pilots_are_refused() {
    assert_eq!(
        Grid::new(16, &[-1, 15], &[0]),
        Err(Error::Duplicate { name: "pilot", carrier: 15 })
    );
    assert!(Grid::new(16, &[16], &[0]).is_err() && Grid::new(16, &[], &[0]).is_err());
    assert_eq!(DelayProfile::new([]), Err(Error::EmptyProfile));
    assert!(
        DelayProfile::new([(f64::NAN, 1.0)]).is_err() && DelayProfile::new([(0.0, -1.0)]).is_err()
    );
    assert!(Pilots::new(&[Complex32::ZERO]).is_err());
    assert!(
        FixedMmse::from_bank(&wimax(256), 8, &[]).is_err() && Sparse::new(&wimax(256), 0).is_err()
    );
}

#[test]
fn the_transform_estimate_does_not_depend_on_how_carriers_are_numbered() -> Result<()> {
    let estimate = |carriers: Vec<i32>| {
        let mut transform = Transform::new(&Grid::new(64, &carriers, &carriers)?, 64)?;
        transform.estimate_vec(&[Complex32::ONE; 52], NoiseVariance::ZERO)
    };
    assert_eq!(
        estimate((1..=26).chain(38..64).collect())?,
        estimate((1..=26).chain(-26..0).collect())?
    );
    Ok(())
}

#[test]
fn observations_whose_sums_would_overflow_are_refused() -> Result<()> {
    let mut fixed = FixedMmse::new(&Grid::new(8, &[0, 4], &[1])?, 2)?;
    let error = fixed.estimate_vec(&[Complex32::from(3e38); 2], NoiseVariance::ZERO).unwrap_err();
    assert!(error.to_string().contains("within ±1e30"));
    Ok(())
}
