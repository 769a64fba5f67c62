use crate::Result;

/// A built-in scenario, with comments that explain its keys.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Example {
    /// Its name.
    pub name: &'static str,
    /// The scenario file.
    pub text: &'static str,
}

macro_rules! examples {
    ($($(#[$condition:meta])* $name:literal),* $(,)?) => {
        &[$($(#[$condition])* Example { name: $name, text: include_str!(concat!("../../scenarios/", $name, ".toml")) }),*]
    };
}

impl Example {
    const ALL: &[Self] = examples![
        "uncoded",
        "tuned-turbo",
        "lte-turbo",
        "convolutional",
        "rcpc",
        "ldpc",
        "reed-solomon",
        "bch",
        "polar",
        "nr-ldpc",
        "nr-polar",
        "wifi-ldpc",
        "dvb-s2",
        "ccsds-ldpc",
        "short-codes",
        "mimo",
        "ofdm",
        #[cfg(feature = "phy-nr")]
        "nr-pusch",
        #[cfg(feature = "phy-nr")]
        "nr-pdsch",
        #[cfg(feature = "phy-nr")]
        "nr-mcs",
        #[cfg(feature = "phy-wifi")]
        "wifi",
        "stbc",
        "wimax",
        "mimo-ofdm",
        "sdmt"
    ];

    /// Every example.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied()
    }

    /// The example of this name.
    ///
    /// # Errors
    /// No example has that name. The error lists them.
    pub fn find(name: &str) -> Result<Self> {
        let table: Vec<_> = Self::all().map(|example| (example.name, example)).collect();
        Ok(phy_core::names::lookup("example", name, &table)?)
    }

    /// What it simulates, which is its first line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}
