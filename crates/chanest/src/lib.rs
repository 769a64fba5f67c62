#![doc = include_str!("../README.md")]

mod dft;
mod error;
mod estimator;
mod fixed;
mod fourier;
mod grid;
mod interpolate;
#[cfg(feature = "proptest")]
pub mod laws;
mod linalg;
mod method;
pub mod mimo;
mod mmse;
mod noise;
mod pilots;
mod profile;
mod sliding;
pub mod slot;
mod smoother;
mod sparse;
#[cfg(feature = "proptest")]
pub mod strategies;

pub use dft::DftEstimator;
/// Another name for [`DftEstimator`].
pub use dft::DftEstimator as Transform;
pub use error::{Error, Result};
pub use estimator::Estimator;
pub use fixed::FixedMmse;
pub use grid::Grid;
pub use interpolate::Interpolator;
pub use method::{BandEstimator, Method, Settings};
pub use mmse::Mmse;
pub use noise::NoiseEstimator;
pub use pilots::Pilots;
pub use profile::DelayProfile;
pub use sliding::SlidingMmse;
pub use smoother::Smoother;
pub use sparse::Sparse;
