//! The exchange of beliefs between the components, for a batch of frames in lane order.

use std::ops::Range;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{PLANE_LANES, SimdLevel, gather_lanes, load, store};
use phy_core::vectorize;
use phy_fec::queue::Lanes;

use super::arithmetic::Arithmetic;
use super::exchange::{gather, give_extrinsics, join, scatter, take_priors};
use super::kernel::{self, Beliefs};
use crate::ensemble::Component;
use crate::{Code, Ensemble};

/// The |LLR| that every message bit must pass for a frame to count as decoded.
const CONFIDENT: f32 = 12.0;

/// The state of the frames that are being decoded.
pub(super) struct Batch<'a, A: Arithmetic> {
    level: SimdLevel,
    arithmetic: A,
    code: &'a Code,
    lanes: usize,
    /// The channel's beliefs about the mother word.
    channel: &'a mut [A::Element],
    /// For each message bit, the product of the channel's and every branch's belief.
    posterior: &'a mut [A::Element],
    /// Each branch's last extrinsics on the message, in the order of its inputs.
    extrinsics: &'a mut [A::Element],
    /// The inner decoder's inputs: priors before it runs, and extrinsics after.
    inner: &'a mut [A::Element],
    /// The inputs and outputs of the branch at work.
    branch: &'a mut [A::Element],
    metrics: &'a mut [A::Element],
    decisions: &'a mut [u32],
    /// The extrinsics of the mother word, if they are wanted. Its systematic part is not used.
    pub soft: Option<&'a mut [A::Element]>,
}

/// The vectors in each buffer of a [`Batch`].
fn sizes(ensemble: &Ensemble) -> [usize; 6] {
    [
        ensemble.inner_word().end,
        ensemble.k,
        ensemble.k * ensemble.branches.len(),
        ensemble.inner.as_ref().map_or(0, Component::steps),
        ensemble.branches.iter().map(Component::values).max().unwrap_or(0),
        ensemble.components().map(kernel::scratch_vectors).max().unwrap_or(0),
    ]
}

/// The vectors of memory that a [`Batch`] needs.
pub(super) fn vectors(ensemble: &Ensemble) -> usize {
    sizes(ensemble).iter().sum()
}

impl<'a, A: Arithmetic> Batch<'a, A> {
    pub(super) fn new(
        level: SimdLevel,
        arithmetic: A,
        code: &'a Code,
        mut memory: &'a mut [A::Element],
        decisions: &'a mut [u32],
    ) -> Self {
        let lanes = level.lanes::<A::Element>();
        let [channel, posterior, extrinsics, inner, branch, metrics] = sizes(code.ensemble())
            .map(|size| memory.split_off_mut(..size * lanes).unwrap_or_default());
        // Punctured bits stay erased, and lanes without a frame must still hold numbers.
        for buffer in [&mut *channel, posterior, extrinsics, inner] {
            buffer.fill(A::ONE);
        }
        Self {
            level,
            arithmetic,
            code,
            lanes,
            channel,
            posterior,
            extrinsics,
            inner,
            branch,
            metrics,
            decisions,
            soft: None,
        }
    }

    #[inline(always)]
    fn load_kernel<S: Simd>(&mut self, simd: S, frames: &[Option<&[f32]>]) {
        let parts = &self.code.0;
        let ensemble = self.code.ensemble();
        let arithmetic = self.arithmetic;
        let channel = &mut *self.channel;
        let mut fresh = 0;
        for (group, frames) in frames.chunks(S::f32s::LEN).enumerate() {
            let Some(any) = frames.iter().find_map(|frame| *frame) else { continue };
            let lanes =
                frames.iter().rfold(0, |lanes, frame| lanes << 1 | u64::from(frame.is_some()));
            let lanes = lanes << (group * S::f32s::LEN);
            fresh |= lanes;
            let lanes = Mask::<S, A>::from_bitmask(simd, lanes);
            gather_lanes(
                simd,
                |lane| frames[lane].unwrap_or(any),
                #[inline(always)]
                |i, llrs| {
                    replace::<S, A>(
                        lanes,
                        arithmetic.import::<S>(llrs),
                        channel,
                        parts.sent[i] as usize,
                    )
                },
            );
        }
        let (fresh, one) =
            (Mask::<S, A>::from_bitmask(simd, fresh), A::Vector::<S>::splat(simd, A::ONE));
        for i in 0..ensemble.k {
            let belief = if i < ensemble.systematic { load(simd, channel, i) } else { one };
            replace::<S, A>(fresh, belief, self.posterior, i);
        }
        for i in 0..ensemble.k * ensemble.branches.len() {
            replace::<S, A>(fresh, one, self.extrinsics, i);
        }
        for (i, &place) in parts.inner_places.iter().flat_map(|places| places.sources()).enumerate()
        {
            replace::<S, A>(
                fresh,
                load(simd, channel, ensemble.systematic + i),
                self.inner,
                place as usize,
            );
        }
    }

