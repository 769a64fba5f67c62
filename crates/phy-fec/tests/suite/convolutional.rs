use phy_core::special::q;
use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Bit, EsN0, Gaussian, Llr, Seed, Stream, bit_errors};
use phy_fec::convolutional::*;
use phy_fec::strategies::convolutional_code;
use phy_fec::{Octal, Precision, Result, Termination, Trellis};
use proptest::prelude::*;

const PRECISIONS: [Precision; 2] = [Precision::I16, Precision::F32];

/// Hagenauer's tables: the memory, the bits sent for 8, the free distance, a_d and c_d.
const RCPC: [(usize, usize, usize, &str, &str); 22] = [
    (4, 9, 2, "1 30 327 3493 37729 406015", "1 242 4199 63521 885318 11678199"),
    (4, 10, 3, "8 40 274 1686 9842 59406", "42 274 2688 21692 154684 1103894"),
    (4, 12, 4, "4 0 108 0 1380 0", "4 0 496 0 10884 0"),
    (4, 14, 5, "2 18 32 74 308 696", "2 62 144 350 2006 5394"),
    (4, 16, 7, "16 24 32 128 296 544", "32 96 160 576 1800 4000"),
    (4, 18, 7, "2 14 18 22 76 164", "2 36 60 82 354 856"),
    (4, 20, 8, "2 14 10 20 54 78", "2 34 28 66 226 354"),
    (4, 22, 9, "4 6 14 22 30 52", "10 8 36 72 114 228"),
    (4, 24, 11, "8 16 24 16 24 64", "8 48 72 48 104 256"),
    (4, 26, 11, "2 4 20 14 12 30", "2 4 54 40 38 108"),
    (4, 28, 12, "4 0 24 0 30 0", "4 0 60 0 94 0"),
    (4, 30, 13, "2 8 16 0 14 24", "2 16 38 0 48 74"),
    (4, 32, 15, "16 8 0 8 16 32", "32 16 0 32 48 96"),
    (6, 9, 3, "4 63 823 9828 118631 1433178", "24 740 13321 217761 3315491 48278177"),
    (6, 10, 4, "6 48 344 2316 14816 97412", "24 376 3464 30512 242734 1890790"),
    (6, 12, 6, "4 64 192 632 2568 9740", "12 280 1140 5104 24640 108512"),
    (6, 14, 7, "4 24 86 196 488 1394", "12 74 386 1162 3542 11666"),
    (6, 16, 10, "88 0 304 0 1544 0", "288 0 1688 0 11232 0"),
    (6, 18, 10, "6 30 48 70 146 302", "14 82 182 320 810 1882"),
    (6, 20, 11, "4 16 32 36 86 142", "8 44 80 138 444 750"),
    (6, 22, 12, "2 8 26 30 36 96", "2 16 70 90 172 474"),
    (6, 24, 14, "8 0 56 0 88 0", "8 0 160 0 424 0"),
];

fn trellis(generators: &[u32]) -> Trellis {
    Trellis::feedforward(&generators.iter().map(|&g| Octal(g)).collect::<Vec<_>>()).unwrap()
}

fn soft(bits: &[Bit], magnitude: f32) -> Vec<Llr> {
    bits.iter().map(|&bit| Llr::from_bit(bit, magnitude)).collect()
}

fn text(bits: &[Bit]) -> String {
    bits.iter().map(Bit::to_string).collect()
}

/// Random messages, and their BPSK codewords in noise at this Es/N0.
fn send(code: &Code, frames: usize, snr_db: f64, rng: &mut Stream) -> (Vec<Bit>, Vec<Llr>) {
    let messages = Bit::random_vec(frames * code.k(), rng);
    let mut llrs = soft(&Encoder::new(code).encode_vec(&messages).unwrap(), 1.0);
    let deviation = EsN0::from_db(snr_db).unwrap().noise_variance().real_deviation();
    Gaussian::new(rng).add(Llr::as_f32s_mut(&mut llrs), deviation);
    (messages, llrs)
}

fn correlation(word: &[Bit], llrs: &[Llr]) -> f64 {
    word.iter().zip(llrs).map(|(bit, llr)| f64::from(bit.sign() * llr.0)).sum()
}

