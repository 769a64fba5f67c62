//! Sizes, sequences and prefixes, against the standard's own figures and definitions.

use phy_core::Bit;
use phy_nr::{
    Config, Numerology, Prefix, Slot, gold_sequence, pusch_codebook, transport_block_size,
};

#[test]
fn the_reference_channels_have_their_published_sizes() {
    // TS 38.104, annex A: resource blocks, layers, scheme, and the payload's bits.
    let channels = [
        (25, 1, 2, 1352),
        (25, 2, 16, 18_432),
        (106, 1, 20, 50_184),
        (106, 2, 16, 77_896),
        (273, 1, 2, 14_856),
    ];
    for (prbs, layers, mcs, bits) in channels {
        let slot = Slot::new(&Config::pusch(15e3, prbs).with_layers(layers).with_mcs(mcs)).unwrap();
        assert_eq!(slot.block_bits(), bits, "{prbs} blocks, scheme {mcs}");
    }
}

#[test]
fn a_block_grows_with_its_room_and_stays_near_it() {
    for rate in [0.1, 0.5, 0.9] {
        let rooms = (0..1200).map(|step| 20.0 * 1.009f64.powi(step));
        let sizes: Vec<_> = rooms.map(|room| (room, transport_block_size(room, rate))).collect();
        assert!(sizes.is_sorted_by_key(|size| size.1));
        for (room, size) in sizes {
            assert!(size % 8 == 0 && (size as f64 - room).abs() <= 24.0 + 0.05 * room, "{room}");
        }
    }
}

#[test]
fn a_tie_between_two_sizes_rounds_up() {
    // N_info - 24 = 32.5 steps of 128.
    assert_eq!(transport_block_size(24.0 + 32.5 * 128.0, 0.5), 33 * 128);
}

#[test]
fn the_gold_sequence_follows_its_two_recurrences() {
    for c_init in [0, 1, 0x1234_5678, (1 << 31) - 1] {
        let mut first = vec![0; 31];
        first[0] = 1;
        let mut second: Vec<u32> = (0..31).map(|bit| c_init >> bit & 1).collect();
        for n in 0..1900 {
            first.push(first[n + 3] ^ first[n]);
            second.push(second[n + 3] ^ second[n + 2] ^ second[n + 1] ^ second[n]);
        }
        let expected: Vec<_> = (1600..1901).map(|n| Bit::from(first[n] != second[n])).collect();
        assert_eq!(gold_sequence(c_init, 301), expected);
    }
}

#[test]
fn the_slots_of_every_numerology_fill_a_frame_of_ten_milliseconds() {
    let normal = [15e3, 30e3, 60e3, 120e3, 480e3, 960e3].map(|hertz| (hertz, Prefix::Normal));
    for (spacing_hz, prefix) in normal.into_iter().chain([(60e3, Prefix::Extended)]) {
        let numerology = Numerology::new(spacing_hz, prefix, 384).unwrap();
        let prefixes = (0..numerology.slots_per_frame()).flat_map(|slot| numerology.prefixes(slot));
        let samples: usize = prefixes.map(|prefix| prefix + 384).sum();
        assert_eq!(samples as f64, numerology.sample_rate() / 100.0, "{spacing_hz}");
    }
}

#[test]
fn the_codebooks_have_orthogonal_layers_within_the_power_limit() {
    let shapes = [(2, 1, 6), (2, 2, 3), (4, 1, 28), (4, 2, 22), (4, 3, 7), (4, 4, 5)];
    for (ports, layers, count) in shapes {
        let codebook = pusch_codebook(ports, layers).unwrap();
        assert_eq!(codebook.len(), count);
        for (index, precoder) in codebook.iter().enumerate() {
            assert!(!codebook[..index].contains(precoder));
            let rows = precoder.weights().chunks(layers);
            for row in rows.clone() {
                let power: f32 = row.iter().map(|weight| weight.norm_sqr()).sum();
                assert!(power <= 1.0001 / ports as f32);
            }
            for (a, b) in (0..layers).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let product: phy_core::Complex32 =
                    rows.clone().map(|row| row[a] * row[b].conj()).sum();
                assert!(product.norm() < 1e-6, "{ports} ports, {layers} layers, TPMI {index}");
            }
        }
    }
}