    /// Scaling only guards the next decoder, so a decision hears the last branch in full.
    #[inline(always)]
    fn decide_kernel<S: Simd>(&mut self, simd: S) {
        let Some(last) = self.code.0.interleavers.last() else { return };
        let extrinsics = &self.extrinsics[self.extrinsics.len() - self.posterior.len()..];
        for (i, &bit) in last.sources().iter().enumerate() {
            let withheld = self.arithmetic.withheld::<S>(load(simd, extrinsics, i));
            let belief = A::times::<S>(load(simd, self.posterior, bit as usize), withheld);
            self.decisions[bit as usize] = belief.simd_gt(A::ONE).to_bitmask() as u32;
        }
    }
}

impl<A: Arithmetic> Lanes for Batch<'_, A> {
    const REFILL: usize = 2;

    fn count(&self) -> usize {
        self.lanes
    }

    fn load(&mut self, fresh: &[Option<&[f32]>; PLANE_LANES]) {
        vectorize!(self.level, simd => self.load_kernel(simd, &fresh[..self.lanes]));
    }

    /// Runs the inner decoder, and then each branch.
    fn iterate(&mut self) {
        let Self { level, arithmetic, lanes, code, .. } = *self;
        let ensemble = code.ensemble();
        let runner = Runner { level, arithmetic };
        // Where a range of the mother word lies in a buffer.
        let span = |word: Range<usize>| word.start * lanes..word.end * lanes;
        if let Some(inner) = &ensemble.inner {
            let word = span(ensemble.inner_word());
            let soft = self.soft.as_deref_mut().map(|soft| &mut soft[word.clone()]);
            runner.on_channel(inner, self.inner, &mut self.channel[word], soft, self.metrics);
        }
        let branches = ensemble.placed_branches().zip(&code.0.interleavers);
        let extrinsics = self.extrinsics.chunks_exact_mut(ensemble.k * lanes);
        for (((branch, place), interleaver), extrinsics) in branches.zip(extrinsics) {
            let word = span(ensemble.systematic + place.start..ensemble.systematic + place.end);
            let soft = self.soft.as_deref_mut().map(|soft| &mut soft[word.clone()]);
            let channel = &mut self.channel[word];
            let values = &mut self.branch[..branch.values() * lanes];
            let sources = interleaver.sources();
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
        }
    }

    fn extrinsics(&self, lane: usize, _: &[f32], extrinsics: &mut [f32]) {
        let Some(soft) = &self.soft else { return };
        let systematic = self.code.ensemble().systematic;
        for (extrinsic, &place) in extrinsics.iter_mut().zip(&self.code.0.sent) {
            let index = place as usize * self.lanes + lane;
            *extrinsic = if (place as usize) < systematic {
                A::llr(self.posterior[index]) - A::llr(self.channel[index])
            } else {
                A::llr(soft[index])
            };
        }
    }

    fn passed(&self, asked: u32) -> u32 {
        asked & vectorize!(self.level, simd => confident_lanes::<_, A>(simd, self.posterior)) as u32
    }

    fn decide(&mut self) -> &[u32] {
        vectorize!(self.level, simd => self.decide_kernel(simd));
        self.decisions
    }
}

type Mask<S, A> = <<A as Arithmetic>::Vector<S> as SimdBase<S>>::Mask;

/// What every run of the kernel shares.
#[derive(Clone, Copy)]
struct Runner<A> {
    level: SimdLevel,
    arithmetic: A,
}

impl<A: Arithmetic> Runner<A> {
    fn run(self, component: &Component, beliefs: Beliefs<A::Element>, metrics: &mut [A::Element]) {
        kernel::run(self.level, self.arithmetic, component, beliefs, metrics);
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

#[inline(always)]
fn replace<S: Simd, A: Arithmetic>(
    lanes: Mask<S, A>,
    new: A::Vector<S>,
    buffer: &mut [A::Element],
    index: usize,
) {
    store(lanes.select(new, load::<S, A::Vector<S>>(new.token(), buffer, index)), buffer, index);
}

#[inline(always)]
fn confident_lanes<S: Simd, A: Arithmetic>(simd: S, posterior: &[A::Element]) -> u64 {
    let surely_zero = A::belief(CONFIDENT);
    let surely_one = A::belief(-CONFIDENT);
    let mut confident = Mask::<S, A>::splat(simd, true);
    for belief in posterior.chunks_exact(A::Vector::<S>::LEN) {
        let belief = A::Vector::<S>::from_slice(simd, belief);
        confident &= belief.simd_lt(surely_zero) | belief.simd_gt(surely_one);
        if confident.all_false() {
            break;
        }
    }
    confident.to_bitmask()
}
