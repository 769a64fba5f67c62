//! A plain model of the channel, shared by the tests.

use std::f64::consts::TAU;

use chanest::{DelayProfile, Estimator, Grid};
use phy_core::special::{from_db, to_db};
use phy_core::{Complex32, Complex64, Gaussian, NoiseVariance, Seed, Stream};

/// Delays in samples at 10 MHz, and powers in dB.
pub(crate) type Paths = [(f64, f64); 6];
pub(crate) const VEHICULAR_A: Paths =
    [(0.0, 0.0), (3.1, -1.0), (7.1, -9.0), (10.9, -10.0), (17.3, -15.0), (25.1, -20.0)];
pub(crate) const VEHICULAR_B: Paths =
    [(0.0, -2.5), (3.0, 0.0), (89.0, -12.8), (129.0, -10.0), (171.0, -25.2), (200.0, -16.0)];

pub(crate) fn profile(paths: Paths, delay: impl Fn(f64) -> f64) -> DelayProfile {
    DelayProfile::new(paths.map(|(samples, db)| (delay(samples), from_db(db)))).unwrap()
}

pub(crate) fn wimax(fft_size: usize) -> Grid {
    let edge = fft_size as i32 * 420 / 1024;
    let pilots: Vec<_> = (1 - edge..edge).step_by(3).collect();
    Grid::new(fft_size, &pilots, &(-edge..=edge).filter(|&k| k != 0).collect::<Vec<_>>()).unwrap()
}

pub(crate) fn noise_at(snr_db: f64) -> NoiseVariance {
    NoiseVariance::new(from_db(-snr_db)).unwrap()
}

pub(crate) fn gaussian(count: usize, rng: &mut Stream) -> Vec<Complex32> {
    let mut values = vec![Complex32::ZERO; count];
    Gaussian::new(rng).fill_complex(&mut values);
    values
}

pub(crate) fn wide(x: Complex32) -> Complex64 {
    Complex64::new(x.re.into(), x.im.into())
}

pub(crate) fn steering(carrier: i32, delay: f64, fft_size: usize) -> Complex64 {
    Complex64::cis(-TAU * f64::from(carrier) * delay / fft_size as f64)
}

/// Noisy observations of one draw, and its true response.
pub(crate) fn draw(
    grid: &Grid,
    profile: &DelayProfile,
    noise: NoiseVariance,
    rng: &mut Stream,
) -> (Vec<Complex32>, Vec<Complex32>) {
    let gains = gaussian(profile.paths().len(), rng);
    let response = |&k: &i32| {
        let paths = profile.paths().iter().zip(&gains);
        let h: Complex64 =
            paths.map(|(&(d, p), &g)| wide(g) * p.sqrt() * steering(k, d, grid.fft_size())).sum();
        Complex32::new(h.re as f32, h.im as f32)
    };
    let mut observed: Vec<_> = grid.pilots().iter().map(response).collect();
    Gaussian::new(rng).add_complex(&mut observed, noise);
    (observed, grid.carriers().iter().map(response).collect())
}

pub(crate) fn squared_error(a: &[Complex32], b: &[Complex32]) -> f64 {
    a.iter().zip(b).map(|(a, b)| wide(a - b).norm_sqr()).sum::<f64>() / a.len() as f64
}

/// A mean in dB, and four standard errors of it.
pub(crate) fn mean_db(values: &[f64]) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    let error = values.iter().map(|x| (x - mean).powi(2)).sum::<f64>().sqrt() / n;
    (to_db(mean), to_db(1.0 + 4.0 * error / mean))
}

/// The measured error, as [`mean_db`] gives it. Each frame may have a profile of its own.
pub(crate) fn simulate(
    estimator: &mut dyn Estimator,
    noise: NoiseVariance,
    frames: u64,
    profile: impl Fn(&mut Stream) -> DelayProfile,
) -> (f64, f64) {
    let frame = |index| {
        let mut rng = Seed::new(1).stream(index);
        let (observed, truth) = draw(estimator.grid(), &profile(&mut rng), noise, &mut rng);
        squared_error(&estimator.estimate_vec(&observed, noise).unwrap(), &truth)
    };
    mean_db(&(0..frames).map(frame).collect::<Vec<_>>())
}
