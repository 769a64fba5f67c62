use std::collections::HashSet;

use phy_core::strategies::{config, seed, simd_level};
use phy_core::{Bit, Gaussian, Llr, Rng, RngExt, Seed};
use phy_fec::Precision::{F32, I8, I16};
use phy_fec::ldpc::Algorithm::{MinSum, SumProduct};
use phy_fec::ldpc::{
    Algorithm, Code, Decoder, DecoderConfig, Degrees, Encoder, Padding, ParityCheck, Schedule,
};
use phy_fec::strategies::{ldpc_code, parity_check};
use phy_fec::{Error, Outcome, Result, Stopping};
use proptest::prelude::*;
use proptest::sample::select;

const ALGORITHMS: [Algorithm; 3] = [SumProduct, MinSum(F32), MinSum(I16)];

/// IEEE 802.16e's rate-1/2 code of 576 bits, from each block's column and shift.
pub(crate) fn wimax() -> Result<Code> {
    #[rustfmt::skip]
    const BLOCKS: [&[(usize, usize)]; 12] = [
        &[(1, 23), (2, 18), (8, 13), (9, 20), (12, 1), (13, 0)],
        &[(1, 6), (5, 5), (6, 19), (7, 2), (11, 3), (13, 0), (14, 0)],
        &[(3, 6), (4, 5), (5, 20), (7, 8), (11, 0), (14, 0), (15, 0)],
        &[(0, 15), (2, 11), (8, 16), (9, 6), (15, 0), (16, 0)],
        &[(2, 9), (6, 21), (9, 10), (10, 18), (16, 0), (17, 0)],
        &[(4, 11), (5, 10), (7, 20), (11, 19), (12, 0), (17, 0), (18, 0)],
        &[(2, 23), (3, 13), (9, 3), (10, 4), (18, 0), (19, 0)],
        &[(1, 2), (2, 18), (6, 0), (9, 11), (19, 0), (20, 0)],
        &[(0, 3), (4, 20), (5, 6), (7, 10), (11, 12), (20, 0), (21, 0)],
        &[(5, 23), (7, 14), (10, 17), (11, 18), (21, 0), (22, 0)],
        &[(2, 1), (3, 16), (8, 9), (9, 12), (22, 0), (23, 0)],
        &[(0, 10), (5, 16), (7, 10), (11, 6), (12, 1), (23, 0)],
    ];
    let row = |i: usize| BLOCKS[i / 24].iter().map(move |(j, shift)| 24 * j + (i + shift) % 24);
    Code::new(ParityCheck::from_rows(576, (0..288).map(row))?)
}

/// Random messages, and their LLRs after BPSK in noise.
fn transmit(code: &Code, frames: usize, ebn0_db: f32, rng: &mut impl Rng) -> (Vec<Bit>, Vec<Llr>) {
    let messages = Bit::random_vec(frames * code.k(), rng);
    let mean = 4.0 * 10f32.powf(ebn0_db / 10.0) * code.k() as f32 / code.n() as f32;
    let words = Encoder::new(code).encode_vec(&messages).unwrap();
    let mut llrs: Vec<Llr> = words.iter().map(|&bit| Llr::from_bit(bit, mean)).collect();
    Gaussian::new(rng).add(Llr::as_f32s_mut(&mut llrs), (2.0 * mean).sqrt());
    (messages, llrs)
}

fn frame_errors(code: &Code, config: DecoderConfig, frames: usize, ebn0_db: f32) -> Result<f64> {
    let (sent, llrs) = transmit(code, frames, ebn0_db, &mut Seed::new(5).stream(0));
    let (decided, _) = Decoder::new(code, config)?.decode_vec(&llrs)?;
    Ok(sent.chunks(code.k()).zip(decided.chunks(code.k())).filter(|(a, b)| a != b).count() as f64)
}

