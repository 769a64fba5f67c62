//! The FFT plans that phylab's crates share. It has no interface of its own: use `rustfft`.
//!
//! rustfft's planners are generic, so every crate that called them would compile all of its
//! algorithms again. Here they are compiled once. Plans also follow phylab's SIMD level, where
//! rustfft alone would take the widest that it finds.
#![doc(hidden)]

use std::sync::Arc;

use phy_core::simd::SimdLevel;
pub use realfft::{ComplexToReal, RealToComplex};
pub use rustfft::Fft;
use rustfft::{FftDirection, FftNum, FftPlanner, FftPlannerScalar, FftPlannerSse};

/// A number type that has plans.
pub trait Real: FftNum {
    /// The forward and the inverse transform of `size` points. Neither scales.
    fn plan_transforms(size: usize) -> [Arc<dyn Fft<Self>>; 2];
}

impl Real for f32 {
    #[inline(never)]
    fn plan_transforms(size: usize) -> [Arc<dyn Fft<f32>>; 2] {
        plan(size)
    }
}

impl Real for f64 {
    #[inline(never)]
    fn plan_transforms(size: usize) -> [Arc<dyn Fft<f64>>; 2] {
        plan(size)
    }
}

/// The forward and the inverse transform of `size` real points, at the processor's widest level.
#[inline(never)]
pub fn plan_real_transforms(
    size: usize,
) -> (Arc<dyn RealToComplex<f32>>, Arc<dyn ComplexToReal<f32>>) {
    let mut planner = realfft::RealFftPlanner::new();
    (planner.plan_fft_forward(size), planner.plan_fft_inverse(size))
}

fn plan<T: FftNum>(size: usize) -> [Arc<dyn Fft<T>>; 2] {
    let directions = [FftDirection::Forward, FftDirection::Inverse];
    match (SimdLevel::current().name(), FftPlannerSse::new()) {
        ("sse4.2", Ok(mut planner)) => directions.map(|way| planner.plan_fft(size, way)),
        ("scalar", _) => {
            let mut planner = FftPlannerScalar::new();
            directions.map(|way| planner.plan_fft(size, way))
        }
        _ => {
            let mut planner = FftPlanner::new();
            directions.map(|way| planner.plan_fft(size, way))
        }
    }
}
