//! The keys of the `polar` code.

use phy_core::{EbN0, Efficiency};
use phy_fec::polar::{Code, Reliability, Role};
use phy_fec::{Crc, Precision};

use super::{Context, Section, digest};
use crate::{Codec, Result};

pub(super) fn polar(code: &mut Section, context: Context) -> Result<Codec> {
    let fitting = context.room.map(|room| 1 << room.clamp(2, Code::MAX_N).ilog2());
    let n: usize = code.get("n", fitting.unwrap_or(1024))?;
    let k = code.get("k", n / 2)?;
    let crc = crc(code)?;
    let list = code.get("list", if crc.is_some() { 8 } else { 1 })?;
    if list == 1 && crc.is_some() {
        code.note("list", "with one path the CRC only detects errors, and its bits raise the rate");
    }
    let used = k.saturating_add(crc.as_ref().map_or(0, Crc::length));
    // `Code::new` refuses a wrong k in its own words.
    let order = design(code, n, k.clamp(1, n.max(1)), used.clamp(1, n.max(1)))?;
    let polar = Code::new(&order, k, crc)?;
    let is_frozen: Vec<u32> =
        polar.roles().iter().map(|&role| (role == Role::Frozen).into()).collect();
    code.digest("construction", digest([&is_frozen[..]]));
    let precision = code.named("precision", Precision::F32)?;
    if precision == Precision::I8 && 32 * k < n {
        code.note(
            "precision",
            "below rate 1/32 the LLRs are so small that 8 bits may lose over 0.1 dB",
        );
    }
    Codec::polar(&polar, list, precision)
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
        return Ok(Reliability::gaussian_approximation(
            n,
            ebn0.to_esn0(Efficiency::new(k, n.max(1))?),
        )?);
    }
    if code.is::<Vec<usize>>("design") {
        let order: Vec<usize> = code.required("design")?;
        if order.len() != n {
            return Err(
                code.invalid("design", format_args!("all {n} inputs, least reliable first"))
            );
        }
        return Reliability::from_order(&order).map_err(|cause| code.blame("design", cause));
    }
    type Design = fn(usize, usize) -> Result<Reliability>;
    let gaussian: Design = |n, used| Ok(Reliability::for_dimension(n, used)?);
    let nr: Design = |n, _| Ok(phy_standards::nr::polar::reliability(n)?);
    code.choice("design", &[("ga", gaussian), ("5g", nr), ("nr", nr)])?(n, used)
}
