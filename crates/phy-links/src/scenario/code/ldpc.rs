//! The keys of the `ldpc` code, and of every LDPC decoder.

use phy_core::Seed;
use phy_fec::RateMatching;
use phy_fec::ldpc::{
    Algorithm, Code, DecoderConfig, Degrees, MessagePositions, ParityCheck, QuasiCyclic, Schedule,
};

use super::matrix::{self, summary};
use super::{Context, Section, digest, precision, read_file, stopping};
use crate::{Codec, Result};

const CONSTRUCTION_KEYS: [&str; 5] = ["length", "lambda", "rho", "max_degree", "code_seed"];
const POSITIONS: &str = "message_positions";

pub(super) fn ldpc(code: &mut Section, context: Context) -> Result<Codec> {
    let config = decoder(code)?;
    let mut punctured = Vec::new();
    let mother = if code.has("qc") {
        code.unused(
            &[&CONSTRUCTION_KEYS[..], &["alist", "h", "transpose"]].concat(),
            "without qc",
        )?;
        let file = read_file(code, "qc", |path| QuasiCyclic::read_qc(path))?;
        punctured.extend(file.punctured_bits());
        code.describe("qc", format!("{}, {}", summary(file.matrix()), summarise(&punctured)));
        plan_file(code, file.matrix().clone())?
    } else if code.has("alist") {
        code.unused(&[&CONSTRUCTION_KEYS[..], &["h"]].concat(), "without alist")?;
        let matrix = matrix::alist(code)?;
        plan_file(code, matrix)?
    } else if code.has("h") {
        code.unused(&CONSTRUCTION_KEYS, "without h")?;
        let matrix = matrix::dense(code)?;
        plan_file(code, matrix)?
    } else {
        construct(code, context.seed)?
    };
    if code.has("puncture") {
        punctured = puncturing(code, mother.n())?;
    }
    let fillers = code.changed("shorten", 0)?.unwrap_or(0);
    phy_core::Error::check_range("shorten", fillers, 0..=mother.k() - 1)?;
    let codec = Codec::ldpc(&mother, config)?;
    if punctured.is_empty() && fillers == 0 {
        return Ok(codec);
    }
    let known = mother.message_positions()[..fillers].iter().map(|&place| place as usize);
    let matching =
        RateMatching::puncturing(mother.n(), punctured.into_iter().chain(known.clone()))?;
    codec.rate_matched(fillers, &[matching.with_shortened(known)?])
}

