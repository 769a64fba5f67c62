use chanest::mimo::*;
use chanest::strategies::pilot_design;
use chanest::{DelayProfile, Error, Result};
use phy_core::strategies::{config, seed};
use phy_core::{Complex32, Gaussian, NoiseVariance, Seed, Stream};
use proptest::prelude::*;

use crate::model::*;

/// The blocks at two receivers, and the true response, through equal taps.
fn transmit(
    design: &PilotDesign,
    data: &[Complex32],
    noise: NoiseVariance,
    rng: &mut Stream,
) -> (Vec<Complex32>, Vec<Complex32>) {
    let size = design.fft_size();
    let antennas = design.tx();
    let taps = design.taps();
    let mut blocks = vec![Complex32::ZERO; antennas * size];
    let mut received = vec![Complex32::ZERO; 2 * size];
    design.multiplex(data, &mut blocks).unwrap();
    let mut truth = Vec::new();
    for (pair, gains) in gaussian(2 * antennas * taps, rng).chunks(taps).enumerate() {
        for k in 0..size {
            let step = Complex32::cis(-std::f32::consts::TAU * k as f32 / size as f32);
            let h =
                gains.iter().rfold(Complex32::ZERO, |sum, g| sum * step + g) / (taps as f32).sqrt();
            received[pair / antennas * size + k] += h * blocks[pair % antennas * size + k];
            truth.push(h);
        }
    }
    Gaussian::new(rng).add_complex(&mut received, noise);
    (received, truth)
}

fn data(design: &PilotDesign, power: f32, rng: &mut Stream) -> Vec<Complex32> {
    let scale = (power / design.tx() as f32).sqrt();
    gaussian(design.tx() * design.data().len(), rng).iter().map(|x| x * scale).collect()
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn least_squares_is_exact_without_noise_and_the_power_is_shared_as_asked(
        design in pilot_design(), seed in seed(),
    ) {
        let (size, antennas) = (design.fft_size(), design.tx());
        let data = vec![Complex32::I / (antennas as f32).sqrt(); antennas * design.data().len()];
        let (received, truth) = transmit(&design, &data, NoiseVariance::ZERO, &mut seed.stream(0));
        let response =
            PilotEstimator::least_squares(&design).estimate_vec(&received, NoiseVariance::ZERO)?;
        prop_assert!(squared_error(&response, &truth) < 1e-10);
        let blocks = design.multiplex_vec(&data)?;
        let back = design.extract_data_vec(&blocks)?;
        let power = |values: &[Complex32]| {
            values.iter().map(|&x| wide(x).norm_sqr()).sum::<f64>() / size as f64
        };
        prop_assert!(
            (power(&blocks) - 1.0).abs() < 1e-5
                && (power(&back) - 1.0 + design.fraction()).abs() < 1e-5
        );
    }

    #[test]
    fn with_unknown_data_the_aided_estimate_is_lmmse(design in pilot_design(), seed in seed()) {
        let mut rng = seed.stream(0);
        let noise = noise_at(10.0);
        let profile = DelayProfile::uniform(design.taps())?;
        let data = data(&design, 1.0, &mut rng);
        let (received, _) = transmit(&design, &data, noise, &mut rng);
        let means = vec![Complex32::ZERO; data.len()];
        let variances = vec![0.5; data.len()];
        let mut aided = DataAided::new(&design, &profile, Feedback::Extrinsic)?;
        let mut lmmse = PilotEstimator::lmmse(&design, &profile)?;
        let response =
            aided.estimate_vec(&received, SoftSymbols::new(&means, &variances)?, noise)?;
        prop_assert!(squared_error(&response, &lmmse.estimate_vec(&received, noise)?) < 1e-10);
        prop_assert!(
            aided.error_variances().iter().all(|&v| (f64::from(v) - lmmse.mse(noise)).abs() < 1e-5)
        );
    }

    #[test]
    fn an_extrinsic_estimate_equals_one_that_never_saw_its_carrier(
        design in pilot_design(), seed in seed(), pick in 0..99usize,
    ) {
        let mut rng = seed.stream(0);
        let noise = noise_at(15.0);
        let profile = DelayProfile::uniform(design.taps())?;
        let mut means = data(&design, 1.0, &mut rng);
        let count = design.data().len();
        let ((received, _), variances) =
            (transmit(&design, &means, noise, &mut rng), vec![0.02; means.len()]);
        let mut extrinsic = DataAided::new(&design, &profile, Feedback::Extrinsic)?;
        let mut blind = DataAided::new(&design, &profile, Feedback::Posterior)?;
        let ours =
            extrinsic.estimate_vec(&received, SoftSymbols::new(&means, &variances)?, noise)?;
        means[pick % count..].iter_mut().step_by(count).for_each(|x| *x = Complex32::ZERO);
        let theirs = blind.estimate_vec(&received, SoftSymbols::new(&means, &variances)?, noise)?;
        for i in (design.data()[pick % count]..ours.len()).step_by(design.fft_size()) {
            let j = i % blind.error_variances().len();
            prop_assert!((ours[i] - theirs[i]).norm() < 1e-4);
            prop_assert!(
                (extrinsic.error_variances()[j] - blind.error_variances()[j]).abs() < 1e-5
            );
        }
    }
}

