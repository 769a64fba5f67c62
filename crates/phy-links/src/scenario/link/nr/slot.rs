//! The keys of an NR slot.

use phy_nr::{Channel, Config, Dmrs, DmrsType, Placement, Slot, Waveform};
use phy_standards::RedundancyVersion;
use phy_standards::nr::McsTable;

use super::{Array, Section};
use crate::Result;

/// Above this rate, with the CRC, a terminal may skip a first transmission (TS 38.214, 5.1.3).
const MAX_RATE: f64 = 0.95;

/// Reads the slot, and states what follows from it.
pub(super) fn read(link: &mut Section, channel: Channel, array: &Array) -> Result<Slot> {
    let slot = Slot::new(&config(link, channel, array)?)?;
    link.describe("fft_size", slot.numerology().fft_size());
    link.describe("symbols", slot.config().length());
    let listed = link.optional::<Vec<usize>>("dmrs_symbols")?;
    if listed.is_some_and(|listed| listed != slot.dmrs_symbols()) {
        let allowed = format!(
            "left out, or the {:?} that dmrs_additional_position and the other keys give",
            slot.dmrs_symbols()
        );
        return Err(link.invalid("dmrs_symbols", allowed));
    }
    link.leave_out("dmrs_symbols");
    link.state("tbs", slot.block_bits());
    link.state("coded_bits", slot.coded_bits());
    link.state("qm", slot.format().constellation().bits_per_symbol());
    link.state("rate_x1024", 1024.0 * slot.target_rate());
    link.state("dmrs_symbols", slot.dmrs_symbols());
    link.state("sample_rate_hz", slot.numerology().sample_rate());
    if slot.code().rate() > MAX_RATE {
        link.note("mcs", "above a rate of 0.95 one transmission seldom decodes at any SNR");
    }
    if slot.config().version.get() != 0 {
        link.note("rv", "only version 0 is sure to decode alone; the others do at low rates");
    }
    Ok(slot)
}

fn config(link: &mut Section, channel: Channel, array: &Array) -> Result<Config> {
    let mut config = Config::pusch(link.get("spacing_hz", 30e3)?, link.get("prbs", 24)?);
    config.channel = channel;
    config.prefix = link.named("cyclic_prefix", config.prefix)?;
    config.fft_size = link.optional("fft_size")?;
    config.start_prb = link.get("start_prb", config.start_prb)?;
    config.placement = placement(link)?;
    config.carrier_hz = link.optional("carrier_hz")?;
    config.slot = link.get("slot", config.slot)?;
    config.rnti = identity(link, "rnti", config.rnti)?;
    config.n_id = identity(link, "n_id", config.n_id)?;
    config.mapping = link.named("mapping_type", config.mapping)?;
    config.start_symbol = link.get("start_symbol", config.start_symbol)?;
    config.symbols = link.optional("symbols")?;
    config.mcs_table = McsTable::new(link.get("mcs_table", 1)?)?;
    config.mcs = link.get("mcs", config.mcs)?;
    config.overhead = link.get("overhead", config.overhead)?;
    config.tb_scaling = link.get("tb_scaling", config.tb_scaling)?;
    config.version = RedundancyVersion::new(link.get("rv", 0)?)?;
    config.layers = array.layers();
    config.users = array.users;
    config.codebook = link.optional("tpmi")?.map(|tpmi| (array.tx, tpmi));
    config.waveform = waveform(link)?;
    config.dmrs = dmrs(link, config.n_id)?;
    Ok(config)
}

fn placement(link: &mut Section) -> Result<Placement> {
    if let Some(prbs) = link.optional("carrier_prbs")? {
        link.unused(&["first_carrier"], "without carrier_prbs")?;
        return Ok(Placement::InCarrier(prbs));
    }
    let Some(first) = link.optional::<f64>("first_carrier")? else { return Ok(Placement::Centred) };
    if f64::from(first as i32) != first {
        return Err(link.invalid("first_carrier", "a whole number of carriers from DC"));
    }
    Ok(Placement::FromCarrier(first as i32))
}

fn identity(link: &mut Section, key: &'static str, default: u16) -> Result<u16> {
    let value = link.get(key, usize::from(default))?;
    u16::try_from(value).map_err(|_| link.invalid(key, "from 0 to 65535"))
}

fn waveform(link: &mut Section) -> Result<Waveform> {
    match (link.get("transform_precoding", false)?, link.get("pi2_bpsk", false)?) {
        (false, false) => Ok(Waveform::Ofdm),
        (true, false) => Ok(Waveform::TransformPrecoded),
        (true, true) => Ok(Waveform::HalfPiBpsk),
        (false, true) => {
            Err(link.invalid("pi2_bpsk", "false without transform_precoding (TS 38.211, 6.3.1.2)"))
        }
    }
}

fn dmrs(link: &mut Section, n_id: u16) -> Result<Dmrs> {
    let mut dmrs = Dmrs::default();
    dmrs.kind = match link.get("dmrs_type", 1usize)? {
        1 => DmrsType::One,
        2 => DmrsType::Two,
        _ => return Err(link.invalid("dmrs_type", "1 or 2 (TS 38.211, 6.4.1.1.3)")),
    };
    dmrs.length = link.get("dmrs_length", dmrs.length)?;
    dmrs.additional_position = link.get("dmrs_additional_position", dmrs.additional_position)?;
    dmrs.type_a_position = link.get("dmrs_type_a_position", dmrs.type_a_position)?;
    dmrs.cdm_groups_without_data =
        link.get("dmrs_cdm_groups_without_data", dmrs.cdm_groups_without_data)?;
    dmrs.ports = link.optional("dmrs_ports")?;
    dmrs.n_id = Some(identity(link, "dmrs_n_id", n_id)?);
    dmrs.start_prb = link.changed("dmrs_start_prb", 0)?.unwrap_or(0);
    let n_scid = link.get("dmrs_n_scid", 0usize)?;
    dmrs.n_scid = phy_core::Error::check_range("dmrs_n_scid", n_scid, 0..=1)? as u8;
    dmrs.amplitude = link.optional("dmrs_amplitude")?;
    Ok(dmrs)
}
