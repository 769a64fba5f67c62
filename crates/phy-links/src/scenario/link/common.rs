//! The keys that several kinds of link share: the code, and the chain's own.

use std::fmt::Display;
use std::str::FromStr;

use phy_core::names;
use phy_fec::Interleaver;

pub(super) use super::constellation::constellation;
use super::{Section, code, decoder};
use crate::transport::OwnParts;
use crate::{Chain, ChainConfig, Codec, HarqInterval, Interleaving, Result};

/// [`Section::named`] for a key that a checkpoint stores only if it differs from its default.
pub(super) fn named_if_changed<T>(link: &mut Section, key: &'static str, default: T) -> Result<T>
where
    T: FromStr<Err: Display> + Display + PartialEq + Copy,
{
    let value = link.named(key, default)?;
    if value == default {
        let written = link.optional(key)?.unwrap_or(default.to_string());
        link.changed::<String>(key, written)?;
    }
    Ok(value)
}

pub(super) fn codec(link: &mut Section, context: code::Context) -> Result<Codec> {
    let codec = link.table("code", |table| code::read(table, context))?;
    code::check_has_decoder(link)?;
    decoder::read(link, codec)
}

/// The user's own `channel` and `receiver`, where the keys name any.
pub(super) fn own_ends(link: &mut Section) -> Result<OwnParts> {
    let medium = link.own().media.chosen(link, "channel")?;
    let receiver = link.own().receivers.chosen(link, "receiver")?;
    if receiver.is_none() {
        built_in(link, "receiver")?;
    }
    Ok(OwnParts { medium, receiver, ..OwnParts::default() })
}

/// Checks that a `key` which names no part of the user's is left out, or names ours.
fn built_in(link: &mut Section, key: &'static str) -> Result<()> {
    let Some(name) = link.optional::<String>(key)? else { return Ok(()) };
    if names::fold(&name) != "builtin" {
        let allowed = format!("built-in, or a {key} of your own that Rust or Python supplies");
        return Err(link.invalid(key, allowed));
    }
    // As the default, it stays out of the checkpoint.
    link.changed(key, name).map(drop)
}

/// The `estimator`: one of ours, or else one of the user's own, which takes the place of `perfect`.
pub(super) fn estimator<T: FromStr<Err: Display> + Display>(
    link: &mut Section,
    default: T,
    perfect: T,
) -> Result<(T, OwnParts)> {
    let estimator = link.own().estimators.chosen(link, "estimator")?;
    let ours = if estimator.is_some() { perfect } else { link.named("estimator", default)? };
    Ok((ours, OwnParts { estimator, ..OwnParts::default() }))
}

/// [`codec`] for a link whose neighbouring bits fade together, with the interleaving that suits the
/// code: a random one, unless the decoder is hard or the code has its own.
pub(super) fn codec_and_interleaving(
    link: &mut Section,
    context: code::Context,
) -> Result<(Codec, Interleaving)> {
    let codec = codec(link, context)?;
    let needs_one = codec.traits().soft && !codec.traits().interleaved;
    Ok((
        codec,
        if needs_one { Interleaving::Random { seed: context.seed } } else { Interleaving::None },
    ))
}

/// `interleaver`, `receiver_iterations` and `harq`, as they change a link's `usual` settings.
pub(super) fn chain_config(
    link: &mut Section,
    usual: ChainConfig,
    seed: u64,
) -> Result<ChainConfig> {
    let interleaving = interleaving(link, &usual.interleaving, seed)?;
    let passes = link
        .changed("receiver_iterations", usual.receiver_iterations)?
        .unwrap_or(usual.receiver_iterations);
    let config = usual.with_interleaving(interleaving).with_receiver_iterations(passes);
    Ok(match link.optional("harq")? {
        Some(transmissions) => config.with_harq(transmissions),
        None => config,
    })
}

/// Reads the keys whose effect depends on the planned chain, and records what its seed constructed.
pub(super) fn finish(link: &mut Section, chain: &mut Chain) -> Result<()> {
    if let Some(interleaver) = chain.interleaver() {
        link.digest("interleaver", code::digest([interleaver.sources()]));
    }
    let interval = harq_interval(link, chain.usual_harq_interval())?;
    let has_two_rates = chain.throughput_depends_on_basis();
    let per_time = link.is_corrected("throughput_per", ["energy", "time"], has_two_rates)?;
    let iterates = chain.config().receiver_iterations > 1;
    let keeps_accepted = link.is_corrected("later_passes", ["overwrite", "keep"], iterates)?;
    let config = ChainConfig { per_time, keeps_accepted, ..chain.config().clone() };
    chain.set_config(config.with_harq_interval(interval))
}

/// `usual` is the default, where there are retransmissions and the channel outlasts a frame.
fn harq_interval(link: &mut Section, usual: Option<u64>) -> Result<HarqInterval> {
    const KEY: &str = "harq_interval";
    if let Some(slots) = usual {
        return link.corrected(KEY, HarqInterval::Independent, HarqInterval::Slots(slots));
    }
    if let Some(HarqInterval::Slots(_)) = link.optional(KEY)? {
        let text = "it has no effect without a harq above 1, and either doppler_hz or a coherence longer than a codeword";
        link.note(KEY, text);
    }
    link.leave_out(KEY);
    Ok(HarqInterval::Independent)
}

fn interleaving(link: &mut Section, usual: &Interleaving, seed: u64) -> Result<Interleaving> {
    if link.has("interleaver_file") {
        link.unused(&["interleaver", "interleaver_rows"], "without interleaver_file")?;
        let path = link.path("interleaver_file")?;
        let given = Interleaver::read(&path).map_err(|cause| {
            link.blame("interleaver_file", format_args!("{}: {cause}", path.display()))
        })?;
        let digest = code::digest([given.sources()]);
        link.describe("interleaver_file", format!("{} bits, {digest:016x}", given.length()));
        return Ok(Interleaving::Given(given));
    }
    let usual = if *usual == Interleaving::None { Kind::None } else { Kind::Random };
    let kind = named_if_changed(link, "interleaver", usual)?;
    if kind != Kind::Block {
        link.unused(&["interleaver_rows"], r#"with interleaver = "block""#)?;
    }
    Ok(match kind {
        Kind::None => Interleaving::None,
        Kind::Random => Interleaving::Random { seed },
        Kind::Block => Interleaving::Block { rows: link.required("interleaver_rows")? },
    })
}

/// A kind of interleaver.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    None,
    Random,
    Block,
}

impl Kind {
    const NAMES: [(&str, Self); 3] =
        [("none", Self::None), ("random", Self::Random), ("block", Self::Block)];
}

impl FromStr for Kind {
    type Err = phy_core::Error;

    fn from_str(name: &str) -> phy_core::Result<Self> {
        names::lookup("interleaver", name, &Self::NAMES)
    }
}

impl Display for Kind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(Self::NAMES[*self as usize].0)
    }
}
