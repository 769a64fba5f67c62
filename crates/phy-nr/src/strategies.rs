//! [`proptest`](mod@proptest) strategies for slots that the standard allows.

use phy_standards::nr::McsTable;
use proptest::prelude::*;
use proptest::sample::select;

use crate::{Channel, Config, Dmrs, DmrsType, Mapping, Slot, Waveform};

/// Slots of either direction on up to `max_prbs` resource blocks, at a code rate below 0.9 with the CRC.
///
/// ```
/// use proptest::prelude::*;
/// proptest!(phy_core::strategies::config(4), |(slot in phy_nr::strategies::slot(8))| {
///     prop_assert!(slot.block_bits() < slot.coded_bits());
/// });
/// ```
pub fn slot(max_prbs: usize) -> impl Strategy<Value = Slot> {
    let band = (
        select(&[15e3, 30e3, 60e3, 120e3][..]),
        1..=max_prbs.clamp(1, 275),
        0..50usize,
        0..10usize,
    );
    let time = (select(&[Mapping::A, Mapping::B][..]), 0..4usize, 4..=14usize);
    let waveforms =
        &[Waveform::Ofdm, Waveform::Ofdm, Waveform::TransformPrecoded, Waveform::HalfPiBpsk][..];
    let data = (any::<bool>(), 1..=3usize, 0..28usize, 1..=4usize, select(waveforms), any::<u16>());
    let pilots = (select(&[DmrsType::One, DmrsType::Two][..]), 1..=2usize, 0..=3usize, 1..=3usize);
    (band, time, data, pilots).prop_filter_map("allowed", |(band, time, data, pilots)| {
        let (spacing_hz, prbs, start_prb, slot) = band;
        let (mapping, start, symbols) = time;
        let (is_uplink, table, mcs, layers, waveform, rnti) = data;
        let (kind, length, additional, groups) = pilots;
        let is_spread = waveform != Waveform::Ofdm;
        let channel = if is_uplink || is_spread { Channel::Pusch } else { Channel::Pdsch };
        let start = if (channel, mapping) == (Channel::Pusch, Mapping::A) { 0 } else { start };
        let kind = if is_spread { DmrsType::One } else { kind };
        let dmrs = Dmrs {
            kind,
            length,
            additional_position: if length == 2 { additional % 2 } else { additional },
            cdm_groups_without_data: if is_spread { 2 } else { groups.min(kind.groups()) },
            ..Dmrs::default()
        };
        let config = Config {
            channel,
            start_prb,
            rnti,
            mcs_table: McsTable::new(table).ok()?,
            ..Config::pusch(spacing_hz, prbs)
        }
        .with_slot(slot)
        .with_mcs(mcs)
        .with_layers(if is_spread { 1 } else { layers })
        .with_allocation(mapping, start, symbols.min(14 - start))
        .with_waveform(waveform)
        .with_dmrs(dmrs);
        Slot::new(&config).ok().filter(|slot| 10 * (slot.block_bits() + 24) < 9 * slot.coded_bits())
    })
}
