//! The keys of the `polar` code.

use phy_core::{EbN0, Efficiency};
use phy_fec::polar::{Code, ListSize, Reliability, Role};
use phy_fec::{Crc, Precision, RateMatching};

use super::{Context, Section, digest};
use crate::{Codec, Result};

const FROZEN: &str = "frozen";

pub(super) fn polar(code: &mut Section, context: Context) -> Result<Codec> {
    let crc = crc(code)?;
    let list = code.get("list", if crc.is_some() { 8 } else { 1 })?;
    if list == 1 && crc.is_some() {
        code.note("list", "with one path the CRC only detects errors, and its bits raise the rate");
    }
    let (mut polar, shortening) = if code.has(FROZEN) {
        (given(code, context, crc)?, None)
    } else {
        designed(code, context, crc)?
    };
    if code.changed("systematic", false)?.is_some() {
        polar = polar.into_systematic()?;
    }
    let is_frozen: Vec<u32> =
        polar.roles().iter().map(|&role| (role == Role::Frozen).into()).collect();
    code.digest("construction", digest([&is_frozen[..]]));
    let precision = code.named("precision", Precision::F32)?;
    if precision == Precision::I8 && 32 * polar.k() < polar.n() {
        code.note(
            "precision",
            "below rate 1/32 the LLRs are so small that 8 bits may lose over 0.1 dB",
        );
    }
    let codec = Codec::polar_with_list_size(&polar, list, precision, list_size(code)?)?;
    match shortening {
        Some(matching) => codec.rate_matched(0, &[matching]),
        None => Ok(codec),
    }
}

/// The key `adaptive`, which NR's chains have too.
pub(super) fn list_size(code: &mut Section) -> Result<ListSize> {
    let is_adaptive = code.changed("adaptive", false)?.is_some();
    Ok(if is_adaptive { ListSize::Adaptive } else { ListSize::Fixed })
}

/// The longest whole code that fits the link.
fn usual_length(context: Context) -> usize {
    context.room.map_or(1024, |room| 1 << room.clamp(2, Code::MAX_N).ilog2())
}

/// The code of an order of reliability, and its shortening if `n` is no power of two.
fn designed(
    code: &mut Section,
    context: Context,
    crc: Option<Crc>,
) -> Result<(Code, Option<RateMatching>)> {
    let n =
        phy_core::Error::check_range("n", code.get("n", usual_length(context))?, 2..=Code::MAX_N)?;
    let k = code.get("k", n / 2)?;
    let used = k.saturating_add(crc.as_ref().map_or(0, Crc::length));
    // `Code::shortened` refuses a wrong k in its own words.
    let order = design(code, n.next_power_of_two(), k.clamp(1, n), used.clamp(1, n))?;
    let (polar, matching) = Code::shortened(&order, n, k, crc)?;
    Ok((polar, (!n.is_power_of_two()).then_some(matching)))
}

/// The code whose frozen inputs are listed, or flagged in a mask.
fn given(code: &mut Section, context: Context, crc: Option<Crc>) -> Result<Code> {
    code.unused(&["design"], "without frozen")?;
    let mask = frozen_mask(code)?;
    let n = code.get("n", mask.as_ref().map_or(usual_length(context), Vec::len))?;
    if !n.is_power_of_two() || !(2..=Code::MAX_N).contains(&n) {
        return Err(
            code.invalid("n", format_args!("a power of two from 2 to {} with frozen", Code::MAX_N))
        );
    }
    let mask = match mask {
        Some(mask) if mask.len() == n => mask,
        Some(_) => {
            return Err(code.invalid(FROZEN, format_args!("a flag for each of the {n} inputs")));
        }
        None => listed_mask(code, n)?,
    };
    code.leave_out(FROZEN);
    let role = |&is_frozen: &bool| if is_frozen { Role::Frozen } else { Role::Information };
    let roles: Vec<Role> = mask.iter().map(role).collect();
    let polar = Code::from_roles(&roles, crc).map_err(|cause| code.blame(FROZEN, cause))?;
    if code.get("k", polar.k())? != polar.k() {
        return Err(code.invalid(
            "k",
            format_args!("{}, which the frozen inputs and the CRC leave", polar.k()),
        ));
    }
    if !mask[0] && mask[n - 1] {
        code.note(
            FROZEN,
            "the best input is frozen and the worst is not: does it give the information set?",
        );
    }
    Ok(polar)
}