/// Belief propagation as the textbook has it. It returns the sum of each bit.
fn reference(h: &ParityCheck, algorithm: Algorithm, schedule: Schedule, llrs: &[Llr]) -> Vec<f64> {
    let fixed = |x: f64| ((8.0 * x + 0.5).floor() / 8.0).clamp(-15.875, 15.875);
    let round = |x: f64| if algorithm == MinSum(I16) { fixed(x) } else { x };
    let mut sums: Vec<f64> = llrs.iter().map(|llr| round(llr.0.into())).collect();
    let mut messages: Vec<Vec<f64>> = h.rows().map(|row| vec![0.0; row.len()]).collect();
    for _ in 0..3 {
        let frozen = sums.clone();
        for (row, messages) in h.rows().zip(&mut messages) {
            let heard = if schedule == Schedule::Flooding { &frozen } else { &sums };
            let inputs: Vec<f64> =
                row.iter().zip(&*messages).map(|(&bit, old)| heard[bit as usize] - old).collect();
            for (i, &bit) in row.iter().enumerate() {
                let others = || inputs[..i].iter().chain(&inputs[i + 1..]);
                let reply = if algorithm == SumProduct {
                    let product: f64 = others().map(|x| (x / 2.0).tanh()).product();
                    (2.0 * product.atanh()).clamp(-40.0, 40.0)
                } else {
                    let least = others().fold(1e8, |least, x| x.abs().min(least));
                    let sign: f64 = others().map(|x| x.signum()).product();
                    sign * round((0.875 * least - 0.25).clamp(0.0, 1e6))
                };
                sums[bit as usize] += reply - std::mem::replace(&mut messages[i], reply);
            }
        }
    }
    sums
}

fn rank(h: &ParityCheck) -> usize {
    let mut basis: Vec<u128> = Vec::new();
    for row in h.rows() {
        let row = row.iter().fold(0, |set, bit| set | 1 << bit);
        let rest = basis.iter().fold(row, |row: u128, other| row.min(row ^ other));
        basis.extend((rest != 0).then_some(rest));
    }
    basis.len()
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn any_matrix_encodes_at_its_true_rate(code in ldpc_code(128), seed in seed()) {
        prop_assert_eq!(code.k(), code.n() - rank(code.matrix()));
        let messages = Bit::random_vec(35 * code.k(), &mut seed.stream(0));
        let words = Encoder::new(&code).encode_vec(&messages)?;
        for (message, word) in messages.chunks(code.k()).zip(words.chunks(code.n())) {
            prop_assert_eq!(code.matrix().failed_checks(word)?, 0);
            prop_assert!(code.message_positions().iter().map(|&i| &word[i as usize]).eq(message));
        }
        for (algorithm, magnitude) in ALGORITHMS.into_iter().zip([f32::INFINITY, 1e30, f32::INFINITY]) {
            let llrs: Vec<Llr> = words.iter().map(|&bit| Llr::from_bit(bit, magnitude)).collect();
            let config = DecoderConfig::default().with_algorithm(algorithm).with_stopping(Stopping::Full);
            let (decided, outcomes) = Decoder::new(&code, config)?.decode_vec(&llrs)?;
            prop_assert!(decided == messages && outcomes.iter().all(|outcome| outcome.success));
        }
    }

    #[test]
    fn the_kernel_equals_the_textbook(
        h in parity_check(150), unchecked in select(vec![0, 0, 4096]), level in simd_level(), seed in seed(),
        algorithm in select(ALGORITHMS.to_vec()),
        schedule in select(vec![Schedule::Layered, Schedule::Flooding]),
    ) {
        // A check of one bit is certain, and swamps the precision of the comparison.
        let rows = h.rows().map(|row| row.iter().map(|&i| i as usize).filter(|_| row.len() > 1));
        // Bits that no check touches make the code long.
        let code = Code::new(ParityCheck::from_rows(h.length() + unchecked, rows)?)?;
        let (_, llrs) = transmit(&code, 19, -2.0, &mut seed.stream(0));
        let config = DecoderConfig::default().with_algorithm(algorithm).with_schedule(schedule);
        let config = config.with_correction(0.875, 0.25).with_iterations(3).with_stopping(Stopping::Full);
        let mut words = vec![Bit::Zero; llrs.len()];
        let mut outcomes = [Outcome::default(); 19];
        level.scope(|| Decoder::new(&code, config))?.decode_codewords(&llrs, &mut words, &mut outcomes)?;
        for ((llrs, word), outcome) in llrs.chunks(code.n()).zip(words.chunks(code.n())).zip(outcomes) {
            for (sum, &bit) in reference(code.matrix(), algorithm, schedule, llrs).iter().zip(word) {
                prop_assert!(Bit::from(*sum < 0.0) == bit || (algorithm != MinSum(I16) && sum.abs() < 1e-3));
            }
            prop_assert_eq!(outcome, Outcome::new(3, code.matrix().failed_checks(word)? == 0));
        }
    }

    #[test]
    fn every_alist_dialect_gives_the_same_matrix(h in parity_check(40)) {
        for text in [h.to_alist(Padding::Zeros), h.to_alist(Padding::None), h.transposed().to_alist(Padding::Zeros)] {
            let reversed = |(i, line): (usize, &str)| match i {
                0..4 => format!("{line}\n"),
                _ => line.split(' ').rev().collect::<Vec<_>>().join(" ") + "\n",
            };
            for dialect in [
                text.lines().enumerate().map(reversed).collect(),
                text.replace(' ', "\t").replace('\n', " \r\n\r\n"),
                format!("\u{feff}# 1 2\n% 3\n{}", text.replace('\n', " // 4\r")),
                text.replace('\n', " "),
                text.replace(' ', ", "),
            ] {
                prop_assert_eq!(&ParityCheck::from_alist(&dialect)?, &h);
            }
        }
    }

    #[test]
    fn a_damaged_alist_is_refused_or_harmless(h in parity_check(20), junk in ".{0,6}|[0-9 \n]{0,30}", seed in seed()) {
        let text = h.to_alist(Padding::Zeros);
        let mut rng = seed.stream(0);
        prop_assert!(ParityCheck::from_alist(&junk).is_err());
        for _ in 0..50 {
            let start = rng.random_range(0..text.len());
            let end = (start + rng.random_range(0..4)).min(text.len());
            for damaged in [text[..start].to_owned(), [&text[..start], &junk, &text[end..]].concat()] {
                // Every one is listed twice, so damage in one place cannot move it.
                prop_assert!(ParityCheck::from_alist(&damaged).ok().is_none_or(|read| read.edges() == h.edges()));
            }
        }
    }
}

