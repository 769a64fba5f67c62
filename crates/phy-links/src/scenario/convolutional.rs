//! The keys of the `convolutional` and `rcpc` codes.

use phy_fec::convolutional::{Code, Ending, Puncturing, Rate, Rcpc};
use phy_fec::{Octal, Trellis};

use super::Section;
use crate::{Codec, Result};

pub(super) fn convolutional(code: &mut Section, _: u64) -> Result<Codec> {
    convolutional_filling(code, None)
}

pub(super) fn rcpc(code: &mut Section, _: u64) -> Result<Codec> {
    rcpc_filling(code, None)
}

/// With a `room` in bits, `k` defaults to the most that fits it.
pub(super) fn convolutional_filling(code: &mut Section, room: Option<usize>) -> Result<Codec> {
    let digits: Vec<u64> = if code.is::<Vec<String>>("generators") {
        let texts: Vec<String> = code.required("generators")?;
        let parsed: Option<_> = texts.iter().map(|text| text.trim().parse().ok()).collect();
        parsed.ok_or_else(|| {
            code.invalid("generators", "a list of octal numbers, such as [133, 171]")
        })?
    } else {
        code.get("generators", vec![133, 171])?
    };
    let octal = |digits: u64| Octal(digits.try_into().unwrap_or(u32::MAX));
    let generators: Vec<Octal> = digits.into_iter().map(octal).collect();
    let mut trellis =
        Trellis::feedforward(&generators).map_err(|cause| code.blame("generators", cause))?;
    if let Some(feedback) = code.optional("feedback")? {
        trellis = Trellis::recursive(octal(feedback), &generators)
            .map_err(|cause| code.blame("feedback", cause))?;
    }
    let puncturing = puncturing(code, trellis.outputs())?;
    finish(code, trellis, puncturing, room)
}

/// With a `room` in bits, `k` defaults to the most that fits it.
pub(super) fn rcpc_filling(code: &mut Section, room: Option<usize>) -> Result<Codec> {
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
    Codec::convolutional(&block, super::code::precision(code)?)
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
