use std::f64::consts::TAU;

use mimo_stbc::Catalogue;
use phy_core::strategies::{config, seed};
use phy_core::{Bit, Complex32, Complex64, Modulation};
use phy_modem::{Format, Transmitter, Waveform, strategies};
use phy_ofdm::{Cell, Layout, ResourceGrid};
use proptest::prelude::*;

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn cells_hold_the_pilots_and_the_symbols_in_order(format in strategies::format(3), seed in seed()) {
        let bits = Bit::random_vec(2 * format.bits_per_slot(), &mut seed.stream(0));
        let cells = Transmitter::new(&format).unwrap().map_vec(&bits).unwrap();
        let grid = format.grid().unwrap();
        let mut symbols = format.constellation().map_vec(&bits).into_iter();
        for slot in cells.chunks(grid.pilots().len()) {
            for (cell, kind) in grid.cells().iter().enumerate() {
                for place in (cell..slot.len()).step_by(grid.cells().len()) {
                    let expected = match kind {
                        Cell::Data => symbols.next().unwrap() / (grid.tx() as f32).sqrt(),
                        _ => grid.pilots()[place],
                    };
                    prop_assert!((slot[place] - expected).norm() < 1e-6);
                }
            }
        }
        prop_assert!(symbols.next().is_none());
    }

    #[test]
    fn samples_are_the_sum_of_the_carriers_antenna_by_antenna(format in strategies::format(2), seed in seed()) {
        let bits = Bit::random_vec(2 * format.bits_per_slot(), &mut seed.stream(0));
        let mut transmitter = Transmitter::new(&format).unwrap();
        let cells = transmitter.map_vec(&bits).unwrap();
        let samples = transmitter.transmit_vec(&bits).unwrap();
        let grid = format.grid().unwrap();
        let size = grid.layout().fft_size();
        let length = size + format.prefix();
        for (index, sample) in samples.iter().enumerate().step_by(7) {
            let symbol = index / length % grid.symbols();
            let slot = index / length / grid.symbols() % 2;
            let antenna = index / length / grid.symbols() / 2;
            let row = &cells[((slot * grid.tx() + antenna) * grid.symbols() + symbol) * grid.carriers()..];
            let time = (index % length) as f64 - format.prefix() as f64;
            let wave = |(&k, x): (&i32, &Complex32)| {
                Complex64::new(x.re.into(), x.im.into()) * Complex64::cis(TAU * f64::from(k) * time / size as f64)
            };
            let sum = grid.layout().carriers().iter().zip(row).map(wave).sum::<Complex64>() / (size as f64).sqrt();
            prop_assert!((sample - Complex32::new(sum.re as f32, sum.im as f32)).norm() < 1e-4);
        }
        let back = Waveform::new(&format).unwrap().demodulate_vec(&samples, grid.tx()).unwrap();
        prop_assert!(back.iter().zip(&cells).all(|(a, b)| (a - b).norm() < 1e-4));
    }
}

#[test]
fn real_bpsk_has_two_symbols_in_a_cell() {
    let bits = [Bit::Zero, Bit::One, Bit::One];
    let cells = Transmitter::new(&Format::real_bpsk()).unwrap().map_vec(&bits).unwrap();
    assert_eq!(cells, [Complex32::new(1.0, -1.0), Complex32::new(-1.0, 0.0)]);
}

#[test]
fn what_does_not_fit_is_named() {
    let grid = ResourceGrid::new(&Layout::full(8).unwrap(), 2, 1).unwrap();
    let format = Format::ofdm(grid.clone(), 2, Modulation::QPSK).unwrap();
    let part = Transmitter::new(&format).unwrap().map_vec(&[Bit::One; 31]).unwrap_err();
    assert!(part.to_string().contains("not a multiple of the frame's length, 32"), "{part}");
    let alamouti = format.with_code(Catalogue::Alamouti.code().unwrap()).unwrap_err();
    assert!(alamouti.to_string().starts_with("the grid's tx = 1"), "{alamouti}");
    assert!(Format::ofdm(grid, 9, Modulation::QPSK).unwrap_err().to_string().starts_with("prefix"));
}
