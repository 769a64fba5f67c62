use std::ops::Range;

use phy_fec::{Termination, Trellis};

use crate::{Error, Result};

/// A family of hybrid concatenated codes: everything but the interleavers and the places punctured.
///
/// ```text
///            ┌──────────────────────────────────────────────► systematic bits (optional)
///            ├─────► branch 1 ─┐ outer word ┌─► puncture ───► outer bits
/// message ───┼─ π ─► branch 2 ─┼────────────┤
///            └─ π ─► branch … ─┘            └─ π ─► inner ─► puncture ─► inner bits (optional)
/// ```
///
/// A component's word is its outputs, step by step. With termination, a recursive component puts
/// the inputs of its tail in front of them. The outer word is the branches' words in order, and the
/// *mother word* is the systematic bits, the outer word and the inner word, before puncturing.
///
/// ```
/// use turbo_hcc::{Ensemble, Octal, Trellis};
/// // A repeat-accumulate code of rate 1/3: three plain copies into an accumulator.
/// let copies = Trellis::feedforward(&[Octal(1); 3])?;
/// let accumulator = Trellis::recursive(Octal(3), &[Octal(2)])?;
/// let ensemble = Ensemble::builder(100).branch(copies).inner(accumulator).keep(0.0, 1.0).build()?;
/// assert_eq!(ensemble.n(), 300);
/// # Ok::<(), turbo_hcc::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ensemble {
    pub(crate) k: usize,
    /// The number of systematic bits: 0 or K.
    pub(crate) systematic: usize,
    pub(crate) branches: Vec<Component>,
    pub(crate) inner: Option<Component>,
    pub(crate) outer_sent: usize,
    pub(crate) inner_sent: usize,
}

/// An encoder with its block length.
///
/// Its values are kept as message inputs, then tail inputs, then outputs, so that the inputs and
/// the word are both contiguous.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Component {
    pub trellis: Trellis,
    pub termination: Termination,
    /// The number of inputs before the tail.
    pub message: usize,
}

impl Component {
    /// The largest memory of a component.
    pub(crate) const MAX_MEMORY: usize = 6;
    /// The most outputs of a component.
    pub(crate) const MAX_OUTPUTS: usize = 3;

    pub(crate) fn new(trellis: Trellis, termination: Termination, message: usize) -> Result<Self> {
        phy_core::Error::check_range(
            "memory of a component",
            trellis.memory(),
            0..=Self::MAX_MEMORY,
        )?;
        phy_core::Error::check_range(
            "outputs of a component",
            trellis.outputs(),
            1..=Self::MAX_OUTPUTS,
        )?;
        Ok(Self { trellis, termination, message })
    }

    pub(crate) fn steps(&self) -> usize {
        self.message + self.trellis.tail(self.termination)
    }

    /// The number of inputs and outputs together.
    pub(crate) fn values(&self) -> usize {
        self.steps() * (1 + self.trellis.outputs())
    }

    /// Where the word lies among the values. A feedforward tail's inputs are zeros, and not sent.
    pub(crate) fn word(&self) -> Range<usize> {
        (if self.trellis.is_recursive() { self.message } else { self.steps() })..self.values()
    }
}

impl Ensemble {
    /// The longest message.
    pub const MAX_K: usize = 1 << 18;
    /// The most parallel branches.
    pub const MAX_BRANCHES: usize = 8;

    /// Starts the description of an ensemble for messages of `k` bits.
    pub fn builder(k: usize) -> EnsembleBuilder {
        let branches = Vec::new();
        let termination = Termination::Truncated;
        EnsembleBuilder { k, systematic: false, branches, inner: None, termination, kept: [1.0; 2] }
    }

    /// The classic turbo code: the message, and two terminated copies of one encoder, whose
    /// trellis gives the parity bits only.
    ///
    /// # Errors
    /// As for [`EnsembleBuilder::build`].
    pub fn parallel(parity: &Trellis, k: usize) -> Result<Self> {
        let branches = Self::builder(k).systematic().branch(parity.clone()).branch(parity.clone());
        branches.termination(Termination::Terminated).build()
    }

    /// The bits in a message.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The bits in a codeword, tails included.
    pub fn n(&self) -> usize {
        self.systematic + self.outer_sent + self.inner_sent
    }

    /// The true rate, K/N.
    pub fn rate(&self) -> f64 {
        self.k as f64 / self.n() as f64
    }

    /// Where the outer word lies in the mother word.
    pub fn outer_word(&self) -> Range<usize> {
        self.systematic
            ..self.systematic
                + self.branches.iter().map(|branch| branch.word().len()).sum::<usize>()
    }

    /// Where the inner word lies in the mother word, which it ends. It is empty without an inner code.
    pub fn inner_word(&self) -> Range<usize> {
        let start = self.outer_word().end;
        start..start + self.inner.as_ref().map_or(0, |inner| inner.word().len())
    }

