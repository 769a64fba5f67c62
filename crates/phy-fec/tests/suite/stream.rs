//! Pieces from the middle of a convolutional stream, and patterns that do not end with a step.

use phy_core::{Bit, Llr, Seed};
use phy_fec::convolutional::{Bcjr, Code, Encoder, Ending, Puncturing, Start, Viterbi};
use phy_fec::{ChannelDecoder, Octal, Precision, Trellis};

#[test]
fn a_piece_of_a_stream_decodes_from_any_state() {
    let feedforward = Trellis::feedforward(&[Octal(133), Octal(171)]).unwrap();
    let recursive = Trellis::recursive(Octal(13), &[Octal(13), Octal(15)]).unwrap();
    for trellis in [feedforward, recursive] {
        let stream = Bit::random_vec(41 * 200, &mut Seed::new(1).stream(0));
        let whole = Code::new(trellis.clone(), Ending::Truncated, stream.len()).unwrap();
        let sent = Encoder::new(&whole).encode_vec(&stream).unwrap();
        let llrs: Vec<Llr> = sent.iter().map(|&bit| Llr::from_bit(bit, 4.0)).collect();
        let known = Code::new(trellis, Ending::Truncated, 200).unwrap();
        let piece = known.clone().with_start(Start::Unknown).unwrap();
        for precision in [Precision::I16, Precision::F32] {
            assert_eq!(
                Viterbi::new(&piece, precision).unwrap().decode_vec(&llrs).unwrap().0,
                stream
            );
            assert_ne!(
                Viterbi::new(&known, precision).unwrap().decode_vec(&llrs).unwrap().0,
                stream
            );
        }
        assert_eq!(Bcjr::new(&piece).unwrap().decode_vec(&llrs).unwrap().0, stream);
    }
}

#[test]
fn a_list_of_flags_repeats_whatever_its_length() {
    // M17's pattern for its link setup frame, which takes 488 bits to 368.
    let flags: Vec<Bit> = (0..61).map(|i| Bit::from(i % 4 != 2)).collect();
    let trellis = Trellis::feedforward(&[Octal(23), Octal(35)]).unwrap();
    let pattern = Puncturing::from_vector(&flags, 2).unwrap();
    let mother = Code::new(trellis.clone(), Ending::Terminated, 240).unwrap();
    let code = Code::punctured(trellis, pattern, Ending::Terminated, 240).unwrap();
    let message = Bit::random_vec(240, &mut Seed::new(1).stream(0));
    let word = Encoder::new(&mother).encode_vec(&message).unwrap();
    let kept = word.iter().zip(flags.iter().cycle()).filter(|(_, flag)| **flag == Bit::One);
    let kept: Vec<Bit> = kept.map(|(&bit, _)| bit).collect();
    assert_eq!((code.n(), Encoder::new(&code).encode_vec(&message).unwrap()), (368, kept));
}
