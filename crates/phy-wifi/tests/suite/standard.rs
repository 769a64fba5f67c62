//! What is sent, beside the numbers that IEEE 802.11 publishes.

use phy_core::Complex32;
use phy_wifi::{Header, Mode, PcapWriter, Transmitter, mac};

use crate::{drain, frame, ht, legacy, receiver, send};

#[test]
fn the_rates_are_those_of_the_tables() {
    let long = [6.5, 13.0, 19.5, 26.0, 39.0, 52.0, 58.5, 65.0];
    let short = [7.2, 14.4, 21.7, 28.9, 43.3, 57.8, 65.0, 72.2];
    for mcs in 0..8 {
        assert_eq!([ht(mcs).mbps(), ht(mcs + 8).mbps()], [long[mcs], 2.0 * long[mcs]]);
        assert!((ht(mcs).with_short_gi(true).unwrap().mbps() - short[mcs]).abs() < 0.05);
    }
}

/// The standard's example has 100 bytes at 36 Mb/s, and its inverse FFT divides by 64.
#[test]
fn the_preamble_has_the_samples_of_the_standards_example() {
    let samples = send(legacy(36), &frame(100, 0));
    assert_eq!(samples.len(), 880);
    let published = [
        (1, -0.132, 0.002),
        (2, -0.013, -0.079),
        (3, 0.143, -0.013),
        (161, 0.012, -0.098),
        (162, 0.092, -0.106),
        (192, 0.156, 0.0),
        (193, -0.005, -0.120),
        (321, 0.033, -0.044),
        (322, -0.002, -0.038),
        (323, -0.081, 0.084),
    ];
    for (n, re, im) in published {
        assert!((samples[n] / 8.0 - Complex32::new(re, im)).norm() < 1e-3, "sample {n}");
    }
}

#[test]
fn the_second_antenna_is_cyclically_ahead_by_200_ns_and_then_400() {
    let samples = send(ht(8), &frame(50, 0));
    let (first, second) = samples.split_at(samples.len() / 2);
    for (body, shift) in [(192, 4), (336, 4), (656, 8)] {
        assert!((0..64).all(|n| (second[body + n] - first[body + (n + shift) % 64]).norm() < 1e-4));
    }
}

#[test]
fn the_check_sequence_and_the_empty_delimiter_are_the_known_ones() {
    assert_eq!(mac::with_fcs(b"123456789")[9..], 0xcbf4_3926u32.to_le_bytes());
    assert_eq!(mac::aggregate(&[[]]).unwrap(), [0x00, 0x00, 0x14, 0x4e]);
    assert!(!mac::passes_fcs(&[0; 4]));
}

#[test]
fn a_pcap_record_states_the_time_the_fcs_and_the_mcs() {
    let sent = frame(20, 0);
    let samples = send(ht(5).with_short_gi(true).unwrap(), &sent);
    let mut packet = drain(&mut receiver(1), &samples).remove(0);
    packet.start = 50_000_000;
    let mut writer = PcapWriter::new(Vec::new()).unwrap();
    writer.write(&packet, 20e6).unwrap();
    let file = writer.finish().unwrap();
    assert_eq!(
        file[20..40],
        *[127u32, 2, 500_000_000, 32, 32].map(u32::to_le_bytes).as_flattened()
    );
    assert_eq!(file[40..52], [0, 0, 12, 0, 2, 0, 8, 0, 0x10, 0x3f, 4, 5]);
    assert_eq!(file[52..], sent);
}

#[test]
fn what_no_header_can_state_is_refused() {
    assert!(Mode::ht(16).is_err() && Mode::legacy(11).is_err() && ht(8).with_stbc(true).is_err());
    for (mode, most) in [(legacy(6), 4095), (ht(0), 4423), (ht(15), 65_535)] {
        assert!(Header::new(mode, most).is_ok());
        assert!(Header::new(mode, most + 1).is_err() && Header::new(mode, 0).is_err());
    }
    let header = Header::new(ht(0), 10).unwrap();
    assert!(Transmitter::new().unwrap().transmit(&header, &[0; 9]).is_err());
}

/// A round trip cannot see a fault that both ends share. These sums are those of a version whose
/// receiver decoded other people's packets of two streams, and of STBC with either code.
#[test]
fn the_data_symbols_stay_as_they_are() {
    let stbc = ht(7).with_stbc(true).unwrap();
    let modes = [legacy(48), ht(12), stbc, stbc.with_coding(phy_wifi::Coding::Ldpc).unwrap()];
    let sum = |mode| {
        let weight = |n: usize| Complex32::cis((n * n % 1009) as f32);
        let samples = send(mode, &mac::with_fcs(&Vec::from_iter(0..=255)));
        samples.iter().enumerate().map(|(n, sample)| sample * weight(n)).sum::<Complex32>().re
    };
    let sums = modes.map(sum);
    let pinned: [f32; 4] = [-32.740, 15.745, -23.738, -14.867];
    assert!(sums.iter().zip(pinned).all(|(sum, pinned)| (sum - pinned).abs() < 0.01), "{sums:?}");
}
