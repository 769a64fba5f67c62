//! The keys of a `coded` link.

use channels::{BinaryChannel, FlatRayleigh, FlatRician};
use phy_core::special::from_db;
use phy_core::{Modulation, names};
use phy_fec::SuccessTest;

use super::{Section, Snr, code, common};
use crate::transport::OwnParts;
use crate::{AnyLink, Chain, ChainConfig, Codec, FlatChannel, FlatTransport, Result, Transport};

#[derive(Clone, Copy, PartialEq)]
enum Channel {
    Awgn,
    Rayleigh,
    Rician,
    Symmetric,
    Erasure,
}

const CHANNELS: &[(&str, Channel)] = &[
    ("awgn", Channel::Awgn),
    ("rayleigh", Channel::Rayleigh),
    ("rician", Channel::Rician),
    ("bsc", Channel::Symmetric),
    ("bec", Channel::Erasure),
];

/// What the other keys need to know of the antennas.
struct Array {
    layers: usize,
    slots: usize,
    has_demapper: bool,
}

pub(super) fn read(link: &mut Section, seed: u64) -> Result<(AnyLink, Snr)> {
    let own = common::own_ends(link)?;
    let channel =
        if own.medium.is_some() { Channel::Awgn } else { link.choice("channel", CHANNELS)? };
    if ![Channel::Rayleigh, Channel::Rician].contains(&channel) {
        link.unused(&["coherence"], r#"with channel = "rayleigh" or "rician""#)?;
    }
    if channel != Channel::Rician {
        link.unused(&["k_factor_db"], r#"with channel = "rician""#)?;
    }
    match channel {
        Channel::Symmetric => binary(link, BinaryChannel::symmetric, seed),
        Channel::Erasure => binary(link, BinaryChannel::erasure, seed),
        _ => flat(link, channel, own, seed),
    }
}

fn flat(link: &mut Section, channel: Channel, own: OwnParts, seed: u64) -> Result<(AnyLink, Snr)> {
    link.unused(&["probability"], r#"with channel = "bsc" or "bec""#)?;
    let constellation = common::constellation(link, Modulation::BPSK)?;
    let bits_per_symbol = constellation.bits_per_symbol();
    let (transport, array) = with_antennas(link, FlatTransport::new(constellation).with_own(own))?;
    let mut transport = transport.with_channel(match channel {
        Channel::Rayleigh => {
            FlatChannel::Rayleigh(FlatRayleigh::new(link.get("coherence", array.slots)?)?)
        }
        Channel::Rician => {
            let k_factor_db = phy_core::Error::check_range(
                "k_factor_db",
                link.required("k_factor_db")?,
                -100.0..=100.0,
            )?;
            FlatChannel::Rician(FlatRician::new(
                from_db(k_factor_db),
                link.get("coherence", array.slots)?,
            )?)
        }
        _ => FlatChannel::Awgn,
    });
    let codec = common::codec(
        link,
        code::Context { seed, bits_per_symbol, layers: array.layers, room: None },
    )?;
    let config = common::chain_config(link, ChainConfig::default(), seed)?;
    if array.has_demapper {
        let usual = FlatTransport::default_demapper(Chain::demand(&codec, &config).soft);
        transport = transport.with_demapper(link.named("demapper", usual)?);
    } else {
        link.unused(&["demapper"], "with one transmit antenna; several have a detector")?;
    }
    Ok((finish(link, codec, transport, &config)?, Snr::Swept))
}

fn with_antennas(link: &mut Section, transport: FlatTransport) -> Result<(FlatTransport, Array)> {
    if super::antennas::KEYS.into_iter().filter(|key| link.has(key)).count() > 0 {
        let antennas = super::antennas::read(link)?;
        let code = antennas.code();
        let array = Array {
            layers: code.symbols().div_ceil(code.slots()),
            slots: code.slots(),
            has_demapper: antennas.only_combines(),
        };
        return Ok((transport.with_antennas(antennas), array));
    }
    link.unused(&["survivors", "ep_rounds"], "with several antennas")?;
    Ok((transport, Array { layers: 1, slots: 1, has_demapper: true }))
}

fn binary(
    link: &mut Section,
    channel: fn(f64) -> channels::Result<BinaryChannel>,
    seed: u64,
) -> Result<(AnyLink, Snr)> {
    let of_signals = [
        "modulation",
        "labelling",
        "constellation_file",
        "demapper",
        "tx",
        "rx",
        "space_code",
        "detector",
        "receiver",
    ];
    link.unused(&of_signals, "with a channel of signals, and not one of bits")?;
    let channel = channel(link.required("probability")?)?;
    let mut codec =
        common::codec(link, code::Context { seed, bits_per_symbol: 1, layers: 1, room: None })?;
    let is_algebraic = !codec.traits().soft && codec.traits().test == SuccessTest::Parity;
    let is_erasure = link.peek::<String>("channel").is_some_and(|name| names::fold(&name) == "bec");
    if !link.is_corrected("erasures", ["zeros", "decoded"], is_algebraic && is_erasure)?
        && is_algebraic
    {
        codec = codec.ignoring_erasures();
    }
    let config = common::chain_config(link, ChainConfig::default(), seed)?;
    Ok((finish(link, codec, channel, &config)?, Snr::Fixed))
}

fn finish(
    link: &mut Section,
    codec: Codec,
    transport: impl Transport,
    config: &ChainConfig,
) -> Result<AnyLink> {
    let mut chain = Chain::with_config(codec, transport, config)?;
    common::finish(link, &mut chain)?;
    Ok(AnyLink::new(chain))
}
