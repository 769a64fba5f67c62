use phy_core::strategies::{config, seed};
use phy_core::{Bit, Llr, RngExt, Seed};
use phy_fec::ldpc::DecoderConfig;
use phy_fec::{Crc, Outcome};
use phy_standards::nr::McsTable;
use phy_standards::nr::ldpc::{BaseGraph, Code, Config, Decoder, Encoder, Framing, Transmission};
use phy_standards::nr::polar::{self, Channel};
use phy_standards::{RedundancyVersion, Result};
use proptest::prelude::*;
use proptest::sample::select;

use crate::clean;

#[test]
fn all_51_liftings_of_both_graphs_give_codewords() -> Result<()> {
    assert_eq!(BaseGraph::liftings().count(), 51);
    for graph in [BaseGraph::One, BaseGraph::Two] {
        for lifting in BaseGraph::liftings() {
            let code =
                phy_fec::ldpc::Code::new(graph.lift(lifting, graph.rows())?.matrix().clone())?;
            let message =
                Bit::random_vec(graph.message_columns() * lifting, &mut Seed::new(1).stream(0));
            let word = phy_fec::ldpc::Encoder::new(&code).encode_vec(&message)?;
            assert!(word.starts_with(&message) && code.matrix().failed_checks(&word)? == 0);
        }
    }
    Ok(())
}

/// Worked from sections 5.2.2 and 7.2 of TS 38.212, on both sides of each boundary.
#[test]
fn segments_change_where_the_standard_says() -> Result<()> {
    use BaseGraph::{One, Two};
    for (k, rate, expected) in [
        (176, 0.5, (Two, 1, 32, 128)),
        (177, 0.5, (Two, 1, 26, 67)),
        (292, 0.9, (Two, 1, 40, 92)),
        (293, 0.9, (One, 1, 15, 21)),
        (544, 0.5, (Two, 1, 72, 160)),
        (545, 0.5, (Two, 1, 64, 79)),
        (624, 0.5, (Two, 1, 72, 80)),
        (625, 0.5, (Two, 1, 72, 79)),
        (3824, 0.67, (Two, 1, 384, 0)),
        (3825, 0.67, (One, 1, 176, 23)),
        (3826, 0.25, (Two, 2, 208, 131)),
        (8424, 0.5, (One, 1, 384, 0)),
        (8426, 0.5, (One, 2, 208, 327)),
    ] {
        let found = Code::new(Config::new(k, 20_000).with_target_rate(rate))?.segmentation();
        assert_eq!((found.graph, found.blocks, found.lifting, found.fillers), expected, "{k}");
    }
    let refusal = |config| Code::new(config).unwrap_err().to_string();
    assert!(refusal(Config::new(8425, 20_000)).contains("8424 and 8426"));
    assert!(refusal(Config::new(100, 301).with_bits_per_symbol(6)).contains("300 and 306"));
    assert!(refusal(Config::new(9000, 20_000).with_framing(Framing::CodeBlock)).contains("8448"));
    Ok(())
}

/// One block's transmission, a step at a time as the standard's text has it, from the whole graph.
fn reference(
    code: &Code,
    block: &[Bit],
    buffer: usize,
    rv: usize,
    order: usize,
    bits: usize,
) -> Vec<Bit> {
    let segments = code.segmentation();
    let (graph, z) = (segments.graph, segments.lifting);
    let whole =
        phy_fec::ldpc::Code::new(graph.lift(z, graph.rows()).unwrap().matrix().clone()).unwrap();
    let filled = [block, &vec![Bit::Zero; segments.fillers]].concat();
    let word = phy_fec::ldpc::Encoder::new(&whole).encode_vec(&filled).unwrap();
    let size = buffer.min(word.len() - 2 * z);
    let (columns, starts) =
        if graph == BaseGraph::One { (66, [0, 17, 33, 56]) } else { (50, [0, 13, 25, 43]) };
    let places = (starts[rv] * size / (columns * z) * z..).map(|i| i % size + 2 * z);
    let kept = places.filter(|place| !(block.len()..filled.len()).contains(place));
    let mut sent = vec![Bit::Zero; bits];
    for (index, place) in kept.take(bits).enumerate() {
        sent[index / (bits / order) + index % (bits / order) * order] = word[place];
    }
    sent
}

