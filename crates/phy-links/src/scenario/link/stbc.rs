//! The keys of an `stbc` link.

use mimo_stbc::{Algorithm, Catalogue, Code, Variation};
use phy_core::{Modulation, names};

use super::Section;
use crate::{AnyLink, Result, StbcConfig, StbcLink};

pub(super) fn read(link: &mut Section, _: u64) -> Result<AnyLink> {
    let config = StbcConfig::new(code(link, ["code", "code_file"], Catalogue::Osb3)?);
    let (rx, words) = (link.get("rx", config.rx)?, link.get("words", config.words)?);
    let config = config
        .with_modulation(link.named("modulation", Modulation::QPSK)?)
        .with_detector(detector(link)?)
        .with_variation(link.named("variation", Variation::PerWord)?);
    Ok(AnyLink::new(StbcLink::new(&config.with_rx(rx).with_words(words))?))
}

/// A detector by its name, or `ml` for the fastest exact one.
pub(super) fn detector(link: &mut Section) -> Result<Algorithm> {
    if link.optional::<String>("detector")?.is_some_and(|name| names::fold(&name) == "ml") {
        link.describe("detector", Algorithm::Fast.to_string());
        return Ok(Algorithm::Fast);
    }
    link.named("detector", Algorithm::Fast)
}

/// A space-time code, from the catalogue under the first key or from a file under the second.
pub(super) fn code(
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
