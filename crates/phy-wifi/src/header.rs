//! What a packet's header says, and where its fields lie in consequence.

use phy_ofdm::SymbolTrain;

use crate::carriers::{FFT_SIZE, Format, PREFIX, SYMBOL, TRAINING_FIELD};
use crate::coding::{self, Segmentation};
use crate::error::require;
use crate::{Coding, Mode, Result};

/// The most that the 12 bits of the L-SIG's length can say.
pub(crate) const MAX_LEGACY_LENGTH: usize = 4095;
/// The samples up to the end of the L-SIG, and up to the end of the HT-SIG.
pub(crate) const LEGACY_PREAMBLE: usize = 2 * TRAINING_FIELD + SYMBOL;
pub(crate) const HT_SIGNAL_END: usize = LEGACY_PREAMBLE + 2 * SYMBOL;

/// What a packet's SIGNAL fields say: its mode, and the length of its data, the PSDU.
///
/// ```
/// use phy_wifi::{Header, Mode};
/// // An acknowledgement at 24 Mb/s lasts 28 µs.
/// assert_eq!(Header::new(Mode::legacy(24)?, 14)?.samples(), 560);
/// # Ok::<(), phy_wifi::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    pub(crate) mode: Mode,
    pub(crate) bytes: usize,
    pub(crate) is_aggregate: bool,
    pub(crate) allows_smoothing: bool,
    /// The HT-LTFs that sound further antennas, after those of the data.
    pub(crate) extension_symbols: usize,
}

impl Header {
    /// The header of so many bytes, which include any FCS.
    ///
    /// # Errors
    /// There is no byte, or more than the header can state. That is 4095 at a legacy rate. With an MCS
    /// it is 65,535, or as many as fit in 5.484 ms.
    pub fn new(mode: Mode, bytes: usize) -> Result<Self> {
        let most = if mode.format() == Format::Ht { u16::MAX.into() } else { MAX_LEGACY_LENGTH };
        phy_core::Error::check_range("bytes", bytes, 1..=most)?;
        let header = Self::unchecked(mode, bytes);
        let allowed =
            format_args!("few enough for a packet of 5.484 ms at {:.1} Mb/s", mode.mbps());
        require(header.legacy_length() <= MAX_LEGACY_LENGTH, "bytes", bytes, allowed)?;
        Ok(header)
    }

    pub(crate) fn unchecked(mode: Mode, bytes: usize) -> Self {
        Self { mode, bytes, is_aggregate: false, allows_smoothing: true, extension_symbols: 0 }
    }

    /// Sets whether the data are an A-MPDU, as [`mac::aggregate`](crate::mac::aggregate) makes one.
    ///
    /// # Errors
    /// A legacy rate has no aggregates.
    pub fn with_aggregation(self, is_aggregate: bool) -> Result<Self> {
        let holds = !is_aggregate || self.mode.format() == Format::Ht;
        require(holds, "aggregation", is_aggregate, "false at a rate of 802.11a")?;
        Ok(Self { is_aggregate, ..self })
    }

    /// Sets whether a receiver is advised to smooth its estimate of the channel, as it is by default.
    /// A transmitter that beamforms advises against it.
    ///
    /// # Errors
    /// A legacy rate cannot advise against it.
    pub fn with_smoothing(self, allows_smoothing: bool) -> Result<Self> {
        let holds = allows_smoothing || self.mode.format() == Format::Ht;
        require(holds, "smoothing", allows_smoothing, "true at a rate of 802.11a")?;
        Ok(Self { allows_smoothing, ..self })
    }

    /// How the data are sent.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// The bytes of the data.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Whether they are an A-MPDU.
    pub fn is_aggregate(&self) -> bool {
        self.is_aggregate
    }

    /// Whether smoothing is advised.
    pub fn allows_smoothing(&self) -> bool {
        self.allows_smoothing
    }

    /// The OFDM symbols of the data, N_SYM.
    pub fn symbols(&self) -> usize {
        match self.mode.coding() {
            Coding::Bcc => {
                let bits = coding::payload_bits(self.bytes) + coding::TAIL_BITS;
                bits.div_ceil(self.mode.data_bits()).next_multiple_of(self.mode.block_symbols())
            }
            Coding::Ldpc => Segmentation::new(self.mode, self.bytes).sent / self.mode.coded_bits(),
        }
    }

    /// The coded bits in those symbols.
    pub fn coded_bits(&self) -> usize {
        self.symbols() * self.mode.coded_bits()
    }

    /// The samples that each antenna sends for the whole packet.
    pub fn samples(&self) -> usize {
        self.data_start() + self.symbols() * self.mode.symbol_length()
    }

    /// The mean power of a sample, summed over the antennas, when a data cell has unit power.
    pub fn sample_power(&self) -> f64 {
        self.mode.format().carriers() as f64 / FFT_SIZE as f64
    }

    /// The length in the L-SIG. That of an HT packet makes a legacy station wait for its end.
    pub(crate) fn legacy_length(&self) -> usize {
        match self.mode.format() {
            Format::Legacy => self.bytes,
            Format::Ht => 3 * (self.samples() - LEGACY_PREAMBLE).div_ceil(SYMBOL) - 3,
        }
    }

    /// The long training symbols that show the data's channel.
    pub(crate) fn training(&self) -> SymbolTrain {
        match self.mode.format() {
            Format::Legacy => LEGACY_TRAINING,
            Format::Ht => SymbolTrain {
                first: HT_SIGNAL_END + SYMBOL + PREFIX,
                step: SYMBOL,
                count: self.mode.tx(),
            },
        }
    }

    pub(crate) fn data(&self) -> SymbolTrain {
        let step = self.mode.symbol_length();
        SymbolTrain { first: self.data_start() + step - FFT_SIZE, step, count: self.symbols() }
    }

    /// The number under which the first data symbol has its pilots.
    pub(crate) fn first_pilots(&self) -> usize {
        usize::from(self.mode.format() == Format::Legacy)
    }

    fn data_start(&self) -> usize {
        match self.mode.format() {
            Format::Legacy => LEGACY_PREAMBLE,
            Format::Ht => HT_SIGNAL_END + (1 + self.mode.tx() + self.extension_symbols) * SYMBOL,
        }
    }
}

/// The two symbols of the L-LTF.
pub(crate) const LEGACY_TRAINING: SymbolTrain =
    SymbolTrain { first: TRAINING_FIELD + 2 * PREFIX, step: FFT_SIZE, count: 2 };
