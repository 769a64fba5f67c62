//! One packet, through what a channel and two radios do to it.

use phy_core::special::from_db;
use phy_core::strategies::config;
use phy_core::{Complex32, Gaussian, NoiseVariance, Seed};
use phy_modem::packet::StreamReceiver;
use phy_ofdm::{Layout, Ofdm};
use phy_wifi::{Coding, Header, IdealReceiver, Mode, Transmitter, strategies};
use proptest::prelude::*;

use crate::*;

/// From each transmit antenna to each of `rx`, a direct path and two weaker echoes within 3 samples.
fn mixed(header: &Header, sent: &[Complex32], rx: usize) -> Vec<Complex32> {
    let mut arrived = Vec::new();
    for to in 0..rx {
        let mut sum = vec![Complex32::ZERO; header.samples() + 3];
        for (from, samples) in sent.chunks(header.samples()).enumerate() {
            for (delay, gain) in [(0, 1.0), (1, 0.3), (3, 0.2)] {
                let gain =
                    Complex32::from_polar(gain, 2.5 * (to * from + delay * (to + from + 1)) as f32);
                sum[delay..].iter_mut().zip(samples).for_each(|(sum, x)| *sum += gain * x);
            }
        }
        arrived.extend(shifted(&padded(&sum), 150e3));
    }
    arrived
}

proptest! {
    #![proptest_config(config(96))]

    #[test]
    fn every_mode_comes_back_with_its_fields(
        (header, frame) in strategies::packet(300),
        scrambler in 0..128u8,
        spare in 0..2usize,
    ) {
        let mut transmitter = Transmitter::new()?;
        transmitter.set_scrambler(scrambler)?;
        let rx = header.mode().streams() + spare;
        let arrived = mixed(&header, &transmitter.transmit(&header, &frame)?, rx);
        let packets = drain(&mut receiver(rx), &noisy(arrived, 35.0, 0));
        prop_assert_eq!(packets.len(), 1);
        prop_assert_eq!((packets[0].bytes(), Mode::of(&packets[0])), (&frame[..], Some(header.mode())));
        prop_assert!((199..=211).contains(&packets[0].start));
        prop_assert!((packets[0].frequency_offset * 20e6 - 150e3).abs() < 3e3);
    }
}

#[test]
fn the_longest_packets_survive_40_ppm_at_5_8_ghz_and_a_dc_offset() {
    let frame = frame(4095, 1);
    for (mode, ppm, snr_db) in
        [(legacy(6), 40.0, 4.0), (ht(7).with_short_gi(true).unwrap(), -40.0, 27.0)]
    {
        let arrived = shifted(&resampled(&padded(&send(mode, &frame)), ppm), -5800.0 * ppm);
        let arrived: Vec<_> = noisy(arrived, snr_db, 1).iter().map(|sample| sample + 3.0).collect();
        let packet = drain(&mut receiver(1), &arrived).remove(0);
        assert!(packet.bytes() == frame, "{mode:?}");
        assert!((packet.clock_offset * 1e6 - ppm).abs() < 2.0, "{}", packet.clock_offset);
        assert!((packet.snr_db - snr_db).abs() < 2.5, "{}", packet.snr_db);
    }
}

#[test]
fn an_echo_may_be_as_late_as_the_guard_interval_and_the_stronger() {
    let frame = frame(400, 2);
    for (mode, delay) in [(legacy(54), 16), (ht(6).with_short_gi(true).unwrap(), 8)] {
        let sent = padded(&send(mode, &frame));
        let mut arrived = scaled(&sent, 0.5);
        arrived[delay..].iter_mut().zip(&sent).for_each(|(sum, echo)| *sum += echo * Complex32::I);
        assert!(receive(1, &noisy(arrived, 30.0, 2)) == [&frame[..]], "{mode:?}");
    }
}

#[test]
fn the_scale_does_not_matter_nor_does_a_dead_antenna() {
    let frame = frame(100, 3);
    let arrived = noisy(padded(&send(ht(7), &frame)), 30.0, 3);
    for gain in [1e-36, 1e-10, 1e10, 1e36] {
        let antennas = [scaled(&arrived, 0.0), scaled(&arrived, gain)].concat();
        assert!(receive(2, &antennas) == [&frame[..]], "{gain}");
    }
}

