//! The keys of a `code` table.

use phy_core::Seed;
use phy_fec::{Precision, Stopping, Termination};
use turbo_hcc::{Algorithm, Code, DecoderConfig, Lambda, Tuned, TunedType};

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
    ("tuned-turbo", tuned_turbo),
    ("lte-turbo", lte_turbo),
    ("convolutional", super::convolutional::convolutional),
    ("rcpc", super::convolutional::rcpc),
    ("ldpc", super::block_codes::ldpc),
    ("reed-solomon", super::block_codes::reed_solomon),
];

pub(super) fn read(code: &mut Section, context: Context) -> Result<Codec> {
    code.kind(CODES)?(code, context)
}

/// The default length fills whole symbols of every constellation.
fn uncoded(code: &mut Section, context: Context) -> Result<Codec> {
    Codec::uncoded(code.get("k", context.room.unwrap_or(2520))?)
}

fn tuned_turbo(code: &mut Section, context: Context) -> Result<Codec> {
    let tuned = Tuned::new(code.named("type", TunedType::A)?, code.get("states", 2)?)?;
    let builder = tuned.builder(Lambda::new(code.get("lambda", 0.5)?)?, code.get("k", 1024)?)?;
    let termination = if code.get("terminated", false)? {
        Termination::Terminated
    } else {
        Termination::Truncated
    };
    let ensemble = builder.termination(termination).build()?;
    let config = turbo_decoder(code, 20, 0.65)?;
    if code.get("redraw", true)? {
        code.unused(&["code_seed"], "with redraw = false")?;
        return Codec::turbo_ensemble(&ensemble, config);
    }
    Codec::turbo(
        &Code::draw(&ensemble, &mut Seed::new(code.get("code_seed", context.seed)?).stream(0))?,
        config,
    )
}

fn lte_turbo(code: &mut Section, _: Context) -> Result<Codec> {
    Codec::turbo(&Code::lte(code.get("k", 1024)?)?, turbo_decoder(code, 6, 0.75)?)
}

fn turbo_decoder(code: &mut Section, iterations: usize, scale: f64) -> Result<DecoderConfig> {
    let exact = code.choice("algorithm", &[("log-map", true), ("max-log", false)])?;
    let config = DecoderConfig::default()
        .with_iterations(code.get("iterations", iterations)?)
        .with_stopping(stopping(code)?);
    if exact {
        code.unused(&["extrinsic_scale", "precision"], r#"with algorithm = "max-log""#)?;
        return Ok(config);
    }
    Ok(config
        .with_algorithm(Algorithm::MaxLog(precision(code)?))
        .with_extrinsic_scale(code.get("extrinsic_scale", scale)? as f32))
}

pub(super) fn precision(code: &mut Section) -> Result<Precision> {
    code.named("precision", Precision::I16)
}

pub(super) fn stopping(code: &mut Section) -> Result<Stopping> {
    Ok(if code.get("early_stop", true)? { Stopping::Early } else { Stopping::Full })
}
