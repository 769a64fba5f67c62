#![doc = include_str!("../README.md")]

mod baseline;
mod channel;
mod design;
mod error;
mod geometry;
mod modem;
mod multilevel;
pub mod screen;
#[cfg(feature = "proptest")]
pub mod strategies;

pub use baseline::{PixelMatched, pulse_bandwidth};
pub use channel::{Channel, Gamma, Psf, SensorNoise};
pub use design::{Design, DesignConfig, Level, Loading, Response, Scheme, water_pour};
pub use error::{Error, Result};
pub use geometry::{Bin, Geometry, Size};
pub use modem::{Drive, FreeBins, Modem, Shaping};
pub use multilevel::{MultilevelCode, PartitionedQam, Receiver, Reception, Transmitter};
