//! The exchange of beliefs between the components, in lane order.

use std::ops::Range;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{Selection, SimdLevel, load};
use phy_core::vectorize;

use super::arithmetic::Arithmetic;
use super::decisions::{confident_lanes, decide, withhold};
use super::exchange::{gather, give_extrinsics, join, scatter, take_priors};
use super::folding::{Folding, Reordering};
use super::kernel::{self, Beliefs};
use crate::ensemble::Component;
use crate::{Code, Ensemble};

/// The state of the frames that are being decoded.
pub(super) struct Batch<'a, A: Arithmetic> {
    pub level: SimdLevel,
    pub arithmetic: A,
    pub code: &'a Code,
    /// If the lanes are the windows of one frame, how `code` was folded.
    folding: Option<&'a Folding>,
    pub lanes: usize,
    /// The channel's beliefs about the mother word.
    pub channel: &'a mut [A::Element],
    /// For each message bit, the product of the channel's and every branch's belief.
    posterior: &'a mut [A::Element],
    /// Each branch's last extrinsics on the message, in the order of its inputs.
    extrinsics: &'a mut [A::Element],
    /// The inner decoder's inputs: priors before it runs, and extrinsics after.
    inner: &'a mut [A::Element],
    /// The inputs and outputs of the branch at work.
    branch: &'a mut [A::Element],
    /// The kernel's scratch, which is free between its runs.
    pub metrics: &'a mut [A::Element],
    /// The extrinsics of the mother word, if they are wanted. Its systematic part is not used.
    pub soft: Option<&'a mut [A::Element]>,
}

/// The vectors in each buffer of a [`Batch`], but for its scratch.
fn sizes(ensemble: &Ensemble) -> [usize; 5] {
    [
        ensemble.inner_word().end,
        ensemble.k,
        ensemble.k * ensemble.branches.len(),
        ensemble.inner_values(),
        ensemble.branches.iter().map(Component::values).max().unwrap_or(0),
    ]
}

/// The vectors of memory that a [`Batch`] needs.
pub(super) fn vectors(ensemble: &Ensemble) -> usize {
    sizes(ensemble).iter().sum::<usize>() + kernel_vectors(ensemble)
}

/// The same for a folded code. Its scratch holds both recursions, or a frame as it was received.
pub(super) fn folded_vectors(ensemble: &Ensemble) -> usize {
    vectors(ensemble) + kernel_vectors(ensemble).max(ensemble.inner_word().end)
}

fn kernel_vectors(ensemble: &Ensemble) -> usize {
    ensemble.components().map(kernel::scratch_vectors).max().unwrap_or(0)
}

impl<'a, A: Arithmetic> Batch<'a, A> {
    pub(super) fn new(
        level: SimdLevel,
        arithmetic: A,
        code: &'a Code,
        mut memory: &'a mut [A::Element],
    ) -> Self {
        let lanes = level.lanes::<A::Element>();
        let [channel, posterior, extrinsics, inner, branch] = sizes(code.ensemble())
            .map(|size| memory.split_off_mut(..size * lanes).unwrap_or_default());
        Self {
            level,
            arithmetic,
            code,
            folding: None,
            lanes,
            channel,
            posterior,
            extrinsics,
            inner,
            branch,
            metrics: memory,
            soft: None,
        }
    }

    /// A batch whose lanes are the windows of one frame.
    pub(super) fn folded(
        level: SimdLevel,
        arithmetic: A,
        folding: &'a Folding,
        memory: &'a mut [A::Element],
    ) -> Self {
        Self { folding: Some(folding), ..Self::new(level, arithmetic, &folding.code, memory) }
    }

    /// Prepares memory that is new, or has held another code. Punctured bits then stay erased, and
    /// lanes without a frame hold numbers.
    pub(super) fn erase(&mut self) {
        for buffer in [&mut *self.channel, self.posterior, self.extrinsics, self.inner] {
            buffer.fill(A::ONE);
        }
    }

