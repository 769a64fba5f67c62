use phy_standards::RedundancyVersion;
use phy_standards::nr::McsTable;

use crate::{Dmrs, Prefix};

/// A shared channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Channel {
    /// The uplink's.
    Pusch,
    /// The downlink's.
    Pdsch,
}

/// Where the DM-RS symbols are counted from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Mapping {
    /// `A`: the start of the slot.
    #[default]
    A,
    /// `B`: the start of the allocation.
    B,
}

phy_core::named!(Mapping, "mapping_type", "A" => A, "B" => B);

/// The uplink's choice of waveform.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Waveform {
    /// Plain OFDM.
    #[default]
    Ofdm,
    /// DFT-spread OFDM.
    TransformPrecoded,
    /// The same, with π/2-BPSK in the lowest schemes of tables 1 and 3.
    HalfPiBpsk,
}

/// Where an allocation lies in the band of the samples.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Placement {
    /// Around DC.
    #[default]
    Centred,
    /// At its [`start_prb`](Config::start_prb) within a carrier of so many resource blocks, which
    /// lies around DC and starts with common resource block 0.
    InCarrier(usize),
    /// Upwards from this carrier, which is negative below DC.
    FromCarrier(i32),
}

/// The settings of one slot, under the names of TS 38.211 and TS 38.214. A [`Slot`](crate::Slot) checks
/// them. The defaults are those of 3GPP's receiver tests: mapping A on the whole slot, and DM-RS of type 1
/// in symbols 2 and 11.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Config {
    /// The direction.
    pub channel: Channel,
    /// The carriers' spacing: 15, 30, 60, 120, 480 or 960 kHz.
    pub spacing_hz: f64,
    /// The kind of cyclic prefix.
    pub prefix: Prefix,
    /// By default the least power of two from 128 that holds the carriers in its middle 85%.
    pub fft_size: Option<usize>,
    /// The resource blocks, of 12 carriers each.
    pub prbs: usize,
    /// The first of them among the common resource blocks, from which the DM-RS is counted.
    pub start_prb: usize,
    /// Where they lie in the samples' band.
    pub placement: Placement,
    /// The radio frequency of DC, for the phase term that each symbol has on the air (TS 38.211, 5.4).
    /// Without it, the samples have no such term. Cells never have it.
    pub carrier_hz: Option<f64>,
    /// The slot's number in its frame of 10 ms.
    pub slot: usize,
    /// The terminal's identity in the scrambling.
    pub rnti: u16,
    /// The cell's, up to 1023.
    pub n_id: u16,
    /// Where the DM-RS symbols are counted from.
    pub mapping: Mapping,
    /// The allocation's first symbol.
    pub start_symbol: usize,
    /// Its length, by default to the end of the slot.
    pub symbols: Option<usize>,
    /// The table of modulation and coding schemes.
    pub mcs_table: McsTable,
    /// The scheme's index.
    pub mcs: usize,
    /// The cells of each resource block that the block's size leaves out: 0, 6, 12 or 18.
    pub overhead: usize,
    /// The factor on the block's size: 1, or in the downlink 0.5 or 0.25.
    pub tb_scaling: f64,
    /// The redundancy version.
    pub version: RedundancyVersion,
    /// The layers of one user, up to 4.
    pub layers: usize,
    /// The uplink's users who share the slot. They take the DM-RS ports in turn, and the next RNTIs.
    pub users: usize,
    /// The antenna ports of the uplink's codebook, 2 or 4, and the precoder's index (TPMI) in it.
    /// Without it, each layer has an antenna.
    pub codebook: Option<(usize, usize)>,
    /// The waveform.
    pub waveform: Waveform,
    /// The pilots.
    pub dmrs: Dmrs,
}

impl Config {
    /// The uplink on so many resource blocks, with one layer and MCS 0 of the first table.
    pub fn pusch(spacing_hz: f64, prbs: usize) -> Self {
        Self {
            channel: Channel::Pusch,
            spacing_hz,
            prefix: Prefix::Normal,
            fft_size: None,
            prbs,
            start_prb: 0,
            placement: Placement::Centred,
            carrier_hz: None,
            slot: 0,
            rnti: 1,
            n_id: 0,
            mapping: Mapping::A,
            start_symbol: 0,
            symbols: None,
            mcs_table: McsTable::Qam64,
            mcs: 0,
            overhead: 0,
            tb_scaling: 1.0,
            version: RedundancyVersion::default(),
            layers: 1,
            users: 1,
            codebook: None,
            waveform: Waveform::Ofdm,
            dmrs: Dmrs::default(),
        }
    }

    /// The downlink, with the same defaults.
    pub fn pdsch(spacing_hz: f64, prbs: usize) -> Self {
        Self { channel: Channel::Pdsch, ..Self::pusch(spacing_hz, prbs) }
    }

    /// Sets the scheme's index.
    pub fn with_mcs(self, mcs: usize) -> Self {
        Self { mcs, ..self }
    }

    /// Sets the layers.
    pub fn with_layers(self, layers: usize) -> Self {
        Self { layers, ..self }
    }

    /// Sets the slot's number.
    pub fn with_slot(self, slot: usize) -> Self {
        Self { slot, ..self }
    }

    /// Sets the mapping, the first symbol and the number of symbols.
    pub fn with_allocation(self, mapping: Mapping, start_symbol: usize, symbols: usize) -> Self {
        Self { mapping, start_symbol, symbols: Some(symbols), ..self }
    }

    /// Sets the place in the band.
    pub fn with_placement(self, placement: Placement) -> Self {
        Self { placement, ..self }
    }

    /// Sets the radio frequency.
    pub fn with_carrier(self, carrier_hz: f64) -> Self {
        Self { carrier_hz: Some(carrier_hz), ..self }
    }

    /// Sets the waveform.
    pub fn with_waveform(self, waveform: Waveform) -> Self {
        Self { waveform, ..self }
    }

    /// Sets the pilots.
    pub fn with_dmrs(self, dmrs: Dmrs) -> Self {
        Self { dmrs, ..self }
    }

    /// The number of symbols in the allocation.
    pub fn length(&self) -> usize {
        self.symbols.unwrap_or(self.prefix.symbols().saturating_sub(self.start_symbol))
    }

    /// The allocation's carriers, counted from DC. The placement must have been checked.
    pub(crate) fn carriers(&self) -> std::ops::Range<i32> {
        let first = match self.placement {
            Placement::Centred => -6 * self.prbs as i32,
            Placement::InCarrier(prbs) => 12 * self.start_prb as i32 - 6 * prbs as i32,
            Placement::FromCarrier(first) => first,
        };
        first..first + 12 * self.prbs as i32
    }

    /// The carriers of a band around DC that holds the allocation, or the carrier that it lies in.
    pub(crate) fn band(&self) -> usize {
        let carriers = self.carriers();
        match self.placement {
            Placement::InCarrier(prbs) => 12 * prbs,
            _ => 2 * carriers.end.max(-carriers.start) as usize,
        }
    }

    pub(crate) fn is_transform_precoded(&self) -> bool {
        self.waveform != Waveform::Ofdm
    }
}
