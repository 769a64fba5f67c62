//! The keys of the `tuned-turbo` and `lte-turbo` codes.

use phy_core::Seed;
use phy_fec::{Interleaver, Termination};
use phy_standards::lte;
use turbo_hcc::{Algorithm, Code, DecoderConfig, Lambda, Tuned, TunedType};

use super::puncturing::punctured;
use super::{Context, Section, digest, precision, read_file, redundancy_version, stopping};
use crate::{Codec, Result};

/// The keys of a tuned code's interleavers: those of the branches after the first, and the inner one.
const BRANCH_KEYS: [&str; 3] = ["interleaver", "interleaver_2", "interleaver_3"];
const INNER_KEY: &str = "inner_interleaver";

pub(super) fn tuned(code: &mut Section, context: Context) -> Result<Codec> {
    let mother = tuned_mother(code, context)?;
    punctured(code, mother, 1)
}

fn tuned_mother(code: &mut Section, context: Context) -> Result<Codec> {
    let tuned = Tuned::new(code.named("type", TunedType::A)?, code.get("states", 2)?)?;
    let builder = tuned.builder(Lambda::new(code.get("lambda", 0.5)?)?, code.get("k", 1024)?)?;
    let termination = if code.get("terminated", false)? {
        Termination::Terminated
    } else {
        Termination::Truncated
    };
    let ensemble = builder.termination(termination).build()?;
    let config = decoder(code, 20, 0.65)?;
    let keys = [BRANCH_KEYS.as_slice(), &[INNER_KEY]].concat();
    let has_files = keys.iter().filter(|key| code.has(key)).count() > 0;
    if code.get("redraw", !has_files)? {
        code.unused(&[&keys[..], &["code_seed"]].concat(), "with redraw = false")?;
        // Any one draw changes if the way of drawing does.
        code.digest(
            "construction",
            digest_of(&Code::draw(&ensemble, &mut Seed::new(0).stream(0))?),
        );
        return Codec::turbo_ensemble(&ensemble, config);
    }
    let seed = Seed::new(code.get("code_seed", context.seed)?);
    let drawn = Code::draw(&ensemble, &mut seed.stream(0))?;
    let mut interleavers = drawn.interleavers();
    let has_inner = !ensemble.inner_word().is_empty();
    if !has_inner {
        code.unused(&[INNER_KEY], "with lambda above 0")?;
    }
    let (used, spare) = BRANCH_KEYS.split_at(interleavers.len() - usize::from(has_inner));
    code.unused(spare, r#"with type = "A""#)?;
    for (interleaver, &key) in interleavers.iter_mut().zip(used.iter().chain([&INNER_KEY])) {
        if code.has(key) {
            *interleaver = read_interleaver(code, key, Some(interleaver.length()))?;
        }
    }
    let chosen = drawn.with_interleavers(interleavers)?;
    code.digest("construction", digest_of(&chosen));
    Codec::turbo(&chosen, config)
}

pub(super) fn lte(code: &mut Section, _: Context) -> Result<Codec> {
    let mother = if code.has("interleaver") {
        let k = code.optional("k")?;
        Code::lte_with_interleaver(read_interleaver(code, "interleaver", k)?)?
    } else {
        Code::lte(code.get("k", 1024)?)?
    };
    let codec = Codec::turbo(&mother, decoder(code, 6, 0.75)?)?;
    let Some(n) = code.optional("n")? else {
        code.unused(&["rv", "fillers"], "with n, the bits that rate matching sends")?;
        return punctured(code, codec, 3);
    };
    code.unused(&["puncture"], "without n")?;
    let first = redundancy_version(code)?;
    let fillers = code.changed("fillers", 0)?.unwrap_or(0);
    let matchings =
        (0..4).map(|index| lte::rate_matching(mother.k(), fillers, n, first.after(index)));
    let matchings: Vec<_> = matchings.collect::<Result<_, _>>()?;
    Ok(codec.rate_matched(fillers, &matchings)?.with_first_version(first))
}

fn decoder(code: &mut Section, iterations: usize, scale: f64) -> Result<DecoderConfig> {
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

fn read_interleaver(
    code: &mut Section,
    key: &'static str,
    length: Option<usize>,
) -> Result<Interleaver> {
    let interleaver = read_file(code, key, |path| Interleaver::read(path))?;
    let found = interleaver.length();
    if let Some(length) = length.filter(|&length| length != found) {
        return Err(code.invalid(key, format_args!("a file of {length} entries, not of {found}")));
    }
    code.describe(key, format!("{found} entries, {:016x}", digest([interleaver.sources()])));
    Ok(interleaver)
}

fn digest_of(code: &Code) -> u64 {
    digest(code.interleavers().iter().map(Interleaver::sources).chain([code.sent()]))
}