/// The flags, unless `frozen` is a list of indices. Three zeros and ones cannot be distinct indices.
fn frozen_mask(code: &mut Section) -> Result<Option<Vec<bool>>> {
    if code.is::<Vec<usize>>(FROZEN) {
        let list: Vec<usize> = code.required(FROZEN)?;
        let is_mask = list.len() > 2 && list.iter().all(|&entry| entry <= 1);
        return Ok(is_mask.then(|| list.iter().map(|&flag| flag == 1).collect()));
    }
    if code.is::<Vec<bool>>(FROZEN) {
        return code.optional(FROZEN);
    }
    let text = code.peek::<String>(FROZEN).unwrap_or("?".into());
    let flags = text.chars().filter(|&mark| !mark.is_whitespace() && mark != ',');
    let flags: Option<Vec<bool>> =
        flags.map(|mark| mark.to_digit(2).map(|flag| flag == 1)).collect();
    let forms = r#"a list of inputs counted from 0, or a flag for each input, as in "11101000""#;
    flags.map(Some).ok_or_else(|| code.invalid(FROZEN, forms))
}

fn listed_mask(code: &mut Section, n: usize) -> Result<Vec<bool>> {
    let mut mask = vec![false; n];
    for input in code.required::<Vec<usize>>(FROZEN)? {
        if mask.get_mut(input).is_none_or(|flag| std::mem::replace(flag, true)) {
            return Err(code.invalid(
                FROZEN,
                format_args!("distinct inputs from 0 to {}, unlike {input}", n - 1),
            ));
        }
    }
    if !mask[0] && mask[1] {
        code.note(FROZEN, "input 0, the worst, is not frozen: inputs are counted from 0");
    }
    Ok(mask)
}

/// Whether the inputs that an order calls worse have more ones in their indices. In any true
/// order they have fewer.
fn is_reversed(order: &[usize]) -> bool {
    let (worse, better) = order.split_at(order.len() / 2);
    let ones = |inputs: &[usize]| inputs.iter().map(|input| input.count_ones()).sum::<u32>();
    ones(worse) > ones(better)
}

/// A name, a polynomial, or nothing.
fn crc(code: &mut Section) -> Result<Option<Crc>> {
    let name = if code.is::<usize>("crc") {
        match code.required::<usize>("crc")? {
            0 => "none".into(),
            length @ ..=32 => length.to_string(),
            polynomial => format!("{polynomial:#x}"),
        }
    } else if code.is::<bool>("crc") && !code.required::<bool>("crc")? {
        "none".into()
    } else {
        code.get("crc", String::from("none"))?
    };
    let is_none = phy_core::names::fold(&name) == "none";
    let crc = (!is_none).then(|| name.parse::<Crc>()).transpose()?;
    code.describe("crc", crc.as_ref().map_or("none".into(), Crc::to_string));
    Ok(crc)
}

/// A name, an Eb/N0 for the Gaussian approximation, or an order.
fn design(code: &mut Section, n: usize, k: usize, used: usize) -> Result<Reliability> {
    if code.is::<f64>("design") {
        let ebn0 =
            EbN0::from_db(code.required("design")?).map_err(|cause| code.blame("design", cause))?;
        return Ok(Reliability::gaussian_approximation(n, ebn0.to_esn0(Efficiency::new(k, n)?))?);
    }
    if code.is::<Vec<usize>>("design") {
        let order: Vec<usize> = code.required("design")?;
        if order.len() != n {
            return Err(
                code.invalid("design", format_args!("all {n} inputs, least reliable first"))
            );
        }
        if is_reversed(&order) {
            code.note(
                "design",
                "this order seems to list the most reliable input first: reverse it",
            );
        }
        return Reliability::from_order(&order).map_err(|cause| code.blame("design", cause));
    }
    type Design = fn(usize, usize) -> Result<Reliability>;
    let gaussian: Design = |n, used| Ok(Reliability::for_dimension(n, used)?);
    let nr: Design = |n, _| Ok(phy_standards::nr::polar::reliability(n)?);
    code.choice("design", &[("ga", gaussian), ("5g", nr), ("nr", nr)])?(n, used)
}
