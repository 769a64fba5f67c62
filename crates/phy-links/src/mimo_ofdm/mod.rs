//! Coded MIMO-OFDM with space-frequency data and pilots, and the choice of the pilots' power.

mod config;
mod fraction;
mod link;
mod trainer;

pub use self::config::{MimoEstimator, MimoOfdmConfig, PilotFraction};
pub use self::link::MimoOfdmLink;
pub use self::trainer::FractionTrainer;
