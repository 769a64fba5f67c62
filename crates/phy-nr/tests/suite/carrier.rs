//! A slot's place in its carrier, and the phase term.

use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64};
use phy_nr::{Config, Placement, Receiver, Slot, Transmitter};

use crate::grid::random_block;

/// Sample `n` of a subframe, after a mixer that runs freely at the carrier. On the air, each of a
/// symbol's carriers has the phase of its cell at the start of the body (TS 38.211, 5.3.1 and 5.4).
pub(crate) fn on_the_air(
    cells: &[Complex32],
    first_carrier: i32,
    [spacing_hz, carrier_hz]: [f64; 2],
    fft_size: usize,
    body: usize,
    n: usize,
) -> Complex32 {
    let [body, time] = [body, n].map(|sample| sample as f64 / (spacing_hz * fft_size as f64));
    let wave = |(cell, k): (&Complex32, i32)| {
        let cycles = (carrier_hz + f64::from(k) * spacing_hz) * (time - body);
        Complex64::new(cell.re.into(), cell.im.into()) * Complex64::cis(TAU * cycles)
    };
    let sum: Complex64 = cells.iter().zip(first_carrier..).map(wave).sum();
    let mixed = sum * Complex64::cis(-TAU * carrier_hz * time) / (fft_size as f64).sqrt();
    Complex32::new(mixed.re as f32, mixed.im as f32)
}

#[test]
fn a_slot_to_one_side_equals_the_standards_sum_of_carriers() {
    let carrier_hz = 1_842.505e6;
    let mut config = Config::pdsch(30e3, 3).with_slot(3).with_carrier(carrier_hz);
    config.start_prb = 2;
    let slot = Slot::new(&config.with_placement(Placement::InCarrier(24))).unwrap();
    assert_eq!(slot.numerology().fft_size(), 512);
    let block = random_block(&slot, 1);
    let mut transmitter = Transmitter::new(&slot).unwrap();
    let samples = transmitter.transmit(&block).unwrap();
    for (symbol, cells) in transmitter.cells(&block).unwrap().chunks(36).enumerate() {
        // The slot is the second of its subframe.
        let body = 44 + symbol * 548;
        for n in [body - 36, body + 511] {
            let expected = on_the_air(cells, -120, [30e3, carrier_hz], 512, 7680 + body, 7680 + n);
            assert!((samples[n] - expected).norm() < 1e-4, "{symbol}, {n}");
        }
    }
    assert_eq!(Receiver::new(&slot, 1).unwrap().receive(&samples).unwrap().bytes, block);
}

#[test]
fn the_dmrs_counts_from_its_own_start() {
    let pilots = |start_prb, dmrs_start_prb| {
        let mut config = Config::pdsch(15e3, 4);
        (config.start_prb, config.dmrs.start_prb) = (start_prb, dmrs_start_prb);
        Slot::new(&config).map(|slot| slot.grid().pilots().to_vec())
    };
    assert_eq!(pilots(7, 5).unwrap(), pilots(2, 0).unwrap());
    assert_ne!(pilots(7, 0).unwrap(), pilots(2, 0).unwrap());
    assert!(pilots(4, 5).is_err());
}

#[test]
fn a_place_outside_the_band_is_refused() {
    let config = Config::pdsch(15e3, 4);
    for placement in
        [Placement::InCarrier(3), Placement::InCarrier(276), Placement::FromCarrier(i32::MAX)]
    {
        assert!(Slot::new(&config.clone().with_placement(placement)).is_err());
    }
    let mut narrow = config.with_placement(Placement::FromCarrier(-65));
    narrow.fft_size = Some(128);
    assert!(Slot::new(&narrow).is_err());
}
