use optical_sdmt::strategies::{geometry, psf_samples};
use optical_sdmt::{Channel, Gamma, Geometry, PixelMatched, Psf, Result, SensorNoise, Size};
use phy_core::strategies::{config, seed, simd_level};
use phy_core::{RngExt, Seed};
use proptest::prelude::*;

use crate::assert_near;

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn exposure_is_convolution_and_then_bilinear_sampling(
        geometry in geometry(20), (size, samples) in psf_samples(3), seed in seed(), level in simd_level(),
    ) {
        let frame = geometry.frame();
        let core = geometry.display();
        let camera = geometry.camera();
        let mut rng = seed.stream(0);
        let codes: Vec<u8> = (0..frame.pixels()).map(|_| rng.random()).collect();
        let light = |x: isize, y: isize| {
            let inside = (0..frame.width as isize).contains(&x) && (0..frame.height as isize).contains(&y);
            let code = if inside { codes[y as usize * frame.width + x as usize] } else { 0 };
            1.1e-3 * f64::from(code).powf(2.4) + 20.2
        };
        let blurred = |x: f64, y: f64| {
            let from = |at: f64, i: usize, side: usize| at as isize - (i as isize - side as isize / 2);
            let term = |(i, weight): (usize, &f64)| {
                weight * light(from(x, i % size.width, size.width), from(y, i / size.width, size.height))
            };
            samples.iter().enumerate().map(term).sum::<f64>() / samples.iter().sum::<f64>()
        };
        let beside = |m: usize, display: usize, camera: usize| {
            let at = (m as f64 + 0.5) * display as f64 / camera as f64 - 0.5 + geometry.extension() as f64;
            [(at.floor(), 1.0 - (at - at.floor())), (at.floor() + 1.0, at - at.floor())]
        };
        let mut channel = Channel::new(geometry, &Psf::from_samples(size, &samples)?);
        let exposure = level.scope(|| channel.expose(&codes).map(<[f32]>::to_vec))?;
        for (i, &found) in exposure.iter().enumerate() {
            let mut expected = 0.0;
            for (y, down) in beside(i / camera.width, core.height, camera.height) {
                for (x, across) in beside(i % camera.width, core.width, camera.width) {
                    expected += down * across * blurred(x, y);
                }
            }
            prop_assert!((f64::from(found) - expected).abs() < 0.01);
        }
    }
}

#[test]
fn noise_grows_with_the_light() -> Result<()> {
    let geometry = Geometry::new(Size::square(200), Size::square(200), 0)?;
    let mut channel = Channel::new(geometry, &Psf::gaussian(0.0)?);
    for code in [0, 100, 160] {
        let light = Gamma::PAPER.light(code);
        let picture = channel.apply_vec(&[code; 40_000], &mut Seed::new(1).stream(0))?;
        let squares: f64 = picture.iter().map(|&pixel| (f64::from(pixel) - light).powi(2)).sum();
        // Four deviations of a variance from 40,000 samples.
        assert_near(squares / 4e4, 0.019 * light + 0.33 + 1.0 / 12.0, 0.03);
    }
    Ok(())
}

#[test]
fn predistortion_inverts_the_gamma_law() {
    for gamma in [Gamma::PAPER, Gamma::SRGB] {
        assert!((0..=255).all(|code| gamma.code(gamma.light(code)) == code));
    }
    assert_eq!(Gamma::PAPER.code(255.0), 166);
    assert_near(Gamma::SRGB.light(255), 255.0, 1e-4);
    assert_near(Gamma::SRGB.light(128) / 255.0, 0.215_86, 1e-4);
}

#[test]
fn pixel_matched_signalling_has_the_reference_efficiency() -> Result<()> {
    let measure =
        |side| PixelMatched::measure(&Channel::paper(), side, 20, &mut Seed::new(1).stream(0));
    let eight = measure(8)?;
    let nine = measure(9)?;
    assert!(nine.error_rate < 1e-7, "{eight:?} {nine:?}");
    assert_near(nine.rate_bits(1e-7)? / 10.286, 305.0, 0.01);
    // A block of 8 gives its centre 48% of the light, and each corner neighbour 2%. So it is wrong
    // when all eight neighbours oppose it, and sometimes when one corner does not.
    assert!((1.0 / 256.0..5.0 / 256.0).contains(&eight.error_rate));
    Ok(())
}

#[test]
fn bad_sizes_and_laws_are_refused() {
    assert!(Geometry::new(Size::square(2), Size::square(9), 0).is_err());
    assert!(Geometry::new(Size::square(9), Size::square(1 << 40), 0).is_err());
    assert!(Geometry::new(Size::square(9), Size::square(9), 10).is_err());
    assert!(
        Psf::gaussian(f64::NAN).is_err() && Psf::from_samples(Size::square(2), &[1.0; 4]).is_err()
    );
    assert!(
        [0.0, f64::NAN, f64::INFINITY]
            .iter()
            .all(|&x| Psf::from_samples(Size::square(1), &[x]).is_err())
    );
    assert!(Gamma::new(1.0, 0.0, 0.0).is_err() && SensorNoise::new(-1.0, 0.0).is_err());
    assert!(Channel::paper().expose(&[0; 512 * 512]).is_err());
}
