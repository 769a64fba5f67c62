use phy_core::special::{binary_entropy, ln_binomial};
use phy_core::{Bit, EbN0};
use turbo_hcc::analysis::*;
use turbo_hcc::*;

fn tuned(tuned: Tuned, lambda: f64, k: usize) -> Result<Ensemble> {
    Ensemble::tuned(tuned, Lambda::new(lambda)?, k)
}

fn accumulator() -> Result<Trellis> {
    Ok(Trellis::recursive(Octal(3), &[Octal(2)])?)
}

#[test]
fn two_state_enumerators_equal_their_closed_form_without_overflow() -> Result<()> {
    const N: usize = 1200;
    let forward = Enumerator::new(&accumulator()?, N, Termination::Truncated)?;
    let backward = Enumerator::new(&Trellis::feedforward(&[Octal(3)])?, N, Termination::Truncated)?;
    for (w, h) in (1..=N).step_by(7).flat_map(|w| (1..=N).step_by(11).map(move |h| (w, h))) {
        let exact = ln_binomial(N - h, w / 2) + ln_binomial(h - 1, w.div_ceil(2) - 1);
        for found in [forward.ln_count(w, h), backward.ln_count(h, w)] {
            assert!(
                found == exact || (found - exact).abs() < 1e-9,
                "A({w}, {h}): {found}, not {exact}"
            );
        }
    }
    assert!(forward.ln_count(0, 0).abs() < 1e-12 && forward.ln_count(N / 2, N / 2) > f64::MAX.ln());
    Ok(())
}

fn permutations(length: usize) -> Vec<Interleaver> {
    let digits = |index: usize| {
        (0..length as u32).map(|place| index / length.pow(place) % length).collect::<Vec<_>>()
    };
    (0..length.pow(length as u32))
        .filter_map(|index| Interleaver::from_permutation(&digits(index)).ok())
        .collect()
}

/// Checks a spectrum against every code of its ensemble. `lengths` are those of the interleavers.
fn assert_equals_brute_force(
    ensemble: &Ensemble,
    lengths: &[usize],
    inner_sent: usize,
) -> Result<()> {
    let k = ensemble.k();
    let outer = ensemble.outer_word();
    let inner = ensemble.inner_word();
    let choices = lengths.iter().fold(vec![vec![]], |choices: Vec<Vec<Interleaver>>, &length| {
        let all = permutations(length);
        choices
            .iter()
            .flat_map(|start| {
                all.iter().map(move |next| [&start[..], std::slice::from_ref(next)].concat())
            })
            .collect()
    });
    let mask = |places: std::ops::Range<usize>| (1u32 << places.end) - (1 << places.start);
    let is_puncturing = |kept: &u32| {
        let inner_ones = (kept & mask(inner.clone())).count_ones() as usize;
        (kept.count_ones() as usize, inner_ones, !kept & mask(0..outer.start))
            == (ensemble.n(), inner_sent, 0)
    };
    let puncturings: Vec<u32> = (0..1 << inner.end).filter(is_puncturing).collect();
    let messages: Vec<Bit> =
        (0..k << k).map(|i| Bit::lowest(((i / k) >> (i % k)) as u64)).collect();
    let mut counts = vec![vec![0.0; ensemble.n() + 1]; k + 1];
    for interleavers in &choices {
        let code =
            Code::from_parts(ensemble, interleavers.clone(), &(0..inner.end).collect::<Vec<_>>())?;
        for (message, word) in
            Encoder::new(&code).encode_vec(&messages)?.chunks(inner.end).enumerate()
        {
            let word = word.iter().rfold(0, |word, &bit| word << 1 | bit as u32);
            for kept in &puncturings {
                counts[message.count_ones() as usize][(word & kept).count_ones() as usize] += 1.0;
            }
        }
    }
    let spectrum = Spectrum::new(ensemble, Truncation::None)?;
    for (w, h) in (0..=k).flat_map(|w| (0..=ensemble.n()).map(move |h| (w, h))) {
        let mean = counts[w][h] / (choices.len() * puncturings.len()) as f64;
        assert!(
            (spectrum.ln_count(w, h).exp() - mean).abs() < 1e-10,
            "A({w}, {h}) of {ensemble:?}"
        );
    }
    Ok(())
}

#[test]
fn spectra_equal_brute_force_over_all_interleavers_and_puncturings() -> Result<()> {
    assert_equals_brute_force(&tuned(Tuned::B2, 0.5, 2)?, &[2, 2, 6], 3)?;
    assert_equals_brute_force(&tuned(Tuned::B4, 0.3, 2)?, &[2, 2, 6], 2)?;
    assert_equals_brute_force(&tuned(Tuned::A4, 0.0, 4)?, &[4, 4, 4], 0)?;
    assert_equals_brute_force(
        &Ensemble::parallel(&Trellis::recursive(Octal(7), &[Octal(5)])?, 4)?,
        &[4],
        0,
    )?;
    let hybrid = Ensemble::builder(3)
        .branch(Trellis::feedforward(&[Octal(3)])?)
        .branch(accumulator()?)
        .inner(accumulator()?);
    assert_equals_brute_force(&hybrid.keep(0.5, 0.7).build()?, &[3, 6], 4)?;
    let serial = Ensemble::builder(2)
        .branch(Trellis::feedforward(&[Octal(3), Octal(2)])?)
        .inner(accumulator()?);
    assert_equals_brute_force(
        &serial.termination(Termination::Terminated).keep(0.0, 0.75).build()?,
        &[6],
        6,
    )
}

