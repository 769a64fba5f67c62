//! Bit planes: word `i` holds bit `i` of up to 32 frames, so one XOR works on them all.

use crate::Bit;

/// The frames that fit in a plane.
pub const PLANE_LANES: usize = 32;

/// Slices up to [`PLANE_LANES`] frames of `planes.len()` bits, given back to back.
pub fn to_planes(frames: &[Bit], planes: &mut [u32]) {
    planes.fill(0);
    let frames = frames.chunks_exact(planes.len().max(1)).take(PLANE_LANES);
    crate::vectorize!(_ => for (lane, frame) in frames.enumerate() {
        planes.iter_mut().zip(frame).for_each(|(plane, &bit)| *plane |= (bit as u32) << lane);
    });
}

/// Reads one frame back from its lane.
pub fn from_planes(planes: &[u32], lane: usize, frame: &mut [Bit]) {
    let mask = 1 << (lane % PLANE_LANES);
    crate::vectorize!(_ => frame.iter_mut().zip(planes).for_each(|(bit, plane)| *bit = Bit::from(plane & mask != 0)));
}