/// The best correlation of any path that ends as the code says, by the textbook recursion.
fn plain_viterbi(code: &Code, llrs: &[Llr]) -> f64 {
    let (trellis, ending) = (code.trellis(), code.ending());
    let steps = code.k() + if ending == Ending::Terminated { trellis.memory() } else { 0 };
    let from = |start: usize| {
        let mut metrics = vec![f64::MIN; trellis.states()];
        let mut llrs = llrs.iter();
        metrics[start] = 0.0;
        for step in 0..steps {
            let kept = (0..trellis.outputs()).filter(|&j| code.puncturing().keeps(step, j));
            let (seen, mut next): (Vec<_>, _) =
                (kept.zip(&mut llrs).collect(), vec![f64::MIN; metrics.len()]);
            for edge in trellis.edges() {
                let sign = |j: usize| Bit::lowest(edge.output as u64 >> j).sign();
                let gain: f64 = seen.iter().map(|&(j, llr)| f64::from(sign(j) * llr.0)).sum();
                next[edge.to] = next[edge.to].max(metrics[edge.from] + gain);
            }
            metrics = next;
        }
        if ending == Ending::Truncated {
            metrics.into_iter().fold(f64::MIN, f64::max)
        } else {
            metrics[start]
        }
    };
    (0..if ending == Ending::TailBiting { trellis.states() } else { 1 })
        .map(from)
        .fold(f64::MIN, f64::max)
}

/// The correlation of each frame with the codeword that the decoder chose.
fn reached(code: &Code, precision: Precision, llrs: &[Llr]) -> Result<Vec<f64>> {
    let words =
        Encoder::new(code).encode_vec(&Viterbi::new(code, precision)?.decode_vec(llrs)?.0)?;
    Ok(words
        .chunks(code.n())
        .zip(llrs.chunks(code.n()))
        .map(|(word, llrs)| correlation(word, llrs))
        .collect())
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn viterbi_reaches_the_metric_of_exhaustive_search(code in convolutional_code(7, 4, 9), seed in seed(), level in simd_level()) {
        let all = (0..code.k() << code.k()).map(|i| Bit::lowest((i / code.k()) as u64 >> (i % code.k())));
        let words = Encoder::new(&code).encode_vec(&all.collect::<Vec<_>>())?;
        let (_, llrs) = send(&code, 19, -4.0, &mut seed.stream(0));
        let signs: Vec<Llr> = llrs.iter().map(|llr| Llr(llr.0.signum())).collect();
        // Signs lose nothing to rounding, so 16 bits are exact on them.
        for (precision, llrs) in [(Precision::F32, &llrs), (Precision::I16, &signs)] {
            for (ours, llrs) in level.scope(|| reached(&code, precision, llrs))?.into_iter().zip(llrs.chunks(code.n())) {
                let best = words.chunks(code.n()).map(|word| correlation(word, llrs)).fold(f64::MIN, f64::max);
                prop_assert!((ours - best).abs() < 1e-3, "{ours}, not {best}");
            }
        }
    }

    #[test]
    fn the_kernel_equals_the_plain_recursion_on_longer_frames(code in convolutional_code(5, 8, 70), seed in seed(), level in simd_level()) {
        let (_, llrs) = send(&code, 2, -6.0, &mut seed.stream(0));
        // Bits that are all certain sit at the clipping level, where an overflow would show.
        let signs: Vec<Llr> = llrs.iter().map(|llr| Llr(llr.0.signum() * 2f32.powi(41))).collect();
        for (precision, llrs) in [(Precision::F32, &llrs), (Precision::I16, &signs)] {
            for (ours, llrs) in level.scope(|| reached(&code, precision, llrs))?.into_iter().zip(llrs.chunks(code.n())) {
                prop_assert!((ours - plain_viterbi(&code, llrs)).abs() < 1e-2);
            }
        }
    }

    #[test]
    fn a_frame_does_not_depend_on_its_neighbours_or_the_simd_level(code in convolutional_code(8, 3, 60), seed in seed(), level in simd_level()) {
        let (_, llrs) = send(&code, 35, -2.0, &mut seed.stream(0));
        let (messages, outcomes) = Viterbi::new(&code, Precision::I16)?.decode_vec(&llrs)?;
        let alone = level.scope(|| Viterbi::new(&code, Precision::I16)?.decode_vec(&llrs[33 * code.n()..][..code.n()]))?;
        prop_assert_eq!((&alone.0[..], alone.1[0]), (&messages[33 * code.k()..][..code.k()], outcomes[33]));
    }
}