#[test]
fn mean_words_of_weight_20_meet_the_reference() -> Result<()> {
    for (ensemble, reference) in
        Tuned::ALL.into_iter().zip([1.375262e-2, 2.083892e-1, 1.238446e-4, 1.620236e-3])
    {
        let found = Spectrum::new(&tuned(ensemble, 0.5, 50)?, Truncation::None)?.ln_words(20).exp();
        assert!((found / reference - 1.0).abs() < 1e-6, "{ensemble}: {found}");
    }
    Ok(())
}

fn distances(ensemble: Tuned, n: usize) -> Result<Vec<usize>> {
    distance_bounds(&[
        tuned(ensemble, 0.0, n / 4)?,
        tuned(ensemble, 0.5, n / 4)?,
        tuned(ensemble, 1.0, n / 4)?,
    ])
}

#[test]
fn distance_bounds_equal_the_reference() -> Result<()> {
    for (n, varshamov, reference) in [
        (200, 46, [[9, 28, 38], [7, 19, 27], [16, 40, 45], [14, 32, 42]]),
        (1000, 219, [[11, 120, 183], [9, 79, 122], [24, 183, 217], [22, 138, 202]]),
    ] {
        assert_eq!(varshamov_bound(n, n / 4)?, varshamov);
        for (ensemble, reference) in Tuned::ALL.into_iter().zip(reference) {
            assert_eq!(distances(ensemble, n)?, reference, "{ensemble} at N = {n}");
        }
    }
    assert_eq!((varshamov_bound(7, 4)?, varshamov_bound(8, 5)?), (3, 2));
    Ok(())
}

#[test]
fn the_eigenvalue_exponent_equals_stirlings_for_two_states() -> Result<()> {
    for (w, h) in [(0.01, 0.2), (0.3, 0.16), (0.5, 0.5), (0.7, 0.6)] {
        let stirling = ((1.0 - h) * binary_entropy(w / 2.0 / (1.0 - h))
            + h * binary_entropy(w / 2.0 / h))
            * 2f64.ln();
        assert!((trellis_exponent(&accumulator()?, w, h)? - stirling).abs() < 1e-8);
        assert!(
            (trellis_exponent(&Trellis::feedforward(&[Octal(3)])?, h, w)? - stirling).abs() < 1e-8
        );
    }
    assert_eq!(trellis_exponent(&accumulator()?, 0.5, 0.1)?, f64::NEG_INFINITY);
    Ok(())
}

#[test]
fn two_state_growth_rates_meet_the_reference() -> Result<()> {
    for (ensemble, reference) in [
        (Tuned::A2, [0.0, 0.05442, 0.09615, 0.13068, 0.15817, 0.17933]),
        (Tuned::B2, [0.0, 0.03770, 0.06402, 0.08523, 0.10286, 0.11794]),
    ] {
        for (lambda, reference) in Lambda::grid(5).zip(reference) {
            let found = Asymptote::new(&Ensemble::tuned(ensemble, lambda, 1000)?)?.growth_rate();
            assert!((found - reference).abs() < 1e-4, "{ensemble} {lambda:?}: {found}");
        }
    }
    Ok(())
}

#[test]
fn four_state_growth_rates_match_the_slope_of_the_finite_bound() -> Result<()> {
    for (ensemble, lambda) in
        [(Tuned::A4, 0.5), (Tuned::A4, 1.0), (Tuned::B4, 0.5), (Tuned::B4, 1.0)]
    {
        let rate = Asymptote::new(&tuned(ensemble, lambda, 1000)?)?.growth_rate();
        let slope = (distance_bound(&tuned(ensemble, lambda, 250)?)?
            - distance_bound(&tuned(ensemble, lambda, 125)?)?) as f64
            / 500.0;
        // Each bound is a whole number, and has a term in ln N that adds up to 2 as N doubles.
        assert!(
            (rate - slope).abs() < 2.5 / 500.0 && rate < gilbert_varshamov_distance(0.25)? + 1e-5,
            "{ensemble} {lambda}"
        );
    }
    Ok(())
}

