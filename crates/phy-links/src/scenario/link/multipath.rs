//! The keys of a multipath channel.

use channels::{Fading, Path, Profile, StandardProfile};
use phy_core::special::from_db;

use super::Section;
use crate::Result;

/// A profile by name or by its paths, stretched and delayed if asked.
pub(super) fn profile(link: &mut Section, default: StandardProfile) -> Result<Profile> {
    if link.has("delays_ns") {
        link.unused(&["channel"], "without delays_ns")?;
        return listed_profile(link);
    }
    link.unused(&["powers_db"], "with delays_ns")?;
    let profile = link.named("channel", default)?.profile();
    adjusted(link, profile)
}

/// The paths of `delays_ns` and `powers_db`, stretched and delayed if asked.
pub(super) fn listed_profile(link: &mut Section) -> Result<Profile> {
    let delays: Vec<f64> = link.required("delays_ns")?;
    let powers = link.get("powers_db", vec![0.0; delays.len()])?;
    if powers.len() != delays.len() {
        return Err(link.invalid("powers_db", "as long as delays_ns"));
    }
    let paths = delays.iter().zip(powers).map(|(ns, db)| Path::rayleigh(ns / 1e9, from_db(db)));
    let profile = Profile::new(paths).map_err(|cause| link.blame("delays_ns", cause))?;
    adjusted(link, profile)
}

fn adjusted(link: &mut Section, mut profile: Profile) -> Result<Profile> {
    if let Some(ns) = link.optional::<f64>("delay_spread_ns")? {
        profile = profile
            .with_delay_spread(ns / 1e9)
            .map_err(|cause| link.blame("delay_spread_ns", cause))?;
    }
    if let Some(ns) = link.changed("delay_offset_ns", 0.0)? {
        profile =
            profile.delayed(ns / 1e9).map_err(|cause| link.blame("delay_offset_ns", cause))?;
    }
    Ok(profile)
}

pub(super) fn fading(link: &mut Section) -> Result<Fading> {
    let doppler = link.optional("doppler_hz")?;
    Ok(doppler.map_or(Fading::Block, |doppler_hz| Fading::Jakes { doppler_hz }))
}

/// Whether the receiver counts as noise the interference of paths that outlast the prefix.
pub(super) fn counts_late_paths(
    link: &mut Section,
    profile: &Profile,
    sample_rate: f64,
    prefix: usize,
) -> Result<bool> {
    let is_late = |path: &Path| path.delay * sample_rate > prefix as f64 + 1e-6;
    let has_late_paths = profile.paths().iter().any(is_late);
    link.is_corrected("prefix_interference", ["ignored", "counted"], has_late_paths)
}

/// Whether `sparse` corrects its variance by the channel's statistics.
pub(super) fn calibrates_sparse(link: &mut Section, reads_variance: bool) -> Result<bool> {
    link.is_corrected("sparse_variance", ["found-paths", "calibrated"], reads_variance)
}
