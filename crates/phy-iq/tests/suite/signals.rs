//! The resampler and the mixer, against tones that are known at every time.

use std::f64::consts::TAU;
use std::ops::Range;

use phy_core::strategies::{config, samples};
use phy_core::{Complex32, Complex64};
use phy_iq::strategies::{pieces, ratio};
use phy_iq::{Flaw, Levels, Tuner};
use proptest::prelude::*;

fn tone(frequency: f64, length: usize) -> Vec<Complex32> {
    let exact = (0..length).map(|n| Complex64::cis(TAU * frequency * n as f64));
    exact.map(|x| Complex32::new(x.re as f32, x.im as f32)).collect()
}

/// Each antenna's output, for an input that is given in these pieces.
fn tuned(
    mut tuner: Tuner,
    antennas: &[&[Complex32]],
    pieces: &[Range<usize>],
) -> Vec<Vec<Complex32>> {
    let mut outputs = vec![Vec::new(); antennas.len()];
    let mut keep = |piece: &[Complex32]| {
        for (output, part) in
            outputs.iter_mut().zip(piece.chunks((piece.len() / antennas.len()).max(1)))
        {
            output.extend_from_slice(part);
        }
    };
    let mut piece = Vec::new();
    for range in pieces {
        piece = antennas.iter().flat_map(|antenna| &antenna[range.clone()]).copied().collect();
        tuner.process(&mut piece).unwrap();
        keep(&piece);
    }
    tuner.finish(&mut piece);
    keep(&piece);
    outputs
}

/// The output for a tone at `frequency` times the lower rate, without the filter's transients.
fn steady_error(ratio: f64, centre: f64, frequency: f64, gain: f32) -> f32 {
    let lower = ratio.min(1.0);
    let length = (200.0 / lower) as usize;
    let input = tone(centre + frequency * lower, length);
    let tuner = Tuner::new(1.0, centre, ratio, 1).unwrap();
    let output = tuned(tuner, &[&input], std::slice::from_ref(&(0..length))).remove(0);
    assert!((output.len() as f64 - length as f64 * ratio).abs() <= 1.0);
    let expected = tone(frequency * lower / ratio, output.len());
    let middle = output.len() / 4..3 * output.len() / 4;
    middle.map(|m| (output[m] - gain * expected[m]).norm()).fold(0.0, f32::max)
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn a_tone_in_the_band_is_kept(ratio in ratio(), centre in -0.5..0.5, frequency in -0.45..0.45) {
        prop_assert!(steady_error(ratio, centre, frequency, 1.0) < 10f32.powf(-75.0 / 20.0));
    }

    #[test]
    fn a_tone_beyond_the_band_is_removed(ratio in 0.01..0.4, frequency in 0.55..1.2) {
        prop_assert!(steady_error(ratio, 0.0, frequency, 0.0) < 10f32.powf(-75.0 / 20.0));
    }

    #[test]
    fn pieces_and_other_antennas_change_nothing(
        ratio in ratio(), input in samples(3000, 1e6), pieces in pieces(1500),
    ) {
        let (first, second) = input.split_at(1500);
        let together = tuned(Tuner::new(1.0, 0.123, ratio, 2)?, &[first, second], &pieces);
        let alone = tuned(Tuner::new(1.0, 0.123, ratio, 1)?, &[second], std::slice::from_ref(&(0..1500)));
        prop_assert_eq!(&together[1], &alone[0]);
    }
}

#[test]
fn levels_tell_a_clipped_signal_from_a_clean_one() {
    let flaw = |limit: f32| {
        let clip =
            |x: &Complex32| Complex32::new(x.re.clamp(-limit, limit), x.im.clamp(-limit, limit));
        let mut levels = Levels::default();
        levels.add(&tone(0.012_345_6, 5000).iter().map(clip).collect::<Vec<_>>());
        levels.flaw()
    };
    assert_eq!(flaw(2.0), None);
    assert_eq!(flaw(0.0), Some(Flaw::Silent));
    // A sine is beyond half its amplitude for two thirds of the time.
    assert!(matches!(flaw(0.5), Some(Flaw::Clipped(share)) if (share - 2.0 / 3.0).abs() < 0.01));
}