#[test]
fn a_broken_alist_is_refused_with_its_line() {
    let good = "3 2\n2 2\n1 2 1\n2 2\n1\n1 2\n2\n1 2\n2 3\n";
    for (text, at, words) in [
        (good.replace("2 3\n", ""), 8, "ends before an entry of row 2"),
        (good.replace("2 3\n", "2 4\n"), 9, "from 0 to 3"),
        (good.replace("2 3\n", "1 3\n"), 9, "row 2 disagrees"),
        (good.replace("1\n1 2\n", "1\n1 1\n"), 6, "lists 1 twice"),
        (format!("{good}7"), 10, "follows the last row"),
        ("99999999999 5\n".into(), 1, "from 1 to 2097152"),
        ("2000000 1000000\n3 6\n3 3".into(), 3, "ends before the weight of column 3"),
    ] {
        let error = ParityCheck::from_alist(&text).unwrap_err();
        assert!(
            matches!(&error, Error::Alist { line, cause } if *line == at && cause.contains(words)),
            "{error}"
        );
    }
}

#[test]
fn constructed_codes_have_their_degrees_and_no_4_cycles() -> Result<()> {
    let mut rng = Seed::new(2).stream(0);
    for (degrees, length, threes) in [
        (Degrees::regular(3, 6)?, 96, 1.0),
        (Degrees::regular(3, 6)?, 20_000, 1.0),
        (Degrees::regular(4, 16)?, 2000, 0.0),
        (Degrees::regular(2, 4)?, 200, 0.0),
        (Degrees::half_rate(8)?, 1000, 0.28395 / 3.0 / 0.296705),
    ] {
        let code = Code::new(ParityCheck::construct(&degrees, length, &mut rng)?)?;
        let columns = code.matrix().transposed();
        let mut pairs = HashSet::new();
        for column in columns.rows() {
            for (i, a) in column.iter().enumerate() {
                assert!(column[..i].iter().all(|b| pairs.insert((a, b))));
            }
        }
        let count = columns.rows().filter(|column| column.len() == 3).count();
        assert!((count as f64 - threes * length as f64).abs() <= 1.0);
        assert!((code.k() as f64 - degrees.rate() * length as f64).abs() < 2.5);
        let word = Encoder::new(&code).encode_vec(&Bit::random_vec(code.k(), &mut rng))?;
        assert_eq!(code.matrix().failed_checks(&word)?, 0);
    }
    let short = ParityCheck::construct(&Degrees::regular(3, 6)?, 12, &mut rng);
    assert_eq!(short, Err(Error::GirthNotReached { length: 12 }));
    Ok(())
}

#[test]
fn a_table_of_addresses_gives_a_systematic_accumulator_code() -> Result<()> {
    let h = ParityCheck::from_addresses(&[&[0, 3]], 2, 4)?;
    assert_eq!(
        h,
        ParityCheck::from_rows(6, [vec![0, 2], vec![1, 2, 3], vec![1, 3, 4], vec![0, 4, 5]])?
    );
    assert_eq!(Code::new(h)?.message_positions(), [0, 1]);
    assert!(wimax()?.message_positions().iter().copied().eq(0..288));
    Ok(())
}