    /// Starts a set of lanes from the channel's beliefs.
    pub(super) fn start(&mut self, lanes: u64) {
        vectorize!(self.level, simd => self.start_kernel(simd, lanes));
    }

    #[inline(always)]
    fn start_kernel<S: Simd>(&mut self, simd: S, lanes: u64) {
        let parts = &self.code.0;
        let ensemble = self.code.ensemble();
        let channel = &*self.channel;
        let fresh = Selection::new::<A::Vector<S>>(simd, lanes);
        let one = A::Vector::<S>::splat(simd, A::ONE);
        for i in 0..ensemble.k {
            let belief = if i < ensemble.systematic { load(simd, channel, i) } else { one };
            fresh.store::<A::Vector<S>>(belief, self.posterior, i);
        }
        for i in 0..ensemble.k * ensemble.branches.len() {
            fresh.store::<A::Vector<S>>(one, self.extrinsics, i);
        }
        for (i, &place) in parts.inner_places.iter().flat_map(|places| places.sources()).enumerate()
        {
            fresh.store::<A::Vector<S>>(
                load(simd, channel, ensemble.systematic + i),
                self.inner,
                place as usize,
            );
        }
    }

    /// The decisions of every lane, as bit planes. Scaling only guards the next decoder, so they hear
    /// the last branch in full.
    pub(super) fn decide(&mut self, planes: &mut [u64]) {
        let Self { level, arithmetic, code, .. } = *self;
        let Some(last) = code.0.interleavers.last() else { return };
        let extrinsics = &self.extrinsics[self.extrinsics.len() - self.posterior.len()..];
        let reordering = self.reordering(code.0.interleavers.len() - 1);
        let withheld = &mut self.branch[..extrinsics.len()];
        vectorize!(level, simd => withhold(simd, arithmetic, extrinsics, withheld));
        if let Some(reordering) = reordering {
            reordering.back.apply(level, withheld, self.metrics);
        }
        vectorize!(level, simd => decide::<_, A>(simd, last.sources(), self.posterior, withheld, planes));
    }

    /// Those of the lanes `asked` that are sure of all these message bits.
    pub(super) fn confident(&self, bits: Range<usize>, asked: u64) -> u64 {
        let posterior = &self.posterior[bits.start * self.lanes..bits.end * self.lanes];
        vectorize!(self.level, simd => confident_lanes(simd, self.arithmetic, posterior, asked))
    }

