//! The search as a receiver of streams, whose packets are the blocks.

use phy_core::Complex32;
use phy_modem::packet::{Band, Field, Misses, Packet, Payload, StreamReceiver};

use super::{CellSearch, Detection};
use crate::ssb::grid::CARRIERS;

impl StreamReceiver for CellSearch {
    fn push(&mut self, samples: &[Complex32]) -> phy_modem::Result<()> {
        Ok(self.append(samples)?)
    }

    fn finish(&mut self) {
        self.has_ended = true;
    }

    fn receive(&mut self) -> phy_modem::Result<Option<Packet>> {
        let found = self.next_block().map_err(|cause| phy_modem::Error::Component(cause.into()))?;
        Ok(found.map(|detection| packet(detection, self.sample_rate())))
    }

    fn misses(&self) -> Misses {
        Misses::new(self.mirrored, self.scans.iter().any(|scan| scan.is_cut).into())
    }

    /// The band is that of the narrowest spacing.
    fn band(&self) -> Band {
        Band::new(self.sample_rate(), CARRIERS as f64 * self.scans[0].numerology.spacing_hz())
    }

    fn rx(&self) -> usize {
        self.history.antennas()
    }

    fn max_offset(&self) -> f64 {
        self.max_offset_hz / self.sample_rate()
    }

    fn keep_symbols(&mut self) {
        self.keeps_symbols = true;
    }

    fn advice(&self) -> Option<String> {
        if self.misses().cut > 0 {
            return Some("the recording ends within its only block: record for longer".into());
        }
        let in_khz = self.scans.iter().map(|scan| (scan.numerology.spacing_hz() / 1e3).to_string());
        Some(format!(
            "no cell was found at a spacing of {} kHz within {} kHz of the centre: check the rate and \
             the format, that the centre is that of the SS/PBCH block, which is seldom that of the \
             carrier, that I and Q are not swapped, and that the recording lasts 20 ms",
            in_khz.collect::<Vec<_>>().join(" or "),
            self.max_offset_hz / 1e3,
        ))
    }
}

fn packet(detection: Detection, sample_rate: f64) -> Packet {
    let mut packet = Packet::default();
    packet.start = detection.start;
    packet.frequency_offset = detection.offset_hz / sample_rate;
    packet.snr_db = detection.snr_db;
    packet.payload = Some(Payload::Frame(detection.block.message().to_vec()));
    packet.fields = fields(&detection);
    packet.equalised = detection.equalised;
    packet
}

fn fields(&Detection { block, spacing_hz, .. }: &Detection) -> Vec<(&'static str, Field)> {
    let mut fields = vec![
        ("pci", Field::Count(block.pci.into())),
        ("sfn", Field::Count(block.sfn.into())),
        ("half_frame", Field::Count(block.is_in_second_half.into())),
        ("ssb", Field::Count(block.index.into())),
        ("spacing_hz", Field::Count(spacing_hz as u64)),
    ];
    let mib = block.mib;
    if mib.is_extension {
        return fields;
    }
    let narrow_hz: u64 = if spacing_hz < 120e3 { 15_000 } else { 60_000 };
    fields.extend([
        ("common_spacing_hz", Field::Count(narrow_hz << u8::from(mib.has_wide_common_spacing))),
        ("k_ssb", Field::Count(mib.k_ssb.into())),
        ("dmrs_type_a_position", Field::Count(mib.dmrs_type_a_position.into())),
        ("coreset_zero", Field::Count(mib.coreset_zero.into())),
        ("search_space_zero", Field::Count(mib.search_space_zero.into())),
        ("cell_barred", Field::Flag(mib.is_barred)),
        ("intra_freq_reselection", Field::Flag(mib.allows_reselection)),
    ]);
    fields
}
