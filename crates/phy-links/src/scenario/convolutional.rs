//! The keys of the `convolutional` and `rcpc` codes.

use phy_fec::convolutional::{Code, Ending, Puncturing, Rate, Rcpc};
use phy_fec::{Octal, Precision, Trellis};

use super::Section;
use super::code::Context;
use super::setting::Digits;
use crate::{Codec, Result};

/// With a `room` in bits, `k` defaults to the most that fits it.
pub(super) fn convolutional(code: &mut Section, Context { room, .. }: Context) -> Result<Codec> {
    let given = code.get("generators", vec![Digits(133), Digits(171)])?;
    let generators: Vec<Octal> = given.into_iter().map(|digits| Octal(digits.0)).collect();
    let mut trellis =
        Trellis::feedforward(&generators).map_err(|cause| code.blame("generators", cause))?;
    if let Some(Digits(feedback)) = code.optional("feedback")? {
        trellis = Trellis::recursive(Octal(feedback), &generators)
            .map_err(|cause| code.blame("feedback", cause))?;
    }
    let puncturing = puncturing(code, trellis.outputs())?;
    finish(code, trellis, puncturing, room)
}

/// With a `room` in bits, `k` defaults to the most that fits it.
pub(super) fn rcpc(code: &mut Section, Context { room, .. }: Context) -> Result<Codec> {
    let family = Rcpc::new(code.get("memory", 4)?)?;
    let puncturing = family.puncturing(code.named("rate", Rate::new(1, 2)?)?)?;
    finish(code, family.trellis()?, puncturing, room)
}

fn finish(
    code: &mut Section,
    trellis: Trellis,
    puncturing: Puncturing,
    room: Option<usize>,
) -> Result<Codec> {
    let ending = code.named("ending", Ending::Terminated)?;
    let k = match room {
        Some(room) if !code.has("k") => {
            Code::fitting(trellis.clone(), puncturing.clone(), ending, room)?.k()
        }
        _ => 1024,
    };
    let block = Code::punctured(trellis, puncturing, ending, code.get("k", k)?)?;
    // Interference makes a MIMO detector's LLRs overconfident, which 16 bits would clip.
    let usual = if room.is_some() { Precision::F32 } else { Precision::I16 };
    Codec::convolutional(&block, code.named("precision", usual)?)
}

/// The rows as one text, as a list of texts, or as lists of 0 and 1.
fn puncturing(code: &mut Section, outputs: usize) -> Result<Puncturing> {
    let rows: Vec<String> = if code.is::<Vec<Vec<u64>>>("puncture") {
        let digit = |&value: &u64| char::from_digit(value.min(9) as u32, 10).unwrap_or('?');
        let rows: Vec<Vec<u64>> = code.required("puncture")?;
        rows.iter().map(|row| row.iter().map(digit).collect()).collect()
    } else if code.is::<Vec<String>>("puncture") {
        code.required("puncture")?
    } else if code.has("puncture") && !code.is::<String>("puncture") {
        return Err(code.invalid(
            "puncture",
            "a row for each generator, as in [[1, 1, 0], [1, 0, 1]] or \"110;101\"",
        ));
    } else {
        return code.named("puncture", Puncturing::none(outputs)?);
    };
    let puncturing: Puncturing =
        rows.join(";").parse().map_err(|cause| code.blame("puncture", cause))?;
    code.describe("puncture", puncturing.to_string());
    Ok(puncturing)
}
