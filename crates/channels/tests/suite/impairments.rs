use std::f64::consts::PI;

use channels::{Amplifier, Converter, IqImbalance, PhaseNoise};
use phy_core::special::{from_db, q};
use phy_core::{Complex32, Gaussian, Seed};

const SAMPLES: usize = 200_000;

/// The gain and the distortion over the signal that `part` gives a Gaussian input of this deviation.
fn measure(deviation: f32, part: impl FnOnce(&mut [Complex32])) -> (f64, f64) {
    let mut input = vec![Complex32::ZERO; SAMPLES];
    Gaussian::new(&mut Seed::new(1).stream(0)).fill_complex(&mut input);
    let mut output: Vec<_> = input.iter().map(|x| x * deviation).collect();
    part(&mut output);
    let pairs = || input.iter().zip(output.iter().map(|y| y / deviation));
    let energy: f64 = input.iter().map(|x| f64::from(x.norm_sqr())).sum();
    let gain = pairs().map(|(x, y)| f64::from((y * x.conj()).re)).sum::<f64>() / energy;
    let rest: f64 = pairs().map(|(x, y)| f64::from((y - x * gain as f32).norm_sqr())).sum();
    (gain, rest / (gain * gain * energy))
}

#[test]
fn a_clipper_has_bussgangs_closed_form() {
    for backoff_db in [-3.0, 0.0, 3.0, 6.0] {
        let ratio = from_db(backoff_db);
        let gain = 1.0 - (-ratio).exp() + (PI * ratio).sqrt() * q((2.0 * ratio).sqrt());
        let distortion = (1.0 - (-ratio).exp()) / (gain * gain) - 1.0;
        let stated = Amplifier::clipper(backoff_db).unwrap().bussgang();
        assert!((stated.gain - gain).abs() < 1e-9 && (stated.distortion - distortion).abs() < 1e-9);
    }
}

#[test]
fn an_amplifier_distorts_as_it_states_at_any_scale() {
    for (smoothness, deviation) in [(1.0, 1e-12f32), (2.0, 1.0), (100.0, 1e12)] {
        let amplifier = Amplifier::rapp(2.0, smoothness).unwrap();
        let power = f64::from(deviation).powi(2);
        let (gain, distortion) =
            measure(deviation, |samples| amplifier.apply(samples, power).unwrap());
        let stated = amplifier.bussgang();
        // The distortion rests on the few large samples, so it is the less certain.
        let error = 1.0 / (SAMPLES as f64).sqrt();
        assert!((gain / stated.gain - 1.0).abs() < 2.0 * error, "{gain}");
        assert!((distortion / stated.distortion - 1.0).abs() < 20.0 * error, "{distortion}");
    }
}

#[test]
fn a_converter_has_maxs_errors_at_any_scale() {
    let published = [0.3634, 0.1188, 0.03744, 0.01154, 0.003495];
    for ((bits, error), deviation) in (1..).zip(published).zip([1.0, 1e-15, 1e15, 3.0, 1.0]) {
        let converter = Converter::new(bits).unwrap();
        assert!(((1.0 - converter.bussgang().gain) / error - 1.0).abs() < 1e-3, "{bits}");
        let (_, distortion) = measure(deviation, |samples| converter.apply(samples).unwrap());
        assert!((distortion * (1.0 - error) / error - 1.0).abs() < 20.0 / (SAMPLES as f64).sqrt());
    }
}

#[test]
fn an_imbalanced_mixer_scales_and_skews_the_q_branch() {
    let mut samples = [Complex32::new(0.3, -0.7)];
    IqImbalance::new(2.0, 10.0).unwrap().apply(&mut samples).unwrap();
    let (sin, cos) = 10f32.to_radians().sin_cos();
    let expected = Complex32::new(0.3, 10f32.powf(0.1) * (-0.7 * cos - 0.3 * sin));
    assert!((samples[0] - expected).norm() < 1e-6);
}

#[test]
fn phase_noise_leaks_what_its_linewidth_says() {
    const SYMBOLS: usize = 3000;
    const SIZE: usize = 64;
    let mut oscillator = PhaseNoise::new(100.0, 1e6).unwrap();
    let mut samples = vec![Complex32::ONE; SYMBOLS * SIZE];
    oscillator.apply(&mut samples, 1, &mut Seed::new(1).stream(0)).unwrap();
    let lost = |symbol: &[Complex32]| {
        1.0 - f64::from((symbol.iter().sum::<Complex32>() / SIZE as f32).norm_sqr())
    };
    let leakage = samples.chunks(SIZE).map(lost).sum::<f64>() / SYMBOLS as f64;
    let closed_form = PI * 100.0 * SIZE as f64 / 1e6 / 3.0;
    assert!((leakage / closed_form - 1.0).abs() < 4.0 / (SYMBOLS as f64).sqrt(), "{leakage}");
    assert!((oscillator.leakage(SIZE) / closed_form - 1.0).abs() < 0.01);
}