#[test]
fn the_errors_equal_their_closed_forms_for_two_and_four_antennas() -> Result<()> {
    let noise = noise_at(5.0);
    let profile = DelayProfile::uniform(8)?;
    let mut rng = Seed::new(1).stream(0);
    for (antennas, sets) in [(2, &[0, 2][..]), (2, &[0, 2, 4, 6]), (4, &[0, 2, 4, 6])] {
        let design = PilotDesign::new(64, 8, antennas, sets)?.with_fraction(0.4)?;
        let least = 8.0 * antennas as f64 * noise.get() / (0.4 * 64.0);
        for (mut estimator, expected) in [
            (PilotEstimator::least_squares(&design), least),
            (PilotEstimator::lmmse(&design, &profile)?, least / (1.0 + least)),
        ] {
            assert!((estimator.mse(noise) / expected - 1.0).abs() < 1e-12);
            let frame = |_| {
                let (received, truth) =
                    transmit(&design, &data(&design, 1.0, &mut rng), noise, &mut rng);
                squared_error(&estimator.estimate_vec(&received, noise).unwrap(), &truth) / expected
            };
            let (excess, tolerance) = mean_db(&(0..1000).map(frame).collect::<Vec<_>>());
            assert!(excess.abs() < tolerance, "{excess} dB");
        }
    }
    Ok(())
}

#[test]
fn soft_decisions_lower_the_error_to_what_the_estimator_predicts() -> Result<()> {
    let noise = noise_at(8.0);
    let profile = DelayProfile::uniform(8)?;
    let mut rng = Seed::new(1).stream(0);
    for (antennas, doubt) in [(2, 0.0), (2, 0.2), (4, 0.2)] {
        let design = PilotDesign::new(64, 8, antennas, &[0, 2, 4, 6][..antennas])?;
        let pilots_alone = PilotEstimator::lmmse(&design, &profile)?.mse(noise);
        let mut aided = DataAided::new(&design, &profile, Feedback::Posterior)?;
        let frame = |_| {
            let means = data(&design, 1.0 - doubt, &mut rng);
            let sent: Vec<_> =
                means.iter().zip(data(&design, doubt, &mut rng)).map(|(m, e)| m + e).collect();
            let ((received, truth), variances) = (
                transmit(&design, &sent, noise, &mut rng),
                vec![doubt / antennas as f32; means.len()],
            );
            let response = aided
                .estimate_vec(&received, SoftSymbols::new(&means, &variances).unwrap(), noise)
                .unwrap();
            let predicted =
                f64::from(aided.error_variances().iter().sum::<f32>()) / (64 * antennas) as f64;
            assert!(predicted < 0.9 * pilots_alone);
            squared_error(&response, &truth) / predicted
        };
        let (excess, tolerance) = mean_db(&(0..600).map(frame).collect::<Vec<_>>());
        assert!(excess.abs() < tolerance, "{excess} dB");
    }
    Ok(())
}

#[test]
fn the_best_fraction_maximises_the_effective_snr() -> Result<()> {
    for (sets, at_high_snr) in [(&[0, 2][..], 0.366), (&[0, 2, 4, 6], 0.414)] {
        let design = PilotDesign::new(64, 8, 2, sets)?;
        assert!((design.best_fraction(NoiseVariance::ZERO)? - at_high_snr).abs() < 5e-4);
        for noise in [-5.0, 10.0].map(noise_at) {
            let snr = |fraction: f64| {
                let design = design.with_fraction(fraction).unwrap();
                let mse = PilotEstimator::lmmse(&design, &DelayProfile::uniform(8).unwrap())
                    .unwrap()
                    .mse(noise);
                let power = f64::from(design.data_amplitude()).powi(2);
                power * (1.0 - mse) / (noise.get() + power * mse)
            };
            let searched =
                (1..200).map(|i| f64::from(i) / 200.0).max_by(|&a, &b| snr(a).total_cmp(&snr(b)));
            assert!((searched.unwrap() - design.best_fraction(noise)?).abs() < 0.003);
        }
    }
    Ok(())
}

#[test]
fn bad_designs_are_refused() -> Result<()> {
    assert_eq!(PilotDesign::new(64, 8, 2, &[2, 2]), Err(Error::OverlappingSets(2)));
    assert_eq!(
        PilotDesign::new(64, 8, 4, &[0, 2]),
        Err(Error::TooFewSets { sets: 2, transmitters: 4 })
    );
    assert!(
        PilotDesign::new(64, 8, 2, &[0, 8]).is_err() && PilotDesign::new(64, 0, 1, &[0]).is_err()
    );
    assert!(
        PilotDesign::new(64, 7, 2, &[0, 2])
            .is_err_and(|e| e.to_string().contains("divisor of the FFT size, 64"))
    );
    let design = PilotDesign::new(64, 8, 2, &[0, 2])?;
    assert!(
        [0.0, 1.0, -0.1, f64::NAN].iter().all(|&fraction| design.with_fraction(fraction).is_err())
    );
    assert!(PilotEstimator::lmmse(&design, &DelayProfile::uniform(9)?).is_err());
    assert!(SoftSymbols::new(&[Complex32::ONE], &[-1.0]).is_err());
    Ok(())
}
