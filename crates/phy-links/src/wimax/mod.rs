//! An OFDM link that estimates its channel from a preamble, as a WiMAX downlink does.

mod config;
mod estimator;
mod link;

pub use self::config::WimaxConfig;
pub use self::estimator::WimaxEstimator;
pub use self::link::WimaxLink;
