//! The keys of the `nr-ldpc` and `nr-polar` codes.

use phy_standards::nr::ldpc::{self, Config, Framing};
use phy_standards::nr::polar::{self, Channel};
use phy_standards::nr::{McsTable, small_block};

use super::polar::list_size;
use super::{Context, Section, decodes_alone, redundancy_version};
use crate::{Codec, Result};

pub(super) fn ldpc(code: &mut Section, context: Context) -> Result<Codec> {
    let decoder = super::ldpc::decoder(code)?;
    let layers =
        phy_core::Error::check_range("layers", code.get("layers", context.layers)?, 1..=8)?;
    let target_rate = target_rate(code, context)?;
    let rate = target_rate.filter(|rate| *rate > 0.0).unwrap_or(0.5);
    let unit = context.bits_per_symbol * layers;
    let given_k = code.optional::<usize>("k")?;
    let wanted = given_k.map_or(2048.0, |k| k as f64 / rate) / unit as f64;
    let symbols = context.room.map_or(wanted.ceil() as usize, |room| room / unit);
    let n = code.get("n", symbols.saturating_mul(unit))?;

    let has_crc = code.get("crc", true)?;
    let mut config = Config::new(given_k.unwrap_or((n as f64 * rate) as usize), n)
        .with_bits_per_symbol(context.bits_per_symbol)
        .with_layers(layers)
        .with_framing(if has_crc { Framing::TransportBlock } else { Framing::CodeBlock })
        .with_version(redundancy_version(code)?);
    if let Some(rate) = target_rate {
        config = config.with_target_rate(rate);
    }
    if let Some(bits) = code.changed("buffer", 0)? {
        config = config.with_buffer(bits);
    }
    let block =
        ldpc::Code::new(if given_k.is_some() { config } else { config.with_legal_payload() })?;
    code.describe("k", block.k());
    if (0.95..=1.0).contains(&block.rate()) {
        code.note("n", "above a rate of 0.95 one transmission seldom decodes at any SNR");
    }
    Codec::nr_ldpc(&block, decoder)
}

/// The rate that is given, or that of a modulation and coding scheme.
fn target_rate(code: &mut Section, context: Context) -> Result<Option<f64>> {
    let Some(index) = code.optional("mcs")? else {
        code.unused(&["mcs_table"], "with mcs")?;
        return code.optional("target_rate");
    };
    code.unused(&["target_rate"], "without mcs")?;
    let mcs = McsTable::new(code.get("mcs_table", 1)?)?.scheme(index)?;
    if mcs.bits_per_symbol != context.bits_per_symbol {
        let own = mcs.bits_per_symbol;
        let links = context.bits_per_symbol;
        code.note(
            "mcs",
            format_args!("it has {own} bits a symbol, and the link's modulation {links}"),
        );
    }
    Ok(Some(mcs.target_rate))
}

pub(super) fn polar(code: &mut Section, context: Context) -> Result<Codec> {
    let uses = [("uci", Channel::Uci), ("dci", Channel::Dci { rnti: 0 }), ("pbch", Channel::Pbch)];
    let mut channel = code.choice("use", &uses)?;
    if let Channel::Dci { rnti } = &mut channel {
        *rnti = phy_core::Error::check_range("rnti", code.get("rnti", 0usize)?, 0..=0xffff)? as u16;
    } else {
        code.unused(&["rnti"], r#"with use = "dci""#)?;
    }
    let k = code.get("k", if channel == Channel::Pbch { 32 } else { 64usize })?;
    if channel == Channel::Uci && k <= small_block::Code::MAX_K {
        return small_block(code, context, k);
    }
    let usual = match channel {
        Channel::Pbch => 864,
        Channel::Dci { .. } => context.room.unwrap_or(216),
        _ => context.room.unwrap_or(k.saturating_mul(2)),
    };
    let chain = polar::Code::new(channel, k, code.get("n", usual)?)?;
    let list = code.get("list", 8)?;
    let precision = code.named("precision", phy_fec::Precision::F32)?;
    Codec::nr_polar_with_list_size(&chain, list, precision, list_size(code)?)
}

/// The polar decoder's keys are only checked, so that a study can vary `k` across both kinds.
fn small_block(code: &mut Section, context: Context, k: usize) -> Result<Codec> {
    let list = code.optional("list")?.unwrap_or(1);
    phy_core::Error::check_range("list", list, 1..=phy_fec::polar::Decoder::MAX_LIST)?;
    list_size(code)?;
    if code.has("precision") {
        code.named("precision", phy_fec::Precision::F32)?;
    }
    let n = code.get("n", context.room.unwrap_or(32))?;
    let codec = Codec::nr_small_block(&small_block::Code::new(k, n, context.bits_per_symbol)?);
    if !decodes_alone(codec.clone())? {
        code.note(
            "n",
            format_args!("in so few bits, some messages of {k} bits have the same word"),
        );
    }
    Ok(codec)
}
