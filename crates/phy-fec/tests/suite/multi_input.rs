use phy_core::strategies::{config, seed};
use phy_core::{Bit, Llr, RngExt};
use phy_fec::convolutional::{Code, Encoder, Ending, MultiInput, Viterbi};
use phy_fec::{Octal, Precision, Result, Trellis};
use proptest::prelude::*;
use proptest::sample::select;

fn octal(value: u32) -> Octal {
    Octal(format!("{value:o}").parse().unwrap())
}

/// A register for each input, as `poly2trellis` draws them.
fn reference(lengths: &[usize], taps: &[Vec<u32>], ending: Ending, message: &[Bit]) -> Vec<Bit> {
    let steps = (message.len() / lengths.len()) as isize;
    let tail = if ending == Ending::Terminated { lengths.iter().max().unwrap() - 1 } else { 0 };
    let input = |i: usize, step: isize| {
        let step = if ending == Ending::TailBiting { step.rem_euclid(steps) } else { step };
        if (0..steps).contains(&step) {
            message[step as usize * lengths.len() + i]
        } else {
            Bit::Zero
        }
    };
    let output = |step: isize, j: usize| {
        let delays = (0..lengths.len()).flat_map(|i| (0..lengths[i]).map(move |delay| (i, delay)));
        let tapped = delays.filter(|&(i, delay)| taps[i][j] >> (lengths[i] - 1 - delay) & 1 == 1);
        tapped.fold(Bit::Zero, |sum, (i, delay)| sum ^ input(i, step - delay as isize))
    };
    let places =
        (0..steps + tail as isize).flat_map(|step| (0..taps[0].len()).map(move |j| (step, j)));
    places.map(|(step, j)| output(step, j)).collect()
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn one_long_register_equals_a_register_for_each_input(
        lengths in proptest::collection::vec(1usize..=4, 1..=3),
        ending in select(Vec::from_iter(Ending::all())),
        seed in seed(),
    ) {
        let mut rng = seed.stream(0);
        let mut row = |&length: &usize| (0..4).map(|j| rng.random_range(u32::from(j == 0)..1 << length)).collect();
        let taps: Vec<Vec<u32>> = lengths.iter().map(&mut row).collect();
        let generators: Vec<Vec<Octal>> = taps.iter().map(|row| row.iter().copied().map(octal).collect()).collect();
        let code = MultiInput::new(&lengths, &generators)?.code(ending, 12)?;
        let message = Bit::random_vec(12, &mut rng);
        prop_assert_eq!(Encoder::new(&code).encode_vec(&message)?, reference(&lengths, &taps, ending, &message));
    }
}

/// Its free distance is 5.
#[test]
fn matlabs_rate_two_thirds_code_corrects_any_two_errors() -> Result<()> {
    let encoder = MultiInput::new(&[5, 4], &[[23, 35, 0], [0, 5, 13]].map(|row| row.map(Octal)))?;
    let code = encoder.code(Ending::Terminated, 16)?;
    let message = Bit::unpack_vec(b"ok");
    let word = Encoder::new(&code).encode_vec(&message)?;
    assert_eq!(word.len(), 3 * (8 + 4));
    let pairs = (0..36).flat_map(|a| (0..a).map(move |b| [a, b]));
    let wrong = |pair: [usize; 2]| (0..36).map(move |i| Bit::from(pair.contains(&i)));
    let received = pairs.flat_map(|pair| wrong(pair).zip(&word).map(|(error, &bit)| error ^ bit));
    let llrs: Vec<Llr> = received.map(|bit| Llr::from_bit(bit, 1.0)).collect();
    let decided = Viterbi::new(&code, Precision::I16)?.decode_vec(&llrs)?.0;
    assert!(decided.chunks(16).all(|decided| decided == message));
    assert!(encoder.code(Ending::Terminated, 15).unwrap_err().to_string().contains("14 and 16"));
    Ok(())
}

#[test]
fn an_inverted_output_sends_ones_for_zeros() -> Result<()> {
    let code = Code::new(Trellis::feedforward(&[Octal(171), Octal(133)])?, Ending::Truncated, 4)?;
    let word = Encoder::new(&code.clone().with_inverted(&[1])?).encode_vec(&[Bit::Zero; 4])?;
    assert_eq!(Bit::pack_vec(&word), [0b0101_0101]);
    assert!(code.with_inverted(&[2]).is_err());
    Ok(())
}
