//! [`proptest`](mod@proptest) strategies for valid inputs.

use proptest::collection::vec;
use proptest::prelude::*;

use crate::{Geometry, Psf, Size};

/// Geometries with sides up to `max_side`: odd and even, with cameras finer and coarser than the
/// display.
pub fn geometry(max_side: usize) -> impl Strategy<Value = Geometry> {
    let side = 3..=max_side.clamp(3, Geometry::MAX_SIDE);
    let size = (side.clone(), side).prop_map(|(width, height)| Size::new(width, height));
    (size.clone(), size, 0..=3usize).prop_filter_map("valid", |(display, camera, border)| {
        Geometry::new(display, camera, border).ok()
    })
}

/// The size and the samples of a point-spread function without any symmetry.
pub fn psf_samples(max_reach: usize) -> impl Strategy<Value = (Size, Vec<f64>)> {
    (0..=max_reach, 0..=max_reach).prop_flat_map(|(across, down)| {
        let size = Size::new(2 * across + 1, 2 * down + 1);
        (Just(size), vec(0.01..1.0, size.pixels()))
    })
}

/// The functions of [`psf_samples`].
pub fn psf(max_reach: usize) -> impl Strategy<Value = Psf> {
    psf_samples(max_reach)
        .prop_filter_map("valid", |(size, samples)| Psf::from_samples(size, &samples).ok())
}
