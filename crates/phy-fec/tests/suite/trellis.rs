use phy_core::Bit;
use phy_core::strategies::{bits, config};
use phy_fec::strategies::trellis;
use phy_fec::{Octal, Result, Termination, Trellis};
use proptest::prelude::*;

/// The response of each output to a single 1, as text.
fn impulse_responses(code: &Trellis, steps: usize) -> Vec<String> {
    let impulse: Vec<Bit> = (0..steps).map(|i| Bit::from(i == 0)).collect();
    let word = code.encode_vec(&impulse, Termination::Truncated);
    (0..code.outputs())
        .map(|j| word[j..].iter().step_by(code.outputs()).map(Bit::to_string).collect())
        .collect()
}

#[test]
fn octal_generators_follow_poly2trellis() -> Result<()> {
    let responses = |a, b, steps| {
        Trellis::feedforward(&[Octal(a), Octal(b)]).map(|code| impulse_responses(&code, steps))
    };
    assert_eq!(responses(133, 171, 8)?, ["10110110", "11110010"]);
    assert_eq!(responses(13, 15, 5)?, ["10110", "11010"]);
    // (1 + D + D³)/(1 + D² + D³), by long division.
    let lte = Trellis::recursive(Octal(13), &[Octal(13), Octal(15)])?;
    assert_eq!(impulse_responses(&lte, 15), ["100000000000000", "111100101110010"]);
    Ok(())
}

#[test]
fn bad_generators_are_named() {
    assert!(
        Trellis::feedforward(&[Octal(139)]).unwrap_err().to_string().starts_with("generator = 139")
    );
    assert!(Trellis::feedforward(&[]).is_err() && Trellis::feedforward(&[Octal(0)]).is_err());
    assert!(Trellis::feedforward(&[Octal(177_777)]).is_err());
    assert!(Trellis::recursive(Octal(3), &[Octal(7)]).is_err());
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn a_terminated_word_is_a_path_that_ends_in_state_0(code in trellis(7, 4), message in bits(0..20)) {
        let mut inputs = message.clone();
        inputs.resize(message.len() + code.memory(), Bit::One);
        let mut word = vec![Bit::One; inputs.len() * code.outputs()];
        code.encode(&mut inputs, Termination::Terminated, &mut word)?;
        prop_assert_eq!(&inputs[..message.len()], message);
        let mut state = 0;
        for (&input, bits) in inputs.iter().zip(word.chunks(code.outputs())) {
            let edge = code.edges().find(|edge| edge.from == state && edge.input == input).unwrap();
            prop_assert_eq!(edge.output, bits.iter().rfold(0, |output, &bit| output << 1 | bit as usize));
            state = edge.to;
        }
        prop_assert_eq!(state, 0);
    }
}
