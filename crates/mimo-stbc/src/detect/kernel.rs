//! One block of words, from samples to bits or LLRs: the choice of a search, and its set-up.
//!
//! Each stage is vectorised apart: as one function, they take minutes to compile.

use phy_core::pam::Pam;
use phy_core::simd::SimdLevel;
use phy_core::{Llr, NoiseVariance, vectorize};

use super::alphabet::Alphabet;
use super::depth_first::{DepthFirst, Pruning};
use super::enumerate::Enumerator;
use super::gaussian::{Gaussian, Sites};
use super::k_best::KBest;
use super::lanes::{LANES, Row};
use super::model::Model;
use super::qr::{MIN_RIDGE, Qr};
use super::sphere::Sphere;
use super::symbol_metrics::Scores;
use super::tree::Tree;
use super::{Algorithm, Effort, Output};
use crate::{Code, Group, MimoChannel};

#[derive(Debug, Clone)]
pub(super) struct Kernel {
    pub algorithm: Algorithm,
    /// K-best's paths, and expectation propagation's rounds.
    pub survivors: usize,
    pub rounds: usize,
    level: SimdLevel,
    alphabet: Alphabet,
    /// The mean square of an unknown.
    energy: f32,
    groups: Vec<Group>,
    model: Model,
    qr: Qr,
    enumerator: Enumerator,
    sphere: Sphere,
    gaussian: Gaussian,
    tree: Tree,
    depth_first: DepthFirst,
    k_best: KBest,
    scores: Scores,
}

/// Up to `LANES` words, as real numbers.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub received: &'a [f32],
    pub gains: &'a [f32],
    pub noise: NoiseVariance,
    pub priors: Option<&'a [Llr]>,
}

/// How a [`Tree`] is searched.
#[derive(Clone, Copy)]
enum Walk {
    DepthFirst(Pruning),
    /// Depth first, without the ridge that narrows the search and costs it digits.
    Precise,
    KBest,
}

impl Kernel {
    pub(super) fn new(
        code: &Code,
        alphabet: Alphabet,
        channel: MimoChannel,
        algorithm: Algorithm,
        groups: Vec<Group>,
    ) -> Self {
        let n = alphabet.unknowns();
        let model = Model::new(code, &alphabet, channel);
        let energy: f32 = alphabet.points.iter().flatten().map(|x| x * x).sum();
        Self {
            algorithm,
            survivors: super::Detector::SURVIVORS,
            rounds: super::Detector::ROUNDS,
            level: SimdLevel::current(),
            energy: energy / (alphabet.size() * alphabet.dimensions) as f32,
            groups,
            qr: Qr::new(n, model.height),
            enumerator: Enumerator::new(n),
            sphere: Sphere::new(n),
            gaussian: Gaussian::new(&alphabet, model.height),
            tree: Tree::new(&alphabet),
            depth_first: DepthFirst::default(),
            k_best: KBest::default(),
            scores: Scores::new(&alphabet),
            alphabet,
            model,
        }
    }

    /// `convert` is given a number that is negative for a 1.
    pub(super) fn decide<T>(
        &mut self,
        block: Block<'_>,
        bits: &mut [T],
        convert: impl Fn(f32) -> T,
    ) -> Effort {
        let effort = self.search(block, Output::Hard);
        self.scores.write_decisions(&self.alphabet, bits, convert);
        effort
    }

    pub(super) fn demap(&mut self, block: Block<'_>, llrs: &mut [Llr]) -> Effort {
        self.scores.clear_metrics();
        let effort = self.search(block, Output::Soft);
        self.scores.write_llrs(self.level, &self.alphabet, &self.model.precision, llrs);
        effort
    }

    fn search(&mut self, block: Block<'_>, output: Output) -> Effort {
        use Algorithm::*;
        self.model.load(self.level, block.received, block.gains, block.noise);
        self.scores.set_priors(self.level, &self.alphabet, block.priors, &self.model.precision);
        let words = block.received.len() / self.model.height;
        // Trying the levels in order of distance needs equal priors, and a pivot for every unknown.
        let can_zigzag = block.priors.is_none() && self.alphabet.unknowns() <= self.model.height;
        let all = [true; LANES];
        match (self.algorithm, self.alphabet.pam) {
            (ComplexMmse, _) => self.equalise(Sites::Circular, output, words),
            (ZeroForcing | ComplexZeroForcing, _) => self.equalise(Sites::Flat, output, words),
            (Mmse, _) => self.equalise(Sites::Refitted(0), output, words),
            (ExpectationPropagation, _) => {
                self.equalise(Sites::Refitted(self.rounds), output, words)
            }
            (KBest, _) => self.walk(Walk::KBest, output, &all[..words]),
            (Fast | Exhaustive | Combiner, Some(pam)) => self.enumerate(pam, output, words),
            (Sphere | FastSphere, Some(pam)) if can_zigzag => self.zigzag(pam, output, words),
            (Exhaustive, None) => self.walk(Walk::DepthFirst(Pruning::None), output, &all[..words]),
            _ => self.walk(Walk::DepthFirst(Pruning::Exact), output, &all[..words]),
        }
    }

