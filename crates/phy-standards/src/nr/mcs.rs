use crate::{Error, Result};

/// The bits in a symbol, and the target rate times 1024.
#[rustfmt::skip]
static TABLES: [&[(usize, f64)]; 3] = [
    &[
        (2, 120.0), (2, 157.0), (2, 193.0), (2, 251.0), (2, 308.0), (2, 379.0), (2, 449.0),
        (2, 526.0), (2, 602.0), (2, 679.0), (4, 340.0), (4, 378.0), (4, 434.0), (4, 490.0),
        (4, 553.0), (4, 616.0), (4, 658.0), (6, 438.0), (6, 466.0), (6, 517.0), (6, 567.0),
        (6, 616.0), (6, 666.0), (6, 719.0), (6, 772.0), (6, 822.0), (6, 873.0), (6, 910.0),
        (6, 948.0),
    ],
    &[
        (2, 120.0), (2, 193.0), (2, 308.0), (2, 449.0), (2, 602.0), (4, 378.0), (4, 434.0),
        (4, 490.0), (4, 553.0), (4, 616.0), (4, 658.0), (6, 466.0), (6, 517.0), (6, 567.0),
        (6, 616.0), (6, 666.0), (6, 719.0), (6, 772.0), (6, 822.0), (6, 873.0), (8, 682.5),
        (8, 711.0), (8, 754.0), (8, 797.0), (8, 841.0), (8, 885.0), (8, 916.5), (8, 948.0),
    ],
    &[
        (2, 30.0), (2, 40.0), (2, 50.0), (2, 64.0), (2, 78.0), (2, 99.0), (2, 120.0), (2, 157.0),
        (2, 193.0), (2, 251.0), (2, 308.0), (2, 379.0), (2, 449.0), (2, 526.0), (2, 602.0),
        (4, 340.0), (4, 378.0), (4, 434.0), (4, 490.0), (4, 553.0), (4, 616.0), (6, 438.0),
        (6, 466.0), (6, 517.0), (6, 567.0), (6, 616.0), (6, 666.0), (6, 719.0), (6, 772.0),
    ],
];

/// A table of modulation and coding schemes, from TS 38.214, section 5.1.3.1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum McsTable {
    /// Table 1, up to 64-QAM.
    #[default]
    Qam64,
    /// Table 2, up to 256-QAM.
    Qam256,
    /// Table 3, for low spectral efficiency.
    Qam64LowSe,
}

impl McsTable {
    /// The table with this number in the standard.
    ///
    /// # Errors
    /// Unless it is 1, 2 or 3.
    pub fn new(number: usize) -> Result<Self> {
        let number = phy_core::Error::check_range("mcs_table", number, 1..=3)?;
        Ok([Self::Qam64, Self::Qam256, Self::Qam64LowSe][number - 1])
    }

    /// Every scheme, from index 0 on.
    pub fn schemes(self) -> impl ExactSizeIterator<Item = Mcs> {
        let scheme = |&(bits_per_symbol, rate): &(usize, f64)| Mcs {
            bits_per_symbol,
            target_rate: rate / 1024.0,
        };
        TABLES[self as usize].iter().map(scheme)
    }

    /// The scheme with this index.
    ///
    /// ```
    /// let mcs = phy_standards::nr::McsTable::Qam64.scheme(10)?;
    /// assert_eq!((mcs.bits_per_symbol, mcs.target_rate), (4, 340.0 / 1024.0));
    /// # Ok::<(), phy_standards::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the index is past the table, or reserved for retransmissions.
    pub fn scheme(self, index: usize) -> Result<Mcs> {
        let last = self.schemes().len() - 1;
        let scheme = self.schemes().nth(index);
        scheme.ok_or_else(|| Error::invalid("mcs", index, format_args!("from 0 to {last}")))
    }
}

/// A modulation and coding scheme.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Mcs {
    /// The modulation order, Qm.
    pub bits_per_symbol: usize,
    /// The code rate aimed at, R.
    pub target_rate: f64,
}

impl Mcs {
    /// The bits of information in a symbol, Qm·R.
    pub fn spectral_efficiency(self) -> f64 {
        self.bits_per_symbol as f64 * self.target_rate
    }
}
