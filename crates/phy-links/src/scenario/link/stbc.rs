//! The keys of an `stbc` link.

use mimo_stbc::{Algorithm, Catalogue, Variation};
use phy_core::Modulation;

use super::{Section, Snr, antennas, code, common};
use crate::{AnyLink, ChainConfig, Codec, Result, StbcConfig};

pub(super) fn read(link: &mut Section, seed: u64) -> Result<(AnyLink, Snr)> {
    // A name under `code` is the space-time code, and a table is a channel code, as in other links.
    let is_coded = link.is_table("code");
    let keys = if is_coded || link.has("space_code") || link.has("space_code_file") {
        ["space_code", "space_code_file"]
    } else {
        ["code", "code_file"]
    };
    let mut config = StbcConfig::new(antennas::space_code(link, keys, Catalogue::Osb3)?);
    if !is_coded && keys[0] != "code" {
        link.unused(
            &["code", "code_file"],
            "for the space-time code without space_code, or as a table",
        )?;
    }
    config.rx = link.get("rx", config.rx)?;
    config.words = link.get("words", config.words)?;
    config.modulation = link.named("modulation", Modulation::QPSK)?;
    let (algorithm, own) = antennas::detector(link, Algorithm::Fast)?;
    config.detector = algorithm;
    config.variation = link.named("variation", Variation::PerWord)?;
    let tuning = antennas::tuning(link, config.detector)?;

    let room = config.frame_bits()?;
    let context = code::Context {
        seed,
        bits_per_symbol: config.modulation.bits_per_symbol(),
        layers: 1,
        room: Some(room),
    };
    let codec = if is_coded { common::codec(link, context)? } else { Codec::uncoded(room)? };
    let chain = common::chain_config(link, ChainConfig::default(), seed)?;
    let mut chain = config.chain(codec, chain, |antennas| tuning.apply(antennas).with_own(own))?;
    common::finish(link, &mut chain)?;
    Ok((AnyLink::new(chain), Snr::Swept))
}
