//! The keys of a `coded` link.

use channels::FlatRayleigh;
use phy_core::Modulation;

use super::{Section, code};
use crate::{AnyLink, CodedLink, FlatChannel, Result};

pub(super) fn read(link: &mut Section, seed: u64) -> Result<AnyLink> {
    let modulation = link.named("modulation", Modulation::BPSK)?;
    let channel = match link.choice("channel", &[("awgn", false), ("rayleigh", true)])? {
        true => FlatChannel::Rayleigh(FlatRayleigh::new(link.get("coherence", 1)?)?),
        false => {
            link.unused(&["coherence"], r#"with channel = "rayleigh""#)?;
            FlatChannel::Awgn
        }
    };
    let bits_per_symbol = modulation.bits_per_symbol();
    let context = code::Context { seed, bits_per_symbol, layers: 1, room: None };
    let codec = link.table("code", |table| code::read(table, context))?;
    let demapper = link.named("demapper", CodedLink::default_demapper(&codec))?;
    Ok(AnyLink::new(
        CodedLink::new(codec.clone(), modulation)?.with_channel(channel).with_demapper(demapper),
    )
    .with_codec(codec))
}
