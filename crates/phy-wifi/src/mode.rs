//! How a packet's data are sent.

use phy_core::Modulation;

use crate::Result;
use crate::carriers::{FFT_SIZE, Format, PREFIX};
use crate::error::require;

/// The modulation and the code rate of 802.11a's eight rates.
const LEGACY: [(Modulation, [usize; 2]); 8] = [
    (Modulation::BPSK, [1, 2]),
    (Modulation::BPSK, [3, 4]),
    (Modulation::QPSK, [1, 2]),
    (Modulation::QPSK, [3, 4]),
    (Modulation::QAM16, [1, 2]),
    (Modulation::QAM16, [3, 4]),
    (Modulation::QAM64, [2, 3]),
    (Modulation::QAM64, [3, 4]),
];

/// Those of 802.11n's MCS 0 to 7, which MCS 8 to 15 repeat on two streams.
const HT: [(Modulation, [usize; 2]); 8] = [
    (Modulation::BPSK, [1, 2]),
    (Modulation::QPSK, [1, 2]),
    (Modulation::QPSK, [3, 4]),
    (Modulation::QAM16, [1, 2]),
    (Modulation::QAM16, [3, 4]),
    (Modulation::QAM64, [2, 3]),
    (Modulation::QAM64, [3, 4]),
    (Modulation::QAM64, [5, 6]),
];

/// The code of a packet's data.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Coding {
    /// `bcc`: the binary convolutional code (133, 171), punctured to the rate.
    #[default]
    Bcc,
    /// `ldpc`: the LDPC codes of 802.11n.
    Ldpc,
}

phy_core::named!(Coding, "coding", "bcc" => Bcc, "ldpc" => Ldpc);

/// A rate of 802.11a and g, or an MCS of 802.11n with its options. Every value is one that the
/// standard allows.
///
/// ```
/// use phy_wifi::{Coding, Mode};
/// let mode = Mode::ht(15)?.with_coding(Coding::Ldpc)?.with_short_gi(true)?;
/// assert_eq!(format!("{:.1} Mb/s from {} antennas", mode.mbps(), mode.tx()), "144.4 Mb/s from 2 antennas");
/// assert!(Mode::legacy(54)?.with_stbc(true).is_err());
/// # Ok::<(), phy_wifi::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mode {
    format: Format,
    /// The MCS, or the place among the legacy rates.
    index: usize,
    coding: Coding,
    stbc: bool,
    short_gi: bool,
}

impl Mode {
    /// 6 Mb/s, at which the headers are sent too.
    pub(crate) const BASE: Self = Self {
        format: Format::Legacy,
        index: 0,
        coding: Coding::Bcc,
        stbc: false,
        short_gi: false,
    };

    /// 802.11a or g at a rate in Mb/s.
    ///
    /// # Errors
    /// The rate is not 6, 9, 12, 18, 24, 36, 48 or 54.
    pub fn legacy(mbps: usize) -> Result<Self> {
        let mut modes = (0..LEGACY.len()).map(|index| Self { index, ..Self::BASE });
        let allowed = "6, 9, 12, 18, 24, 36, 48 or 54; the rates of 802.11n are chosen by mcs";
        let mode = modes.find(|mode| mode.data_bits() / 4 == mbps);
        Ok(mode.ok_or_else(|| phy_core::Error::invalid("mbps", mbps, allowed))?)
    }

    /// 802.11n in the HT-mixed format, with the convolutional code and the long guard interval.
    ///
    /// # Errors
    /// The MCS is above 15.
    pub fn ht(mcs: usize) -> Result<Self> {
        let index = phy_core::Error::check_range("mcs", mcs, 0..=15)?;
        Ok(Self { format: Format::Ht, index, ..Self::BASE })
    }

    /// Sets the code.
    ///
    /// # Errors
    /// A legacy rate has no LDPC code.
    pub fn with_coding(self, coding: Coding) -> Result<Self> {
        let holds = coding == Coding::Bcc || self.format == Format::Ht;
        require(
            holds,
            "coding",
            format_args!("{coding}"),
            "bcc at a rate of 802.11a; ldpc needs an mcs",
        )?;
        Ok(Self { coding, ..self })
    }

    /// Sets whether one stream is sent from two antennas, by Alamouti's space-time block code.
    ///
    /// # Errors
    /// The mode is not one of MCS 0 to 7.
    pub fn with_stbc(self, stbc: bool) -> Result<Self> {
        let holds = !stbc || self.mcs().is_some_and(|mcs| mcs < 8);
        require(holds, "stbc", stbc, "false, unless mcs is from 0 to 7")?;
        Ok(Self { stbc, ..self })
    }

    /// Sets whether the data's guard interval is 400 ns in place of 800.
    ///
    /// # Errors
    /// A legacy rate has only the long one.
    pub fn with_short_gi(self, short_gi: bool) -> Result<Self> {
        let holds = !short_gi || self.format == Format::Ht;
        require(holds, "short_gi", short_gi, "false at a rate of 802.11a; true needs an mcs")?;
        Ok(Self { short_gi, ..self })
    }

    /// The MCS, of which a legacy rate has none.
    pub fn mcs(self) -> Option<usize> {
        (self.format == Format::Ht).then_some(self.index)
    }

    /// The rate of the data in Mb/s.
    pub fn mbps(self) -> f64 {
        (20 * self.data_bits()) as f64 / self.symbol_length() as f64
    }

    /// The code.
    pub fn coding(self) -> Coding {
        self.coding
    }

    /// Whether it has the space-time block code.
    pub fn stbc(self) -> bool {
        self.stbc
    }

    /// Whether it has the short guard interval.
    pub fn short_gi(self) -> bool {
        self.short_gi
    }

    /// The modulation of the data.
    pub fn modulation(self) -> Modulation {
        self.row().0
    }

    /// The spatial streams, N_SS.
    pub fn streams(self) -> usize {
        1 + self.index / HT.len()
    }

    /// The transmit antennas, of which each space-time stream has one: N_STS.
    pub fn tx(self) -> usize {
        self.streams() * self.block_symbols()
    }

    pub(crate) fn format(self) -> Format {
        self.format
    }

    /// The numerator and the denominator of the code rate R.
    pub(crate) fn code_rate(self) -> [usize; 2] {
        self.row().1
    }

    /// The OFDM symbols in a word of the space-time code, m_STBC.
    pub(crate) fn block_symbols(self) -> usize {
        1 + usize::from(self.stbc)
    }

    /// The coded bits in an OFDM symbol, N_CBPS.
    pub(crate) fn coded_bits(self) -> usize {
        self.format.data_carriers() * self.modulation().bits_per_symbol() * self.streams()
    }

    /// The data bits in an OFDM symbol, N_DBPS.
    pub(crate) fn data_bits(self) -> usize {
        let [numerator, denominator] = self.code_rate();
        self.coded_bits() * numerator / denominator
    }

    /// The samples in a data symbol and its prefix.
    pub(crate) fn symbol_length(self) -> usize {
        FFT_SIZE + if self.short_gi { PREFIX / 2 } else { PREFIX }
    }

    fn row(self) -> (Modulation, [usize; 2]) {
        match self.format {
            Format::Legacy => LEGACY[self.index],
            Format::Ht => HT[self.index % HT.len()],
        }
    }
}
