//! What the standard allows of a slot's settings.

use phy_core::Error;

use crate::error::require;
use crate::{Channel, Config, DmrsType, Mapping, Numerology, Placement, Result};

/// Checks all but the DM-RS positions, the scheme and the codebook, which their tables check.
pub(crate) fn check(config: &Config, numerology: Numerology) -> Result<()> {
    let Config { slot, overhead, tb_scaling, .. } = *config;
    let is_uplink = config.channel == Channel::Pusch;
    require(
        config.spacing_hz != 240e3,
        "spacing_hz",
        240e3,
        "another: only the SS block has it (TS 38.300, 5.1)",
    )?;
    let fft_size = numerology.fft_size();
    require(
        fft_size >= config.band(),
        "fft_size",
        fft_size,
        format_args!("at least the {} carriers", config.band()),
    )?;
    carrier(config.carrier_hz)?;
    let last = numerology.slots_per_frame() - 1;
    require(
        slot <= last,
        "slot",
        slot,
        format_args!("from 0 to {last} at this spacing (TS 38.211, 4.3.2)"),
    )?;
    require(
        config.n_id <= 1023,
        "n_id",
        config.n_id,
        "from 0 to 1023 (TS 38.211, 6.3.1.1 and 7.3.1.1)",
    )?;
    require(
        [0, 6, 12, 18].contains(&overhead),
        "overhead",
        overhead,
        "0, 6, 12 or 18 (TS 38.214, 5.1.3.2)",
    )?;
    let is_allowed = tb_scaling == 1.0 || (!is_uplink && [0.5, 0.25].contains(&tb_scaling));
    require(
        is_allowed,
        "tb_scaling",
        tb_scaling,
        "1, or in the downlink 0.5 or 0.25 (TS 38.214, 5.1.3.2)",
    )?;
    let layers = config.layers;
    require(
        (1..=4).contains(&layers),
        "layers",
        layers,
        "from 1 to 4, which one codeword has (TS 38.211, 7.3.1.3)",
    )?;
    Error::check_range("users", config.users, 1..=if is_uplink { 12 } else { 1 })?;
    if let Some((_, tpmi)) = config.codebook {
        require(
            is_uplink,
            "tpmi",
            tpmi,
            "left out: only the uplink has a codebook (TS 38.211, 6.3.1.5)",
        )?;
    }
    allocation(config)?;
    dmrs(config)?;
    if config.is_transform_precoded() { transform_precoding(config) } else { Ok(()) }
}

/// Checks what the FFT's size follows from.
pub(crate) fn placement(config: &Config) -> Result<()> {
    let Config { prbs, start_prb, .. } = *config;
    Error::check_range("start_prb", start_prb, 0..=2473)?;
    let origin = config.dmrs.start_prb;
    let allowed = format_args!("at most start_prb, which is {start_prb}");
    require(origin <= start_prb, "dmrs_start_prb", origin, allowed)?;
    match config.placement {
        Placement::Centred => Ok(()),
        Placement::InCarrier(width) => require(
            (start_prb + prbs..=275).contains(&width),
            "carrier_prbs",
            width,
            format_args!("at most 275, and hold the {prbs} prbs from start_prb = {start_prb}"),
        ),
        Placement::FromCarrier(first) => {
            Error::check_range("first_carrier", first, -3300..=3300)?;
            Ok(())
        }
    }
}

/// Checks a radio frequency.
pub(crate) fn carrier(carrier_hz: Option<f64>) -> Result<()> {
    Error::check_range("carrier_hz", carrier_hz.unwrap_or(0.0), 0.0..=1e13)?;
    Ok(())
}

/// TS 38.214, tables 5.1.2.1-1 and 6.1.2.1-1.
fn allocation(config: &Config) -> Result<()> {
    let slot = config.prefix.symbols();
    let (latest, lengths, table) = match (config.channel, config.mapping) {
        (Channel::Pusch, Mapping::A) => (0, 4..=slot, "6.1.2.1-1"),
        (Channel::Pusch, Mapping::B) => (slot - 1, 1..=slot, "6.1.2.1-1"),
        (Channel::Pdsch, Mapping::A) => (3, 3..=slot, "5.1.2.1-1"),
        (Channel::Pdsch, Mapping::B) => (slot - 2, 2..=slot - 1, "5.1.2.1-1"),
    };
    let rule = format!("with mapping {} (TS 38.214, table {table})", config.mapping);
    let start = config.start_symbol;
    require(start <= latest, "start_symbol", start, format_args!("at most {latest} {rule}"))?;
    let (least, most) = (*lengths.start(), (slot - start).min(*lengths.end()));
    let length = config.length();
    let allowed = format_args!("from {least} to {most} from this start_symbol, {rule}");
    require((least..=most).contains(&length), "symbols", length, allowed)
}

