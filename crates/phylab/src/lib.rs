#![doc = include_str!("../README.md")]

#[cfg(feature = "channels")]
pub use channels;
pub use phy_core;
#[cfg(feature = "phy-fec")]
pub use phy_fec;
#[cfg(feature = "phy-links")]
pub use phy_links;
#[cfg(feature = "phy-plot")]
pub use phy_plot;
#[cfg(feature = "phy-sim")]
pub use phy_sim;
#[cfg(feature = "turbo-hcc")]
pub use turbo_hcc;
