use channels::*;
use phy_core::{Complex32, Complex64};

#[test]
fn bad_profiles_and_settings_are_refused() -> Result<()> {
    assert_eq!(Profile::new([]), Err(Error::EmptyProfile));
    assert_eq!(Profile::new([Path::rayleigh(0.0, 0.0)]), Err(Error::EmptyProfile));
    assert!(Profile::new([Path::rayleigh(-1.0, 1.0)]).is_err());
    assert!(Profile::new([Path::rayleigh(0.0, f64::NAN)]).is_err());
    assert!(Profile::uniform(usize::MAX, 1.0).is_err());
    assert!(StandardProfile::Flat.profile().with_delay_spread(1e-6).is_err());
    let config = |rate| DelayLineConfig::new(StandardProfile::Etu.profile(), rate);
    for config in [
        config(0.0),
        config(1e12),
        config(1e6).with_fading(Fading::Jakes { doppler_hz: 6e5 }),
        config(1e6).with_delays(Delays::Fractional { half_width: 0 }),
    ] {
        assert!(DelayLine::new(&config).is_err());
    }
    let mut line = DelayLine::new(&config(1e6))?;
    assert!(line.apply(&[Complex32::ONE; 3], &mut [Complex32::ZERO; 4]).is_err());
    assert!(line.apply_vec(&[Complex32::new(f32::NAN, 0.0)]).is_err());
    assert!(FrequencyResponse::new(&line, 64, &[64]).is_err());
    let other = FrequencyResponse::new(&DelayLine::new(&config(2e6))?, 64, &[1])?;
    assert_eq!(other.at_vec(&mut line, 0), Err(Error::OtherLine));
    Ok(())
}

#[test]
fn a_singular_correlation_works_and_an_indefinite_one_is_refused() -> Result<()> {
    let config = DelayLineConfig::new(StandardProfile::Flat.profile(), 1.0)
        .with_antennas(Correlation::exponential(3, 1.0)?, Correlation::independent(1)?);
    let gains = DelayLine::new(&config)?.impulse_response_vec(0);
    assert!(gains[0].norm() > 0.0 && gains.iter().all(|h| *h == gains[0]));
    for matrix in [[1.0, 2.0, 2.0, 1.0], [1.0, 0.5, 0.2, 1.0], [1.0, f64::NAN, f64::NAN, 1.0]] {
        assert!(Correlation::new(2, &matrix.map(Complex64::from)).is_err());
    }
    Ok(())
}
