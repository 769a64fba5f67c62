/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused input.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range, a buffer of the wrong length, or a NaN.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// A list names one FFT bin twice.
    #[error("{name} {carrier} is given twice: they must differ modulo the FFT size")]
    Duplicate {
        /// "pilot" or "carrier".
        name: &'static str,
        /// The second mention.
        carrier: i32,
    },
    /// Least squares was asked about a carrier that it does not observe.
    #[error("carrier {0} has no pilot: least squares needs one on every carrier that it estimates")]
    NoPilot(i32),
    /// A profile has no path with any power.
    #[error("the profile is empty: it must have a path of positive power")]
    EmptyProfile,
    /// An exact error was asked of an estimator that adapts to its input.
    #[error("this estimator is not linear, so its error has no closed form: simulate it")]
    NotLinear,
    /// A matrix could not be inverted.
    #[error("the covariance is singular to working precision: it needs more noise or fewer taps")]
    Singular,
    /// A refused grid.
    #[error(transparent)]
    Grid(#[from] phy_ofdm::Error),
    /// An estimator cannot work with a grid's pilots.
    #[error("antenna {antenna}'s pilots do not suit this estimator: {cause}")]
    Pattern {
        /// The transmit antenna, from 0.
        antenna: usize,
        /// What is wrong with them.
        cause: &'static str,
    },
    /// A method was planned without the statistics that it filters by.
    #[error(
        "{0} must be told the channel's statistics: give them, or use adaptive, which learns them"
    )]
    NoStatistics(crate::Method),
    /// A method was planned without the pilot design that made the grid.
    #[error(
        "{0} works only on the block of a pilot design: give the one that made the grid, or use lmmse or adaptive"
    )]
    NoDesign(crate::Method),
    /// Two pilot sets are the same.
    #[error("pilot set {0} is given twice: the sets must not overlap")]
    OverlappingSets(usize),
    /// The antennas' channels cannot be told apart.
    #[error("{sets} pilot sets are too few for {transmitters} transmit antennas: each needs one")]
    TooFewSets {
        /// The sets given.
        sets: usize,
        /// The antennas.
        transmitters: usize,
    },
}