pub(in crate::scenario) fn decoder(code: &mut Section) -> Result<DecoderConfig> {
    let exact = code.choice("algorithm", &[("sum-product", true), ("min-sum", false)])?;
    let config = DecoderConfig::default()
        .with_schedule(code.named("schedule", Schedule::Layered)?)
        .with_iterations(code.get("iterations", 50)?)
        .with_stopping(stopping(code)?);
    if exact {
        code.unused(&["scale", "offset", "precision"], r#"with algorithm = "min-sum""#)?;
        return Ok(config);
    }
    let scale = code.get("scale", 1.0)?;
    let offset = code.get("offset", 0.5)?;
    if scale < 1.0 && !code.has("offset") {
        let text = "it stays 0.5, so min-sum is corrected twice; for scaling alone set offset = 0";
        code.note("offset", text);
    }
    Ok(config
        .with_algorithm(Algorithm::MinSum(precision(code)?))
        .with_correction(scale as f32, offset as f32))
}

fn summarise(punctured: &[usize]) -> String {
    let places: Vec<u32> = punctured.iter().map(|&place| place as u32).collect();
    format!("{} punctured, {:016x}", places.len(), digest([&places[..]]))
}

/// The positions that are asked for, if any. A name is described only if it makes a difference.
fn positions(code: &mut Section) -> Result<Option<MessagePositions>> {
    if code.is::<Vec<usize>>(POSITIONS) {
        return Ok(Some(MessagePositions::Given(code.required(POSITIONS)?)));
    }
    if !code.has(POSITIONS) {
        return Ok(None);
    }
    let names = [("first", MessagePositions::First), ("sparsest", MessagePositions::Sparsest)];
    let choice = code.choice(POSITIONS, &names)?;
    let written: String = code.required(POSITIONS)?;
    code.changed(POSITIONS, written)?;
    Ok(Some(choice))
}

/// Plans the encoding. Checkpoints that do not record the positions have the sparsest.
fn plan(code: &mut Section, matrix: ParityCheck, positions: &MessagePositions) -> Result<Code> {
    if let MessagePositions::Given(_) = positions {
        return Ok(Code::with_positions(matrix, positions)?);
    }
    code.setup().report("planning the LDPC encoder", 0.0)?;
    let sparsest = Code::with_positions(matrix, &MessagePositions::Sparsest)?;
    if *positions == MessagePositions::Sparsest || sparsest.has_message_first() {
        return Ok(sparsest);
    }
    code.setup().report("planning the LDPC encoder", 0.5)?;
    let first = Code::new(sparsest.matrix().clone())?;
    if first.has_message_first() {
        code.describe(POSITIONS, "first");
    } else {
        let text = "the last n − k columns are dependent or too dense, so the message is not first";
        code.note(POSITIONS, text);
    }
    Ok(first)
}

fn plan_file(code: &mut Section, matrix: ParityCheck) -> Result<Code> {
    let positions = positions(code)?.unwrap_or(MessagePositions::First);
    plan(code, matrix, &positions)
}

fn construct(code: &mut Section, seed: u64) -> Result<Code> {
    code.unused(&["transpose"], "with alist or h")?;
    let degrees = if code.has("lambda") || code.has("rho") {
        code.unused(&["max_degree"], "without lambda and rho")?;
        Degrees::new(&fractions(code, "lambda")?, &fractions(code, "rho")?)?
    } else {
        Degrees::half_rate(code.get("max_degree", 8)?)?
    };
    let length = code.get("length", 2000)?;
    let mut rng = Seed::new(code.get("code_seed", seed)?).stream(0);
    let positions = positions(code)?.unwrap_or(MessagePositions::Sparsest);
    let matrix = ParityCheck::construct_any(&degrees, length, &code.setup(), &mut rng)?;
    if let cycles @ 1.. = matrix.four_cycles() {
        let text = "which raise the error rate: a longer code or lower degrees avoid them";
        code.note("length", format_args!("the matrix has {cycles} 4-cycles, {text}"));
    }
    let planned = plan(code, matrix, &positions)?;
    code.digest(
        "construction",
        digest(planned.matrix().rows().chain([planned.message_positions()])),
    );
    Ok(planned)
}

fn fractions(code: &mut Section, key: &'static str) -> Result<Vec<(usize, f64)>> {
    let pair = |pair: &Vec<f64>| match pair[..] {
        [degree, fraction] if degree >= 0.0 && degree.fract() == 0.0 => {
            Some((degree as usize, fraction))
        }
        _ => None,
    };
    let pairs: Option<_> = code.required::<Vec<Vec<f64>>>(key)?.iter().map(pair).collect();
    pairs.ok_or_else(|| {
        code.invalid(key, "pairs of a degree and a fraction, as in [[2, 0.3], [3, 0.7]]")
    })
}

/// The places that are not sent: the last so many, those listed, or the equal parts flagged 0.
fn puncturing(code: &mut Section, n: usize) -> Result<Vec<usize>> {
    const KEY: &str = "puncture";
    const FORMS: &str =
        r#"a count of last bits, a list of places, or flags of parts, as in "11110""#;
    if code.is::<usize>(KEY) {
        let count = phy_core::Error::check_range(KEY, code.required(KEY)?, 0..=n - 1)?;
        return Ok((n - count..n).collect());
    }
    let flags: Vec<usize> = if code.is::<String>(KEY) {
        let text: String = code.required(KEY)?;
        let marks = text.chars().filter(|&mark| !mark.is_whitespace() && mark != ',');
        let flags: Option<_> =
            marks.map(|mark| mark.to_digit(2).map(|flag| flag as usize)).collect();
        flags.ok_or_else(|| code.invalid(KEY, FORMS))?
    } else if code.is::<Vec<usize>>(KEY) {
        let list: Vec<usize> = code.required(KEY)?;
        // Three or more zeros and ones cannot be distinct places.
        if list.len() < 3 || list.iter().any(|&entry| entry > 1) {
            return Ok(list);
        }
        list
    } else {
        return Err(code.invalid(KEY, FORMS));
    };
    if !n.is_multiple_of(flags.len()) {
        return Err(code.invalid(KEY, format_args!("flags of equal parts of the {n} bits")));
    }
    Ok((0..n).filter(|place| flags[place / (n / flags.len())] == 0).collect())
}