#[test]
fn every_rcpc_spectrum_is_the_published_one() -> Result<()> {
    for (memory, sent, free, events, bit_errors) in RCPC {
        let family = Rcpc::new(memory)?;
        let spectrum =
            Spectrum::new(&family.trellis()?, &family.puncturing(Rate::new(8, sent)?)?, 6)?;
        let column = |get: fn(&Term) -> f64| {
            spectrum.terms().iter().map(|term| get(term).to_string()).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(spectrum.free_distance(), free);
        assert_eq!(
            (column(|term| term.events), column(|term| term.bit_errors)),
            (events.into(), bit_errors.into())
        );
    }
    Ok(())
}

#[test]
fn the_spectrum_of_5_7_is_its_transfer_function_and_catastrophic_codes_have_none() -> Result<()> {
    let spectrum = Spectrum::new(&trellis(&[5, 7]), &Puncturing::none(2)?, 40)?;
    for (i, term) in spectrum.terms().iter().enumerate() {
        let events = 2f64.powi(i as i32);
        assert_eq!(
            (term.distance, term.events, term.bit_errors),
            (5 + i, events, (i + 1) as f64 * events)
        );
    }
    let repeat = Spectrum::new(&trellis(&[1, 1, 1]), &Puncturing::none(3)?, 2)?;
    let snr = EsN0::from_db(0.0)?;
    let p = q(2f64.sqrt());
    assert!((repeat.union_bound(Decisions::Soft, snr) - q(6f64.sqrt())).abs() < 1e-12);
    assert!((repeat.union_bound(Decisions::Hard, snr) - p * p * (3.0 - 2.0 * p)).abs() < 1e-12);
    for (generators, pattern) in [([6, 5], "1;1"), ([5, 7], "1;0"), ([1, 1], "10;10")] {
        let refusal = Spectrum::new(&trellis(&generators), &pattern.parse()?, 3).unwrap_err();
        assert!(refusal.to_string().contains("catastrophic"));
    }
    Ok(())
}

#[test]
fn each_increment_completes_the_next_rcpc_codeword() -> Result<()> {
    for family in [Rcpc::Memory4, Rcpc::Memory6] {
        let codes = family
            .puncturings()?
            .iter()
            .map(|pattern| family.code(pattern.rate(), 37))
            .collect::<Result<Vec<_>>>()?;
        let messages = Bit::random_vec(3 * 37, &mut Seed::new(1).stream(0));
        let mut held = soft(&Encoder::new(&codes[0]).encode_vec(&messages)?, 1.0);
        for [from, to] in codes.array_windows() {
            let increment = Increment::new(from, to)?;
            let words = Encoder::new(to).encode_vec(&messages)?;
            held = increment.combine_vec(&held, &soft(&increment.extract_vec(&words)?, 1.0))?;
            assert_eq!((&held, increment.bits()), (&soft(&words, 1.0), to.n() - from.n()));
            assert!(Increment::new(to, from).is_err());
        }
    }
    Ok(())
}

#[test]
fn punctured_and_short_messages_have_the_exact_length_and_come_back_soft_or_hard() -> Result<()> {
    for (k, generators) in (1..=13).flat_map(|k| [(k, [5, 7]), (k, [133, 171])]) {
        let code =
            Code::punctured(trellis(&generators), "[101;110]".parse()?, Ending::Terminated, k)?;
        let steps = k + code.trellis().memory();
        assert_eq!(code.n(), steps + steps.div_ceil(3));
        let fitted = Code::fitting(
            code.trellis().clone(),
            code.puncturing().clone(),
            code.ending(),
            code.n(),
        )?;
        assert_eq!(fitted, code);
        let messages = Bit::random_vec(40 * k, &mut Seed::new(1).stream(0));
        let words = Encoder::new(&code).encode_vec(&messages)?;
        for precision in PRECISIONS {
            let mut viterbi = Viterbi::new(&code, precision)?;
            assert_eq!(viterbi.decode_hard_vec(&words)?.0, messages);
            assert_eq!(viterbi.decode_vec(&soft(&words, 3.0))?.0, messages);
        }
    }
    Ok(())
}

#[test]
fn impulse_responses_are_those_of_poly2trellis_and_a_bitten_tail_wraps_round() -> Result<()> {
    let encode = |generators, ending, message: &[Bit]| {
        Encoder::new(&Code::new(trellis(generators), ending, message.len())?)
            .encode_vec(message)
            .map(|word| text(&word))
    };
    assert_eq!(encode(&[13, 15], Ending::Terminated, &[Bit::One])?, "11011011");
    assert_eq!(encode(&[133, 171], Ending::Terminated, &[Bit::One])?, "11011111001011");
    assert_eq!(encode(&[13, 15], Ending::TailBiting, &Bit::unpack_vec(&[1]))?, "0110110000000011");
    Ok(())
}

#[test]
fn a_recursive_tail_ends_in_state_0() -> Result<()> {
    let trellis = Trellis::recursive(Octal(13), &[Octal(13), Octal(15)])?;
    let message = Bit::unpack_vec(b"tail");
    let word =
        Encoder::new(&Code::new(trellis.clone(), Ending::Terminated, 32)?).encode_vec(&message)?;
    let mut inputs: Vec<Bit> = word.iter().copied().step_by(2).collect();
    inputs.extend([Bit::Zero; 8]);
    assert_eq!(
        text(&trellis.encode_vec(&inputs, Termination::Truncated)),
        text(&word) + &"0".repeat(16)
    );
    Ok(())
}

#[test]
fn neither_scale_nor_certain_bits_harm_the_decisions() -> Result<()> {
    let code = Code::new(trellis(&[133, 171]), Ending::Terminated, 200)?;
    let (messages, llrs) = send(&code, 20, 2.0, &mut Seed::new(1).stream(0));
    let words = Encoder::new(&code).encode_vec(&messages)?;
    for precision in PRECISIONS {
        let mut viterbi = Viterbi::new(&code, precision)?;
        for scale in [1e-40, 1e-12, 1.0, if precision == Precision::F32 { 1e9 } else { 4.0 }] {
            let mut llrs: Vec<Llr> = llrs.iter().map(|llr| Llr(llr.0 * scale)).collect();
            llrs.iter_mut()
                .zip(&words)
                .step_by(7)
                .for_each(|(llr, &bit)| *llr = Llr::from_bit(bit, f32::INFINITY));
            assert!(viterbi.decode_vec(&llrs)?.0 == messages, "{precision} at {scale}");
        }
        assert_eq!(viterbi.decode_vec(&soft(&words, f32::INFINITY))?.0, messages);
        assert_eq!(viterbi.decode_vec(&soft(&words, 0.0))?.0, vec![Bit::Zero; messages.len()]);
        assert!(viterbi.decode_vec(&soft(&words, f32::NAN)).is_err());
    }
    Ok(())
}

#[test]
fn the_largest_trellis_decodes() -> Result<()> {
    let generators = [46321, 51271, 63667, 70535, 73277, 76513, 45533, 57767];
    let code = Code::new(trellis(&generators), Ending::Terminated, 60)?;
    let (messages, llrs) = send(&code, 3, -3.0, &mut Seed::new(1).stream(0));
    assert_eq!(Viterbi::new(&code, Precision::I16)?.decode_vec(&llrs)?.0, messages);
    assert!(
        Viterbi::new(&Code::new(trellis(&generators), Ending::Terminated, 9000)?, Precision::I16)
            .is_err()
    );
    Ok(())
}

/// Both settings see the same noise, and 0.05 dB changes the errors by about 12%.
#[test]
fn sixteen_bits_lose_under_a_twentieth_of_a_db() -> Result<()> {
    let code = Code::new(trellis(&[133, 171]), Ending::Terminated, 2048)?;
    let errors = |precision, snr_db| -> Result<u64> {
        let (messages, llrs) = send(&code, 1000, snr_db, &mut Seed::new(1).stream(0));
        Ok(bit_errors(&messages, &Viterbi::new(&code, precision)?.decode_vec(&llrs)?.0)?)
    };
    let rounded = errors(Precision::I16, -0.5)?;
    assert!(rounded > 1000 && rounded < errors(Precision::F32, -0.55)?);
    Ok(())
}

#[test]
fn bad_input_is_named() -> Result<()> {
    let recursive = Trellis::recursive(Octal(7), &[Octal(5)])?;
    let code = Rcpc::Memory4.code("1/2".parse()?, 10)?;
    for (error, message) in [
        ("101;11".parse::<Puncturing>().err(), "has length 2, but must have length 3"),
        ("102".parse::<Puncturing>().err(), "rows of 0 and 1"),
        ("100;100".parse::<Puncturing>().err(), "rate = 3/2"),
        ("0.5".parse::<Rate>().err(), "a fraction such as 2/3"),
        (Rcpc::Memory6.code("1/4".parse()?, 10).err(), "one of 8/9, 4/5, 2/3"),
        (Rcpc::new(5).err(), "4 or 6"),
        (Code::new(recursive, Ending::TailBiting, 9).err(), "has feedback"),
        (Code::new(trellis(&[133, 171]), Ending::TailBiting, 5).err(), "at least the memory, 6"),
        (Code::new(trellis(&[5, 7]), Ending::Terminated, 0).err(), "k = 0"),
        (
            Code::punctured(trellis(&[5, 7]), "1;1;0".parse()?, Ending::Terminated, 5).err(),
            "2 rows",
        ),
        (Encoder::new(&code).encode_vec(&[Bit::One; 11]).err(), "not a multiple"),
        (
            Viterbi::new(&code, Precision::I16)?.decode_hard_vec(&[Bit::One; 11]).err(),
            "not a multiple",
        ),
    ] {
        assert!(
            error.as_ref().is_some_and(|error| error.to_string().contains(message)),
            "{error:?}"
        );
    }
    Ok(())
}
