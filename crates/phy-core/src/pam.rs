//! Gray-labelled PAM: one axis of a QAM.

/// An axis whose levels are the odd integers.
///
/// Levels are ranked from the top down, and a rank's label is its reflected Gray code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pam {
    /// The bits in a label.
    pub bits: usize,
    /// The number of levels.
    pub levels: usize,
}

impl Pam {
    /// The bits on an axis of 4096-QAM.
    pub const MAX_BITS: usize = 6;

    /// The axis with labels of `bits` bits.
    pub const fn new(bits: usize) -> Self {
        Self { bits, levels: 1 << bits }
    }

    /// The highest level.
    #[inline(always)]
    pub fn top(self) -> f32 {
        (self.levels as i32 - 1) as f32
    }

    /// The mean square of the levels.
    pub fn energy(self) -> f64 {
        (self.levels * self.levels - 1) as f64 / 3.0
    }

    /// The amplitude of level 1 in a square QAM of unit energy.
    pub fn unit(self) -> f64 {
        (0.5 / self.energy()).sqrt()
    }

    /// The level of a rank.
    #[inline(always)]
    pub fn level(self, rank: usize) -> f32 {
        self.top() - (2 * rank as i32) as f32
    }

    /// The rank of a level.
    #[inline(always)]
    pub fn rank(self, level: f32) -> usize {
        ((self.top() - level) as i32 >> 1) as usize
    }

    /// The level nearest to `value`.
    #[inline(always)]
    pub fn nearest(self, value: f32) -> f32 {
        if self.bits == 1 {
            return 1f32.copysign(value);
        }
        (2.0 * (0.5 * value).floor() + 1.0).clamp(-self.top(), self.top())
    }

    /// The reflected Gray code of a rank.
    #[inline(always)]
    pub fn label(rank: usize) -> usize {
        rank ^ (rank >> 1)
    }

    /// The rank that has this label.
    pub fn rank_of_label(label: usize) -> usize {
        (0..usize::BITS).fold(0, |rank, shift| rank ^ (label >> shift))
    }

    /// Bit `index` of a rank's label, most significant first.
    #[inline(always)]
    pub fn bit(self, rank: usize, index: usize) -> usize {
        (Self::label(rank) >> (self.bits - 1 - index)) & 1
    }
}

/// A constellation that is Gray PAM on the real axis or on both, up to the order and the sense of
/// its bits. Its axes can be demapped and searched apart.
#[derive(Debug, Clone, PartialEq)]
pub struct GrayAxes {
    /// Each axis.
    pub pam: Pam,
    /// The amplitude of level 1.
    pub unit: f32,
    /// Where the axes' bits stand in a label: those of the real axis, and then any others.
    pub places: Vec<Place>,
}

/// Where one bit of an axis stands in a symbol's label.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    /// Its position, from the first bit.
    pub position: usize,
    /// Whether the label holds its complement.
    pub inverted: bool,
}

impl Place {
    /// The factor that takes an LLR from the axis to the label, or back.
    #[inline(always)]
    pub fn sign(self) -> f32 {
        if self.inverted { -1.0 } else { 1.0 }
    }
}

impl GrayAxes {
    /// The axes in use: 1 or 2.
    pub fn count(&self) -> usize {
        self.places.len() / self.pam.bits
    }

    /// Whether every bit stands in the label as it does on its axis.
    pub fn is_plain(&self) -> bool {
        self.places.iter().enumerate().all(|(i, place)| place.position == i && !place.inverted)
    }

    /// The label of the point whose axes' labels, joined, are `plain`.
    pub fn label(&self, plain: usize) -> usize {
        let last = self.places.len() - 1;
        let moved = |(i, place): (usize, &Place)| {
            let bit = (plain >> (last - i) & 1) ^ usize::from(place.inverted);
            bit << (last - place.position)
        };
        self.places.iter().enumerate().map(moved).sum()
    }
}
