//! The cells and samples of a slot, against the formulas of TS 38.211.

use std::f32::consts::{FRAC_1_SQRT_2, SQRT_2, TAU};

use phy_core::{Bit, Complex32, RngExt, Seed};
use phy_nr::{Config, Dmrs, DmrsType, Slot, Transmitter, Waveform, gold_sequence};
use phy_standards::nr::ldpc::Encoder;

pub(crate) fn random_block(slot: &Slot, seed: u64) -> Vec<u8> {
    let mut rng = Seed::new(seed).stream(0);
    (0..slot.block_bytes()).map(|_| rng.random()).collect()
}

fn qpsk(bits: &[Bit]) -> Vec<Complex32> {
    bits.chunks(2)
        .map(|bits| Complex32::new(bits[0].sign(), bits[1].sign()) * FRAC_1_SQRT_2)
        .collect()
}

fn assert_close(found: Complex32, expected: Complex32) {
    assert!((found - expected).norm() < 1e-4, "{found} is not {expected}");
}

#[test]
fn data_are_scrambled_and_dealt_to_the_layers_in_turn() {
    let mut config = Config::pusch(30e3, 2).with_layers(3).with_mcs(4);
    (config.rnti, config.n_id) = (40_000, 777);
    let slot = Slot::new(&config).unwrap();
    let block = random_block(&slot, 1);
    let cells = Transmitter::new(&slot).unwrap().cells(&block).unwrap();

    let coded = Encoder::new(slot.code()).encode_vec(&Bit::unpack_vec(&block)).unwrap();
    let sequence = gold_sequence(40_000 * 32_768 + 777, coded.len());
    let scrambled: Vec<Bit> = coded.iter().zip(sequence).map(|(&a, b)| Bit::from(a != b)).collect();
    let places = (0..14 * 24).filter(|cell| ![2, 11].contains(&(cell / 24)));
    let symbols = qpsk(&scrambled);
    assert_eq!(symbols.len(), 3 * places.clone().count());
    for (layers, place) in symbols.chunks(3).zip(places) {
        (0..3).for_each(|layer| assert_close(cells[layer * 14 * 24 + place], layers[layer]));
    }
}

#[test]
fn a_port_of_type_two_has_its_carriers_and_both_cover_codes() {
    // Port 9 is in the second CDM group, with (+, -) across the carriers and (+, -) in time.
    let mut dmrs = Dmrs::default();
    (dmrs.kind, dmrs.length, dmrs.additional_position) = (DmrsType::Two, 2, 0);
    (dmrs.ports, dmrs.n_id, dmrs.n_scid) = (Some(vec![9]), Some(5), 1);
    let mut config = Config::pdsch(15e3, 2).with_slot(3).with_dmrs(dmrs);
    config.start_prb = 7;
    let slot = Slot::new(&config).unwrap();
    let cells = Transmitter::new(&slot).unwrap().cells(&random_block(&slot, 2)).unwrap();
    for (symbol, in_time) in [(2, 1.0), (3, -1.0)] {
        let c_init = (1 << 17) * (14 * 3 + symbol as u32 + 1) * 11 + 11;
        let sequence = qpsk(&gold_sequence(c_init, 8 * 9));
        for (n, k) in (0..4).flat_map(|n| [(n, 0), (n, 1)]) {
            let expected = sequence[4 * 7 + 2 * n + k] * [1.0, -1.0][k] * in_time * SQRT_2;
            assert_close(cells[symbol * 24 + 6 * n + k + 2], expected);
            assert_close(cells[symbol * 24 + 6 * n + k], Complex32::ZERO);
            assert!(cells[symbol * 24 + 6 * n + k + 4].norm() > 0.9, "the third group has data");
        }
    }
}

#[test]
fn the_samples_are_the_sum_of_the_carriers_behind_each_symbols_own_prefix() {
    let slot = Slot::new(&Config::pusch(15e3, 1).with_mcs(9)).unwrap();
    let block = random_block(&slot, 3);
    let mut transmitter = Transmitter::new(&slot).unwrap();
    let cells = transmitter.cells(&block).unwrap();
    let mut samples = transmitter.transmit(&block).unwrap().into_iter();
    for (symbol, cells) in cells.chunks(12).enumerate() {
        let prefix = if symbol % 7 == 0 { 10 } else { 9 };
        for n in -prefix..128 {
            let tone =
                |(cell, k): (&Complex32, i32)| cell * Complex32::cis(TAU * (k * n) as f32 / 128.0);
            let sum: Complex32 = cells.iter().zip(-6..6).map(tone).sum();
            assert_close(samples.next().unwrap(), sum / 128f32.sqrt());
        }
    }
    assert_eq!(samples.next(), None);
}

#[test]
fn transform_precoding_lowers_the_peaks_and_half_pi_bpsk_lowers_them_further() {
    let peak = |waveform| {
        let slot = Slot::new(&Config::pusch(30e3, 24).with_waveform(waveform)).unwrap();
        let samples = Transmitter::new(&slot).unwrap().transmit(&random_block(&slot, 4)).unwrap();
        samples.iter().map(|sample| sample.norm_sqr()).fold(0.0, f32::max)
    };
    let peaks = [Waveform::Ofdm, Waveform::TransformPrecoded, Waveform::HalfPiBpsk].map(peak);
    assert!(peaks[0] > 1.3 * peaks[1] && peaks[1] > 1.2 * peaks[2], "{peaks:?}");
}
