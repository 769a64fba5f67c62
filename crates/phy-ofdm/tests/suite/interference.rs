//! Acquisition beside tones and DC offsets.

use std::f64::consts::TAU;

use phy_core::special::from_db;
use phy_core::{Complex32, Gaussian, NoiseVariance, RngExt, Seed, Stream};
use phy_ofdm::*;

use crate::timing::long_training;

const CAPTURE: usize = 1000;
const START: usize = 300;
const TRIALS: u64 = 100;

/// 802.11's short and long training fields, at unit power.
fn wifi_preamble() -> Result<Vec<Complex32>> {
    let carriers: Vec<i32> = (-24..=24).step_by(4).filter(|&k| k != 0).collect();
    let signs = [1.0, -1.0, 1.0, -1.0, -1.0, 1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0];
    let values = signs.map(|sign: f32| Complex32::new(sign, sign) * (13.0f32 / 6.0).sqrt());
    let short = Preamble::new(Layout::new(64, &carriers)?.with_comb(0, 1)?, &values)?;
    let fields = [short.samples(32, 2)?, long_training()?.samples(32, 2)?].concat();
    Ok(fields.iter().map(|x| x * (64.0f32 / 52.0).sqrt()).collect())
}

/// Noise at −20 dB, and tones: each a frequency in carriers and a power in dB.
fn background(tones: &[(f64, f64)], rng: &mut Stream) -> Result<Vec<Complex32>> {
    let mut capture = vec![Complex32::ZERO; CAPTURE];
    Gaussian::new(rng).add_complex(&mut capture, NoiseVariance::new(0.01)?);
    for &(carrier, db) in tones {
        let phase: f64 = rng.random();
        for (n, sample) in capture.iter_mut().enumerate() {
            let turns = (phase + carrier * n as f64 / 64.0).fract();
            *sample += Complex32::from_polar(from_db(db).sqrt() as f32, (TAU * turns) as f32);
        }
    }
    Ok(capture)
}

fn with_preamble(mut capture: Vec<Complex32>, preamble: &[Complex32]) -> Vec<Complex32> {
    capture[START..].iter_mut().zip(preamble).for_each(|(y, x)| *y += x);
    capture
}

const INTERFERERS: [&[(f64, f64)]; 6] = [
    &[(4.0, -20.0)],
    &[(0.0, 12.0)],
    &[(0.0, 50.0)],
    &[(-7.37, 30.0)],
    &[(8.0, -27.0)],
    &[(0.0, 12.0), (4.0, 0.0), (-12.2, 6.0)],
];

#[test]
fn tones_do_not_pass_for_a_preamble() -> Result<()> {
    let mut synchronizer = Synchronizer::from_samples(&wifi_preamble()?, 64, 16, 1.0, CAPTURE)?;
    for tones in INTERFERERS {
        let mut alarms = 0;
        for trial in 0..TRIALS {
            let capture = background(tones, &mut Seed::new(1).stream(trial))?;
            alarms += u32::from(synchronizer.acquire(&capture)?.is_some());
        }
        // At the stated 1 in 1000, two or more have the chance 0.005.
        assert!(alarms <= 1, "{tones:?}: {alarms}");
    }
    assert_eq!(synchronizer.acquire(&[Complex32::new(0.3, -2.0); CAPTURE])?, None);
    Ok(())
}

#[test]
fn a_preamble_is_found_under_tones_and_dc_offsets() -> Result<()> {
    let preamble = wifi_preamble()?;
    let mut synchronizer = Synchronizer::from_samples(&preamble, 64, 16, 1.0, CAPTURE)?;
    for tones in INTERFERERS {
        for trial in 0..TRIALS {
            let rng = &mut Seed::new(2).stream(trial);
            let capture = with_preamble(background(tones, rng)?, &preamble);
            let found = synchronizer.acquire(&capture)?.expect("a preamble at 20 dB");
            assert!((START - 4..=START).contains(&found.start), "{tones:?}: {found:?}");
            assert!(found.frequency_offset.abs() < 0.02, "{tones:?}: {found:?}");
        }
    }
    Ok(())
}

#[test]
fn a_preamble_must_exceed_the_threshold() -> Result<()> {
    let preamble = wifi_preamble()?;
    let synchronizer = Synchronizer::from_samples(&preamble, 64, 16, 1.0, CAPTURE)?;
    // At 0 dB, the preamble explains half of the power.
    let weak: Vec<_> = preamble.iter().map(|x| x * 0.1).collect();
    let capture = with_preamble(background(&[], &mut Seed::new(3).stream(0))?, &weak);
    assert!(synchronizer.clone().with_threshold(0.35)?.acquire(&capture)?.is_some());
    assert_eq!(synchronizer.clone().with_threshold(0.65)?.acquire(&capture)?, None);
    assert!(synchronizer.with_threshold(f64::NAN).is_err());
    Ok(())
}