#[test]
fn the_wimax_code_has_aff3cts_frame_error_rate() -> Result<()> {
    let config = DecoderConfig::default().with_schedule(Schedule::Flooding).with_iterations(100);
    // 123 errors are expected, so a factor of 1.5 is over 3.5 deviations.
    let ratio = frame_errors(&wimax()?, config, 30_000, 2.25)? / 30_000.0 / 4.1e-3;
    assert!((1.0 / 1.5..1.5).contains(&ratio), "{ratio}");
    Ok(())
}

#[test]
fn fixed_point_loses_less_than_it_is_said_to() -> Result<()> {
    // Both decoders see the same noise, so the counts differ by much less than their deviations.
    let code = wimax()?;
    let config = DecoderConfig::default().with_iterations(10);
    for (precision, loss_db) in [(I16, 0.05), (I8, 0.1)] {
        let fixed = frame_errors(&code, config.with_algorithm(MinSum(precision)), 10_000, 2.0)?;
        let float = frame_errors(&code, config.with_algorithm(MinSum(F32)), 10_000, 2.0 - loss_db)?;
        assert!(100.0 < fixed && fixed < float, "{precision}: {fixed} against {float}");
    }
    Ok(())
}

/// Sums that saturate must not wear away, however long the decoder goes on after it has converged.
#[test]
fn eight_bits_keep_a_word_that_they_have_found() -> Result<()> {
    let code = wimax()?;
    let config = DecoderConfig::default().with_algorithm(MinSum(I8)).with_stopping(Stopping::Full);
    for schedule in Schedule::all() {
        for ebn0_db in [3.5, 8.0, 30.0] {
            let config = config.with_schedule(schedule).with_iterations(100);
            assert_eq!(frame_errors(&code, config, 256, ebn0_db)?, 0.0, "{schedule}, {ebn0_db} dB");
        }
    }
    Ok(())
}

#[test]
fn the_long_code_works_within_six_tenths_of_a_decibel_of_capacity() -> Result<()> {
    let h = ParityCheck::construct(&Degrees::half_rate(20)?, 100_000, &mut Seed::new(1).stream(0))?;
    let code = Code::new(h)?;
    let config = DecoderConfig::default().with_iterations(100);
    assert_eq!(code.k(), 50_000);
    assert_eq!(frame_errors(&code, config, 8, 0.187 + 0.6)?, 0.0);
    Ok(())
}

#[test]
fn a_frame_decodes_alike_alone_and_among_others() -> Result<()> {
    let code = wimax()?;
    let (_, llrs) = transmit(&code, 70, 1.5, &mut Seed::new(4).stream(0));
    for algorithm in ALGORITHMS.into_iter().chain([MinSum(I8)]) {
        let mut decoder = Decoder::new(&code, DecoderConfig::default().with_algorithm(algorithm))?;
        let (messages, outcomes) = decoder.decode_vec(&llrs)?;
        assert!(outcomes.iter().any(|o| o.iterations < 10) && outcomes.iter().any(|o| !o.success));
        for (i, llrs) in llrs.chunks(576).enumerate() {
            assert_eq!(
                decoder.decode_vec(llrs)?,
                (messages[288 * i..][..288].to_vec(), vec![outcomes[i]])
            );
        }
    }
    Ok(())
}

#[test]
fn bad_matrices_degrees_and_llrs_are_refused() -> Result<()> {
    assert!(
        ParityCheck::from_rows(3, [[0, 3]]).is_err()
            && ParityCheck::from_rows(3, [[1, 1]]).is_err()
    );
    assert!(Code::new(ParityCheck::from_rows(2, [[0], [1]])?).is_err());
    assert!(
        Degrees::regular(6, 3).is_err() && Degrees::new(&[(3, f64::NAN)], &[(6, 1.0)]).is_err()
    );
    assert!(Decoder::new(&wimax()?, DecoderConfig::default().with_iterations(0)).is_err());
    let between = DecoderConfig::default().with_algorithm(MinSum(I8)).with_correction(1.0, 0.37);
    assert!(Decoder::new(&wimax()?, between).unwrap_err().to_string().contains("0.25 or 0.5"));
    let mut decoder = Decoder::new(&wimax()?, DecoderConfig::default())?;
    assert!(decoder.decode_vec(&[Llr(f32::NAN); 576]).is_err());
    assert!(decoder.decode_vec(&[Llr(1.0); 577]).is_err());
    Ok(())
}
