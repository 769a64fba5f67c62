use phy_core::strategies::{config, constellation, seed, simd_level};
use phy_core::*;
use proptest::prelude::*;

fn labelled() -> impl Iterator<Item = Constellation> {
    let each = |m| Labelling::all().filter_map(move |l| Constellation::labelled(m, l).ok());
    Modulation::all().flat_map(each)
}

fn assert_point(name: &str, labelling: &str, label: usize, expected: Complex32) {
    let points =
        Constellation::labelled(name.parse().unwrap(), labelling.parse().unwrap()).unwrap();
    let found = points.points()[label];
    assert!((found - expected).norm() < 1e-6, "{name} {labelling} {label}: {found}");
}

#[test]
fn labellings_give_their_published_points() {
    let at = |re: f32, im: f32, energy: f32| Complex32::new(re, im) / energy.sqrt();
    assert_point("16qam", "3gpp", 0b0000, at(1.0, 1.0, 10.0));
    assert_point("bpsk", "3gpp", 1, at(-1.0, -1.0, 2.0));
    assert_point("16qam", "wifi", 0b0111, at(-1.0, 1.0, 10.0));
    assert_point("64qam", "wifi", 0b101_011, at(5.0, -3.0, 42.0));
    assert_point("bpsk", "wifi", 0, at(-1.0, 0.0, 1.0));
    assert_point("16qam", "matlab", 0, at(-3.0, 3.0, 10.0));
    assert_point("16qam", "matlab", 2, at(-3.0, -3.0, 10.0));
    assert_point("4pam", "matlab", 2, at(3.0, 0.0, 5.0));
    assert_point("8psk", "dvb-s2", 0b110, at(-1.0, 1.0, 2.0));
    let refusal = Constellation::labelled(Modulation::PSK8, Labelling::Wifi).unwrap_err();
    assert!(refusal.to_string().contains("BPSK and square QAM"));
}

/// TS 38.211 nests the bits of an axis: (1 − 2b₀)(8 − (1 − 2b₂)(4 − (1 − 2b₄)(2 − (1 − 2b₆)))).
#[test]
fn the_3gpp_labelling_is_its_nested_formula() {
    for label in 0..256 {
        let sign = |bit: usize| 1.0 - 2.0 * (label >> (7 - bit) & 1) as f32;
        let axis = |i| sign(i) * (8.0 - sign(i + 2) * (4.0 - sign(i + 4) * (2.0 - sign(i + 6))));
        assert_point("256qam", "3gpp", label, Complex32::new(axis(0), axis(1)) / 170f32.sqrt());
    }
}

#[test]
fn apsk_has_evenly_filled_rings_at_the_given_radii() -> Result<()> {
    for (ratios, counts) in [(&[3.15][..], &[4, 12][..]), (&[2.53, 4.3], &[4, 12, 16])] {
        let apsk = Constellation::apsk(ratios)?;
        let inner = apsk.points().iter().map(|p| p.norm()).fold(f32::MAX, f32::min);
        for (ratio, &count) in [1.0].iter().chain(ratios).zip(counts) {
            let on_ring = |p: &&Complex32| (p.norm() / inner - *ratio as f32).abs() < 1e-4;
            let mut angles: Vec<f32> =
                apsk.points().iter().filter(on_ring).map(|p| p.arg()).collect();
            angles.sort_by(f32::total_cmp);
            let step = std::f32::consts::TAU / count as f32;
            assert_eq!(angles.len(), count);
            assert!(angles.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() < 1e-4));
        }
    }
    assert!(Constellation::apsk(&[0.5]).is_err() && Constellation::apsk(&[f64::NAN]).is_err());
    Ok(())
}

#[test]
fn names_stay_within_their_family() {
    for modulation in Modulation::all() {
        assert_eq!(modulation.to_string().parse(), Ok(modulation));
    }
    for name in ["4pam", "PAM-4", "4096qam", "16-APSK"] {
        assert!(name.parse::<Modulation>().is_ok(), "{name}");
    }
    let refusal = "6pam".parse::<Modulation>().unwrap_err().to_string();
    assert!(refusal.contains("4pam, 8pam") && !refusal.contains("qam"), "{refusal}");
}

