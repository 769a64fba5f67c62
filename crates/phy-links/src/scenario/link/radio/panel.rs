//! The keys of a clustered delay line, and of its panels.

use channels::{CdlConfig, CdlModel, Direction, Panel, Pattern};

use super::Section;
use crate::Result;

/// The sector over which users lie unless their bearings are given, in degrees.
const SECTOR_DEG: f64 = 120.0;

/// The keys that only a clustered delay line has.
pub(super) const KEYS: [&str; 5] =
    ["tx_panel", "rx_panel", "carrier_hz", "velocity_mps", "user_bearings_deg"];

/// The panel under `key`, if there is one.
pub(super) fn read(link: &mut Section, key: &'static str) -> Result<Option<Panel>> {
    if !link.has(key) {
        return Ok(None);
    }
    let panel = |table: &mut Section| {
        let panel = Panel::new(table.get("rows", 1)?, table.get("columns", 1)?)?
            .with_slants(&table.get("slants_deg", vec![0.0])?)?
            .with_pattern(pattern(table)?)
            .with_spacing(table.get("spacing", 0.5)?)?;
        let [bearing, downtilt, roll] =
            ["bearing_deg", "downtilt_deg", "roll_deg"].map(|key| table.get(key, 0.0));
        Ok(panel.with_orientation(bearing?, downtilt?, roll?)?)
    };
    link.table(key, panel).map(Some)
}

fn pattern(table: &mut Section) -> Result<Pattern> {
    if table.is::<f64>("pattern") {
        return Err(table.invalid("pattern", r#"a name in quotes: "isotropic" or "38.901""#));
    }
    table.named("pattern", Pattern::Isotropic)
}

/// The model between two panels, for a terminal straight ahead.
pub(super) fn config(
    link: &mut Section,
    model: CdlModel,
    [tx, rx]: [Panel; 2],
    direction: Direction,
) -> Result<CdlConfig> {
    let config = CdlConfig::new(model, tx, rx).with_direction(direction);
    let delay_spread = link.get("delay_spread_ns", 100.0)? / 1e9;
    let carrier_hz = link.get("carrier_hz", config.carrier_hz)?;
    let config = config.with_delay_spread(delay_spread).with_carrier(carrier_hz);
    if let Some(velocity) = link.optional::<Vec<f64>>("velocity_mps")? {
        link.unused(&["doppler_hz"], "without velocity_mps")?;
        let velocity = velocity.try_into();
        let velocity =
            velocity.map_err(|_| link.invalid("velocity_mps", "three numbers, as in [0, 3, 0]"))?;
        return Ok(config.with_velocity(velocity));
    }
    let Some(doppler_hz) = link.optional("doppler_hz")? else { return Ok(config) };
    Ok(config.with_doppler(phy_core::Error::check_range("doppler_hz", doppler_hz, 0.0..=1e9)?))
}

/// Each user's bearing from the base station. By default they lie evenly across a sector.
pub(super) fn bearings(link: &mut Section, users: usize) -> Result<Vec<f64>> {
    let even = (0..users).map(|user| SECTOR_DEG * ((user as f64 + 0.5) / users as f64 - 0.5));
    let bearings = super::paths::for_each_user(link, "user_bearings_deg", even.collect())?;
    let is_allowed = |bearing: &f64| bearing.abs() <= 360.0;
    if !bearings.iter().all(is_allowed) {
        return Err(link.invalid("user_bearings_deg", "angles from -360 to 360"));
    }
    Ok(bearings)
}
