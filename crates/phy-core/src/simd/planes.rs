//! Bit planes: word `i` holds bit `i` of up to 32 frames, so one XOR works on them all.

use crate::Bit;

/// The frames that fit in a plane.
pub const PLANE_LANES: usize = 32;

/// The most lanes in a vector, which are the bytes of the widest. A set of lanes is a `u64`.
pub const MAX_LANES: usize = 64;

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

/// Reads the frames of a set of `lanes` back from planes of up to [`MAX_LANES`] frames. That of a
/// lane goes to `bits` from `start(lane)` on.
pub fn scatter_planes(
    planes: &[u64],
    lanes: u64,
    bits: &mut [Bit],
    start: impl Fn(usize) -> usize,
) {
    /// The planes that are cut into bytes at a time. Eight lanes then share the cost of narrowing.
    const RUN: usize = 512;
    let mut bytes = [0u8; RUN];
    crate::vectorize!(_ => for (run, planes) in planes.chunks(RUN).enumerate() {
        for (group, lanes) in lanes.to_le_bytes().into_iter().enumerate() {
            if lanes == 0 {
                continue;
            }
            for (byte, plane) in bytes.iter_mut().zip(planes) {
                *byte = (plane >> (8 * group)) as u8;
            }
            for lane in members(lanes.into()) {
                let frame = &mut bits[start(8 * group + lane) + run * RUN..][..planes.len()];
                for (bit, byte) in frame.iter_mut().zip(&bytes) {
                    *bit = Bit::from(byte & 1 << lane != 0);
                }
            }
        }
    });
}

/// The lanes in a set, increasing.
#[inline(always)]
pub fn members(mut lanes: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (lanes != 0).then_some(lanes.trailing_zeros() as usize);
        lanes &= lanes.wrapping_sub(1);
        lane
    })
}