fn with_crc(bits: &[Bit], crc: &Crc) -> Vec<Bit> {
    let mut word = [bits, &vec![Bit::Zero; crc.length()]].concat();
    crc.attach(&mut word).unwrap();
    word
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn any_transport_block_follows_the_standards_steps_and_decodes(
        k in prop_oneof![4 => 1usize..700, 1 => 3800usize..3860, 1 => 8400usize..8460, 1 => 1usize..20_000],
        rate in prop_oneof![0.05..0.3, 0.3..0.8],
        order in select(vec![1usize, 2, 4, 6, 8]),
        layers in 1usize..=4,
        is_limited in any::<bool>(),
        seed in seed(),
    ) {
        let mut rng = seed.stream(0);
        let n = (((k + 40) as f64 / rate) as usize).next_multiple_of(order * layers);
        let config = Config::new(k, n).with_bits_per_symbol(order).with_layers(layers).with_legal_payload();
        let segments = Code::new(config)?.segmentation();
        let buffer = segments.block_length() * if is_limited { rng.random_range(150..300) } else { 600 } / 100;
        let code = Code::new(config.with_buffer(buffer))?;
        let payload = Bit::random_vec(code.k(), &mut rng);
        let checked = with_crc(&payload, if code.k() > 3824 { &Crc::NR_24A } else { &Crc::CCITT_16 });
        let mut received = Vec::new();
        for rv in [0, rng.random_range(1..4)] {
            let mut word = vec![Bit::Zero; n];
            Encoder::new(&code).encode_version(RedundancyVersion::new(rv)?, &payload, &mut word)?;
            let mut expected = Vec::new();
            for (r, piece) in checked.chunks(checked.len() / segments.blocks).enumerate() {
                let block = if segments.blocks > 1 { with_crc(piece, &Crc::NR_24B) } else { piece.to_vec() };
                let symbols = (n / (order * layers) + r) / segments.blocks;
                expected.extend(reference(&code, &block, buffer, rv, order, symbols * order * layers));
            }
            prop_assert!(word == expected);
            received.push((RedundancyVersion::new(rv)?, clean(&word)));
        }
        let both: Vec<_> = received.iter().map(|(version, llrs)| Transmission::new(*version, llrs)).collect();
        let mut decoder = Decoder::new(&code, DecoderConfig::default())?;
        for count in [1, 2] {
            let mut decided = vec![Bit::Zero; code.k()];
            let mut outcomes = [Outcome::default()];
            decoder.decode_combined(&both[..count], &mut decided, &mut outcomes)?;
            prop_assert!(decided == payload && outcomes[0].success);
        }
    }

    #[test]
    fn any_control_message_decodes(
        (channel, k) in prop_oneof![
            (Just(Channel::Uci), prop_oneof![12usize..22, 358usize..362, 1011usize..1015, 12usize..=1706]),
            (any::<u16>().prop_map(|rnti| Channel::Dci { rnti }), 1usize..=140),
        ],
        stretch in prop_oneof![1.0..1.2, 1.0..4.5],
        list in select(vec![1usize, 8]),
        seed in seed(),
    ) {
        let code = polar::Code::new(channel, k, ((k.max(12) + 26) as f64 * stretch) as usize)?;
        let messages = Bit::random_vec(3 * k, &mut seed.stream(0));
        let words = polar::Encoder::new(&code).encode_vec(&messages)?;
        let (decided, outcomes) = polar::Decoder::new(&code, list)?.decode_vec(&clean(&words))?;
        prop_assert!(decided == messages && outcomes.iter().all(|outcome| outcome.success));
    }
}

#[test]
fn a_version_without_systematic_bits_is_a_failure_and_not_a_payload_of_zeros() -> Result<()> {
    let code = Code::new(Config::new(2000, 2400).with_version(RedundancyVersion::new(2)?))?;
    let word =
        Encoder::new(&code).encode_vec(&Bit::random_vec(2000, &mut Seed::new(1).stream(0)))?;
    assert!(
        !Decoder::new(&code, DecoderConfig::default())?.decode_vec(&clean(&word))?.1[0].success
    );
    Ok(())
}

#[test]
fn a_frame_that_is_all_erased_fails_and_one_of_zeros_does_not() -> Result<()> {
    let llrs = [[Llr::ERASURE; 300], [Llr(4.0); 300]].concat();
    let transport = Code::new(Config::new(100, 300))?;
    let control = polar::Code::new(Channel::Uci, 32, 300)?;
    for (_, outcomes) in [
        Decoder::new(&transport, DecoderConfig::default())?.decode_vec(&llrs)?,
        polar::Decoder::new(&control, 8)?.decode_vec(&llrs)?,
    ] {
        assert!(!outcomes[0].success && outcomes[1].success);
    }
    Ok(())
}

#[test]
fn soft_outputs_fill_in_the_erased_bits_of_every_block() -> Result<()> {
    let code = Code::new(Config::new(9000, 18_004).with_bits_per_symbol(4))?;
    let words =
        Encoder::new(&code).encode_vec(&Bit::random_vec(18_000, &mut Seed::new(1).stream(0)))?;
    let mut llrs = clean(&words);
    llrs.iter_mut().step_by(7).for_each(|llr| *llr = Llr::ERASURE);
    let mut extrinsics = llrs.clone();
    let config =
        DecoderConfig::default().with_stopping(phy_fec::Stopping::Full).with_iterations(15);
    let mut outcomes = [Outcome::default(); 2];
    Decoder::new(&code, config)?.decode_soft(
        &llrs,
        &mut [Bit::Zero; 18_000],
        &mut extrinsics,
        &mut outcomes,
    )?;
    assert!(extrinsics.iter().map(|llr| llr.decide()).eq(words));
    Ok(())
}

/// The spectral efficiencies that the standard prints beside each table's first and last scheme.
#[test]
fn the_mcs_tables_span_their_efficiencies() -> Result<()> {
    for (number, last, ends) in
        [(1, 28, [0.2344, 5.5547]), (2, 27, [0.2344, 7.4063]), (3, 28, [0.0586, 4.5234])]
    {
        let table = McsTable::new(number)?;
        for (index, efficiency) in [0, last].into_iter().zip(ends) {
            assert!((table.scheme(index)?.spectral_efficiency() - efficiency).abs() < 1e-4);
        }
        assert!(table.scheme(last + 1).is_err());
    }
    Ok(())
}
