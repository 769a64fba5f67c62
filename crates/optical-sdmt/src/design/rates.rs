//! The choice of codes for a loading, and how they fill a block of frames.

use phy_fec::reed_solomon::Code;

use super::Loading;
use crate::{Error, PartitionedQam, Result};

/// The LDPC words in a block, which fill the lanes of a decoder.
pub(crate) const WORDS: usize = 8;
/// The bytes in a Reed-Solomon word.
pub(crate) const RS_LENGTH: usize = 255;
/// The most frames in a block.
const MAX_FRAMES: usize = 4096;

/// One of the upper levels of a design, from b₂ on.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// The i of bᵢ.
    pub index: usize,
    /// The bins that carry it.
    pub bins: usize,
    /// The computed probability of a wrong decision, given the levels below.
    pub error_rate: f64,
    /// The k of its Reed-Solomon (255, k) code; 255 if it is uncoded, and 0 if it carries no data.
    pub k: usize,
    /// The computed bit error rate after decoding.
    pub decoded_error_rate: f64,
    /// Its payload in a frame.
    pub frame_bits: usize,
}

#[derive(Debug, Clone)]
pub(crate) struct Rates {
    pub frames: usize,
    /// The LDPC code's n and k.
    pub word: (usize, usize),
    pub levels: Vec<Level>,
}

impl Rates {
    /// `excess` is the factor on the noise at which the upper levels must still meet the `target`,
    /// unless their codes are `fixed`.
    pub(super) fn new(
        loading: &Loading,
        word: (usize, usize),
        target: f64,
        excess: f64,
        fixed: Option<[usize; 3]>,
    ) -> Result<Self> {
        let low_bits = loading.bins_at(0) + loading.bins_at(1);
        let frames = (WORDS * word.0).div_ceil(low_bits.max(1));
        if frames > MAX_FRAMES {
            let cause =
                format!("b0b1 has {low_bits} bits a frame, too few for words of {}", word.0);
            return Err(Error::TooPoor { cause });
        }
        let level = |index: usize| {
            let bins = loading.bins_at(index);
            let error_rate = loading.error_rate(index);
            let k = match fixed {
                Some(fixed) => fixed.get(index - 2).copied().unwrap_or(RS_LENGTH),
                None => highest_k(loading.error_rate_in_noise(index, excess), target)?,
            };
            let frame_bits = match k {
                RS_LENGTH => bins,
                _ => frames * bins / (8 * RS_LENGTH) * 8 * k / frames,
            };
            let decoded_error_rate =
                if k == 0 { 0.0 } else { Code::bit_error_rate(RS_LENGTH, k, error_rate)? };
            let k = if frame_bits == 0 { 0 } else { k };
            Ok(Level { index, bins, error_rate, k, decoded_error_rate, frame_bits })
        };
        let used = (2..PartitionedQam::MAX_BITS).take_while(|&index| loading.bins_at(index) > 0);
        Ok(Self { frames, word, levels: used.map(level).collect::<Result<_>>()? })
    }

    pub(crate) fn low_frame_bits(&self) -> usize {
        WORDS * self.word.1 / self.frames
    }

    pub(crate) fn frame_bits(&self) -> usize {
        self.low_frame_bits() + self.levels.iter().map(|level| level.frame_bits).sum::<usize>()
    }
}

/// The highest k at which a (255, k) code brings the `crossover` down to the `target`, or 0.
pub(crate) fn highest_k(crossover: f64, target: f64) -> Result<usize> {
    for k in (1..=RS_LENGTH).rev().step_by(2) {
        if Code::bit_error_rate(RS_LENGTH, k, crossover)? <= target {
            return Ok(k);
        }
    }
    Ok(0)
}