#[test]
fn the_spectral_shape_is_the_limit_of_the_spectrum() -> Result<()> {
    for lambda in [0.0, 0.4] {
        let asymptote = Asymptote::new(&tuned(Tuned::B2, lambda, 1000)?)?;
        let [short, long] = [100, 200].map(|k| {
            Spectrum::new(&tuned(Tuned::B2, lambda, k).unwrap(), Truncation::None).unwrap()
        });
        for rho in [0.2, 0.5] {
            // The difference takes out the constant; Stirling's √N is put back.
            let slope = (long.ln_words((800.0 * rho) as usize)
                - short.ln_words((400.0 * rho) as usize)
                + 2f64.sqrt().ln())
                / 400.0;
            assert!(
                (asymptote.spectral_shape(rho)? - slope).abs() < 5e-4,
                "{lambda} {rho}: {slope} {:?}",
                asymptote.spectral_shape(rho)
            );
        }
        assert_eq!(asymptote.spectral_shape(0.05)? == 0.0, lambda > 0.0);
    }
    Ok(())
}

fn assert_thresholds(ensemble: Tuned, reference: [f64; 6]) -> Result<()> {
    let threshold =
        |lambda| Ok(Exit::new(&Ensemble::tuned(ensemble, lambda, 1000)?)?.threshold()?.db());
    let found: Vec<f64> = Lambda::grid(5).map(threshold).collect::<Result<_>>()?;
    assert!(
        found.iter().zip(reference).all(|(found, reference)| (found - reference).abs() < 0.06),
        "{found:.3?}"
    );
    Ok(())
}

#[test]
fn two_state_thresholds_meet_the_reference() -> Result<()> {
    assert_thresholds(Tuned::A2, [-0.07, 0.50, 1.03, 1.54, 1.89, 1.98])?;
    assert_thresholds(Tuned::B2, [0.56, 0.70, 0.80, 0.91, 0.98, 0.98])
}

#[test]
fn four_state_thresholds_meet_the_reference() -> Result<()> {
    assert_thresholds(Tuned::B4, [-0.13, 0.61, 1.25, 1.79, 2.24, 2.57])?;
    assert_thresholds(Tuned::A4, [0.63, 1.95, 3.35, 4.54, 5.33, 5.39])
}

#[test]
fn the_charts_tunnel_opens_at_the_threshold() -> Result<()> {
    for ensemble in [tuned(Tuned::A2, 0.6, 1000)?, Code::lte(6144)?.ensemble().clone()] {
        let mut exit = Exit::new(&ensemble)?;
        let threshold = exit.threshold()?.db();
        for margin in [-0.15, 0.15] {
            let chart = exit.chart(EbN0::from_db(threshold + margin)?, 21)?;
            let follow = |curve: &[(f64, f64)], x: f64| {
                let i = ((x * 20.0) as usize).min(19);
                curve[i].1 + (curve[i + 1].1 - curve[i].1) * (x * 20.0 - i as f64)
            };
            let end = (0..500).fold(0.0, |x, _| follow(&chart.second, follow(&chart.first, x)));
            assert_eq!(end > 0.9, margin > 0.0, "{margin} dB from {threshold}: {end}");
        }
    }
    Ok(())
}

#[test]
fn doubling_the_truncation_hardly_moves_the_union_bound() -> Result<()> {
    for ensemble in Tuned::ALL {
        let ensembles =
            [tuned(ensemble, 0.0, 1024)?, tuned(ensemble, 0.6, 1024)?, tuned(ensemble, 1.0, 1024)?];
        let wider = Spectrum::of_each(&ensembles, Truncation::Floor(256))?;
        for (usual, wider) in Spectrum::of_each(&ensembles, Truncation::FLOOR)?.iter().zip(&wider) {
            for rate in [ErrorRate::Bit, ErrorRate::Frame] {
                let [usual, wider] = [usual, wider]
                    .map(|spectrum| spectrum.union_bound(rate, EbN0::from_db(2.0).unwrap()));
                assert!((wider / usual - 1.0).abs() < 0.01, "{ensemble}: {usual:e}, {wider:e}");
            }
        }
    }
    Ok(())
}

#[test]
fn the_union_bound_of_one_repeated_bit_is_exact() -> Result<()> {
    let spectrum = Spectrum::new(
        &Ensemble::builder(1).branch(Trellis::feedforward(&[Octal(1); 3])?).build()?,
        Truncation::None,
    )?;
    let exact = phy_core::special::q((2.0 * 10f64.powf(0.4)).sqrt());
    assert!(
        (spectrum.union_bound(ErrorRate::Bit, EbN0::from_db(4.0)?) / exact - 1.0).abs() < 1e-12
    );
    assert!(
        (spectrum.union_bound_reaches(ErrorRate::Frame, exact)?.unwrap().db() - 4.0).abs() < 1e-6
    );
    Ok(())
}

#[test]
fn sizes_out_of_reach_are_refused_with_the_limit() -> Result<()> {
    assert!(
        distance_bound(&tuned(Tuned::A2, 0.5, 513)?)
            .unwrap_err()
            .to_string()
            .contains("at most 2048")
    );
    assert!(
        design(5000, ErrorRate::Bit, 1e-6, &[Lambda::new(0.5)?])
            .unwrap_err()
            .to_string()
            .contains("4096")
    );
    assert!(design(100, ErrorRate::Bit, f64::NAN, &[Lambda::new(0.5)?]).is_err());
    Ok(())
}
