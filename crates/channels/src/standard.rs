use std::fmt;
use std::str::FromStr;

use phy_core::names;
use phy_core::special::from_db;

use crate::tables::TABLES;
use crate::{Error, Path, Profile, Result};

/// A published power delay profile.
///
/// The TDL models come at a nominal delay spread of 100 ns: see [`Profile::with_delay_spread`].
///
/// ```
/// let model: channels::StandardProfile = "itu-veh-a".parse()?;
/// assert!((model.profile().delay_spread() - 370e-9).abs() < 1e-9);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StandardProfile {
    /// One Rayleigh path.
    Flat,
    /// ITU-R M.1225 Indoor Office A.
    ItuIndoorA,
    /// ITU-R M.1225 Indoor Office B.
    ItuIndoorB,
    /// ITU-R M.1225 Pedestrian A.
    ItuPedestrianA,
    /// ITU-R M.1225 Pedestrian B.
    ItuPedestrianB,
    /// ITU-R M.1225 Vehicular A.
    ItuVehicularA,
    /// ITU-R M.1225 Vehicular B.
    ItuVehicularB,
    /// LTE Extended Pedestrian A.
    Epa,
    /// LTE Extended Vehicular A.
    Eva,
    /// LTE Extended Typical Urban.
    Etu,
    /// HIPERLAN/2 model A.
    Hiperlan2A,
    /// 3GPP TR 38.901 TDL-A.
    TdlA,
    /// 3GPP TR 38.901 TDL-B.
    TdlB,
    /// 3GPP TR 38.901 TDL-C.
    TdlC,
    /// 3GPP TR 38.901 TDL-D, with a line of sight.
    TdlD,
    /// 3GPP TR 38.901 TDL-E, with a line of sight.
    TdlE,
    /// TDLA30, of 3GPP's receiver tests.
    Tdla30,
    /// TDLB100, of 3GPP's receiver tests.
    Tdlb100,
    /// TDLC300, of 3GPP's receiver tests.
    Tdlc300,
}

impl StandardProfile {
    /// Every model.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLES.iter().map(|table| table.model)
    }

    /// The model's paths, scaled to unit total power.
    pub fn profile(self) -> Profile {
        let table = &TABLES[self as usize];
        let rows = table.delays_ns.iter().zip(table.powers_db);
        let mut paths: Vec<_> =
            rows.map(|(ns, &db)| Path::rayleigh(ns * 1e-9, from_db(db))).collect();
        if let Some(direct) = table.line_of_sight_db.map(from_db) {
            paths[0] = Path::rice(0.0, paths[0].power + direct, direct / paths[0].power);
        }
        Profile::normalised(paths)
    }
}

impl fmt::Display for StandardProfile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(TABLES[*self as usize].name)
    }
}

impl FromStr for StandardProfile {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Ok(names::lookup("channel", name, &TABLES.map(|table| (table.name, table.model)))?)
    }
}
