use channels::{Awgn, FlatRayleigh, Result};
use phy_core::{Complex32, NoiseVariance, Seed};

const COUNT: usize = 200_000;

/// Checks that powers are exponential with this mean, at three points of the distribution.
fn assert_exponential(samples: &[Complex32], mean: f32) {
    for level in [0.05f32, 1.0, 4.0] {
        let p = (-level).exp();
        let n = samples.len() as f32;
        let above = samples.iter().filter(|y| y.norm_sqr() > level * mean).count() as f32;
        assert!((above - n * p).abs() < 4.0 * (n * p * (1.0 - p)).sqrt(), "level {level}");
    }
}

#[test]
fn complex_noise_has_variance_n0() -> Result<()> {
    let mut samples = vec![Complex32::ZERO; COUNT];
    Awgn::new(NoiseVariance::new(0.3)?).apply(&mut samples, &mut Seed::new(1).stream(0))?;
    assert_exponential(&samples, 0.3);
    Ok(())
}

#[test]
fn gains_are_rayleigh_and_constant_within_a_block() -> Result<()> {
    let mut samples = vec![Complex32::ONE; COUNT];
    let mut gains = vec![Complex32::ZERO; COUNT];
    FlatRayleigh::new(3)?.apply(&mut samples, &mut gains, &mut Seed::new(1).stream(0))?;
    assert_eq!(samples, gains);
    assert!(gains.chunks(3).all(|block| block.iter().all(|h| *h == block[0])));
    assert_exponential(&gains.iter().copied().step_by(3).collect::<Vec<_>>(), 1.0);
    assert!(FlatRayleigh::new(0).is_err());
    Ok(())
}

#[test]
fn a_nan_is_refused() -> channels::Result<()> {
    let mut rng = Seed::new(1).stream(0);
    let awgn = Awgn::new(NoiseVariance::new(1.0)?);
    let mut samples = [Complex32::from(f32::NAN)];
    let mut gains = [Complex32::ZERO];
    assert!(awgn.apply(&mut samples, &mut rng).is_err());
    assert!(awgn.apply_real(&mut [f32::NAN], &mut rng).is_err());
    assert!(FlatRayleigh::INDEPENDENT.apply(&mut samples, &mut gains, &mut rng).is_err());
    Ok(())
}
