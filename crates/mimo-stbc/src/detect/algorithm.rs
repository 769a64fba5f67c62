/// How a [`Detector`](crate::Detector) decides. The first four are exact: they reach the ML metric,
/// and give the max-log LLRs of the whole word, up to rounding in `f32`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// `fast`: in each group, tries every value of the searched symbols and decides the orthogonal
    /// ones one by one, on many words at once. Where a group has more than 256 such values, as when
    /// a channel for each slot breaks the orthogonality, it is [`Algorithm::FastSphere`]. So it is
    /// for a constellation other than PAM and square QAM.
    #[default]
    Fast,
    /// `fast-sphere`: a sphere decoder on the searched symbols only, for each group.
    FastSphere,
    /// `sphere`: a Schnorr–Euchner sphere decoder on a sorted QR decomposition, for each group.
    Sphere,
    /// `exhaustive`: every symbol vector, of at most 2²⁴.
    Exhaustive,
    /// `zf`: zero forcing. LLRs allow for each symbol's noise enhancement.
    ///
    /// With BPSK and PAM it is widely linear: it knows that the symbols are real, and so has half as
    /// many unknowns. The textbook's is [`Algorithm::ComplexZeroForcing`].
    ZeroForcing,
    /// `mmse`: the unbiased linear MMSE estimate. LLRs treat the interference left as noise. With
    /// priors, it first cancels the other symbols' means, and weighs them by their variances.
    ///
    /// It is widely linear too. The textbook's is [`Algorithm::ComplexMmse`].
    Mmse,
    /// `combiner`: the matched filter, with each slot's own gains, ignoring all interference. It is
    /// ML for an orthogonal code on one channel a word, and otherwise has an error floor.
    Combiner,
    /// `k-best`: a breadth-first search that keeps the best few paths at each level, so its work is
    /// fixed. The paths that it drops still count towards the LLRs, which are close to the exact ones.
    KBest,
    /// `ep`: expectation propagation. It repeats MMSE, and each time refits the other symbols' means
    /// and variances to the constellation.
    ExpectationPropagation,
    /// `zf-complex`: the textbook's zero forcing, (HᴴH)⁻¹Hᴴy, which takes every symbol as complex.
    /// It differs from `zf` only with BPSK and PAM.
    ComplexZeroForcing,
    /// `mmse-complex`: the textbook's linear MMSE, (HᴴH + N0·I)⁻¹Hᴴy, which takes every symbol as
    /// circular. Without priors it equals `mmse` for QPSK, PSK and square QAM.
    ComplexMmse,
}

phy_core::named!(
    Algorithm, "detector",
    "fast" => Fast,
    "fast-sphere" => FastSphere,
    "sphere" => Sphere,
    "exhaustive" => Exhaustive,
    "zf" => ZeroForcing,
    "mmse" => Mmse,
    "combiner" => Combiner,
    "k-best" => KBest,
    "ep" => ExpectationPropagation,
    "zf-complex" => ComplexZeroForcing,
    "mmse-complex" => ComplexMmse,
);

/// The work of detection, summed over the words of a batch and over a code's parallel decoders.
///
/// It counts what this detector did, and a search rejects most candidates before they count. To
/// compare codes, use [`analysis::complexity`](crate::analysis::complexity).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// The symbol vectors whose whole metric was computed. A linear detector forms one a group.
    pub vectors: u64,
    /// The tree nodes entered: each gives a value to one real symbol.
    pub nodes: u64,
    /// The sphere searches stopped at [`Detector::MAX_NODES`](crate::Detector::MAX_NODES). Their
    /// output is the best found, and may not be ML.
    pub abandoned: u64,
}

impl Effort {
    /// The effort of `words` words that each took this.
    #[doc(hidden)]
    #[must_use]
    pub fn times(self, words: usize) -> Self {
        let words = words as u64;
        Self {
            vectors: self.vectors * words,
            nodes: self.nodes * words,
            abandoned: self.abandoned * words,
        }
    }
}

impl std::ops::AddAssign for Effort {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.vectors += other.vectors;
        self.nodes += other.nodes;
        self.abandoned += other.abandoned;
    }
}
