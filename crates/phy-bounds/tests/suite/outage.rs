use phy_bounds::BlockFading;
use phy_core::special::{integrate, ln_factorial, q};

use crate::{assert_within, limits};

#[test]
fn rayleigh_branches_have_the_erlang_law() {
    for branches in [1, 2, 8, 64] {
        let density =
            |x: f64| ((branches - 1) as f64 * x.ln() - x - ln_factorial(branches - 1)).exp();
        for gain in [1e-3, 0.5, 60.0] {
            let probability = BlockFading::new(branches, 0.0).unwrap().probability_below(gain);
            assert_within(probability, integrate(density, 0.0, gain, 500), 1e-6);
        }
    }
}

/// The gain is below r² if the scattered wave falls in a disc, which is integrated by its chords.
#[test]
fn a_rician_branch_has_the_probability_of_a_disc() {
    let cases =
        [(1.0, 1e-12), (10.0, 0.01), (100.0, 0.1), (9e5, 0.99), (2e6, 0.99), (1e10, 0.9999)];
    for (k, gain) in cases as [(f64, f64); 6] {
        let direct = (2.0 * k).sqrt();
        let radius = (2.0 * gain * (1.0 + k)).sqrt();
        let chord = |angle: f64| {
            let half = radius * angle.cos();
            let across =
                (-(radius * angle.sin()).powi(2) / 2.0).exp() / std::f64::consts::TAU.sqrt();
            2.0 * half * across * (q(direct - half) - q(direct + half))
        };
        let disc = integrate(chord, 0.0, (10.0 / radius).min(1.0).asin(), 200);
        assert_within(BlockFading::new(1, k).unwrap().probability_below(gain), disc, 1e-3);
    }
}

#[test]
fn an_outage_threshold_gives_its_rate_at_any_depth() {
    let limits = limits("16qam", 100, 200);
    for (branches, k, fer) in [(1, 0.0, 1e-25), (4, 5.0, 1e-30), (256, 1e3, 0.5), (2, 1e8, 1e-9)] {
        let fading = BlockFading::new(branches, k).unwrap();
        let snr = limits.outage_threshold(fading, fer).unwrap().unwrap();
        assert_within(limits.outage(fading, snr), fer, 1e-3);
    }
}
