//! The laws whose inputs have no noise. Their few inputs are all tried, the plainest first.

use phy_core::laws::Violation;
use phy_core::{AnyError, Bit, Llr, Seed};

use super::pair::{Decoded, Pair, digits};
use crate::{ChannelDecoder, ChannelEncoder};

/// From the usual magnitude outwards, to both ends of `f32`.
const MAGNITUDES: [f32; 16] = [
    4.0,
    16.0,
    1.0,
    127.0,
    0.3,
    1e4,
    0.1,
    1e9,
    0.01,
    1e12,
    1e-5,
    3e38,
    1e-12,
    f32::INFINITY,
    1e-30,
    1e-44,
];

/// The magnitude from which the message must come back, and that from which it must be a success.
const DECODABLE: f32 = 4.0;
const CONVINCING: f32 = 16.0;

/// LLRs without noise give the message, at any scale. Below a magnitude of 4 they may give a
/// reported failure instead, and from 16 on they must give a success.
///
/// # Errors
/// A violation, with the message and the magnitude.
pub fn round_trip(
    encoder: &mut impl ChannelEncoder,
    decoder: &mut impl ChannelDecoder,
) -> Result<(), Violation> {
    round_trip_of(Pair::new(encoder, decoder)?)
}

fn round_trip_of(mut pair: Pair) -> Result<(), Violation> {
    const LAW: &str = "round trip";
    let messages = plain_messages(pair.k);
    for magnitude in MAGNITUDES {
        let input = |message: &str| format!("{message}, as LLRs of ±{magnitude:?}");
        let failed = |error: AnyError| Violation::new(LAW, input("any message"), error);
        let codewords = pair.encode(&messages.concat()).map_err(failed)?;
        let llrs: Vec<Llr> = codewords.iter().map(|&bit| Llr::from_bit(bit, magnitude)).collect();
        let results = pair.decode(&llrs).map_err(failed)?;
        let sent = messages.iter().zip(codewords.chunks(pair.n));
        for ((message, codeword), result) in sent.zip(&results) {
            if let Some(fault) = fault(result, codeword, magnitude) {
                let message = format!("the message {}", digits(message));
                return Err(Violation::new(LAW, input(&message), fault));
            }
        }
    }
    Ok(())
}

fn fault(result: &Decoded, codeword: &[Bit], magnitude: f32) -> Option<String> {
    let decided = digits(&result.message);
    match (result.codeword == codeword, result.outcome.success) {
        (false, true) => Some(format!("it gives {decided}, and calls that a success")),
        (false, false) if magnitude >= DECODABLE => Some(format!("it gives {decided}, and fails")),
        (true, false) if magnitude >= CONVINCING => Some("it calls the message a failure".into()),
        _ => None,
    }
}

/// Zeros, a single one at either end, ones, and a few at random.
fn plain_messages(k: usize) -> Vec<Vec<Bit>> {
    let single = |place: usize| (0..k).map(|i| Bit::from(i == place)).collect();
    let mut messages = vec![vec![Bit::Zero; k], single(0), single(k - 1), vec![Bit::One; k]];
    messages.extend((0..4).map(|stream| Bit::random_vec(k, &mut Seed::new(1).stream(stream))));
    messages
}

/// A frame of erasures is no success, and neither is one with a single LLR if k is above 1.
///
/// # Errors
/// A violation, with the frame.
pub fn nothing_received(decoder: &mut impl ChannelDecoder) -> Result<(), Violation> {
    let n = decoder.n();
    let mut frames = vec![("LLRs of 0", vec![Llr(0.0); n]), ("LLRs of −0", vec![Llr(-0.0); n])];
    if decoder.k() > 1 {
        let first = (0..n).map(|i| if i == 0 { Llr(4.0) } else { Llr::ERASURE });
        frames.push(("LLRs of 0 after a first one of 4", first.collect()));
    }
    for (input, llrs) in frames {
        let violation = |reason: AnyError| Violation::new("nothing received", input, reason);
        let (message, outcomes) = decoder.decode_vec(&llrs).map_err(|e| violation(e.into()))?;
        if outcomes[0].success {
            return Err(violation(format!("it calls {} a success", digits(&message)).into()));
        }
    }
    Ok(())
}

/// A NaN is an error, wherever it stands.
///
/// # Errors
/// A violation, with the place of the NaN.
pub fn nan_is_refused(decoder: &mut impl ChannelDecoder) -> Result<(), Violation> {
    let length = 2 * decoder.n();
    for place in [0, length / 3, length / 2, length.saturating_sub(1)] {
        let llrs: Vec<Llr> =
            (0..length).map(|i| Llr(if i == place { f32::NAN } else { 4.0 })).collect();
        if decoder.decode_vec(&llrs).is_ok() {
            let input = format_args!("two frames of LLRs of 4, with a NaN at {place}");
            return Err(Violation::new("NaN is refused", input, "it decodes them"));
        }
    }
    Ok(())
}
