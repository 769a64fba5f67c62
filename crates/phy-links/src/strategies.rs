//! [`proptest`](mod@proptest) strategies for valid inputs.

use channels::FlatRayleigh;
use phy_core::strategies::constellation;
use proptest::prelude::*;
use turbo_hcc::DecoderConfig;
use turbo_hcc::strategies::{algorithm, tuned_ensemble};

use crate::{Codec, CodedLink, FlatChannel};

/// No code, or a tuned turbo ensemble, with messages of up to `max_k` bits.
pub fn codec(max_k: usize) -> impl Strategy<Value = Codec> {
    let turbo =
        (tuned_ensemble(max_k), algorithm()).prop_filter_map("valid", |(ensemble, algorithm)| {
            Codec::turbo_ensemble(&ensemble, DecoderConfig::default().with_algorithm(algorithm))
                .ok()
        });
    prop_oneof![(1..=max_k.max(1)).prop_filter_map("valid", |k| Codec::uncoded(k).ok()), turbo]
}

/// Any [`codec`] with any constellation, over AWGN or Rayleigh fading.
pub fn coded_link(max_k: usize) -> impl Strategy<Value = CodedLink> {
    let channel = prop_oneof![
        Just(FlatChannel::Awgn),
        Just(FlatChannel::Rayleigh(FlatRayleigh::INDEPENDENT))
    ];
    (codec(max_k), constellation(), channel).prop_filter_map("valid", |(codec, points, channel)| {
        Some(CodedLink::new(codec, points).ok()?.with_channel(channel))
    })
}
