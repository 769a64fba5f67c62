//! The light codewords and trapping sets that make a code's error floor.
//!
//! ```
//! use phy_fec::convolutional::{Code, Ending};
//! use phy_fec::distance::Search;
//! use phy_fec::{Octal, Trellis};
//!
//! let code = Code::new(Trellis::feedforward(&[Octal(5), Octal(7)])?, Ending::Terminated, 100)?;
//! let words = Search::default().convolutional(&code)?;
//! assert_eq!((words.min_distance(), words.multiplicity(), words.is_exact()), (5, 100, true));
//! # Ok::<(), phy_fec::Error>(())
//! ```

mod enumeration;
mod generator;
mod impulses;
mod information_sets;
mod trapping;
mod words;

use phy_core::{Bit, Llr, Seed, Setup};

use self::generator::Generator;
pub use self::words::{ErrorEvent, LightWords};
use crate::ldpc::ParityCheck;
use crate::{Error, Result, convolutional};

/// What a [`Setup`] is told that a search is doing.
pub(crate) const TASK: &str = "searching for error events";

/// A binary linear code, or a coset of one, as a black box. Frames go back to back.
pub trait LinearCode {
    /// What its calls fail with.
    type Error: From<Error>;

    /// The bits in a message.
    fn k(&self) -> usize;

    /// The bits in a codeword.
    fn n(&self) -> usize;

    /// Writes the codeword of each message.
    ///
    /// # Errors
    /// Whatever the code refuses; it ends the search.
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<(), Self::Error>;

    /// Writes a guess at each frame's message, and says whether it did. The decoder should be of the
    /// max-log kind, and not clip LLRs below ±1000. Without one, the default, no impulses are tried.
    ///
    /// # Errors
    /// Whatever the decoder refuses; it ends the search.
    fn decode(&mut self, llrs: &[Llr], messages: &mut [Bit]) -> Result<bool, Self::Error> {
        let _ = (llrs, messages);
        Ok(false)
    }
}

/// The settings of a search. Its result depends on nothing else, and not on the clock.
#[derive(Debug, Clone)]
#[must_use]
pub struct Search {
    effort: f64,
    limit: usize,
    seed: Seed,
    setup: Setup,
}

impl Default for Search {
    /// An effort of 1, and up to 100,000 events.
    fn default() -> Self {
        Self { effort: 1.0, limit: 100_000, seed: Seed::new(0), setup: Setup::default() }
    }
}

impl Search {
    /// Scales the work. An effort of 1 takes up to about ten seconds on one core.
    ///
    /// # Errors
    /// Unless it is from 0.001 to 10⁶.
    pub fn with_effort(self, effort: f64) -> Result<Self> {
        Ok(Self { effort: phy_core::Error::check_range("effort", effort, 1e-3..=1e6)?, ..self })
    }

    /// Keeps only so many of the lightest events, and at least one.
    pub fn with_limit(self, limit: usize) -> Self {
        Self { limit: limit.max(1), ..self }
    }

    /// Sets the seed of the random searches.
    pub fn with_seed(self, seed: Seed) -> Self {
        Self { seed, ..self }
    }

    /// Sets who is told of progress, and may stop the search.
    pub fn with_setup(self, setup: Setup) -> Self {
        Self { setup, ..self }
    }

    /// The light words of any code.
    ///
    /// It enumerates words by their weight on disjoint information sets (Brouwer and Zimmermann),
    /// which is exact for short codes. If that falls short it tries random information sets (Lee and
    /// Brickell), and error impulses through the decoder (Garello and Vila Casado).
    ///
    /// # Errors
    /// If the code fails or is empty, or the search is stopped.
    pub fn codewords<C: LinearCode>(&self, code: &mut C) -> Result<LightWords, C::Error> {
        let mut words = LightWords::new(self.limit);
        let generator = Generator::new(code, self, &mut words)?;
        if let Some(generator) = &generator {
            enumeration::run(generator, self, &mut words)?;
        }
        if words.is_exact() || words.min_distance() == 0 {
            return Ok(words);
        }
        impulses::run(code, generator.as_ref(), self, &mut words)?;
        if let Some(generator) = generator {
            information_sets::run(generator, self, &mut words)?;
        }
        Ok(words)
    }

    /// The light words of a convolutional code, exactly, by a walk over its trellis.
    ///
    /// # Errors
    /// If the steps times the states, and with tail-biting times the states again, are above 2²⁷;
    /// or if the search is stopped.
    pub fn convolutional(&self, code: &convolutional::Code) -> Result<LightWords> {
        let mut words = LightWords::new(self.limit);
        convolutional::list_light_words(code, &self.setup, &mut words)?;
        Ok(words)
    }

    /// Absorbing sets of up to 32 bits: those whose every bit is in more satisfied checks than
    /// unsatisfied ones. Codewords are among them. They are grown greedily from each bit with random
    /// choices, so the list may miss some. It has every shift of a quasi-cyclic matrix's sets, and
    /// is in the order of [`ErrorEvent`].
    ///
    /// # Errors
    /// If the search is stopped.
    pub fn trapping_sets(&self, matrix: &ParityCheck) -> Result<Vec<ErrorEvent>> {
        trapping::run(matrix, self)
    }

    /// The simple steps that each method may take.
    fn budget(&self) -> f64 {
        self.effort * 2e9
    }

    fn report(&self, fraction: f64) -> Result<()> {
        Ok(self.setup.report(TASK, fraction)?)
    }
}
