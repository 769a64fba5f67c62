//! A line's modes, against the statistics that they must add up to.

use std::f64::consts::TAU;

use channels::*;
use phy_core::special::bessel_j0;
use phy_core::{Complex32, Complex64, Seed};

const RATE: f64 = 1e6;
const DOPPLER: f64 = 300.0;
const DELAYS: [usize; 3] = [0, 2, 7];
const POWERS: [f64; 3] = [0.5, 0.3, 0.2];
const RHO: f64 = 0.8;

fn config(k_factor: f64, fading: Fading) -> Result<DelayLineConfig> {
    let path = |(delay, power): (usize, f64)| Path::rayleigh(delay as f64 / RATE, power);
    let mut paths: Vec<Path> = DELAYS.into_iter().zip(POWERS).map(path).collect();
    paths[1].k_factor = k_factor;
    let line = DelayLineConfig::new(Profile::new(paths)?, RATE).with_fading(fading);
    let line = line.with_antennas(Correlation::independent(1)?, Correlation::exponential(2, RHO)?);
    Ok(line.with_delays(Delays::Rounded))
}

/// Two bursts, in a band that is off the centre.
fn window() -> Window {
    Window::new(20e3..140e3, vec![0.0..1e-3, 8e-3..9e-3])
}

/// The response at an antenna, a frequency and a sample.
fn response(line: &mut DelayLine, (antenna, hertz, time): (usize, f64, u64)) -> Complex64 {
    let taps = line.impulse_response_vec(time);
    let term = |(lag, tap): (usize, &Complex32)| {
        Complex64::new(tap.re.into(), tap.im.into())
            * Complex64::cis(-TAU * hertz * lag as f64 / RATE)
    };
    taps.chunks(taps.len() / 2).nth(antenna).unwrap().iter().enumerate().map(term).sum()
}

fn steer_one(line: &mut DelayLine, modes: usize, mode: usize) -> Result<()> {
    let mut weights = vec![Complex32::ZERO; modes];
    weights[mode] = Complex32::ONE;
    line.steer(&weights, &mut Seed::new(1).stream(0))
}

#[test]
fn the_modes_add_up_to_the_covariance_over_antennas_frequency_and_time() -> Result<()> {
    let config = config(0.0, Fading::Jakes { doppler_hz: DOPPLER })?;
    let model = Users::new([(Box::new(Tdl::new(&config)?) as Box<dyn PathModel>, 1.0)])?;
    let as_model = DelayLine::from_model(Box::new(model), RATE, Delays::Rounded)?;
    for mut line in [DelayLine::new(&config)?, as_model] {
        let modes = line.plan_modes(&window()).unwrap();
        assert!((modes.iter().map(|mode| mode.power).sum::<f64>() - 1.0).abs() < 1e-5);
        let first = (0, 30e3, 100);
        for other in [first, (1, 30e3, 100), (0, -200e3, 900), (1, 90e3, 8700)] {
            let mut covariance = Complex64::ZERO;
            for mode in 0..modes.len() {
                steer_one(&mut line, modes.len(), mode)?;
                covariance += response(&mut line, other) * response(&mut line, first).conj();
            }
            let turn =
                |delay: usize| Complex64::cis(-TAU * (other.1 - first.1) * delay as f64 / RATE);
            let across: Complex64 = DELAYS.into_iter().zip(POWERS).map(|(d, p)| p * turn(d)).sum();
            let along = bessel_j0(TAU * DOPPLER * (other.2 - first.2) as f64 / RATE);
            let truth = across * along * RHO.powi(other.0 as i32);
            assert!((covariance - truth).norm() < 2e-4, "{other:?}: {covariance}, not {truth}");
        }
    }
    Ok(())
}

#[test]
fn each_mode_has_its_stated_power_within_the_band() -> Result<()> {
    let mut line = DelayLine::new(&config(0.0, Fading::Block)?)?;
    let modes = line.plan_modes(&window()).unwrap();
    for (index, mode) in modes.iter().enumerate() {
        steer_one(&mut line, modes.len(), index)?;
        let places = (0..400).map(|at| (at % 2, 20e3 + 600.0 * ((at / 2) as f64 + 0.5), 0));
        let power = places.map(|place| response(&mut line, place).norm_sqr()).sum::<f64>() / 400.0;
        assert!((power / mode.power - 1.0).abs() < 1e-3, "{power}, not {mode:?}");
    }
    Ok(())
}

#[test]
fn the_nulls_cancel_a_line_of_sight_whatever_its_phase() -> Result<()> {
    for fading in [Fading::Block, Fading::Jakes { doppler_hz: DOPPLER }] {
        let mut line = DelayLine::new(&config(5.0, fading)?)?;
        let null = |mode: &Mode| Complex32::new(mode.null.re as f32, mode.null.im as f32);
        let nulls: Vec<_> = line.plan_modes(&window()).unwrap().iter().map(null).collect();
        for seed in 0..3 {
            let place = (1, 50e3, 8500);
            line.steer(&vec![Complex32::ZERO; nulls.len()], &mut Seed::new(seed).stream(0))?;
            assert!((response(&mut line, place).norm_sqr() - 0.25).abs() < 1e-4);
            line.steer(&nulls, &mut Seed::new(seed).stream(0))?;
            assert!(response(&mut line, place).norm() < 1e-3);
        }
    }
    Ok(())
}

#[test]
fn a_random_draw_after_a_steered_one_is_as_before_and_wrong_weights_are_refused() -> Result<()> {
    let mut line = DelayLine::new(&config(5.0, Fading::Jakes { doppler_hz: DOPPLER })?)?;
    let rng = Seed::new(2).stream(0);
    assert!(line.steer(&[], &mut rng.clone()).is_err());
    line.redraw(&mut rng.clone());
    let before = line.impulse_response_vec(500);
    let modes = line.plan_modes(&window()).unwrap().len();
    assert!(line.steer(&vec![Complex32::ONE; modes - 1], &mut rng.clone()).is_err());
    assert!(line.steer(&vec![f32::NAN.into(); modes], &mut rng.clone()).is_err());
    steer_one(&mut line, modes, 0)?;
    line.redraw(&mut rng.clone());
    assert_eq!(line.impulse_response_vec(500), before);
    Ok(())
}