    /// The room for the inner decoder's inputs, in their own order or in that of the outer word.
    pub(crate) fn inner_values(&self) -> usize {
        self.inner.as_ref().map_or(0, |inner| inner.steps().max(self.outer_word().len()))
    }

    /// Each branch, with the place of its word in the outer word.
    pub(crate) fn placed_branches(&self) -> impl Iterator<Item = (&Component, Range<usize>)> {
        self.branches.iter().scan(0, |end, branch| {
            let start = std::mem::replace(end, *end + branch.word().len());
            Some((branch, start..*end))
        })
    }

    pub(crate) fn components(&self) -> impl Iterator<Item = &Component> {
        self.branches.iter().chain(&self.inner)
    }

    /// Each different branch with the number of its copies, starting with the first.
    pub(crate) fn distinct_branches(&self) -> Vec<(&Trellis, usize)> {
        let firsts = self
            .branches
            .iter()
            .enumerate()
            .filter(|&(i, branch)| !self.branches[..i].contains(branch));
        firsts
            .map(|(_, branch)| {
                (&branch.trellis, self.branches.iter().filter(|other| *other == branch).count())
            })
            .collect()
    }

    /// The fractions of the outer and the inner word that are sent.
    pub(crate) fn fractions_sent(&self) -> [f64; 2] {
        [(self.outer_sent, self.outer_word()), (self.inner_sent, self.inner_word())]
            .map(|(sent, word)| sent as f64 / word.len().max(1) as f64)
    }

    pub(crate) fn check_rate(&self) -> Result<()> {
        if self.n() < self.k {
            return Err(Error::invalid(
                "number of bits sent",
                self.n(),
                format_args!("at least k = {}", self.k),
            ));
        }
        Ok(())
    }
}

/// The description of an [`Ensemble`] so far.
#[derive(Debug, Clone)]
#[must_use]
pub struct EnsembleBuilder {
    k: usize,
    systematic: bool,
    branches: Vec<Trellis>,
    inner: Option<Trellis>,
    termination: Termination,
    kept: [f64; 2],
}

impl EnsembleBuilder {
    /// Sends the message itself, unpunctured.
    pub fn systematic(self) -> Self {
        Self { systematic: true, ..self }
    }

    /// Adds a parallel branch of up to 64 states and 3 outputs. All but the first are interleaved.
    pub fn branch(mut self, trellis: Trellis) -> Self {
        self.branches.push(trellis);
        self
    }

    /// Encodes the interleaved outer word again.
    pub fn inner(self, trellis: Trellis) -> Self {
        Self { inner: Some(trellis), ..self }
    }

    /// Sets how every component ends. By default none is terminated.
    pub fn termination(self, termination: Termination) -> Self {
        Self { termination, ..self }
    }

    /// Sends only these fractions of the outer and the inner word. By default all is sent.
    ///
    /// The inner bits kept and the outer bits dropped are rounded to the nearest count, so
    /// fractions that add up to 1 trade bit for bit.
    pub fn keep(self, outer: f64, inner: f64) -> Self {
        Self { kept: [outer, inner], ..self }
    }

    /// Checks the description. An inner code of which nothing is sent is left out.
    ///
    /// # Errors
    /// If `k`, a fraction, the number of branches or the size of a trellis is out of range, or
    /// fewer than k bits are sent.
    pub fn build(self) -> Result<Ensemble> {
        let k = phy_core::Error::check_range("k", self.k, 1..=Ensemble::MAX_K)?;
        phy_core::Error::check_range(
            "number of branches",
            self.branches.len(),
            1..=Ensemble::MAX_BRANCHES,
        )?;
        let outer_kept =
            phy_core::Error::check_range("fraction of the outer word", self.kept[0], 0.0..=1.0)?;
        let inner_kept =
            phy_core::Error::check_range("fraction of the inner word", self.kept[1], 0.0..=1.0)?;
        let branches =
            self.branches.into_iter().map(|trellis| Component::new(trellis, self.termination, k));
        let branches: Vec<Component> = branches.collect::<Result<_>>()?;
        let outer: usize = branches.iter().map(|branch| branch.word().len()).sum();
        let inner = self
            .inner
            .map(|trellis| Component::new(trellis, self.termination, outer))
            .transpose()?;
        // The nudge makes λ and 1 − (1 − λ) round alike at a half.
        let share = |fraction: f64, count: usize| (fraction * count as f64 + 1e-7).round() as usize;
        let inner_sent = inner.as_ref().map_or(0, |inner| share(inner_kept, inner.word().len()));
        let ensemble = Ensemble {
            k,
            systematic: if self.systematic { k } else { 0 },
            branches,
            inner: inner.filter(|_| inner_sent > 0),
            outer_sent: outer - share(1.0 - outer_kept, outer),
            inner_sent,
        };
        ensemble.check_rate()?;
        Ok(ensemble)
    }
}
