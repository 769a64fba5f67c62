//! The keys of the antennas: the space-time code, the receivers and the detector.

use mimo_stbc::{Algorithm, Catalogue, Code, Detect, Detector};
use phy_core::names;

use super::Section;
use crate::{Antennas, Result};

/// The keys that make a `coded` link one of several antennas.
pub(super) const KEYS: [&str; 5] = ["tx", "rx", "space_code", "space_code_file", "detector"];

/// By default, a layer from each transmit antenna, and as many receive antennas as a word needs.
pub(super) fn read(link: &mut Section) -> Result<Antennas> {
    let code = match named_code(link)? {
        Some(code) => first_antennas(link, code)?,
        None => Code::spatial_multiplexing(link.get("tx", 1)?)?,
    };
    let rx = link.get("rx", code.symbols().div_ceil(code.slots()))?;
    with_detector(link, code, rx)
}

/// The space-time code, unless each antenna sends a layer.
pub(super) fn named_code(link: &mut Section) -> Result<Option<Code>> {
    let name = link.optional::<String>("space_code")?;
    if name.map_or(link.has("space_code_file"), |name| names::fold(&name) != "multiplexing") {
        return space_code(link, ["space_code", "space_code_file"], Catalogue::Alamouti).map(Some);
    }
    link.unused(&["space_code_file"], "without space_code")?;
    link.describe("space_code", "multiplexing");
    Ok(None)
}

/// The antennas, with the detector that the keys choose.
pub(super) fn with_detector(link: &mut Section, code: Code, rx: usize) -> Result<Antennas> {
    let (algorithm, own) = detector(link, Algorithm::Mmse)?;
    let antennas = Antennas::new(code, rx).with_algorithm(algorithm).with_own(own);
    Ok(tuning(link, algorithm)?.apply(antennas))
}

/// The code on as many of its antennas as `tx` says.
pub(super) fn first_antennas(link: &mut Section, code: Code) -> Result<Code> {
    match link.get("tx", code.tx())? {
        tx if tx == code.tx() => Ok(code),
        tx if (1..code.tx()).contains(&tx) => Ok(code.with_tx(tx)?),
        _ => {
            Err(link.invalid("tx", format_args!("from 1 to the {} of {}", code.tx(), code.name())))
        }
    }
}

/// A detector by its name, or `ml` for the fastest exact one. One of the user's own comes beside
/// the default, whose place it takes.
pub(super) fn detector(
    link: &mut Section,
    default: Algorithm,
) -> Result<(Algorithm, Option<Box<dyn Detect>>)> {
    if let Some(own) = link.own().detectors.chosen(link, "detector")? {
        return Ok((default, Some(own)));
    }
    if link.optional::<String>("detector")?.is_some_and(|name| names::fold(&name) == "ml") {
        link.describe("detector", Algorithm::Fast.to_string());
        return Ok((Algorithm::Fast, None));
    }
    Ok((link.named("detector", default)?, None))
}

/// The settings of the detectors that have any.
#[derive(Clone, Copy)]
pub(super) struct Tuning {
    survivors: usize,
    rounds: usize,
}

impl Tuning {
    pub(super) fn apply(self, antennas: Antennas) -> Antennas {
        antennas.with_survivors(self.survivors).with_rounds(self.rounds)
    }
}

/// A key of another detector gets a note and not a refusal, so that a study can vary the detector.
pub(super) fn tuning(link: &mut Section, algorithm: Algorithm) -> Result<Tuning> {
    let mut read = |key: &'static str, default: usize, owner: Algorithm| {
        if algorithm == owner {
            return link.get(key, default);
        }
        if link.optional::<usize>(key)?.is_some() {
            link.note(key, format_args!("it is used only with detector = \"{owner}\""));
        }
        Ok(default)
    };
    Ok(Tuning {
        survivors: read("survivors", Detector::SURVIVORS, Algorithm::KBest)?,
        rounds: read("ep_rounds", Detector::ROUNDS, Algorithm::ExpectationPropagation)?,
    })
}

/// A space-time code, from the catalogue under the first key or from a file under the second.
pub(super) fn space_code(
    link: &mut Section,
    [name, file]: [&'static str; 2],
    default: Catalogue,
) -> Result<Code> {
    match (link.has(name), link.has(file)) {
        (true, true) => Err(link.invalid(file, format_args!("left out when {name} is given"))),
        (_, false) => Ok(link.named(name, default)?.code()?),
        (false, true) => {
            let path = link.path(file)?;
            let code = Code::read(&path)
                .map_err(|cause| link.blame(file, format_args!("{}: {cause}", path.display())))?;
            link.describe(file, code.to_string());
            Ok(code)
        }
    }
}
