use phy_core::simd::SimdLevel;
use phy_core::special::ln_add;
use phy_core::strategies::*;
use phy_core::*;
use proptest::prelude::*;

/// The definition of an LLR, in `f64`, with `combine` as the sum of logarithms.
fn reference(
    points: &[Complex32],
    y: Complex32,
    n0: f64,
    bit: usize,
    combine: fn(f64, f64) -> f64,
) -> f64 {
    let mut sums = [f64::NEG_INFINITY; 2];
    for (label, x) in points.iter().enumerate() {
        let distance = (f64::from(y.re) - f64::from(x.re)).hypot(f64::from(y.im) - f64::from(x.im));
        let sum = &mut sums[usize::from(label & (points.len() >> (bit + 1)) != 0)];
        *sum = combine(*sum, -distance * distance / n0);
    }
    sums[0] - sums[1]
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn demappers_equal_their_definitions(
        points in constellation(), symbols in samples(1..80, 1.6), noise in noise_variance(), level in simd_level(),
    ) {
        let width = points.bits_per_symbol();
        for (demapper, combine) in [(Demapper::Exact, ln_add as fn(_, _) -> _), (Demapper::MaxLog, f64::max)] {
            let llrs = level.scope(|| points.demap_vec(demapper, &symbols, noise))?;
            for (i, llr) in llrs.iter().enumerate() {
                let exact = reference(points.points(), symbols[i / width], noise.get(), i % width, combine);
                let rounding = 1e-5 + 4e-6 / noise.get();
                prop_assert!((f64::from(llr.0) - exact).abs() < rounding, "{demapper}: {llr:?}, not {exact}");
            }
        }
    }

    #[test]
    fn demappers_follow_every_labelling(
        bits in 1..=6u32, symbols in samples(1..150, 1.6), level in simd_level(),
        labelling in proptest::sample::select(vec![Labelling::ThreeGpp, Labelling::Wifi, Labelling::Matlab]),
    ) {
        let points = Constellation::labelled(Modulation::qam(4usize.pow(bits))?, labelling)?;
        let width = points.bits_per_symbol();
        for (demapper, combine) in [(Demapper::Exact, ln_add as fn(_, _) -> _), (Demapper::MaxLog, f64::max)] {
            let llrs = level.scope(|| points.demap_vec(demapper, &symbols, NoiseVariance::new(0.5)?))?;
            // A prime step meets every bit of a label, at a fraction of the cost.
            for (i, llr) in llrs.iter().enumerate().step_by(13) {
                let exact = reference(points.points(), symbols[i / width], 0.5, i % width, combine);
                prop_assert!((f64::from(llr.0) - exact).abs() < 2e-5, "{llr:?}, not {exact}");
            }
        }
    }

    #[test]
    fn any_number_of_bits_makes_a_round_trip(points in constellation(), sent in bits(0..900), level in simd_level()) {
        let symbols = points.map_vec(&sent);
        let mut decided = vec![Bit::One; sent.len()];
        let mut llrs = vec![Llr(f32::NAN); sent.len()];
        level.scope(|| points.decide(&symbols, &mut decided))?;
        prop_assert_eq!(bit_errors(&sent, &decided)?, 0);
        level.scope(|| points.demap(Demapper::Hard, &symbols, NoiseVariance::ZERO, &mut llrs))?;
        prop_assert!(llrs.iter().zip(&sent).all(|(llr, bit)| llr.0 == bit.sign()));
    }

    #[test]
    fn each_symbol_takes_its_own_noise_variance(points in constellation(), symbols in samples(70, 1.5)) {
        let variances: Vec<f32> = (1..=70).map(|i| i as f32 / 64.0).collect();
        let mut llrs = vec![Llr::ERASURE; 70 * points.bits_per_symbol()];
        points.demap_each(Demapper::MaxLog, &symbols, &variances, &mut llrs)?;
        for i in [0, 1, 9, 63, 69] {
            let alone = points.demap_vec(Demapper::MaxLog, &symbols[i..=i], NoiseVariance::new(variances[i].into())?)?;
            prop_assert_eq!(llrs.chunks(alone.len()).nth(i), Some(&alone[..]));
        }
    }

    #[test]
    fn bit_errors_counts_the_differences(pair in (0usize..200).prop_flat_map(|n| (bits(n), bits(n)))) {
        let differences = pair.0.iter().zip(&pair.1).filter(|(a, b)| a != b).count();
        prop_assert_eq!(bit_errors(&pair.0, &pair.1)?, differences as u64);
    }
}

