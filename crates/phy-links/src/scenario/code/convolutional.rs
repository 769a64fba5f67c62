//! The keys of the `convolutional`, `rcpc` and `ccsds-convolutional` codes.

use phy_fec::convolutional::{Code, Ending, MultiInput, Puncturing, Rate, Rcpc, Spectrum, Start};
use phy_fec::{Octal, Precision, Trellis};

use super::super::setting::Digits;
use super::puncturing::puncturing;
use super::{Context, Section, rate};
use crate::{Codec, Result};

pub(super) fn convolutional(code: &mut Section, context: Context) -> Result<Codec> {
    let block = if code.is::<Vec<Vec<Digits>>>("generators") {
        several_inputs(code, context)?
    } else {
        code.unused(&["constraint_lengths"], "with a row of generators for each input")?;
        let trellis = trellis(code)?;
        let puncturing = puncturing(code, trellis.outputs())?;
        block(code, context, trellis, puncturing)?
    };
    if is_catastrophic(&block) {
        let key = if block.puncturing().period() > 1 && code.has("puncture") {
            "puncture"
        } else {
            "generators"
        };
        code.note(key, "the code is catastrophic: a few wrong bits can spoil all that follow");
    }
    let inverted = inverted(code, block.trellis().outputs())?;
    codec(code, context, &block.with_inverted(&inverted)?)
}

pub(super) fn rcpc(code: &mut Section, context: Context) -> Result<Codec> {
    let family = Rcpc::new(code.get("memory", 4)?)?;
    let puncturing = family.puncturing(rate(code, Rate::new(1, 2)?)?)?;
    let block = block(code, context, family.trellis()?, puncturing)?;
    codec(code, context, &block)
}

pub(super) fn ccsds(code: &mut Section, context: Context) -> Result<Codec> {
    let rate = rate(code, Rate::new(1, 2)?)?;
    let ending = ending(code)?;
    let of_length = |k| phy_standards::ccsds::convolutional(rate, ending, k);
    let k = message_length(code, context, |room| {
        let any = of_length(1024)?;
        Ok(Code::fitting(any.trellis().clone(), any.puncturing().clone(), ending, room)?)
    })?;
    codec(code, context, &of_length(k)?)
}

fn octal(digits: Vec<Digits>) -> Vec<Octal> {
    digits.into_iter().map(|digits| Octal(digits.0)).collect()
}

fn trellis(code: &mut Section) -> Result<Trellis> {
    let generators = octal(code.get("generators", vec![Digits(133), Digits(171)])?);
    let forward =
        Trellis::feedforward(&generators).map_err(|cause| code.blame("generators", cause))?;
    let Some(Digits(feedback)) = code.optional("feedback")? else { return Ok(forward) };
    Trellis::recursive(Octal(feedback), &generators).map_err(|cause| code.blame("feedback", cause))
}

fn several_inputs(code: &mut Section, context: Context) -> Result<Code> {
    code.unused(&["feedback"], "with one input")?;
    let rows: Vec<Vec<Digits>> = code.required("generators")?;
    let rows: Vec<Vec<Octal>> = rows.into_iter().map(octal).collect();
    // As many bits as the row's longest generator has.
    let bits = |generator: &Octal| {
        let digits = generator.0.checked_ilog10().unwrap_or(0);
        3 * digits as usize + (generator.0 / 10u32.pow(digits)).max(1).ilog2() as usize + 1
    };
    let longest = rows.iter().map(|row| row.iter().map(bits).max().unwrap_or(1));
    let lengths = code.get("constraint_lengths", longest.collect::<Vec<_>>())?;
    let encoder =
        MultiInput::new(&lengths, &rows).map_err(|cause| code.blame("generators", cause))?;
    let encoder = encoder.with_puncturing(&puncturing(code, rows[0].len())?)?;
    let ending = ending(code)?;
    let usual = match context.room.filter(|_| !code.has("k")) {
        Some(room) => encoder.fitting(ending, room)?.k(),
        None => 1024usize.next_multiple_of(encoder.inputs()),
    };
    Ok(encoder.code(ending, code.get("k", usual)?)?)
}

fn block(
    code: &mut Section,
    context: Context,
    trellis: Trellis,
    puncturing: Puncturing,
) -> Result<Code> {
    let ending = ending(code)?;
    let fitting = |room| Ok(Code::fitting(trellis.clone(), puncturing.clone(), ending, room)?);
    let k = message_length(code, context, fitting)?;
    Ok(Code::punctured(trellis, puncturing, ending, k)?)
}

/// Where the link has a room, `k` defaults to that of the code that is `fitting` it.
fn message_length(
    code: &mut Section,
    context: Context,
    fitting: impl FnOnce(usize) -> Result<Code>,
) -> Result<usize> {
    let usual = match context.room.filter(|_| !code.has("k")) {
        Some(room) => fitting(room)?.k(),
        None => 1024,
    };
    code.get("k", usual)
}

/// A piece of a stream has no tail, unless it is the last.
fn ending(code: &mut Section) -> Result<Ending> {
    let is_piece = start(code)? == Start::Unknown;
    code.named("ending", if is_piece { Ending::Truncated } else { Ending::Terminated })
}

fn start(code: &mut Section) -> Result<Start> {
    let start = code.named("start", Start::Known)?;
    if start == Start::Known {
        code.leave_out("start");
    }
    Ok(start)
}

fn codec(code: &mut Section, context: Context, block: &Code) -> Result<Codec> {
    // Interference makes a MIMO detector's LLRs overconfident, which 16 bits would clip.
    let usual = if context.room.is_some() { Precision::F32 } else { Precision::I16 };
    let block = block.clone().with_start(start(code)?)?;
    Codec::convolutional(&block, code.named("precision", usual)?)
}

fn is_catastrophic(block: &Code) -> bool {
    let is_small = block.trellis().states() * block.puncturing().period() <= 1 << 16;
    is_small && Spectrum::new(block.trellis(), block.puncturing(), 1).is_err()
}

/// The generators whose flags are set.
fn inverted(code: &mut Section, outputs: usize) -> Result<Vec<usize>> {
    let flags = code.changed("invert", vec![false; outputs])?.unwrap_or(vec![false; outputs]);
    if flags.len() != outputs {
        return Err(
            code.invalid("invert", format_args!("true or false for each of {outputs} outputs"))
        );
    }
    Ok((0..outputs).filter(|&output| flags[output]).collect())
}