#[test]
fn gain_control_may_settle_in_the_short_training_field() {
    let frame = frame(100, 4);
    for (length, gain) in [(40, 30.0), (50, 30.0), (64, 30.0), (96, 30.0), (80, 0.0)] {
        let mut sent = shifted(&send(legacy(48), &frame), 100e3);
        let clip = |x: f32| (gain * x).clamp(-4.0, 4.0);
        sent[..length].iter_mut().for_each(|x| *x = Complex32::new(clip(x.re), clip(x.im)));
        assert!(receive(1, &noisy(padded(&sent), 25.0, 4)) == [&frame[..]], "{length}, {gain}");
    }
}

#[test]
fn a_noisy_oscillator_and_a_drooping_amplifier_are_followed() {
    let frame = frame(2000, 5);
    let mut sent = send(ht(6), &frame);
    let mut steps = vec![0.0; sent.len()];
    Gaussian::new(&mut Seed::new(5).stream(2)).fill(&mut steps, 0.008);
    let mut factor = Complex32::ONE;
    for (sample, step) in sent.iter_mut().zip(steps) {
        factor *= Complex32::from_polar(1.0 - 5e-5, step);
        *sample *= factor;
    }
    assert!(receive(1, &noisy(padded(&sent), 30.0, 5)) == [frame]);
}

#[test]
fn beamforming_may_turn_each_carrier_whatever_the_header_advises() {
    let frame = frame(300, 6);
    let mut ofdm = Ofdm::new(&Layout::full(64).unwrap(), 16).unwrap();
    for allows_smoothing in [false, true] {
        let header = Header::new(ht(5), 300).unwrap().with_smoothing(allows_smoothing).unwrap();
        let mut sent = transmit(&header, &frame);
        let mut cells = ofdm.demodulate_vec(&sent[560..]).unwrap();
        for (index, cell) in cells.iter_mut().enumerate() {
            *cell *= Complex32::cis((index % 64).pow(2) as f32);
        }
        ofdm.modulate(&cells, &mut sent[560..]).unwrap();
        assert!(receive(1, &noisy(padded(&sent), 25.0, 6)) == [&frame[..]]);
    }
}

#[test]
fn one_decibel_more_outweighs_being_told_the_channel() {
    let mut ideal = IdealReceiver::new(1).unwrap();
    let mut real = receiver(1);
    let frame = frame(1000, 7);
    for (mode, snr_db) in [(ht(0).with_coding(Coding::Ldpc).unwrap(), -1.7), (ht(7), 18.7)] {
        let header = Header::new(mode, frame.len()).unwrap();
        let sent = padded(&transmit(&header, &frame));
        let noise = NoiseVariance::new(from_db(-snr_db)).unwrap();
        let mut losses = [0; 2];
        for seed in 0..60 {
            let told = ideal.receive(&header, &noisy(sent.clone(), snr_db, seed), &sent, noise);
            losses[0] += usize::from(told.unwrap() != frame);
            real.reset().unwrap();
            let packets = drain(&mut real, &noisy(sent.clone(), snr_db + 1.0, seed));
            losses[1] += usize::from(packets.iter().all(|packet| packet.bytes() != frame));
        }
        assert!(losses[1] < losses[0] && losses[0] < 45, "{mode:?}: {losses:?}");
    }
}

#[test]
fn kept_symbols_lie_on_the_constellation() {
    let header = Header::new(ht(9), 100).unwrap();
    let mut receiver = receiver(2);
    receiver.keep_symbols();
    let arrived = noisy(mixed(&header, &transmit(&header, &frame(100, 8)), 2), 40.0, 8);
    let seen = drain(&mut receiver, &arrived).remove(0).equalised.unwrap();
    assert_eq!((seen.shape, seen.symbols.len()), ([2, 2, 56], header.coded_bits() / 2));
    let is_level = |x: f32| (x.abs() - 0.5f32.sqrt()).abs() < 0.1;
    assert!(seen.symbols.iter().all(|symbol| is_level(symbol.re) && is_level(symbol.im)));
}
