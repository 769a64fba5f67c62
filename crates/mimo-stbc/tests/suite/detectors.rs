use mimo_stbc::Algorithm::*;
use mimo_stbc::{Algorithm, Catalogue, Code, Detector, MimoChannel, Variation, strategies};
use phy_core::strategies::{config, noise_variance, seed, simd_level};
use phy_core::*;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::link::{Batch, Link};

fn wide(x: Complex32) -> Complex64 {
    Complex64::new(x.re.into(), x.im.into())
}

/// HX by the definition, in `f64`.
fn image(code: &Code, channel: MimoChannel, h: &[Complex32], s: &[Complex32]) -> Vec<Complex64> {
    let mut x = vec![Complex64::ZERO; code.word_len()];
    for (matrix, part) in code.matrices().zip(s.iter().flat_map(|s| [s.re, s.im])) {
        x.iter_mut().zip(matrix).for_each(|(x, c)| *x += c * f64::from(part));
    }
    let sample = |(i, row): (usize, &[Complex32])| {
        row.iter().zip(&x[i / channel.rx() * code.tx()..]).map(|(&h, x)| wide(h) * x).sum()
    };
    h.chunks(code.tx()).cycle().take(channel.received_len()).enumerate().map(sample).collect()
}

fn spell(label: usize, length: usize) -> Vec<Bit> {
    (0..length).map(|i| Bit::lowest(label as u64 >> i)).collect()
}

#[test]
fn exact_detectors_reach_the_metric_and_the_llrs_of_exhaustive_search() {
    let case = strategies::system(10)
        .prop_flat_map(|system| (vec(strategies::gains(system.2), 1..20), Just(system)));
    proptest!(config(300), |((gains, (code, modulation, channel)) in case, noise in noise_variance(), seed in seed(), level in simd_level())| {
        let rng = &mut seed.stream(0);
        let points = Constellation::new(modulation);
        let length = code.symbols() * modulation.bits_per_symbol();
        let h = gains.concat();
        let sent = points.map_vec(&Bit::random_vec(gains.len() * length, rng));
        let mut y = level.scope(|| channel.apply_vec(&code.encode_vec(&sent)?, &h))?;
        let exact = gains.iter().zip(sent.chunks(code.symbols())).flat_map(|(h, s)| image(&code, channel, h, s));
        prop_assert!(exact.zip(&y).all(|(exact, &y)| (exact - wide(y)).norm() < 1e-4));
        Gaussian::new(rng).add_complex(&mut y, noise);

        let book: Vec<_> = (0..1 << length).map(|label| points.map_vec(&spell(label, length))).collect();
        let metrics: Vec<Vec<f64>> = gains.iter().zip(y.chunks(channel.received_len())).map(|(h, y)| {
            let distance = |s| image(&code, channel, h, s).iter().zip(y).map(|(x, &y)| (x - wide(y)).norm_sqr()).sum();
            book.iter().map(|s| distance(s)).collect()
        }).collect();
        for algorithm in [Fast, FastSphere, Sphere, Exhaustive] {
            let mut detector = level.scope(|| Detector::new(&code, modulation, channel, algorithm))?;
            let bits = detector.decide_vec(&y, &h, noise)?;
            let llrs = detector.demap_vec(&y, &h, noise)?;
            for ((metrics, bits), llrs) in metrics.iter().zip(bits.chunks(length)).zip(llrs.chunks(length)) {
                let slack = 2e-6 * (1.0 + metrics.iter().copied().fold(0.0, f64::max));
                let least = |bit: usize, value| {
                    let labels = (0..metrics.len()).filter(|label| (label >> bit) & 1 == value);
                    labels.map(|label| metrics[label]).fold(f64::MAX, f64::min)
                };
                let label = bits.iter().rfold(0, |label, &bit| 2 * label + bit as usize);
                prop_assert!(metrics[label] <= least(0, 0).min(least(0, 1)) + slack, "{algorithm}");
                for (bit, llr) in llrs.iter().enumerate() {
                    let error = f64::from(llr.0) * noise.get() - (least(bit, 1) - least(bit, 0));
                    prop_assert!(error.abs() < slack, "{algorithm}: {error}");
                }
            }
        }
    });
}

#[test]
fn larger_systems_give_the_llrs_of_the_exhaustive_detector() {
    let multiplexing = |tx| Code::spatial_multiplexing(tx).unwrap();
    let osb = Catalogue::Osb3.code().unwrap();
    for (code, modulation, rx, variation) in [
        (multiplexing(3), Modulation::QAM16, 3, Variation::PerWord),
        (multiplexing(9), Modulation::QPSK, 9, Variation::PerWord),
        (osb.clone(), Modulation::QAM16, 1, Variation::PerWord),
        (osb, Modulation::QAM16, 2, Variation::PerSlot),
        (Catalogue::Golden.code().unwrap(), Modulation::QAM16, 2, Variation::PerWord),
    ] {
        let [exact, others @ ..] = [Exhaustive, Fast, FastSphere, Sphere].map(|algorithm| {
            let mut link = Link::new(code.clone(), modulation, rx, variation, algorithm);
            let Batch { gains, received, noise, .. } = link.send(16, 12.0, 0);
            let llrs = link.detector.demap_vec(&received, &gains, noise).unwrap();
            let bits = link.detector.decide_vec(&received, &gains, noise).unwrap();
            assert!(llrs.iter().map(|llr| llr.decide()).eq(bits));
            llrs
        });
        assert!(
            others
                .iter()
                .all(|llrs| llrs.iter().zip(&exact).all(|(a, b)| (a.0 - b.0).abs() < 1e-3))
        );
    }
}

