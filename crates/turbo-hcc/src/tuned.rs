//! The rate-1/4 ensembles of Koller, Graell i Amat, Kliewer, Vatta and Costello, "Tuned Turbo Codes".

use std::fmt;

use phy_fec::{Octal, Trellis};

use crate::{Ensemble, EnsembleBuilder, Error, Result};

/// The tuning parameter λ: the fraction of the inner word that is sent, in place of as much of the
/// outer word. A small λ gives an early waterfall, and a large one a low floor.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Lambda(f64);

impl Lambda {
    /// A λ from 0 to 1.
    ///
    /// # Errors
    /// If it is outside that range.
    pub fn new(lambda: f64) -> Result<Self> {
        Ok(Self(phy_core::Error::check_range("lambda", lambda, 0.0..=1.0)?.abs()))
    }

    /// The fraction.
    pub fn get(self) -> f64 {
        self.0
    }

    /// `steps + 1` evenly spaced values from 0 to 1.
    pub fn grid(steps: usize) -> impl Iterator<Item = Self> + Clone {
        (0..=steps).map(move |i| Self(i as f64 / steps.max(1) as f64))
    }
}

/// The two structures of the paper's Fig. 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TunedType {
    /// One feedforward and three recursive branches, all of which enter the inner encoder.
    A,
    /// The message, and three recursive branches that enter the inner encoder.
    B,
}

phy_core::named!(TunedType, "type", "A" => A, "B" => B);

/// The paper's four ensembles, by type and number of states.
///
/// | States | Feedforward | Recursive | Inner |
/// |---|---|---|---|
/// | 2 | 1 + D | 1/(1 + D) | 1/(1 + D) |
/// | 4 | 1 + D² | (1 + D²)/(1 + D + D²) | 1/(1 + D + D²) |
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tuned {
    /// Type A with 2 states: the widest range of thresholds.
    A2,
    /// Type B with 2 states.
    B2,
    /// Type A with 4 states. Its outer code is catastrophic: every branch has a loop that turns
    /// a run of ones into zeros, so the decoder can settle on the complement of the message.
    A4,
    /// Type B with 4 states.
    B4,
}

impl Tuned {
    /// All four.
    pub const ALL: [Self; 4] = [Self::A2, Self::B2, Self::A4, Self::B4];

    /// The ensemble of this type with 2 or 4 states.
    ///
    /// # Errors
    /// For any other number of states.
    pub fn new(kind: TunedType, states: usize) -> Result<Self> {
        let found =
            Self::ALL.into_iter().find(|tuned| (tuned.kind(), tuned.states()) == (kind, states));
        found.ok_or_else(|| Error::invalid("states", states, "2 or 4"))
    }

    /// The structure.
    pub fn kind(self) -> TunedType {
        if matches!(self, Self::A2 | Self::A4) { TunedType::A } else { TunedType::B }
    }

    /// The states of each component.
    pub fn states(self) -> usize {
        if matches!(self, Self::A2 | Self::B2) { 2 } else { 4 }
    }

    /// The description, to be changed before it is built: to terminate it, for instance.
    ///
    /// # Errors
    /// None in practice: the tables are fixed, and tested.
    pub fn builder(self, lambda: Lambda, k: usize) -> Result<EnsembleBuilder> {
        let [feedforward, feedback, recursive, inner] =
            if self.states() == 2 { [3, 3, 2, 2] } else { [5, 7, 5, 4] }.map(Octal);
        let mut builder = match self.kind() {
            TunedType::A => Ensemble::builder(k).branch(Trellis::feedforward(&[feedforward])?),
            TunedType::B => Ensemble::builder(k).systematic(),
        };
        for _ in 0..3 {
            builder = builder.branch(Trellis::recursive(feedback, &[recursive])?);
        }
        Ok(builder.inner(Trellis::recursive(feedback, &[inner])?).keep(1.0 - lambda.0, lambda.0))
    }
}

impl fmt::Display for Tuned {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

impl Ensemble {
    /// A tuned turbo ensemble as in the paper: unterminated, with N = 4K.
    ///
    /// # Errors
    /// If `k` is 0 or above [`MAX_K`](Self::MAX_K).
    pub fn tuned(tuned: Tuned, lambda: Lambda, k: usize) -> Result<Self> {
        tuned.builder(lambda, k)?.build()
    }
}