    /// What stands in for a branch's interleaver within a folded frame.
    fn reordering(&self, branch: usize) -> Option<&'a Reordering> {
        self.folding?.interleavers.get(branch.checked_sub(1)?)
    }

    /// Runs the inner decoder, and then each branch.
    pub(super) fn iterate(&mut self) {
        let Self { level, arithmetic, lanes, code, folding, .. } = *self;
        let ensemble = code.ensemble();
        let runner = Runner { level, arithmetic, window: folding.map(|folding| folding.length) };
        // Where a range of the mother word lies in a buffer.
        let span = |word: Range<usize>| word.start * lanes..word.end * lanes;
        if let Some(inner) = &ensemble.inner {
            let word = span(ensemble.inner_word());
            let soft = self.soft.as_deref_mut().map(|soft| &mut soft[word.clone()]);
            let runner = Runner { window: folding.map(|folding| folding.inner_length), ..runner };
            let reordering = folding.and_then(|folding| folding.inner_interleaver.as_ref());
            if let Some(reordering) = reordering {
                reordering.forward.apply(level, self.inner, self.metrics);
            }
            let inputs = &mut self.inner[..inner.steps() * lanes];
            runner.on_channel(inner, inputs, &mut self.channel[word], soft, self.metrics);
            if let Some(reordering) = reordering {
                reordering.back.apply(level, self.inner, self.metrics);
            }
        }
        for (index, (branch, place)) in ensemble.placed_branches().enumerate() {
            let reordering = self.reordering(index);
            let extrinsics =
                &mut self.extrinsics[span(index * ensemble.k..(index + 1) * ensemble.k)];
            let word = span(ensemble.systematic + place.start..ensemble.systematic + place.end);
            let soft = self.soft.as_deref_mut().map(|soft| &mut soft[word.clone()]);
            let channel = &mut self.channel[word];
            let values = &mut self.branch[..branch.values() * lanes];
            let sources = code.0.interleavers[index].sources();
            if let Some(reordering) = reordering {
                reordering.forward.apply(level, self.posterior, self.metrics);
            }
            vectorize!(level, simd => take_priors(simd, arithmetic, sources, self.posterior, extrinsics, values));
            if let Some(places) = &code.0.inner_places {
                let places = &places.sources()[place];
                let start = branch.word().start * lanes;
                values[branch.message * lanes..start].fill(A::ONE);
                vectorize!(level, simd => gather(simd, arithmetic, places, self.inner, channel, &mut values[start..]));
                let (inputs, outputs) = values.split_at_mut(branch.steps() * lanes);
                runner.run(branch, Beliefs { inputs, outputs, update_outputs: true }, self.metrics);
                if let Some(soft) = soft {
                    vectorize!(level, simd => join::<_, A>(simd, places, &values[start..], self.inner, soft));
                }
                vectorize!(level, simd => scatter(simd, arithmetic, places, &values[start..], channel, self.inner));
            } else {
                let inputs = &mut values[..branch.steps() * lanes];
                runner.on_channel(branch, inputs, channel, soft, self.metrics);
            }
            vectorize!(level, simd => give_extrinsics::<_, A>(simd, sources, values, extrinsics, self.posterior));
            if let Some(reordering) = reordering {
                reordering.back.apply(level, self.posterior, self.metrics);
            }
        }
    }

    /// The extrinsic LLR of each codeword bit in one lane.
    pub(super) fn extrinsics(&self, lane: usize, extrinsics: &mut [f32]) {
        let Some(soft) = &self.soft else { return };
        let systematic = self.code.ensemble().systematic;
        for (extrinsic, &place) in extrinsics.iter_mut().zip(&self.code.0.sent) {
            let index = place as usize * self.lanes + lane;
            *extrinsic = if (place as usize) < systematic {
                self.arithmetic.llr(self.posterior[index])
                    - self.arithmetic.llr(self.channel[index])
            } else {
                self.arithmetic.llr(soft[index])
            };
        }
    }
}

/// What every run of the kernel shares.
#[derive(Clone, Copy)]
struct Runner<A> {
    level: SimdLevel,
    arithmetic: A,
    /// The steps in a window, if the lanes are windows.
    window: Option<usize>,
}

impl<A: Arithmetic> Runner<A> {
    fn run(self, component: &Component, beliefs: Beliefs<A::Element>, metrics: &mut [A::Element]) {
        let Self { level, arithmetic, window } = self;
        match window {
            None => kernel::run(level, arithmetic, component, beliefs, metrics),
            Some(length) => {
                kernel::run_in_windows(level, arithmetic, component, length, beliefs, metrics);
            }
        }
    }

    /// Decodes a component whose `word` comes from the channel alone. The word's extrinsics go to
    /// `soft`, if that is given.
    fn on_channel(
        self,
        component: &Component,
        inputs: &mut [A::Element],
        word: &mut [A::Element],
        soft: Option<&mut [A::Element]>,
        metrics: &mut [A::Element],
    ) {
        let lanes = inputs.len() / component.steps();
        let tail_start = component.word().start * lanes;
        let update_outputs = soft.is_some();
        let word = match soft {
            Some(soft) => {
                soft.copy_from_slice(word);
                soft
            }
            None => word,
        };
        let (tail, outputs) = word.split_at_mut(inputs.len() - tail_start);
        inputs[component.message * lanes..].fill(A::ONE);
        inputs[tail_start..].copy_from_slice(tail);
        self.run(component, Beliefs { inputs, outputs, update_outputs }, metrics);
        if update_outputs {
            tail.copy_from_slice(&inputs[tail_start..]);
        }
    }
}