#[test]
fn linear_detectors_equal_their_formulas() {
    let code = Code::spatial_multiplexing(2).unwrap();
    let points = Constellation::new(Modulation::QAM16);
    proptest!(config(40), |(stream: u64, level in simd_level(), algorithm in proptest::sample::select(vec![ZeroForcing, Mmse]))| {
        let mut link = level.scope(|| Link::new(code.clone(), Modulation::QAM16, 3, Variation::PerWord, algorithm));
        let Batch { gains, received, noise, .. } = link.send(1, 10.0, stream);
        let ridge = if algorithm == Mmse { noise.get() } else { 0.0 };
        let column = |k| gains.iter().skip(k).step_by(2).map(|&h| wide(h));
        let gram = |i, j| column(i).zip(column(j)).map(|(a, b)| a.conj() * b).sum::<Complex64>();
        let matched = |i| column(i).zip(&received).map(|(a, &y)| a.conj() * wide(y)).sum::<Complex64>();
        let llrs = link.detector.demap_vec(&received, &gains, noise)?;
        for (k, other) in [(0, 1), (1, 0)] {
            let leak = gram(k, other) / (gram(other, other).re + ridge);
            let gain = (gram(k, k) - leak * gram(other, k)).re;
            let estimate = (matched(k) - leak * matched(other)) / gain;
            let estimate = [Complex32::new(estimate.re as f32, estimate.im as f32)];
            let exact = points.demap_vec(Demapper::MaxLog, &estimate, NoiseVariance::new(noise.get() / gain)?)?;
            prop_assert!(exact.iter().zip(&llrs[4 * k..]).all(|(a, b)| (a.0 - b.0).abs() < 1e-3));
        }
        prop_assert!(llrs.iter().map(|llr| llr.decide()).eq(link.detector.decide_vec(&received, &gains, noise)?));
    });
}

#[test]
fn the_fast_decoder_falls_back_to_the_sphere_when_carriers_break_orthogonality() {
    let algorithm = |variation| {
        Link::new(Catalogue::Osb3.code().unwrap(), Modulation::QAM16, 1, variation, Fast)
            .detector
            .algorithm()
    };
    assert_eq!([Variation::PerWord, Variation::PerSlot].map(algorithm), [Fast, FastSphere]);
}

#[test]
fn decisions_do_not_depend_on_the_scale_or_on_the_batch() {
    for algorithm in Algorithm::all() {
        let mut link = Link::miso(Catalogue::Osb3.code().unwrap(), algorithm);
        let Batch { gains, received, noise, .. } = link.send(37, 8.0, 0);
        let expected = link.detector.decide_vec(&received, &gains, noise).unwrap();
        for scale in [1e-6, 1e-30, 1e14] {
            let [y, h] = [&received, &gains]
                .map(|x| x[4 * 3..].iter().map(|x| x * scale).collect::<Vec<_>>());
            let noise = NoiseVariance::new(noise.get() * f64::from(scale).powi(2)).unwrap();
            assert_eq!(
                link.detector.decide_vec(&y, &h, noise).unwrap(),
                expected[8 * 3..],
                "{algorithm}"
            );
        }
        assert_eq!(link.detector.decide_vec(&[], &[], noise), Ok(vec![]));
    }
}

#[test]
fn extreme_inputs_give_finite_llrs() {
    for (algorithm, modulation) in
        Algorithm::all().flat_map(|a| [(a, Modulation::QPSK), (a, Modulation::QAM64)])
    {
        let mut link = Link::new(
            Code::spatial_multiplexing(2).unwrap(),
            modulation,
            2,
            Variation::PerWord,
            algorithm,
        );
        for n0 in [0.0, 1e-40, 1e-10, 1e30].map(|n0| NoiseVariance::new(n0).unwrap()) {
            for (y, h) in [(1.0, 1.0), (0.0, 0.0), (1.0, 0.0), (f32::MAX, 1e-40), (1e-40, f32::MAX)]
            {
                let llrs = link.detector.demap_vec(&[y.into(); 2], &[h.into(); 4], n0).unwrap();
                assert!(llrs.iter().all(|llr| llr.0.abs() <= Llr::LIMIT), "{algorithm}: {llrs:?}");
            }
            if algorithm != Combiner && n0.get() < 1.0 {
                let Batch { bits, gains, received, .. } = link.send(50, 100.0, 0);
                let llrs = link.detector.demap_vec(&received, &gains, n0).unwrap();
                assert!(llrs.iter().map(|llr| llr.decide()).eq(bits), "{algorithm}");
            }
        }
    }
}

#[test]
fn a_hopeless_sphere_search_is_abandoned_and_reported() {
    let code = Code::spatial_multiplexing(16).unwrap();
    let mut link = Link::new(code, Modulation::QAM256, 16, Variation::PerWord, Sphere);
    let Batch { mut bits, received, noise, .. } = link.send(1, 10.0, 0);
    let effort =
        link.detector.decide(&received, &[Complex32::ONE * 0.01; 256], noise, &mut bits).unwrap();
    assert_eq!(effort.abandoned, 1);
}
