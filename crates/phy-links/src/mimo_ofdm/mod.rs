//! Coded MIMO-OFDM with space-frequency data and pilots, and the choice of the pilots' power.

mod chain;
mod config;
mod fraction;
mod link;
mod receiver;
mod soft;
mod trainer;
mod transmitter;

pub use self::config::{MimoEstimator, MimoOfdmConfig, PilotFraction};
pub use self::link::MimoOfdmLink;
pub use self::trainer::FractionTrainer;
