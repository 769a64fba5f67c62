//! The `nr-pusch` and `nr-pdsch` links: an NR slot as the format of the OFDM link.

mod slot;

use chanest::Method;
use channels::Direction;
use mimo_stbc::precoding::{Codebook, Precoder};
use phy_fec::ldpc::DecoderConfig;
use phy_nr::{Channel, Slot, pusch_codebook};

use super::radio::{Array, Radio};
use super::{Section, Snr, code, common};
use crate::{AnyLink, Chain, ChainConfig, Codec, OfdmTransport, Result};

pub(super) fn pusch(link: &mut Section, _: u64) -> Result<(AnyLink, Snr)> {
    read(link, Channel::Pusch)
}

pub(super) fn pdsch(link: &mut Section, _: u64) -> Result<(AnyLink, Snr)> {
    read(link, Channel::Pdsch)
}

fn read(link: &mut Section, channel: Channel) -> Result<(AnyLink, Snr)> {
    let fixed = ["modulation", "space_code", "space_code_file", "interleaver", "pilot_symbols"];
    link.unused(&fixed, r#"in other kinds of link: in NR, mcs and the dmrs_ keys decide it"#)?;
    let direction = if channel == Channel::Pusch { Direction::Uplink } else { Direction::Downlink };
    let mut radio = Radio::read(link, Some(direction))?;
    let slot = slot::read(link, channel, &radio.array)?;
    set_precoders(link, &slot, &mut radio.array)?;
    let transport = OfdmTransport::new(radio.config(link, slot.format(), Method::Adaptive)?)?;

    let decoder = link.table("code", decoder)?;
    let codec = super::decoder::read(link, Codec::nr_ldpc(slot.code(), decoder)?)?;
    let scrambling = (0..slot.config().users).flat_map(|user| slot.scrambling(user)).collect();
    let config = ChainConfig::default()
        .with_scrambling(scrambling)
        .with_receiver_iterations(link.changed("receiver_iterations", 1)?.unwrap_or(1))
        .with_harq(link.get("harq", 1)?);
    let mut chain = Chain::with_config(codec, transport, &config)?;
    common::finish(link, &mut chain)?;
    link.keep_slot(slot);
    Ok((AnyLink::new(chain), Snr::Swept))
}

fn decoder(table: &mut Section) -> Result<DecoderConfig> {
    let fixed = ["kind", "k", "n", "mcs", "mcs_table", "rv", "target_rate", "crc", "layers"];
    table.unused(&fixed, "in other kinds of link: in NR, code has only the decoder's keys")?;
    code::ldpc_decoder(table)
}

/// Has the uplink precode by the standard's codebook.
fn set_precoders(link: &mut Section, slot: &Slot, array: &mut Array) -> Result<()> {
    let config = slot.config();
    if let Some(precoder) = slot.precoder() {
        if array.chooses_precoder() {
            return Err(link.invalid("precoder", "none with a tpmi, which is one already"));
        }
        array.fixed = Some(at_full_power(precoder)?);
    } else if array.needs_codebook() && config.channel == Channel::Pusch {
        let entries = pusch_codebook(array.tx, config.layers)?;
        let entries: Vec<Precoder> = entries.iter().map(at_full_power).collect::<Result<_>>()?;
        array.codebook = Some(Codebook::new(&entries)?);
    }
    Ok(())
}

/// The precoder with a mean power of 1 in each column, which the link's SNR takes it to have.
fn at_full_power(precoder: &Precoder) -> Result<Precoder> {
    let power: f32 = precoder.weights().iter().map(|weight| weight.norm_sqr()).sum();
    let scale = (precoder.layers() as f32 / power).sqrt();
    let weights: Vec<_> = precoder.weights().iter().map(|weight| weight * scale).collect();
    Ok(Precoder::new(precoder.layers(), &weights)?)
}
