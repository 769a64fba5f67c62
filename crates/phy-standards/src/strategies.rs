//! [`proptest`](mod@proptest) strategies for the standards' codes.
//!
//! ```
//! use phy_core::strategies::config;
//! use phy_standards::nr::polar::{Decoder, Encoder};
//! use phy_standards::strategies::nr_polar_code;
//! use proptest::prelude::*;
//!
//! proptest!(config(4), |(code in nr_polar_code(100))| {
//!     phy_fec::laws::round_trip(&mut Encoder::new(&code), &mut Decoder::new(&code, 2)?)?;
//! });
//! ```

use phy_fec::ldpc;
use proptest::prelude::*;
use proptest::sample::select;

use crate::ccsds::frames;
use crate::nr::ldpc::{Config, Framing};
use crate::nr::polar::Channel;
use crate::{Rate, RedundancyVersion, ccsds, dvb_s2, nr, wifi};
use phy_fec::reed_solomon::Basis;

/// Any redundancy version.
pub fn redundancy_version() -> impl Strategy<Value = RedundancyVersion> {
    (0..4usize).prop_map(|count| RedundancyVersion::default().after(count))
}

/// NR's transport blocks of up to `max_k` bits, in redundancy version 0, at rates from 0.1 to 0.9
/// with their CRCs, for any modulation and up to four layers.
pub fn nr_ldpc_code(max_k: usize) -> impl Strategy<Value = nr::ldpc::Code> {
    let framing = select(&[Framing::TransportBlock, Framing::CodeBlock][..]);
    let settings = (1..=max_k.max(1), 0.1..0.9, bits_per_symbol(), 1..=4usize, framing);
    settings.prop_filter_map("valid", |(k, rate, bits_per_symbol, layers, framing)| {
        let n = (((k + 24) as f64 / rate) as usize).next_multiple_of(bits_per_symbol * layers);
        let config = Config::new(k, n).with_bits_per_symbol(bits_per_symbol).with_layers(layers);
        nr::ldpc::Code::new(config.with_framing(framing).with_legal_payload()).ok()
    })
}

/// NR's polar chains of all three channels, with messages of up to `max_k` bits, at least 32.
pub fn nr_polar_code(max_k: usize) -> impl Strategy<Value = nr::polar::Code> {
    let most = max_k.clamp(32, 1706);
    let uplink = (Just(Channel::Uci), 12..=most);
    let downlink = (any::<u16>().prop_map(|rnti| Channel::Dci { rnti }), 1..=most.min(140));
    let control = (prop_oneof![uplink, downlink], 0.1..0.9)
        .prop_map(|((channel, k), rate)| (channel, k, ((k.max(12) + 24) as f64 / rate) as usize));
    prop_oneof![8 => control, 1 => Just((Channel::Pbch, 32, 864))]
        .prop_filter_map("valid", |(channel, k, n)| nr::polar::Code::new(channel, k, n).ok())
}

/// NR's codes of 1 to 11 bits, sent as 32 to 200.
pub fn nr_small_block_code() -> impl Strategy<Value = nr::small_block::Code> {
    (1..=11usize, 32..=200usize, bits_per_symbol())
        .prop_filter_map("valid", |(k, n, bits)| nr::small_block::Code::new(k, n, bits).ok())
}

/// Wi-Fi's twelve LDPC codes.
pub fn wifi_ldpc_code() -> impl Strategy<Value = ldpc::Code> {
    (select(&wifi::LENGTHS[..]), rate(&wifi::RATES))
        .prop_filter_map("valid", |(n, rate)| wifi::ldpc(n, rate).ok())
}

/// DVB-S2's codes of one frame.
pub fn dvb_s2_code(frame: dvb_s2::Frame) -> impl Strategy<Value = dvb_s2::Code> {
    rate(&frame.rates()).prop_filter_map("valid", move |rate| dvb_s2::Code::new(frame, rate).ok())
}

/// CCSDS's LDPC codes with messages of up to `max_k` bits, at least 64.
pub fn ccsds_ldpc_code(max_k: usize) -> impl Strategy<Value = ccsds::Ldpc> {
    let mut sizes = vec![64, 128, 256, 1024, 4096, 7136, 16384];
    sizes.retain(|&k| k <= max_k.max(64));
    (select(sizes), rate(&[(1, 2), (2, 3), (4, 5), (7, 8)]))
        .prop_filter_map("valid", |(k, rate)| ccsds::Ldpc::new(k, rate).ok())
}

fn bits_per_symbol() -> impl Strategy<Value = usize> {
    select(&[1, 2, 4, 6, 8][..])
}

fn rate(rates: &[(usize, usize)]) -> impl Strategy<Value = Rate> + use<> {
    select(rates.to_vec()).prop_filter_map("valid", |(k, n)| Rate::new(k, n).ok())
}

/// Any settings of CCSDS's frames.
pub fn frame_settings() -> impl Strategy<Value = frames::Settings> {
    let inner = select(frames::Convolutional::all().collect::<Vec<_>>());
    let punctured = select(vec![(1, 2), (2, 3), (3, 4), (5, 6), (7, 8)]);
    let outer =
        (1..=8usize, select(vec![16, 32]), 1..=239usize, select(Basis::all().collect::<Vec<_>>()));
    (inner, punctured, outer, any::<[bool; 2]>()).prop_map(
        |(
            convolutional,
            (inputs, outputs),
            (depth, parity, k, basis),
            [differential, randomiser],
        )| {
            let can_puncture = convolutional == frames::Convolutional::Ccsds;
            frames::Settings {
                convolutional,
                punctured: crate::Rate::new(inputs, outputs).ok().filter(|_| can_puncture),
                differential,
                depth,
                k: k.min(255 - parity),
                parity,
                basis,
                randomiser,
            }
        },
    )
}
