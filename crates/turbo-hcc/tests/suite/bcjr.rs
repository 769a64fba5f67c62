use phy_core::simd::SimdLevel;
use phy_core::special::ln_add;
use phy_core::strategies::{config, seed};
use phy_core::{Bit, Llr, RngExt};
use phy_fec::strategies::{termination, trellis};
use proptest::prelude::*;
use turbo_hcc::{Algorithm, Bcjr, Octal, Precision, Termination, Trellis};

/// The extrinsic LLR of every input and output, by visiting every message.
fn enumerate(
    code: &Trellis,
    k: usize,
    termination: Termination,
    priors: &[Llr],
    sum: fn(f64, f64) -> f64,
) -> Vec<f64> {
    let mut sums = vec![[f64::NEG_INFINITY; 2]; priors.len()];
    for message in 0..1u64 << k {
        let mut bits: Vec<Bit> =
            (0..priors.len()).map(|i| Bit::lowest(message >> i.min(63))).collect();
        let (inputs, outputs) = bits.split_at_mut(k + code.tail(termination));
        code.encode(inputs, termination, outputs).unwrap();
        let weight = |i: usize| -f64::from(priors[i].0) * f64::from(bits[i] as u8);
        let total: f64 = (0..bits.len()).map(weight).sum();
        for (i, sums) in sums.iter_mut().enumerate() {
            sums[bits[i] as usize] = sum(sums[bits[i] as usize], total - weight(i));
        }
    }
    sums.iter().map(|[zero, one]| zero - one).collect()
}

/// Any small trellis, or one of those that have a kernel with constant taps.
fn component() -> impl Strategy<Value = Trellis> {
    let taps = proptest::sample::select(vec![(2, 3), (3, 2), (4, 5), (7, 4), (7, 5), (13, 15)]);
    prop_oneof![
        trellis(6, 3),
        taps.prop_map(|(f, g)| Trellis::recursive(Octal(f), &[Octal(g)]).unwrap())
    ]
}

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn bcjr_equals_exhaustive_enumeration_at_every_simd_level(
        code in component(), k in 1usize..=8, termination in termination(), seed in seed(),
    ) {
        const FRAMES: usize = 19;
        let steps = k + code.tail(termination);
        let mut rng = seed.stream(0);
        let width = steps * code.outputs();
        // Multiples of 1/32, which 16 bits hold exactly.
        let mut draw = |count| (0..count).map(|_| Llr(rng.random_range(-128..=128) as f32 / 32.0)).collect::<Vec<_>>();
        let inputs = draw(FRAMES * steps);
        let outputs = draw(FRAMES * width);
        let frame = |inputs: &[Llr], outputs: &[Llr], i: usize| [&inputs[i * steps..][..steps], &outputs[i * width..][..width]].concat();
        for (algorithm, sum, limit) in [
            (Algorithm::LogMap, ln_add as fn(_, _) -> _, 16.0),
            (Algorithm::MaxLog(Precision::F32), f64::max, 4096.0),
            (Algorithm::MaxLog(Precision::I16), f64::max, 1023.0 / 32.0),
        ] {
            let checked = [0, 10, FRAMES - 1];
            let expected = checked.map(|i| enumerate(&code, k, termination, &frame(&inputs, &outputs, i), sum));
            for level in SimdLevel::available() {
                let (mut inputs, mut outputs) = (inputs.clone(), outputs.clone());
                level.scope(|| Bcjr::new(&code, k, termination, algorithm))?.extrinsics(&mut inputs, &mut outputs)?;
                for (i, expected) in checked.into_iter().zip(&expected) {
                    for (found, expected) in frame(&inputs, &outputs, i).iter().zip(expected) {
                        let error = (f64::from(found.0) - expected.clamp(-limit, limit)).abs();
                        prop_assert!(error < 1e-4, "{algorithm:?} on {}: {found:?}, not {expected}", level.name());
                    }
                }
            }
        }
    }

    #[test]
    fn certain_but_contradictory_priors_give_finite_extrinsics(
        code in component(), termination in termination(), algorithm in turbo_hcc::strategies::algorithm(), seed in seed(),
    ) {
        let steps = 200 + code.tail(termination);
        let mut rng = seed.stream(0);
        let mut draw = |count| -> Vec<Llr> {
            Bit::random_vec(count, &mut rng).iter().map(|&bit| Llr::from_bit(bit, f32::INFINITY)).collect()
        };
        let mut inputs = draw(steps);
        let mut outputs = draw(steps * code.outputs());
        Bcjr::new(&code, 200, termination, algorithm)?.extrinsics(&mut inputs, &mut outputs)?;
        prop_assert!(inputs.iter().chain(&outputs).all(|llr| llr.0.is_finite()));
    }
}
