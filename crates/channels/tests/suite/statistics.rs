use std::f64::consts::TAU;

use channels::*;
use phy_core::special::bessel_j0;
use phy_core::{
    Bit, Complex32, Complex64, Constellation, EsN0, Modulation, Seed, bit_errors, theory,
};

const DRAWS: u32 = 20_000;
const JAKES: Fading = Fading::Jakes { doppler_hz: 1e-3 };

fn flat(fading: Fading) -> DelayLineConfig {
    DelayLineConfig::new(StandardProfile::Flat.profile(), 1.0).with_fading(fading)
}

/// Checks the mean of a statistic over independent draws, to four standard errors.
fn assert_mean(
    config: &DelayLineConfig,
    expected: f64,
    mut measure: impl FnMut(&mut DelayLine) -> f32,
) {
    let mut line = DelayLine::new(config).unwrap();
    let mut rng = Seed::new(1).stream(0);
    let mut sum = 0.0;
    let mut squares = 0.0;
    let n = f64::from(DRAWS);
    for _ in 0..DRAWS {
        line.redraw(&mut rng);
        let value = f64::from(measure(&mut line));
        (sum, squares) = (sum + value, squares + value * value);
    }
    let mean = sum / n;
    let error = ((squares / n - (sum / n).powi(2)) / n).sqrt();
    assert!((mean - expected).abs() < 4.0 * error, "{mean} ± {error}, not {expected}");
}

#[test]
fn the_autocorrelation_is_j0() {
    for lag in [0, 100, 383, 610, 1100, 5000] {
        assert_mean(&flat(JAKES), bessel_j0(TAU * 1e-3 * lag as f64), |line| {
            (line.impulse_response_vec(7)[0] * line.impulse_response_vec(7 + lag)[0].conj()).re
        });
    }
}

#[test]
fn one_long_draw_is_smooth_and_has_rices_level_crossing_rate() -> Result<()> {
    let gains = DelayLine::new(&flat(JAKES))?.apply_vec(&vec![Complex32::ONE; 4_000_000])?;
    for rho in [0.1f64, 0.3, 1.0, 1.5] {
        let below = |h: Complex32| f64::from(h.norm_sqr()) < rho * rho;
        let count = gains.windows(2).filter(|h| below(h[0]) && !below(h[1])).count() as f64;
        let expected = TAU.sqrt() * 1e-3 * rho * (-rho * rho).exp() * gains.len() as f64;
        assert!((count - expected).abs() < 4.0 * expected.sqrt(), "{rho}: {count}, not {expected}");
    }
    // The second difference of a gain below 4 is under 4·ω² = 1.6e-4, at the joins of spans too.
    assert!(gains.windows(3).all(|h| (h[0] - 2.0 * h[1] + h[2]).norm() < 4e-4));
    Ok(())
}

#[test]
fn the_bit_error_rate_is_rayleighs() -> Result<()> {
    let snr = EsN0::from_db(10.0)?;
    let points = Constellation::new(Modulation::QPSK);
    let expected = theory::ber(Modulation::QPSK, theory::Fading::RAYLEIGH, snr)?;
    for fading in [Fading::Block, JAKES] {
        let mut rng = Seed::new(2).stream(0);
        assert_mean(&flat(fading), expected, |line| {
            let bits = Bit::random_vec(16, &mut rng);
            let mut received = line.apply_vec(&points.map_vec(&bits)).unwrap();
            Awgn::new(snr.noise_variance()).apply(&mut received, &mut rng).unwrap();
            (0..).zip(&mut received).for_each(|(n, y)| *y /= line.impulse_response_vec(n)[0]);
            bit_errors(&bits, &points.decide_vec(&received).unwrap()).unwrap() as f32 / 16.0
        });
    }
    Ok(())
}

#[test]
fn a_rice_path_has_its_fourth_moment_and_its_doppler_shift() -> Result<()> {
    let config = DelayLineConfig::new(Profile::new([Path::rice(0.0, 1.0, 3.0)])?, 1.0);
    // E|h|⁴ = (K² + 4K + 2)/(K + 1)².
    assert_mean(&config, 23.0 / 16.0, |line| line.impulse_response_vec(0)[0].norm_sqr().powi(2));
    assert_mean(&config.with_fading(JAKES), 0.75 * (TAU * 0.7 * 0.205).sin(), |line| {
        (line.impulse_response_vec(205)[0] * line.impulse_response_vec(0)[0].conj()).im
    });
    Ok(())
}

#[test]
fn antenna_pairs_have_the_kronecker_correlation() -> Result<()> {
    let one = Complex64::ONE;
    let r = Complex64::new(0.3, 0.6);
    for fading in [Fading::Block, JAKES] {
        let config = flat(fading).with_antennas(
            Correlation::new(2, &[one, r, r.conj(), one])?,
            Correlation::exponential(3, 0.8)?,
        );
        for (pair, expected) in [(0, one), (1, r), (2, one * 0.8), (5, r * 0.64)] {
            assert_mean(&config, expected.re + expected.im, |line| {
                let h = line.impulse_response_vec(9);
                let product = h[0] * h[pair].conj();
                product.re + product.im
            });
        }
    }
    Ok(())
}

#[test]
fn every_profile_has_its_published_delay_spread() -> Result<()> {
    // M.1225 rounds its nominal spreads, and gives 750 ns for Pedestrian B, whose taps have 633.
    let nanoseconds = [0.0, 37.0, 99.0, 46.0, 633.0, 370.0, 4001.0, 43.0, 357.0, 991.0, 50.0];
    for (model, expected) in StandardProfile::all().zip(nanoseconds.into_iter().chain([100.0; 5])) {
        let spread = model.profile().delay_spread() * 1e9;
        assert!((spread - expected).abs() < 1.0, "{model}: {spread}");
        assert_eq!(model.to_string().parse::<StandardProfile>()?, model);
    }
    Ok(())
}

#[test]
fn drawn_taps_have_the_profiles_power_and_delay_spread() -> Result<()> {
    for model in StandardProfile::all().skip(1) {
        let profile = model.profile().with_delay_spread(30.0)?;
        let mean = profile.mean_delay() as f32;
        let config = DelayLineConfig::new(profile, 1.0);
        let rounded: f64 =
            DelayLine::new(&config)?.paths().map(|(d, p)| p * (d - f64::from(mean)).powi(2)).sum();
        assert!((rounded.sqrt() - 30.0).abs() <= 0.5, "{model}");
        assert_mean(&config, rounded, |line| {
            let taps = line.impulse_response_vec(0);
            taps.iter().enumerate().map(|(l, h)| h.norm_sqr() * (l as f32 - mean).powi(2)).sum()
        });
    }
    Ok(())
}