#[test]
fn files_of_points_read_alike_however_they_are_written() -> Result<()> {
    let expected = Constellation::from_text("1.5 0\n0 1.5\n-1.5 0\n0 -1.5")?;
    for text in [
        "#Symbol\tI\tQ\r\n1.5\t0\r\n\r\n0\t1.5 % second\r\n-1.5\t0\r\n0\t-1.5\r\n",
        "I,Q\n1.5,0\n0, 1.5\n-1.5,0\n0,-1.5",
        "re;im\n1,5;0\n0;1,5\n−1,5;0\n0;-1,5",
        "3 0 -1.5\n0 1.5 0\n1 0 1.5\n2 -1.5 0",
    ] {
        assert_eq!(Constellation::from_text(text)?, expected, "{text}");
    }
    for (text, cause) in [
        ("1 0\n-1 x", "line 2"),
        ("1 0\n-1", "line 2"),
        ("nan 0\n-1 0", "line 1"),
        ("0 1 0\n0 -1 0", "label 0"),
        ("1\n2\n3", "a power of two"),
        ("", "a power of two"),
    ] {
        let refusal = Constellation::from_text(text).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    Ok(())
}

/// The log of the prior probability of a label, leaving out the bit `skipped`.
fn ln_prior(label: usize, llrs: &[Llr], skipped: Option<usize>) -> f64 {
    let term = |(index, llr): (usize, &Llr)| {
        let is_one = label >> (llrs.len() - 1 - index) & 1 == 1;
        -special::ln_add(0.0, f64::from(if is_one { llr.0 } else { -llr.0 }))
    };
    llrs.iter().enumerate().filter(|(index, _)| Some(*index) != skipped).map(term).sum()
}

fn assert_soft_calls_meet_their_definitions(points: &Constellation, rng: &mut Stream) {
    let width = points.bits_per_symbol();
    let count = if width > 8 { 2 } else { 19 };
    let noise = NoiseVariance::new(10f64.powf(rng.random_range(-2.0..0.5))).unwrap();
    let mut symbols = points.map_vec(&Bit::random_vec(count * width, rng));
    Gaussian::new(rng).add_complex(&mut symbols, noise);
    let priors: Vec<Llr> = (0..count * width).map(|_| Llr(rng.random_range(-12.0..12.0))).collect();
    let variances = vec![noise.get() as f32; count];
    for demapper in [Demapper::Exact, Demapper::MaxLog] {
        let join = if demapper == Demapper::Exact { special::ln_add } else { f64::max };
        let mut llrs = priors.clone();
        points.demap_with_priors(demapper, &symbols, &variances, &priors, &mut llrs).unwrap();
        for (index, llr) in llrs.iter().enumerate() {
            let bit = index % width;
            let mut sums = [f64::NEG_INFINITY; 2];
            for (label, point) in points.points().iter().enumerate() {
                let distance = f64::from((symbols[index / width] - point).norm_sqr()) / noise.get();
                let prior = ln_prior(label, &priors[index - bit..][..width], Some(bit));
                let sum = &mut sums[label >> (width - 1 - bit) & 1];
                *sum = join(*sum, prior - distance);
            }
            assert!((f64::from(llr.0) - (sums[0] - sums[1])).abs() < 2e-3, "{demapper}");
        }
        let none = vec![Llr::ERASURE; priors.len()];
        points.demap_with_priors(demapper, &symbols, &variances, &none, &mut llrs).unwrap();
        let plain = points.demap_vec(demapper, &symbols, noise).unwrap();
        assert!(plain.iter().zip(&llrs).all(|(a, b)| (a.0 - b.0).abs() < 2e-3), "{demapper}");
    }
    let mut variances = variances;
    points.soft_map(&priors, &mut symbols, &mut variances).unwrap();
    for ((llrs, mean), variance) in priors.chunks(width).zip(symbols).zip(variances) {
        let chance = |label| ln_prior(label, llrs, None).exp() as f32;
        let weighted =
            || points.points().iter().enumerate().map(|(label, point)| (chance(label), point));
        let expected: Complex32 = weighted().map(|(p, point)| point * p).sum();
        let spread: f32 = weighted().map(|(p, point)| p * (point - expected).norm_sqr()).sum();
        assert!((mean - expected).norm() < 1e-4 && (variance / spread - 1.0).abs() < 1e-2);
    }
}

#[test]
fn priors_and_soft_mapping_meet_their_definitions() {
    for points in labelled() {
        assert_soft_calls_meet_their_definitions(&points, &mut Seed::new(1).stream(0));
    }
    proptest!(config(30), |(points in constellation(), seed in seed(), level in simd_level())| {
        level.scope(|| assert_soft_calls_meet_their_definitions(&points, &mut seed.stream(0)));
    });
}

#[test]
fn certain_priors_and_no_noise_give_finite_llrs_and_the_bits() -> Result<()> {
    for points in labelled() {
        let bits = Bit::random_vec(3 * points.bits_per_symbol(), &mut Seed::new(2).stream(0));
        let priors: Vec<Llr> = bits.iter().map(|&bit| Llr::from_bit(bit, f32::INFINITY)).collect();
        let mut llrs = priors.clone();
        points.demap_with_priors(
            Demapper::Exact,
            &points.map_vec(&bits),
            &[0.0; 3],
            &priors,
            &mut llrs,
        )?;
        assert!(llrs.iter().zip(&bits).all(|(llr, &bit)| llr.0.is_finite() && llr.decide() == bit));
    }
    Ok(())
}
