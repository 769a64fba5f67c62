//! What a block says.

use phy_core::Error;

use super::Mib;
use crate::Result;

/// The places that a half frame has for blocks, L_max. The band decides it (TS 38.213, 4.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Candidates {
    /// Up to 3 GHz, or up to 1.88 GHz in an unpaired band with 30 kHz.
    Four,
    /// In the rest of FR1.
    Eight,
    /// In FR2, at 120 or 240 kHz.
    SixtyFour,
}

impl Candidates {
    /// Their number.
    pub fn count(self) -> u8 {
        match self {
            Self::Four => 4,
            Self::Eight => 8,
            Self::SixtyFour => 64,
        }
    }

    /// Those that a spacing may have, with the usual first.
    pub fn at(spacing_hz: f64) -> &'static [Self] {
        match spacing_hz {
            ..=15e3 => &[Self::Four, Self::Eight],
            ..=30e3 => &[Self::Eight, Self::Four],
            _ => &[Self::SixtyFour],
        }
    }

    /// The part of a block's index that its DM-RS and its scrambling carry.
    pub(super) fn low_bits(self, index: u8) -> u8 {
        index % self.count().min(8)
    }
}

/// The contents of one SS/PBCH block.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[must_use]
pub struct Block {
    /// The physical cell identity, up to 1007.
    pub pci: u16,
    /// The system frame number, up to 1023.
    pub sfn: u16,
    /// Whether the block lies in the second 5 ms of that frame.
    pub is_in_second_half: bool,
    /// Its place among the [`Candidates`] of the half frame, which usually stands for a beam.
    pub index: u8,
    /// The cell's settings.
    pub mib: Mib,
}

impl Block {
    /// The first block of frame 0 of a cell, with the default MIB.
    pub fn new(pci: u16) -> Self {
        Self { pci, sfn: 0, is_in_second_half: false, index: 0, mib: Mib::default() }
    }

    /// Sets the frame's number.
    pub fn with_sfn(self, sfn: u16) -> Self {
        Self { sfn, ..self }
    }

    /// Sets the half of the frame.
    pub fn with_second_half(self, is_in_second_half: bool) -> Self {
        Self { is_in_second_half, ..self }
    }

    /// Sets the index.
    pub fn with_index(self, index: u8) -> Self {
        Self { index, ..self }
    }

    /// Sets the MIB.
    pub fn with_mib(self, mib: Mib) -> Self {
        Self { mib, ..self }
    }

    /// The bytes of the `BCCH-BCH-Message` that holds the MIB, as an ASN.1 decoder reads them.
    pub fn message(&self) -> [u8; 3] {
        let [_, bytes @ ..] = self.mib.pack(self.sfn).to_be_bytes();
        bytes
    }

    pub(super) fn check(&self, candidates: Candidates) -> Result<()> {
        Error::check_range("pci", self.pci, 0..=1007)?;
        Error::check_range("sfn", self.sfn, 0..=1023)?;
        Error::check_range("the block's index", self.index, 0..=candidates.count() - 1)?;
        self.mib.check(if candidates == Candidates::SixtyFour { 15 } else { 31 })
    }

    /// Which of eight sequences its DM-RS is, ī_SSB.
    pub(super) fn dmrs_index(&self, candidates: Candidates) -> u8 {
        let has_half = candidates == Candidates::Four && self.is_in_second_half;
        candidates.low_bits(self.index) + 4 * u8::from(has_half)
    }
}
