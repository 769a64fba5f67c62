//! [`proptest`](mod@proptest) strategies for valid channels.

use proptest::collection::vec;
use proptest::prelude::*;

use crate::{Correlation, DelayLineConfig, Delays, Fading, Path, Profile};

/// Profiles of up to 8 Rayleigh or Rice paths within 40 µs.
pub fn profile() -> impl Strategy<Value = Profile> {
    let path = (0.0..40e-6, 0.01..1.0, prop_oneof![3 => Just(0.0), 1 => 0.0..20.0]);
    let path = path.prop_map(|(delay, power, k_factor)| Path::rice(delay, power, k_factor));
    vec(path, 1..=8).prop_filter_map("valid", |paths| Profile::new(paths).ok())
}

/// Up to three correlated antennas.
pub fn correlation() -> impl Strategy<Value = Correlation> {
    (1..=3usize, -1.0..=1.0)
        .prop_filter_map("valid", |(n, rho)| Correlation::exponential(n, rho).ok())
}

/// Delay lines of every kind, sampled at 1 MHz.
pub fn delay_line_config() -> impl Strategy<Value = DelayLineConfig> {
    let fractional = (1..=8usize).prop_map(|half_width| Delays::Fractional { half_width });
    let jakes = (1.0..5.0).prop_map(|power| Fading::Jakes { doppler_hz: 10f64.powf(power) });
    let kinds =
        (prop_oneof![Just(Delays::Rounded), fractional], prop_oneof![Just(Fading::Block), jakes]);
    (profile(), kinds, correlation(), correlation()).prop_map(
        |(profile, (delays, fading), tx, rx)| {
            DelayLineConfig::new(profile, 1e6)
                .with_delays(delays)
                .with_fading(fading)
                .with_antennas(tx, rx)
        },
    )
}
