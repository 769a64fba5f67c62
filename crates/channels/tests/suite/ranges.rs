//! The edges of the models: the band, long lags and singular matrices.

use std::f64::consts::{PI, TAU};

use channels::*;
use phy_core::special::bessel_j0;
use phy_core::{Bit, Complex32, Complex64, Llr, Seed};

#[test]
fn polyphase_delays_turn_every_tone_exactly_up_to_the_bands_edge() -> Result<()> {
    let profile = Profile::new([0.5, 1.25, 3.0, 3.25].map(|delay| Path::rayleigh(delay, 1.0)))?;
    let two = Correlation::independent(2)?;
    let config = DelayLineConfig::new(profile, 1.0)
        .with_delays(Delays::Polyphase { steps: 4 })
        .with_antennas(two.clone(), two);
    let mut line = DelayLine::new(&config)?;
    assert_eq!((line.phases(), line.memory()), (&[0.0, 0.5, 0.75][..], 4));
    for carrier in [-8, -3, 7] {
        let tone = |time: f64| Complex32::cis((TAU * f64::from(carrier) * time / 16.0) as f32);
        let streams =
            line.phases().iter().flat_map(|phase| (0..8).map(move |n| tone(f64::from(n) + phase)));
        let input: Vec<_> = [Complex32::ZERO; 24].into_iter().chain(streams).collect();
        let output = line.apply_vec(&input)?;
        let response = FrequencyResponse::new(&line, 16, &[carrier])?.at_vec(&mut line, 0)?;
        assert!((output[7] - response[1] * tone(7.0)).norm() < 1e-5);
        assert!((output[15] - response[3] * tone(7.0)).norm() < 1e-5);
    }
    let half = Profile::new([Path::rayleigh(0.5, 1.0)])?;
    let mut line = DelayLine::new(&DelayLineConfig::new(half, 1.0).with_delays(config.delays))?;
    let response = FrequencyResponse::new(&line, 16, &[0, -8])?.at_vec(&mut line, 0)?;
    assert!((response[1] / response[0] - Complex32::I).norm() < 1e-6);
    Ok(())
}

#[test]
fn one_draw_follows_the_bessel_function_up_to_the_longest_lag() -> Result<()> {
    const STEPS: usize = 4;
    let worst = |longest_lag: f64, periods: usize| -> Result<f64> {
        let config = DelayLineConfig::new(StandardProfile::Flat.profile(), STEPS as f64)
            .with_fading(Fading::Jakes { doppler_hz: 1.0 })
            .with_longest_lag(longest_lag);
        let gains = DelayLine::new(&config)?.apply_vec(&vec![Complex32::ONE; 400_000])?;
        let error = |lag: usize| {
            let products =
                gains[lag..].iter().zip(&gains).map(|(a, b)| f64::from((a * b.conj()).re));
            let mean = products.sum::<f64>() / (gains.len() - lag) as f64;
            (mean - bessel_j0(TAU * lag as f64 / STEPS as f64)).abs()
        };
        Ok((0..=periods * STEPS).map(error).fold(0.0, f64::max))
    };
    let errors = [worst(16.0, 16)?, worst(48.0, 48)?, worst(16.0, 24)?];
    assert!(errors[0] < 0.002 && errors[1] < 0.002 && errors[2] > 0.02, "{errors:?}");
    Ok(())
}

/// The one-ring model: its least eigenvalues are rounding, and some come out negative.
#[test]
fn a_correlation_that_is_singular_to_rounding_is_accepted_and_met() -> Result<()> {
    const DRAWS: usize = 4000;
    for (n, degrees) in [(21, 2f64), (64, 0.5), (64, 10.0)] {
        let entry = |gap: usize| (-0.5 * (PI * gap as f64 * degrees.to_radians()).powi(2)).exp();
        let matrix: Vec<Complex64> =
            (0..n * n).map(|i: usize| entry((i / n).abs_diff(i % n)).into()).collect();
        let config = DelayLineConfig::new(StandardProfile::Flat.profile(), 1.0)
            .with_antennas(Correlation::independent(1)?, Correlation::new(n, &matrix)?);
        let mut line = DelayLine::new(&config)?;
        let mut sums = vec![0.0; n];
        for draw in 0..DRAWS {
            line.redraw(&mut Seed::new(1).stream(draw as u64));
            let gains = line.impulse_response_vec(0);
            for (gap, sum) in sums.iter_mut().enumerate() {
                *sum += f64::from((gains[n - 1] * gains[n - 1 - gap].conj()).re) / DRAWS as f64;
            }
        }
        let tolerance = 4.0 / (DRAWS as f64).sqrt();
        assert!(sums.iter().enumerate().all(|(gap, sum)| (sum - entry(gap)).abs() < tolerance));
    }
    Ok(())
}

#[test]
fn binary_channels_strike_as_often_as_they_say() -> Result<()> {
    const BITS: usize = 100_000;
    let rng = &mut Seed::new(1).stream(0);
    let bits = Bit::random_vec(BITS, rng);
    let mut llrs = vec![Llr::ERASURE; BITS];
    for channel in [BinaryChannel::symmetric(0.2)?, BinaryChannel::erasure(0.2)?] {
        channel.apply(&bits, &mut llrs, rng)?;
        let struck = llrs.iter().zip(&bits).filter(|(llr, bit)| llr.0 * bit.sign() <= 0.0).count();
        assert!((struck as f64 / BITS as f64 - 0.2).abs() < 4.0 * (0.16 / BITS as f64).sqrt());
    }
    BinaryChannel::symmetric(0.0)?.apply(&bits, &mut llrs, rng)?;
    assert!(llrs.iter().zip(&bits).all(|(llr, bit)| llr.0 == Llr::LIMIT * bit.sign()));
    assert!(BinaryChannel::symmetric(0.6).is_err() && BinaryChannel::erasure(f64::NAN).is_err());
    Ok(())
}
