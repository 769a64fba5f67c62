//! The keys of a radio's faults, and of what the receiver does about them.

use channels::{Amplifier, Cdl, Converter, IqImbalance, PathModel, Tdl};

use super::Section;
use super::paths::OtherPaths;
use crate::{Impairments, Interferer, OfdmConfig, Result};

/// An interferer's bearing from the receiver, on a channel with geometry, in degrees.
const BEARING_DEG: f64 = 45.0;

pub(super) fn read(link: &mut Section, paths: OtherPaths) -> Result<Impairments> {
    let mixer = |table: &mut Section| {
        Ok(IqImbalance::new(table.get("gain_db", 0.0)?, table.get("phase_deg", 0.0)?)?)
    };
    Ok(Impairments {
        amplifier: table(link, "amplifier", amplifier)?,
        interferer: table(link, "interferer", |table| interferer(table, paths))?,
        linewidth_hz: table(link, "phase_noise", |table| table.required("linewidth_hz"))?,
        iq_imbalance: table(link, "iq_imbalance", mixer)?,
        converter: link.optional("adc_bits")?.map(Converter::new).transpose()?,
    })
}

/// `whitening` and `phase_tracking`, which by default are on where there is a need.
pub(super) fn receiver(link: &mut Section, config: OfdmConfig) -> Result<OfdmConfig> {
    let config = match link.optional("whitening")? {
        Some(true) => config.with_whitening(),
        Some(false) => config.without_whitening(),
        None => config,
    };
    let tracks_phase = link.optional("phase_tracking")?.unwrap_or(true);
    Ok(if tracks_phase { config } else { config.without_phase_tracking() })
}

/// The table under `key`, if there is one.
fn table<T>(
    link: &mut Section,
    key: &'static str,
    read: impl FnOnce(&mut Section) -> Result<T>,
) -> Result<Option<T>> {
    link.has(key).then(|| link.table(key, read)).transpose()
}

fn amplifier(table: &mut Section) -> Result<Amplifier> {
    let is_smooth = table.choice("kind", &[("rapp", true), ("clipper", false)])?;
    let backoff_db = table.required("backoff_db")?;
    if !is_smooth {
        table.unused(&["smoothness"], r#"with kind = "rapp""#)?;
        return Ok(Amplifier::clipper(backoff_db)?);
    }
    Ok(Amplifier::rapp(backoff_db, table.get("smoothness", Amplifier::SMOOTHNESS)?)?)
}

fn interferer(table: &mut Section, paths: OtherPaths) -> Result<Interferer> {
    let inr_db = table.required("inr_db")?;
    let paths: Box<dyn PathModel> = match paths {
        OtherPaths::Taps(line) => {
            table.unused(
                &["bearing_deg"],
                "with a channel that has geometry, from cdl-a to cdl-e",
            )?;
            Box::new(Tdl::new(&line)?)
        }
        OtherPaths::Clusters(config) => {
            Box::new(Cdl::new(&config.with_bearing(table.get("bearing_deg", BEARING_DEG)?))?)
        }
    };
    Interferer::new(paths, inr_db)
}
