use phy_core::Modulation;

use crate::Result;

/// One axis of a square QAM, in units that put its levels on the odd integers.
///
/// Levels are ranked from the top down, and a rank's label is its reflected Gray code.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pam {
    pub(crate) bits: usize,
    pub(crate) levels: usize,
    /// The highest level.
    pub(crate) top: f32,
}

impl Pam {
    /// The bits on an axis of 1024-QAM.
    pub(crate) const MAX_BITS: usize = 5;

    pub(crate) fn new(modulation: Modulation) -> Result<Self> {
        if !modulation.is_square_qam() {
            let allowed = "a square QAM: qpsk, 16qam, 64qam, 256qam or 1024qam";
            return Err(phy_core::Error::invalid("modulation", modulation, allowed).into());
        }
        let bits = modulation.bits_per_symbol() / 2;
        Ok(Self { bits, levels: 1 << bits, top: ((1 << bits) - 1) as f32 })
    }

    /// The amplitude of level 1 in a constellation of unit energy.
    pub(crate) fn unit(self) -> f64 {
        (1.5 / (self.levels * self.levels - 1) as f64).sqrt()
    }

    #[inline(always)]
    pub(crate) fn level(self, rank: usize) -> f32 {
        self.top - (2 * rank as i32) as f32
    }

    #[inline(always)]
    pub(crate) fn rank(self, level: f32) -> usize {
        ((self.top - level) as i32 >> 1) as usize
    }

    #[inline(always)]
    pub(crate) fn nearest(self, value: f32) -> f32 {
        if self.bits == 1 {
            return 1f32.copysign(value);
        }
        (2.0 * (0.5 * value).floor() + 1.0).clamp(-self.top, self.top)
    }

    #[inline(always)]
    pub(crate) fn label(rank: usize) -> usize {
        rank ^ (rank >> 1)
    }

    /// Bit `index` of a rank's label, most significant first.
    #[inline(always)]
    pub(crate) fn bit(self, rank: usize, index: usize) -> usize {
        (Self::label(rank) >> (self.bits - 1 - index)) & 1
    }
}
