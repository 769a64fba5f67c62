//! The BCJR algorithm, once, for any arithmetic, trellis and SIMD width.
//!
//! [`steps`] has the arithmetic of one step. [`frames`] takes those steps with a frame in each
//! lane, and [`windows`] takes the same steps within one frame.

mod frames;
mod steps;
mod windows;

use phy_core::simd::SimdLevel;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::vectorize;
use phy_fec::Termination;

use self::frames::WholeFrames;
use self::steps::ForwardBackward;
use self::windows::Windows;
use super::arithmetic::Arithmetic;
use super::shape::{Fixed, Shape, Table};
use crate::ensemble::Component;

/// The beliefs of one component, in lane order. Priors go in, and extrinsics replace them.
pub(super) struct Beliefs<'a, E> {
    pub inputs: &'a mut [E],
    pub outputs: &'a mut [E],
    /// Whether the outputs' extrinsics are wanted; if not, their priors stay.
    pub update_outputs: bool,
}

/// The vectors of scratch that [`run`] needs.
pub(super) fn scratch_vectors(component: &Component) -> usize {
    component.steps() * component.trellis.states()
}

/// Runs with a frame in each lane.
pub(super) fn run<A: Arithmetic>(
    level: SimdLevel,
    arithmetic: A,
    component: &Component,
    beliefs: Beliefs<A::Element>,
    metrics: &mut [A::Element],
) {
    dispatch(level, arithmetic, component, WholeFrames, beliefs, metrics);
}

/// [`run`] where each lane's first `length` steps follow on those of the lane before. Any further
/// steps go on in the last lane alone. It takes twice the scratch.
pub(super) fn run_in_windows<A: Arithmetic>(
    level: SimdLevel,
    arithmetic: A,
    component: &Component,
    length: usize,
    beliefs: Beliefs<A::Element>,
    metrics: &mut [A::Element],
) {
    dispatch(level, arithmetic, component, Windows { length }, beliefs, metrics);
}

fn dispatch<A: Arithmetic>(
    level: SimdLevel,
    arithmetic: A,
    component: &Component,
    traversal: impl Traversal,
    beliefs: Beliefs<A::Element>,
    metrics: &mut [A::Element],
) {
    let trellis = &component.trellis;
    let termination = component.termination;
    macro_rules! fixed {
        ($states:literal, $feedback:literal, $generator:literal) => {
            vectorize!(level, simd => {
                let shape = Fixed::<$feedback, $generator>;
                let kernel = ForwardBackward::<_, A, _, $states> { simd, arithmetic, shape, beliefs, metrics };
                traversal.run_if_wide(kernel, termination)
            })
        };
    }
    // With constant taps the compiler unrolls the trellis, and keeps the metrics in registers.
    match (is_wide(level.lanes::<f32>()), trellis.feedback_taps(), trellis.generator_taps()) {
        (true, 0o2, [0o3]) => fixed!(2, 0o2, 0o3),
        (true, 0o3, [0o2]) => fixed!(2, 0o3, 0o2),
        (true, 0o4, [0o5]) => fixed!(4, 0o4, 0o5),
        (true, 0o7, [0o4]) => fixed!(4, 0o7, 0o4),
        (true, 0o7, [0o5]) => fixed!(4, 0o7, 0o5),
        (true, 0o13, [0o15]) => fixed!(8, 0o13, 0o15),
        _ => vectorize!(level, simd => {
            let shape = &Table::new(component);
            let kernel = ForwardBackward::<_, A, _, 64> { simd, arithmetic, shape, beliefs, metrics };
            traversal.run(kernel, termination)
        }),
    }
}

/// Whether a level gets the kernels with constant taps. On x86 before AVX2 they are not worth
/// their compile time.
const fn is_wide(f32_lanes: usize) -> bool {
    f32_lanes >= 8 || cfg!(target_arch = "aarch64")
}

/// The order in which the recursions take their steps.
trait Traversal: Sized {
    fn run<S: Simd, A: Arithmetic, T: Shape, const N: usize>(
        self,
        kernel: ForwardBackward<S, A, T, N>,
        termination: Termination,
    );

    /// Compiles to nothing on a level that is not wide.
    #[inline(always)]
    fn run_if_wide<S: Simd, A: Arithmetic, T: Shape, const N: usize>(
        self,
        kernel: ForwardBackward<S, A, T, N>,
        termination: Termination,
    ) {
        if const { is_wide(S::f32s::LEN) } {
            self.run(kernel, termination);
        }
    }
}
