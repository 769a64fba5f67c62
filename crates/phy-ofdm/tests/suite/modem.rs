use std::f32::consts::TAU;

use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Complex32, Gaussian, NoiseVariance, Seed};
use phy_ofdm::strategies::layout;
use phy_ofdm::*;
use proptest::prelude::*;

fn noise(count: usize, seed: Seed) -> Vec<Complex32> {
    let mut values = vec![Complex32::ZERO; count];
    Gaussian::new(&mut seed.stream(0)).fill_complex(&mut values);
    values
}

proptest! {
    #![proptest_config(config(96))]

    #[test]
    fn modulation_is_the_unitary_sum_and_demodulation_undoes_it(
        layout in layout(), share in 0.0..=1f64, count in 0..20usize, seed in seed(),
        level in simd_level(),
    ) {
        let size = layout.fft_size() as i32;
        let used = layout.carriers().len();
        let prefix = (share * f64::from(size)).round() as i32;
        let mut ofdm = Ofdm::new(&layout, prefix as usize)?;
        let symbols = noise(count * used, seed);
        ofdm.demodulate_vec(&noise(9 * ofdm.symbol_length(), seed))?;
        let samples = level.scope(|| ofdm.modulate_vec(&symbols))?;
        for (symbol, samples) in symbols.chunks(used).zip(samples.chunks(ofdm.symbol_length())) {
            for (n, sample) in (-prefix..).zip(samples) {
                let tone = |k: i32| Complex32::cis(TAU * (k * n % size) as f32 / size as f32);
                let sum: Complex32 =
                    layout.carriers().iter().zip(symbol).map(|(&k, x)| x * tone(k)).sum();
                prop_assert!((sum / (size as f32).sqrt() - sample).norm() < 1e-4);
            }
        }
        let back = level.scope(|| ofdm.demodulate_vec(&samples))?;
        prop_assert!(back.iter().zip(&symbols).all(|(a, b)| (a - b).norm() < 1e-4));
    }

    #[test]
    fn data_and_pilots_land_on_their_carriers(layout in layout()) {
        let label = |carriers: &[i32]| -> Vec<Complex32> {
            [0.0, 1.0]
                .iter()
                .flat_map(|&s| carriers.iter().map(move |&k| Complex32::new(k as f32, s)))
                .collect()
        };
        let data = label(layout.data());
        let pilots = label(layout.pilots());
        let symbols = layout.multiplex_vec(&data, &pilots)?;
        let back = layout.extract_data_vec(&symbols)?;
        let known = layout.extract_pilots_vec(&symbols)?;
        prop_assert_eq!((symbols, back, known), (label(layout.carriers()), data, pilots));
    }

    #[test]
    fn a_nan_on_any_carrier_is_an_error(layout in layout(), place in 0..1000usize) {
        let mut symbols = vec![Complex32::ONE; 3 * layout.carriers().len()];
        let place = place % symbols.len();
        symbols[place].im = f32::NAN;
        prop_assert!(Ofdm::new(&layout, 0)?.modulate_vec(&symbols).is_err());
        symbols.resize(3 * layout.fft_size(), Complex32::ONE);
        prop_assert!(Ofdm::new(&layout, 0)?.demodulate_vec(&symbols).is_err());
    }

    #[test]
    fn equalisation_divides_at_any_scale(seed in seed(), level in simd_level(), power in -6..3) {
        let scale = 10f32.powi(power);
        let sent = noise(74, seed);
        let gains = noise(37, seed.derive(1));
        let response: Vec<_> = gains.iter().map(|h| h * scale).collect();
        let received: Vec<_> =
            sent.iter().zip(response.iter().cycle()).map(|(x, h)| x * h).collect();
        let n0 = NoiseVariance::new(f64::from(scale).powi(2))?;
        let (symbols, variances) = level.scope(|| equalize_vec(&received, &response, n0))?;
        for i in 0..74 {
            prop_assert!((symbols[i] - sent[i]).norm() < 1e-5);
            prop_assert!((variances[i] * gains[i % 37].norm_sqr() - 1.0).abs() < 1e-5);
        }
    }
}

#[test]
fn a_dead_carrier_is_an_erasure_even_without_noise() -> Result<()> {
    let outputs = equalize_vec(&[Complex32::ONE], &[Complex32::ZERO], NoiseVariance::ZERO)?;
    assert_eq!(outputs, (vec![Complex32::ZERO], vec![f32::INFINITY]));
    Ok(())
}

#[test]
fn a_comb_need_not_divide_the_carriers() -> Result<()> {
    assert_eq!(Layout::full(16)?.with_comb(1, 5)?.pilots(), [1, 6, 11]);
    Ok(())
}

#[test]
fn bad_layouts_and_lengths_are_refused() -> Result<()> {
    let layout = Layout::guarded(16, 2, 1, Dc::Null)?;
    assert_eq!(layout.clone().with_pilots(&[-1, 15]), Err(Error::DuplicateCarrier(15)));
    assert_eq!(layout.clone().with_pilots(&[0]), Err(Error::UnusedCarrier(0)));
    assert!(layout.clone().with_pilots(&[16]).is_err());
    assert!(Layout::full(0).is_err() && Layout::full(usize::MAX).is_err());
    assert!(Layout::guarded(16, 8, 8, Dc::Used).is_err() && Ofdm::new(&layout, 17).is_err());
    assert!(Ofdm::new(&layout, 4)?.modulate_vec(&[Complex32::ONE; 13]).is_err());
    assert!(Ofdm::new(&layout, 4)?.demodulate_vec(&[Complex32::ONE; 16]).is_err());
    assert_eq!(papr_db(&[]), Err(Error::Silent));
    Ok(())
}

#[test]
fn the_transform_rounds_as_on_a_processor_that_has_only_the_current_level() {
    use phy_core::simd::SimdLevel;
    use rustfft::{FftPlannerScalar, FftPlannerSse};
    let mut cells = vec![phy_core::Complex32::ZERO; 256];
    phy_core::Gaussian::new(&mut phy_core::Seed::new(1).stream(0)).fill_complex(&mut cells);
    for level in SimdLevel::available() {
        let inverse = match level.name() {
            "scalar" => FftPlannerScalar::new().plan_fft_inverse(256),
            "sse4.2" => FftPlannerSse::new().unwrap().plan_fft_inverse(256),
            _ => continue,
        };
        let mut expected = cells.clone();
        inverse.process(&mut expected);
        expected.iter_mut().for_each(|x| *x /= 16.0);
        let mut ofdm = level
            .scope(|| Ofdm::new(&Layout::new(256, &(0..256).collect::<Vec<_>>())?, 0))
            .unwrap();
        assert!(ofdm.modulate_vec(&cells).unwrap() == expected, "{}", level.name());
    }
}
