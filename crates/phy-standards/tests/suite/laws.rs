//! The standards' chains obey the laws.

use phy_core::strategies::config;
use phy_core::{Bit, Llr, Seed};
use phy_fec::ldpc::{self, Algorithm, DecoderConfig};
use phy_fec::polar::ListSize;
use phy_fec::strategies::precision;
use phy_fec::{Outcome, Precision, laws};
use phy_standards::nr::ldpc::{Config, Transmission};
use phy_standards::strategies::{
    ccsds_ldpc_code, dvb_s2_code, nr_ldpc_code, nr_polar_code, nr_small_block_code, wifi_ldpc_code,
};
use phy_standards::{RedundancyVersion, dvb_s2, nr};
use proptest::prelude::*;

fn ldpc_config() -> impl Strategy<Value = DecoderConfig> {
    let algorithm =
        prop_oneof![1 => Just(Algorithm::SumProduct), 3 => precision().prop_map(Algorithm::MinSum)];
    algorithm.prop_map(|algorithm| {
        DecoderConfig::default().with_algorithm(algorithm).with_iterations(10)
    })
}

proptest! {
    #![proptest_config(config(10))]

    #[test]
    fn nr_transport_blocks_obey(code in nr_ldpc_code(400), config in ldpc_config()) {
        laws::all(&mut nr::ldpc::Encoder::new(&code), &mut nr::ldpc::Decoder::new(&code, config)?)?;
    }

    #[test]
    fn nr_polar_chains_obey(code in nr_polar_code(100), precision in precision(), list in 1..=4usize) {
        let decoder = nr::polar::Decoder::new(&code, list)?.with_precision(precision);
        for list_size in [ListSize::Fixed, ListSize::Adaptive] {
            laws::all(&mut nr::polar::Encoder::new(&code), &mut decoder.clone().with_list_size(list_size))?;
        }
    }

    #[test]
    fn nr_small_blocks_obey(code in nr_small_block_code()) {
        let (encoder, decoder) = (&mut nr::small_block::Encoder::new(&code), &mut nr::small_block::Decoder::new(&code));
        laws::all(encoder, decoder)?;
        laws::unknown_scale(encoder, decoder)?;
    }
}

proptest! {
    #![proptest_config(config(2))]

    #[test]
    fn wifi_and_ccsds_codes_obey(wifi in wifi_ldpc_code(), ccsds in ccsds_ldpc_code(256), config in ldpc_config()) {
        for code in [wifi, ccsds.code] {
            laws::all(&mut ldpc::Encoder::new(&code), &mut ldpc::Decoder::new(&code, config)?)?;
        }
    }

    #[test]
    fn dvb_s2_codes_obey(code in dvb_s2_code(dvb_s2::Frame::Short), precision in precision()) {
        let config = DecoderConfig::default().with_algorithm(Algorithm::MinSum(precision)).with_iterations(5);
        laws::all(&mut dvb_s2::Encoder::new(&code), &mut dvb_s2::Decoder::new(&code, config)?)?;
    }
}

#[test]
fn llrs_that_round_to_zero_give_the_message_alone_and_combined() {
    let code = nr::ldpc::Code::new(Config::new(100, 300)).unwrap();
    let config = DecoderConfig::default().with_algorithm(Algorithm::MinSum(Precision::I8));
    let mut decoder = nr::ldpc::Decoder::new(&code, config).unwrap();
    let ones = vec![Bit::One; 100];
    let versions = [0, 2].map(|number| RedundancyVersion::new(number).unwrap());
    let llrs = versions.map(|version| {
        let mut word = [Bit::Zero; 300];
        nr::ldpc::Encoder::new(&code).encode_version(version, &ones, &mut word).unwrap();
        word.map(|bit| Llr::from_bit(bit, 0.03))
    });
    let (mut decided, mut outcomes) = decoder.decode_vec(&llrs[0]).unwrap();
    assert!(decided == ones && outcomes[0].success);
    outcomes.fill(Outcome::default());
    let both = [0, 1].map(|i| Transmission::new(versions[i], &llrs[i]));
    decoder.decode_combined(&both, &mut decided, &mut outcomes).unwrap();
    assert!(decided == ones && outcomes[0].success);
}

#[test]
fn small_blocks_have_the_known_distances_and_the_standards_placeholders() {
    let encode = |message: &[Bit], n, bits_per_symbol| {
        let code = nr::small_block::Code::new(message.len(), n, bits_per_symbol).unwrap();
        nr::small_block::Encoder::new(&code).encode_vec(message).unwrap()
    };
    for (k, distance) in [(3, 16), (6, 16), (7, 12), (10, 12), (11, 10)] {
        let messages =
            (1..1u64 << k).map(|m| (0..k).map(|i| Bit::lowest(m >> i)).collect::<Vec<_>>());
        let weight = |message: Vec<Bit>| {
            encode(&message, 32, 2).iter().filter(|&&bit| bit == Bit::One).count()
        };
        assert_eq!(messages.map(weight).min(), Some(distance));
    }
    let bits =
        |digits: &str| digits.chars().map(|digit| Bit::from(digit == '1')).collect::<Vec<_>>();
    assert_eq!(encode(&bits("0"), 8, 4), bits("00110011"));
    assert_eq!(encode(&bits("10"), 7, 2), bits("1011011"));
    assert_eq!(encode(&bits("01"), 12, 4), bits("011110111111"));
    let long = encode(&Bit::random_vec(9, &mut Seed::new(1).stream(0)), 70, 2);
    assert_eq!(long[..38], long[32..]);
}

/// The shortest of these chains has parity-check bits.
#[test]
fn nrs_adaptive_list_keeps_one_path_that_passes_and_else_takes_the_list()
-> phy_standards::Result<()> {
    use nr::polar::{Channel, Code, Decoder, Encoder};
    for (channel, k, n) in
        [(Channel::Uci, 15, 48), (Channel::Uci, 64, 128), (Channel::Dci { rnti: 77 }, 40, 108)]
    {
        let code = Code::new(channel, k, n)?;
        let mut rng = Seed::new(1).stream(0);
        let words = Encoder::new(&code).encode_vec(&Bit::random_vec(150 * k, &mut rng))?;
        let mut llrs: Vec<Llr> = words.iter().map(|&bit| Llr::from_bit(bit, 3.0)).collect();
        phy_core::Gaussian::new(&mut rng).add(Llr::as_f32s_mut(&mut llrs), 6f32.sqrt());
        let one = Decoder::new(&code, 1)?.decode_vec(&llrs)?;
        let list = Decoder::new(&code, 8)?.decode_vec(&llrs)?;
        let adaptive =
            Decoder::new(&code, 8)?.with_list_size(ListSize::Adaptive).decode_vec(&llrs)?;
        let passed = one.1.iter().filter(|outcome| outcome.success).count();
        assert!(0 < passed && passed < 150, "k = {k}: {passed}");
        for frame in 0..150 {
            let expected = if one.1[frame].success { &one } else { &list };
            assert_eq!(adaptive.0[frame * k..][..k], expected.0[frame * k..][..k]);
            assert_eq!(adaptive.1[frame], expected.1[frame]);
        }
    }
    Ok(())
}
