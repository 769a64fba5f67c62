//! Where an [`Ensemble`](crate::Ensemble)'s waterfall and floor lie, without simulating.
//!
//! | Question | Tool |
//! |---|---|
//! | How many words of each weight has the average code? | [`Spectrum`], from each component's [`Enumerator`] |
//! | Where is the error floor? | [`Spectrum::union_bound`] |
//! | What minimum distance do half the codes reach? | [`distance_bound`], beside [`varshamov_bound`] |
//! | How does that distance grow with the length? | [`Asymptote::growth_rate`] |
//! | Where does iterative decoding start to work? | [`Exit::threshold`] |
//! | Which tuned turbo code suits a target? | [`design`] |
//!
//! Interleavers are uniform and puncturing is random. Error rates are for BPSK over AWGN.
//!
//! ```
//! use turbo_hcc::analysis::{distance_bound, varshamov_bound};
//! use turbo_hcc::{Ensemble, Lambda, Tuned};
//! let ensemble = Ensemble::tuned(Tuned::B4, Lambda::new(0.5)?, 50)?;
//! assert_eq!((distance_bound(&ensemble)?, varshamov_bound(200, 50)?), (32, 46));
//! # Ok::<(), turbo_hcc::Error>(())
//! ```

mod asymptote;
mod bounds;
mod design;
mod enumerator;
mod exit;
mod perron;
mod row;
mod solve;
mod spectrum;
mod waterfall;

pub use asymptote::{Asymptote, trellis_exponent};
pub use bounds::{
    ErrorRate, distance_bound, distance_bounds, gilbert_varshamov_distance, varshamov_bound,
};
pub use design::{Candidate, design};
pub use enumerator::Enumerator;
pub use exit::{Exit, ExitChart};
pub use spectrum::{Spectrum, Truncation};
