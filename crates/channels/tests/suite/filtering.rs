use std::f64::consts::TAU;

use channels::strategies::delay_line_config;
use channels::*;
use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Complex32, Gaussian, Seed};
use proptest::prelude::*;

fn tone(cycles: f64) -> Complex32 {
    Complex32::cis((TAU * cycles.fract()) as f32)
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn a_stream_cut_anywhere_equals_the_plain_convolution(
        config in delay_line_config(), seed in seed(), level in simd_level(),
        cut in 0..1100usize,
    ) {
        const LENGTH: usize = 1100;
        let mut line = DelayLine::new(&config)?;
        let mut plain = DelayLine::new(&config)?;
        let mut input = vec![Complex32::ZERO; LENGTH * line.tx()];
        Gaussian::new(&mut seed.stream(1)).fill_complex(&mut input);
        // An earlier frame must leave no trace.
        line.apply_vec(&input)?;
        level.scope(|| line.redraw(&mut seed.stream(0)));
        plain.redraw(&mut seed.stream(0));
        for range in [0..cut, cut..LENGTH] {
            let part: Vec<_> =
                input.chunks(LENGTH).flat_map(|x| x[range.clone()].to_vec()).collect();
            let output = level.scope(|| line.apply_vec(&part))?;
            for (i, n) in range.clone().enumerate() {
                let taps = plain.impulse_response_vec(n as u64);
                let mut pairs = taps.chunks(line.memory() + 1);
                for stream in output.chunks(range.len()) {
                    let terms = input
                        .chunks(LENGTH)
                        .zip(&mut pairs)
                        .flat_map(|(x, h)| x[..=n].iter().rev().zip(h));
                    let expected: Complex32 = terms.map(|(x, h)| x * h).sum();
                    prop_assert!((stream[i] - expected).norm() < 1e-3, "sample {n}");
                }
            }
        }
    }

    #[test]
    fn the_frequency_response_is_the_transform_of_the_taps(
        config in delay_line_config(), time in 0..9999u64, level in simd_level(),
    ) {
        let mut line = DelayLine::new(&config)?;
        // Lone carriers, a run through 0, and one that repeats some of it.
        let carriers: Vec<i32> = [-32, 63, 17].into_iter().chain(-21..19).chain(-3..0).collect();
        let plan = FrequencyResponse::new(&line, 64, &carriers)?;
        let response = level.scope(|| plan.at_vec(&mut line, time))?;
        for (taps, response) in
            line.impulse_response_vec(time).chunks(line.memory() + 1).zip(response.chunks(carriers.len()))
        {
            for (k, value) in carriers.iter().zip(response) {
                let sum: Complex32 =
                    (0..).zip(taps).map(|(l, h)| h * tone(f64::from(-k * l) / 64.0)).sum();
                prop_assert!((sum - value).norm() < 1e-4);
            }
        }
    }
}

#[test]
fn a_prefix_shorter_than_the_memory_lets_the_last_symbol_interfere() -> Result<()> {
    let mut line = DelayLine::new(&DelayLineConfig::new(Profile::uniform(16, 1e6)?, 1e6))?;
    let gain = FrequencyResponse::new(&line, 64, &[5])?.at_vec(&mut line, 0)?[0];
    for (prefix, interferes) in [(0, true), (14, true), (15, false)] {
        let symbol: Vec<_> = (-prefix..64).map(|n| tone(5.0 * f64::from(n) / 64.0)).collect();
        line.reset();
        line.apply_vec(&[Complex32::I; 64])?;
        let received = line.apply_vec(&symbol)?;
        let errors =
            received.iter().zip(&symbol).skip(prefix as usize).map(|(y, x)| (y - gain * x).norm());
        assert_eq!(errors.fold(0.0, f32::max) > 1e-4, interferes, "prefix {prefix}");
    }
    Ok(())
}

#[test]
fn the_next_block_hears_the_last_one_and_a_redraw_does_not() -> Result<()> {
    let mut line = DelayLine::new(&DelayLineConfig::new(Profile::uniform(2, 1.0)?, 1.0))?;
    let mut rng = Seed::new(1).stream(0);
    line.apply_vec(&[Complex32::ONE])?;
    line.next_block(&mut rng);
    assert_eq!(line.clone().apply_vec(&[Complex32::ZERO])?[0], line.impulse_response_vec(0)[1]);
    line.redraw(&mut rng);
    assert_eq!(line.apply_vec(&[Complex32::ZERO])?[0], Complex32::ZERO);
    Ok(())
}

#[test]
fn fractional_delays_meet_their_stated_accuracy() -> Result<()> {
    for (half_width, limit_db) in [(8, -40.0), (16, -75.0)] {
        for (delay, step) in
            [0.1, 3.5, 7.0, 9.75].into_iter().flat_map(|d| (0..=41).map(move |s| (d, s)))
        {
            let delays = Delays::Fractional { half_width };
            let frequency = f64::from(step) / 100.0;
            let mut samples: Vec<_> = (0..64).map(|n| tone(frequency * f64::from(n))).collect();
            let mut offset = TimingOffset::new(delay, delays)?;
            samples.chunks_mut(25).try_for_each(|part| offset.apply(part))?;
            let error = samples[63] - tone(frequency * (63.0 - delay - delays.latency() as f64));
            assert!(
                20.0 * error.norm().log10() < limit_db,
                "{half_width} {delay} {frequency} {error}"
            );
        }
    }
    Ok(())
}

#[test]
fn a_frequency_offset_keeps_its_phase_over_many_calls() -> Result<()> {
    let mut offset = FrequencyOffset::new(-0.0123)?;
    let mut samples = vec![Complex32::ONE; 200_000];
    samples.chunks_mut(777).try_for_each(|part| offset.apply(part))?;
    assert!((0..).zip(&samples).all(|(n, y)| (y - tone(-0.0123 * f64::from(n))).norm() < 1e-5));
    Ok(())
}
