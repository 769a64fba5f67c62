use phy_core::strategies::config;
use phy_core::theory::{Fading, ber};
use phy_core::{EbN0, EsN0, Modulation, Seed};
use phy_links::{Codec, CodedLink};
use phy_sim::{Points, StopRule, Sweep};
use proptest::prelude::*;
use turbo_hcc::analysis::{ErrorRate, Spectrum, Truncation};
use turbo_hcc::{Code, DecoderConfig, Ensemble, Lambda, Octal, Trellis, Tuned};

use crate::{assert_ber, run};

type Outcome = Result<(), Box<dyn std::error::Error>>;

#[test]
fn uncoded_curves_lie_on_their_closed_forms() -> Outcome {
    for name in ["bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam", "1024qam"] {
        let modulation: Modulation = name.parse()?;
        for (channel, fading) in [("awgn", Fading::None), ("rayleigh", Fading::RAYLEIGH)] {
            for ebn0_db in [0, 4 + 2 * modulation.bits_per_symbol()] {
                let link = format!(
                    "link = {{ kind = 'coded', modulation = '{name}', channel = '{channel}' }}"
                );
                let point =
                    run(&format!("ebn0_db = {ebn0_db}\nstop.relative_error = 0.02\n{link}"));
                let snr = EsN0::from_db(
                    ebn0_db as f64 + 10.0 * (modulation.bits_per_symbol() as f64).log10(),
                )?;
                assert_ber(&point, ber(modulation, fading, snr)?, 0.0);
            }
        }
    }
    Ok(())
}

#[test]
fn a_repetition_code_lies_on_the_uncoded_curve() -> Outcome {
    let ensemble = Ensemble::builder(500).branch(Trellis::feedforward(&[Octal(1); 3])?).build()?;
    let codec = Codec::turbo(
        &Code::draw(&ensemble, &mut Seed::new(1).stream(0))?,
        DecoderConfig::default().with_iterations(1),
    )?;
    let sweep = Sweep::new(Points::ebn0_db([3.0])?).with_stop(StopRule::max_frames(1000)?);
    let point = &sweep.run(&CodedLink::new(codec, Modulation::QPSK)?)?.points[0];
    assert_ber(point, ber(Modulation::BPSK, Fading::None, EsN0::from_db(3.0)?)?, 0.0);
    Ok(())
}

/// The reference is an independent implementation's Eb/N0 at BER 10⁻³, to within 0.07 dB.
#[test]
fn tuned_turbo_waterfalls_cross_1e_3_at_the_reference_values() {
    for (kind, states, lambda, reference) in
        [("A", 2, 0, 0.59), ("A", 2, 1, 2.70), ("B", 4, 0, 0.53), ("B", 4, 1, 3.24)]
    {
        let code = format!(
            "{{ kind = 'tuned-turbo', type = '{kind}', states = {states}, lambda = {lambda} }}"
        );
        let at = |db: f64| {
            run(&format!("ebn0_db = {db}\nstop.relative_error = 0.25\nlink = {{ kind = 'coded', code = {code} }}")).ber
        };
        let before = at(reference - 0.07);
        let after = at(reference + 0.07);
        assert!(before.value > 1e-3 && after.value < 1e-3, "{code}: {before:?} {after:?}");
    }
}

/// The floor comes from the few codes with light words, so it takes many codes to see its mean.
#[test]
fn the_simulated_floor_is_within_a_factor_of_3_of_the_union_bound() -> Outcome {
    let ensemble = Ensemble::tuned(Tuned::A2, Lambda::new(0.0)?, 1024)?;
    let bound = Spectrum::new(&ensemble, Truncation::FLOOR)?
        .union_bound(ErrorRate::Bit, EbN0::from_db(2.0)?);
    let point = run(
        "ebn0_db = 2\nstop.frame_errors = 40\nlink = { kind = 'coded', code = { kind = 'tuned-turbo', lambda = 0 } }",
    );
    assert!((bound / 3.0..bound * 3.0).contains(&point.ber.value), "{:?} and {bound}", point.ber);
    Ok(())
}

/// AFF3CT's published FER for these settings is 3.9·10⁻³.
#[test]
fn lte_turbo_meets_the_published_frame_error_rate() {
    let code = "{ kind = 'lte-turbo', k = 6144, iterations = 6, algorithm = 'max-log', extrinsic_scale = 0.75 }";
    let point = run(&format!(
        "ebn0_db = 0.7\nstop.frame_errors = 40\nlink = {{ kind = 'coded', code = {code} }}"
    ));
    assert!((3.9e-3 / 2.0..3.9e-3 * 2.0).contains(&point.fer.value), "{:?}", point.fer);
}

proptest! {
    #![proptest_config(config(30))]

    #[test]
    fn any_link_gives_the_same_counts_on_1_and_3_threads(link in phy_links::strategies::coded_link(100), db in -300.0..300.0) {
        let sweep = Sweep::new(Points::ebn0_db([2.0, db])?).with_stop(StopRule::max_frames(300)?);
        prop_assert_eq!(sweep.clone().with_threads(1).run(&link)?, sweep.with_threads(3).run(&link)?);
    }
}