    fn equalise(&mut self, sites: Sites, output: Output, words: usize) -> Effort {
        let symbols = &mut self.scores.symbol_metrics(&self.alphabet);
        for group in &self.groups {
            self.gaussian.run(
                self.level,
                &self.model,
                &mut self.qr,
                &group.members,
                (sites, output),
                symbols,
            );
        }
        let each = Effort {
            vectors: self.groups.len() as u64,
            nodes: self.alphabet.unknowns() as u64,
            abandoned: 0,
        };
        each.times(words)
    }

    fn enumerate(&mut self, pam: Pam, output: Output, words: usize) -> Effort {
        let symbols = &mut self.scores.symbol_metrics(&self.alphabet);
        let mut each = Effort::default();
        self.enumerator.start();
        for group in &self.groups {
            each += match output {
                Output::Hard => {
                    vectorize!(self.level, simd => self.enumerator.run::<_, false>(simd, pam, &self.model, group, symbols))
                }
                Output::Soft => {
                    vectorize!(self.level, simd => self.enumerator.run::<_, true>(simd, pam, &self.model, group, symbols))
                }
            };
        }
        let mut effort = each.times(words);
        if self.groups.iter().any(|group| !group.searched().is_empty()) {
            let blurred =
                vectorize!(self.level, simd => self.enumerator.blurred(simd, &self.model));
            if blurred[..words].contains(&true) {
                (0..words).filter(|&lane| blurred[lane]).for_each(|lane| symbols.forget(lane));
                effort += self.walk(Walk::Precise, output, &blurred[..words]);
            }
        }
        effort
    }

    fn zigzag(&mut self, pam: Pam, output: Output, words: usize) -> Effort {
        // With one bit on an axis ‖x‖² is constant, so a ridge keeps the search exact, and narrows it.
        let ridge = if pam.bits == 1 { self.noise_ridge() } else { [MIN_RIDGE; LANES] };
        let symbols = &mut self.scores.symbol_metrics(&self.alphabet);
        let mut effort = Effort::default();
        for group in &self.groups {
            let pinned = if self.algorithm == Algorithm::Sphere { 0 } else { group.orthogonal };
            self.qr.factor(
                self.level,
                &self.model,
                &group.members,
                pinned,
                &[ridge],
                self.model.received(),
            );
            let shape = (pinned.max(1), group.members.len());
            match output {
                Output::Hard => vectorize!(self.level, _ => for lane in 0..words {
                    effort += self.sphere.search::<false>(pam, &self.qr, lane, shape, symbols);
                }),
                Output::Soft => vectorize!(self.level, _ => for lane in 0..words {
                    effort += self.sphere.search::<true>(pam, &self.qr, lane, shape, symbols);
                }),
            }
        }
        effort
    }

    /// Searches the tree of each word whose lane is `wanted`.
    fn walk(&mut self, walk: Walk, output: Output, wanted: &[bool]) -> Effort {
        let ridge =
            if matches!(walk, Walk::Precise) { [MIN_RIDGE; LANES] } else { self.noise_ridge() };
        let symbols = &mut self.scores.symbol_metrics(&self.alphabet);
        let mut effort = Effort::default();
        for group in &self.groups {
            let width = group.members.len();
            // Sorting would part the two halves of a symbol.
            let sorted_from = if self.alphabet.dimensions == 1 { 0 } else { width };
            self.qr.factor(
                self.level,
                &self.model,
                &group.members,
                sorted_from,
                &[ridge],
                self.model.received(),
            );
            for lane in (0..wanted.len()).filter(|&lane| wanted[lane]) {
                self.tree.load(&self.qr, lane, width, ridge[lane], symbols);
                effort += match walk {
                    Walk::DepthFirst(pruning) => {
                        self.depth_first.search(&self.tree, lane, pruning, output, symbols)
                    }
                    Walk::Precise => {
                        self.depth_first.search(&self.tree, lane, Pruning::Exact, output, symbols)
                    }
                    Walk::KBest => {
                        vectorize!(self.level, simd => self.k_best.search(simd, &self.tree, lane, self.survivors, output, symbols))
                    }
                };
            }
        }
        effort
    }

    /// The noise variance over that of an unknown. It is capped, lest it swamp the metric's digits.
    fn noise_ridge(&self) -> Row {
        self.model
            .precision
            .map(|precision| (0.5 / (self.energy * precision)).clamp(MIN_RIDGE, 1.0))
    }
}
