//! Transforms at the current SIMD level. Left to itself, rustfft takes the widest that it finds.

use std::sync::Arc;

use phy_core::simd::SimdLevel;
use rustfft::{Fft, FftDirection, FftNum, FftPlanner, FftPlannerScalar, FftPlannerSse};

/// The forward and the inverse transform of `size` points.
#[doc(hidden)]
pub fn plan_transforms<T: FftNum>(size: usize) -> [Arc<dyn Fft<T>>; 2] {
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
