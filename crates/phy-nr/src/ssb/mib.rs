//! The master information block, in the 24 bits of its message: TS 38.331, section 6.2.2.

use phy_core::Error;

use crate::Result;

/// What a cell tells every terminal, so that it can find the rest of the system information. The
/// frame's number, which the message has a part of, is in the [`Block`](super::Block).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Mib {
    /// `subCarrierSpacingCommon`: whether SIB1 has 30 kHz and not 15, or in FR2 120 kHz and not 60.
    pub has_wide_common_spacing: bool,
    /// k_SSB, the carriers from the edge of a common resource block to the block's first. It has
    /// five bits in FR1 and four in FR2. From 24 up, or from 12 in FR2, it says that there is no SIB1.
    pub k_ssb: u8,
    /// `dmrs-TypeA-Position`: 2 or 3.
    pub dmrs_type_a_position: u8,
    /// `controlResourceSetZero`, up to 15: a row of the tables in TS 38.213, section 13.
    pub coreset_zero: u8,
    /// `searchSpaceZero`, likewise.
    pub search_space_zero: u8,
    /// `cellBarred`.
    pub is_barred: bool,
    /// `intraFreqReselection`: whether a barred terminal may choose another cell on this frequency.
    pub allows_reselection: bool,
    /// The message's last bit, which is spare.
    pub spare: bool,
    /// Its first bit. If that is set, the message is of a later kind and the other fields mean nothing.
    pub is_extension: bool,
}

impl Default for Mib {
    /// An open cell with zeros in its numbers, and DM-RS in symbol 2.
    fn default() -> Self {
        Self {
            has_wide_common_spacing: false,
            k_ssb: 0,
            dmrs_type_a_position: 2,
            coreset_zero: 0,
            search_space_zero: 0,
            is_barred: false,
            allows_reselection: true,
            spare: false,
            is_extension: false,
        }
    }
}

impl Mib {
    pub(super) fn check(&self, max_k_ssb: u8) -> Result<()> {
        Error::check_range("k_ssb", self.k_ssb, 0..=max_k_ssb)?;
        Error::check_range("dmrs_type_a_position", self.dmrs_type_a_position, 2..=3)?;
        Error::check_range("coreset_zero", self.coreset_zero, 0..=15)?;
        Error::check_range("search_space_zero", self.search_space_zero, 0..=15)?;
        Ok(())
    }

    /// The message, which has the six highest bits of the frame's number and the four lowest of k_SSB.
    pub(super) fn pack(&self, sfn: u16) -> u32 {
        let fields: [(u32, u32); 10] = [
            (1, self.is_extension.into()),
            (6, (sfn >> 4).into()),
            (1, self.has_wide_common_spacing.into()),
            (4, self.k_ssb.into()),
            (1, (self.dmrs_type_a_position == 3).into()),
            (4, self.coreset_zero.into()),
            (4, self.search_space_zero.into()),
            (1, (!self.is_barred).into()),
            (1, (!self.allows_reselection).into()),
            (1, self.spare.into()),
        ];
        let append = |message: u32, (width, value): (u32, u32)| {
            message << width | value & ((1 << width) - 1)
        };
        fields.into_iter().fold(0u32, append)
    }

    /// The reverse, with zeros in the bits that the message lacks.
    pub(super) fn unpack(message: u32) -> (Self, u16) {
        let mut left = 24;
        let mut take = |width: u32| {
            left -= width;
            (message >> left & ((1 << width) - 1)) as u8
        };
        let is_extension = take(1) == 1;
        let sfn = u16::from(take(6)) << 4;
        let mib = Self {
            is_extension,
            has_wide_common_spacing: take(1) == 1,
            k_ssb: take(4),
            dmrs_type_a_position: 2 + take(1),
            coreset_zero: take(4),
            search_space_zero: take(4),
            is_barred: take(1) == 0,
            allows_reselection: take(1) == 0,
            spare: take(1) == 1,
        };
        (mib, sfn)
    }
}
