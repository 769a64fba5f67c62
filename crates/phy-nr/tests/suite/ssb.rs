//! The SS/PBCH blocks that are sent.

use phy_core::Complex32;
use phy_nr::ssb::Candidates::{Eight, Four, SixtyFour};
use phy_nr::ssb::{Block, Config, Mib, Transmitter};

use crate::carrier::on_the_air;

pub(crate) fn some_mib() -> Mib {
    let mut mib = Mib::default();
    mib.has_wide_common_spacing = true;
    mib.k_ssb = 6;
    mib.dmrs_type_a_position = 3;
    mib.coreset_zero = 10;
    mib.search_space_zero = 3;
    mib.is_barred = true;
    mib.allows_reselection = false;
    mib
}

fn digest(cells: &[Complex32]) -> u32 {
    let parts = cells.iter().flat_map(|cell| [cell.re, cell.im]);
    let tenths = parts.map(|part| (10.0 * part + 10.0).round() as u32);
    tenths.fold(0, |digest, part| digest.wrapping_mul(31).wrapping_add(part))
}

/// The digests are of the grids that py3gpp 0.6.0 makes from the same messages.
#[test]
fn cells_equal_those_of_another_implementation() {
    for (pci, sfn, half, index, candidates, expected) in [
        (0, 0, false, 0, Four, 0x8502_11cc),
        (1007, 1023, true, 3, Four, 0xee2e_53e8),
        (321, 10, true, 6, Eight, 0xd34d_542a),
        (502, 524, false, 5, SixtyFour, 0x7789_664a),
    ] {
        let spacing_hz = if candidates == SixtyFour { 120e3 } else { 30e3 };
        let config = Config::new(spacing_hz).with_candidates(candidates);
        let block = Block::new(pci).with_sfn(sfn).with_second_half(half).with_index(index);
        let cells = Transmitter::new(&config).unwrap().cells(&block.with_mib(some_mib())).unwrap();
        assert_eq!(digest(&cells), expected, "{block:?}");
    }
}

#[test]
fn the_message_has_its_fields_in_the_standards_order() {
    let message = Block::new(0).with_sfn(0b10_1101_0000).with_mib(some_mib()).message();
    assert_eq!(message, [0b0101_1011, 0b0110_1101, 0b0001_1010]);
}

#[test]
fn samples_equal_the_standards_sum_of_carriers() {
    // Block 3 of case C starts in symbol 8 of the second slot.
    let (carrier_hz, block) = (3_512.64e6, Block::new(7).with_index(3));
    let mut transmitter = Transmitter::new(&Config::new(30e3).with_carrier(carrier_hz)).unwrap();
    let samples = transmitter.half_frame(&[block]).unwrap();
    assert_eq!(samples.len(), 57_600);
    for (symbol, cells) in transmitter.cells(&block).unwrap().chunks(240).enumerate() {
        let body = 5760 + 33 + (8 + symbol) * 411;
        for n in [body - 27, body, body + 383] {
            let expected = on_the_air(cells, -120, [30e3, carrier_hz], 384, body, n);
            assert!((samples[n] - expected).norm() < 1e-4, "{symbol}, {n}");
        }
    }
}

#[test]
fn what_the_standard_forbids_is_refused() {
    for config in [
        Config::new(60e3),
        Config::new(f64::NAN),
        Config::new(15e3).with_candidates(SixtyFour),
        Config::new(15e3).with_fft_size(128),
        Config::new(15e3).with_carrier(f64::NAN),
    ] {
        assert!(Transmitter::new(&config).is_err(), "{config:?}");
    }
    let mut mib = Mib::default();
    mib.k_ssb = 32;
    let first = Block::new(0);
    let mut transmitter = Transmitter::new(&Config::new(15e3)).unwrap();
    for block in [Block::new(1008), first.with_sfn(1024), first.with_index(4), first.with_mib(mib)]
    {
        assert!(transmitter.half_frame(&[block]).is_err(), "{block:?}");
    }
}
