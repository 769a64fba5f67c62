//! The keys of a `code` table.

mod algebraic;
mod convolutional;
mod ldpc;
mod matrix;
mod nr;
mod own;
mod polar;
mod puncturing;
mod standards;
#[cfg(feature = "turbo-hcc")]
mod turbo;

use std::fmt::Display;
use std::path::Path;

use phy_core::{Bit, Llr, Seed};
use phy_fec::{Precision, Stopping};
use phy_standards::{Rate, RedundancyVersion};

#[cfg(feature = "phy-nr")]
pub(super) use self::ldpc::decoder as ldpc_decoder;
pub(super) use self::own::check_has_decoder;
use super::Section;
use crate::{Codec, Result};

/// What a code's reader is told of the link around it.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// The scenario's seed.
    pub seed: u64,
    /// The bits in a symbol of the link's constellation.
    pub bits_per_symbol: usize,
    /// The symbols that the link sends at once.
    pub layers: usize,
    /// The bits in the link's frame or slot. A code of any length fills them by default.
    pub room: Option<usize>,
}

/// Reads the keys of one kind of code.
type CodeReader = fn(&mut Section, Context) -> Result<Codec>;

pub(super) const CODES: &[(&str, CodeReader)] = &[
    ("uncoded", uncoded),
    #[cfg(feature = "turbo-hcc")]
    ("tuned-turbo", turbo::tuned),
    #[cfg(feature = "turbo-hcc")]
    ("lte-turbo", turbo::lte),
    ("convolutional", convolutional::convolutional),
    ("rcpc", convolutional::rcpc),
    ("ldpc", ldpc::ldpc),
    ("reed-solomon", algebraic::reed_solomon),
    ("bch", algebraic::bch),
    ("polar", polar::polar),
    ("nr-ldpc", nr::ldpc),
    ("nr-polar", nr::polar),
    ("wifi-ldpc", standards::wifi_ldpc),
    ("dvb-s2", standards::dvb_s2),
    ("ccsds-ldpc", standards::ccsds_ldpc),
    ("ccsds-reed-solomon", standards::ccsds_reed_solomon),
    ("ccsds-convolutional", convolutional::ccsds),
];

pub(super) fn read(code: &mut Section, context: Context) -> Result<Codec> {
    if own::is_own(code) {
        return own::read(code);
    }
    let codec = code.kind(CODES)?(code, context)?;
    if codec.k() > codec.n() {
        let (k, n) = (codec.k(), codec.n());
        code.note(
            "n",
            format_args!("{n} bits cannot carry {k}: only later transmissions can decode"),
        );
    } else if code.peek::<usize>("rv") == Some(3) && !decodes_alone(codec.clone())? {
        code.note("rv", "version 3 starts in the parity, and at this rate does not decode alone");
    }
    Ok(codec)
}

/// Whether one transmission without noise gives a random message back.
fn decodes_alone(mut codec: Codec) -> Result<bool> {
    let message = Bit::random_vec(codec.k(), &mut Seed::new(0).stream(0));
    let word = phy_fec::ChannelEncoder::encode_vec(&mut codec, &message)?;
    let llrs: Vec<Llr> = word.iter().map(|&bit| Llr::from_bit(bit, 10.0)).collect();
    let (decided, outcomes) = phy_fec::ChannelDecoder::decode_vec(&mut codec, &llrs)?;
    Ok(decided == message && outcomes[0].success)
}

/// The `rate`, as a fraction in quotes or as a number.
fn rate(code: &mut Section, default: Rate) -> Result<Rate> {
    let Some(number) = decimal(code.peek("rate"), code.peek("rate")) else {
        return code.named("rate", default);
    };
    let rate = Rate::try_from(number)?;
    code.describe("rate", rate.to_string());
    Ok(rate)
}

/// The [`rate`] of a link's code, if it is given and valid, before the code is read.
pub(super) fn peek_rate(link: &Section) -> Option<Rate> {
    let text = link.peek_within::<String>("code", "rate");
    match decimal(link.peek_within("code", "rate"), text.clone()) {
        Some(number) => Rate::try_from(number).ok(),
        None => text?.parse().ok(),
    }
}

/// A number, which may stand in quotes.
fn decimal(number: Option<f64>, text: Option<String>) -> Option<f64> {
    number.or_else(|| text?.trim().parse().ok())
}

/// The default length fills whole symbols of every constellation.
fn uncoded(code: &mut Section, context: Context) -> Result<Codec> {
    Codec::uncoded(code.get("k", context.room.unwrap_or(2520))?)
}

fn precision(code: &mut Section) -> Result<Precision> {
    code.named("precision", Precision::I16)
}

fn stopping(code: &mut Section) -> Result<Stopping> {
    Ok(if code.get("early_stop", true)? { Stopping::Early } else { Stopping::Full })
}

fn redundancy_version(code: &mut Section) -> Result<RedundancyVersion> {
    let version = RedundancyVersion::new(code.changed("rv", 0)?.unwrap_or(0))?;
    if [1, 2].contains(&version.get()) {
        code.note("rv", "versions 1 and 2 start in the parity, and alone decode only at low rates");
    }
    Ok(version)
}

/// Reads the file that `key` names. The caller describes what it holds.
fn read_file<T, E: Display>(
    code: &mut Section,
    key: &'static str,
    read: impl FnOnce(&Path) -> Result<T, E>,
) -> Result<T> {
    let path = code.path(key)?;
    read(&path).map_err(|cause| code.blame(key, format_args!("{}: {cause}", path.display())))
}

/// FNV-1a over lists of numbers, each with an end mark. Checkpoints store it, so it must not change.
pub(super) fn digest<'a>(lists: impl IntoIterator<Item = &'a [u32]>) -> u64 {
    let entries = lists.into_iter().flat_map(|list| list.iter().chain([&u32::MAX]));
    entries.fold(0xcbf2_9ce4_8422_2325, |hash: u64, &entry| {
        (hash ^ u64::from(entry)).wrapping_mul(0x100_0000_01b3)
    })
}