/// TS 38.211, sections 6.4.1.1.3 and 7.4.1.1.2.
fn dmrs(config: &Config) -> Result<()> {
    let dmrs = &config.dmrs;
    let rule = if config.channel == Channel::Pusch {
        "(TS 38.211, 6.4.1.1.3)"
    } else {
        "(TS 38.211, 7.4.1.1.2)"
    };
    Error::check_range("dmrs_length", dmrs.length, 1..=2)?;
    Error::check_range("dmrs_type_a_position", dmrs.type_a_position, 2..=3)?;
    Error::check_range("dmrs_n_scid", dmrs.n_scid, 0..=1)?;
    Error::check_range("dmrs_amplitude", dmrs.amplitude.unwrap_or(1.0), 1e-3..=1e3)?;
    let (most, reason) = match (dmrs.length, config.mapping, dmrs.type_a_position) {
        (2, ..) => (1, " with dmrs_length = 2"),
        (_, Mapping::A, 3) => (2, " with dmrs_type_a_position = 3"),
        _ => (3, ""),
    };
    let additional = dmrs.additional_position;
    require(
        additional <= most,
        "dmrs_additional_position",
        additional,
        format_args!("at most {most}{reason} {rule}"),
    )?;
    let (groups, silent) = (dmrs.kind.groups(), dmrs.cdm_groups_without_data);
    let allowed = format_args!("from 1 to {groups} with this dmrs_type {rule}");
    require((1..=groups).contains(&silent), "dmrs_cdm_groups_without_data", silent, allowed)?;

    let ports = ports(config);
    let count = config.users * config.layers;
    let is_new = |(index, port): (usize, &usize)| !ports[..index].contains(port);
    let are_distinct = ports.len() == count && ports.iter().enumerate().all(is_new);
    require(
        are_distinct,
        "dmrs_ports",
        &ports,
        format_args!("{count} different port(s), one for each layer"),
    )?;
    let last = 2 * groups * dmrs.length - 1;
    let most = (last + 1) / config.layers;
    let allowed = format_args!(
        "at most {most}, which have DM-RS ports; dmrs_length = 2 and dmrs_type = 2 give more {rule}"
    );
    require(dmrs.ports.is_some() || config.users <= most, "users", config.users, allowed)?;
    let allowed = format_args!("ports from 0 to {last} with this dmrs_type and dmrs_length {rule}");
    require(ports.iter().all(|&port| port <= last), "dmrs_ports", &ports, allowed)?;
    let needed = ports.iter().map(|&port| dmrs.kind.group_of_port(port) + 1).max().unwrap_or(1);
    let allowed = format_args!("at least {needed}, to keep data off the ports {ports:?} {rule}");
    require(silent >= needed, "dmrs_cdm_groups_without_data", silent, allowed)
}

/// A DM-RS port for each layer of each user.
pub(crate) fn ports(config: &Config) -> Vec<usize> {
    config.dmrs.ports.clone().unwrap_or_else(|| (0..config.users * config.layers).collect())
}

fn transform_precoding(config: &Config) -> Result<()> {
    let Config { prbs, layers, users, ref dmrs, .. } = *config;
    let is_uplink = config.channel == Channel::Pusch;
    require(
        is_uplink,
        "transform_precoding",
        true,
        "false: only the uplink has it (TS 38.211, 6.3.1.4)",
    )?;
    let with_it = "with transform_precoding";
    require(layers == 1, "layers", layers, format_args!("1 {with_it} (TS 38.211, 6.3.1.4)"))?;
    require(users == 1, "users", users, format_args!("1 {with_it}: our equaliser takes one"))?;
    // No number of blocks has a factor more often than this power does.
    let is_smooth = 30usize.pow(9).is_multiple_of(prbs);
    require(
        is_smooth,
        "prbs",
        prbs,
        format_args!("a product of 2s, 3s and 5s {with_it} (TS 38.211, 6.3.1.4)"),
    )?;
    require(
        dmrs.kind == DmrsType::One,
        "dmrs_type",
        2,
        format_args!("1 {with_it} (TS 38.214, 6.2.2)"),
    )?;
    let silent = dmrs.cdm_groups_without_data;
    require(
        silent == 2,
        "dmrs_cdm_groups_without_data",
        silent,
        format_args!("2 {with_it} (TS 38.214, 6.2.2)"),
    )?;
    let Some((4, tpmi)) = config.codebook else { return Ok(()) };
    require(
        tpmi < 12,
        "tpmi",
        tpmi,
        format_args!("below 12 {with_it} on four ports: we lack the rest of that table"),
    )
}
