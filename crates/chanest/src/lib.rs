#![doc = include_str!("../README.md")]

mod error;
mod estimator;
mod fixed;
mod fourier;
mod grid;
mod interpolate;
mod linalg;
mod matrix;
pub mod mimo;
mod mmse;
mod noise;
mod pilots;
mod profile;
mod sliding;
mod sparse;
#[cfg(feature = "proptest")]
pub mod strategies;
mod transform;

pub use error::{Error, Result};
pub use estimator::Estimator;
pub use fixed::FixedMmse;
pub use grid::Grid;
pub use interpolate::Interpolator;
pub use mmse::Mmse;
pub use noise::NoiseEstimator;
pub use pilots::Pilots;
pub use profile::DelayProfile;
pub use sliding::SlidingMmse;
pub use sparse::Sparse;
pub use transform::Transform;