#[test]
fn points_have_unit_energy_and_nearest_neighbours_differ_in_one_bit() {
    for modulation in Modulation::all() {
        let constellation = Constellation::new(modulation);
        let points = constellation.points();
        let energy = points.iter().map(|p| p.norm_sqr()).sum::<f32>() / points.len() as f32;
        assert!((energy - 1.0).abs() < 1e-5, "{modulation}");
        let pairs = || {
            (0..points.len())
                .flat_map(|a| (0..a).map(move |b| ((points[a] - points[b]).norm(), a ^ b)))
        };
        let nearest = pairs().map(|pair| pair.0).fold(f32::MAX, f32::min);
        let flips: Vec<u32> = pairs()
            .filter(|pair| pair.0 < 1.01 * nearest)
            .map(|pair| pair.1.count_ones())
            .collect();
        let mean = f64::from(flips.iter().sum::<u32>()) / flips.len() as f64;
        if ["32qam", "128qam", "512qam", "2048qam"].contains(&modulation.to_string().as_str()) {
            // A cross of M points on a grid of spacing d has energy (31M/32 − 1)·d²/6.
            assert!(
                (nearest.powi(2) * (31.0 * points.len() as f32 / 32.0 - 1.0) / 6.0 - 1.0).abs()
                    < 1e-4
            );
            assert!(mean < 1.17, "{modulation}: {mean}");
        } else if modulation != Modulation::APSK32 {
            assert_eq!(mean, 1.0, "{modulation}");
        }
        assert_eq!(modulation.to_string().to_uppercase().parse(), Ok(modulation));
    }
}

#[test]
fn extreme_inputs_give_finite_llrs_with_the_right_signs() -> Result<()> {
    let sent = Bit::random_vec(2520, &mut Seed::new(1).stream(0));
    for (level, modulation) in SimdLevel::available().into_iter().cycle().zip(Modulation::all()) {
        let points = Constellation::new(modulation);
        for demapper in [Demapper::Exact, Demapper::MaxLog] {
            for n0 in [0.0, 1e-40] {
                let llrs = level.scope(|| {
                    points.demap_vec(demapper, &points.map_vec(&sent), NoiseVariance::new(n0)?)
                })?;
                assert!(
                    llrs.iter()
                        .zip(&sent)
                        .all(|(llr, &bit)| llr.0.is_finite() && llr.decide() == bit)
                );
                let far = [Complex32::new(f32::MAX, f32::MIN), Complex32::ZERO];
                assert!(
                    points
                        .demap_vec(demapper, &far, NoiseVariance::new(n0)?)?
                        .iter()
                        .all(|llr| llr.0.is_finite())
                );
            }
            let mut llrs = vec![Llr(1.0); points.bits_per_symbol()];
            points.demap_each(
                demapper,
                &[Complex32::new(0.3, 9.0)],
                &[f32::INFINITY],
                &mut llrs,
            )?;
            assert!(llrs.iter().all(|llr| llr.0 == 0.0), "{modulation}: {llrs:?}");
        }
    }
    Ok(())
}

#[test]
fn bad_input_is_named() {
    let qpsk = Constellation::new(Modulation::QPSK);
    let nan = [Complex32::ONE, Complex32::new(0.0, f32::NAN)];
    assert!(qpsk.decide_vec(&nan).unwrap_err().to_string().starts_with("symbols[1] is 0+NaNi"));
    assert!(matches!(
        qpsk.map(&[Bit::One; 5], &mut [Complex32::ZERO; 2]),
        Err(Error::Length { expected: 3, .. })
    ));
    assert!(qpsk.demap_each(Demapper::Exact, &nan[..1], &[-1.0], &mut [Llr::ERASURE; 2]).is_err());
    assert!(Constellation::custom(&[Complex32::ONE; 2]).is_err());
    assert!(Constellation::custom(&[Complex32::ONE, Complex32::I, Complex32::ZERO]).is_err());
    assert!(
        Llr::check(&[Llr(f32::INFINITY), Llr(f32::NAN)])
            .unwrap_err()
            .to_string()
            .starts_with("llrs[1]")
    );
    assert!("17qam".parse::<Modulation>().unwrap_err().to_string().contains("16qam"));
    assert!(NoiseVariance::new(f64::NAN).is_err() && EsN0::from_db(f64::INFINITY).is_err());
}
