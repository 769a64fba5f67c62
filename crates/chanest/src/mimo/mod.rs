//! Pilots and estimators for several transmit antennas, after Bandyopadhyay, Prasad and Kondi.
//!
//! A *block* is one OFDM symbol on all N carriers, 0 to N − 1. The antennas' blocks lie back to
//! back, and a response is indexed by receiver, transmitter and carrier. Every pair of antennas has
//! L independent taps of unit total power. The transmit power a carrier, summed over the antennas
//! and averaged over the block, is 1, so the SNR is 1/N0.
//!
//! ```
//! use chanest::mimo::{PilotDesign, PilotEstimator};
//! use phy_core::{Complex32, NoiseVariance};
//!
//! let design = PilotDesign::new(64, 8, 2, &[0, 2])?;
//! let design = design.with_fraction(design.best_fraction(NoiseVariance::ZERO)?)?;
//! let mut blocks = [Complex32::ZERO; 2 * 64];
//! design.multiplex(&[Complex32::ONE; 2 * 48], &mut blocks)?;
//!
//! // A receiver that hears only the first antenna.
//! let mut estimator = PilotEstimator::least_squares(&design);
//! let response = estimator.estimate_vec(&blocks[..64], NoiseVariance::ZERO)?;
//! assert!((response[5] - 1.0).norm() < 1e-5 && response[64 + 5].norm() < 1e-5);
//! # Ok::<(), chanest::Error>(())
//! ```

mod aided;
mod design;
mod pilot;

pub use aided::{DataAided, Feedback, SoftSymbols};
pub use design::PilotDesign;
pub use pilot::PilotEstimator;
