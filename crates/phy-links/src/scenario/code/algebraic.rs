//! The keys of the `reed-solomon` and `bch` codes.

use phy_core::Bit;
use phy_fec::reed_solomon::{self, Basis, Roots, general};
use phy_fec::{GaloisField, bch};

use super::{Context, Section};
use crate::{Codec, Result};

const FIELD_KEYS: [&str; 4] = ["m", "polynomial", "first_root", "root_step"];

/// The field and the generator's roots βᶠ, βᶠ⁺¹, …, where β = xˢ.
struct FieldKeys {
    field: GaloisField,
    first_root: usize,
    step: usize,
}

pub(super) fn reed_solomon(code: &mut Section, _: Context) -> Result<Codec> {
    let n = phy_core::Error::check_range("n", code.get("n", 255)?, 1..=0xffff)?;
    let k = code.get("k", 223)?;
    if fewest_bits(n) < 8 && !code.has("m") && !code.has("polynomial") {
        let m = fewest_bits(n);
        let text =
            format_args!("this is a shortened code over GF(256); for GF({}) set m = {m}", 1 << m);
        code.note("m", text);
    }
    if k < n && (n - k) % 2 == 1 {
        code.note("k", format_args!("n − k is odd, so k = {} corrects as many errors", k + 1));
    }
    let FieldKeys { field, first_root, step } = field(code, fewest_bits(n).max(8))?;
    let basis =
        if code.has("basis") { code.named("basis", Basis::default())? } else { Basis::default() };
    if field.bits() != 8 {
        if basis != Basis::Conventional {
            return Err(code.invalid("basis", "conventional, unless m = 8"));
        }
        let symbols = general::Code::from_field(n, k, &field, first_root)?;
        return Ok(Codec::reed_solomon_general(&symbols));
    }
    let roots = Roots::new(field.polynomial() as u16, first_root as u8, step as u8);
    let bytes = reed_solomon::Code::from_roots(n, k, roots)?.with_basis(basis)?;
    if roots == Roots::CCSDS && n - k == 16 {
        code.note("first_root", "CCSDS's code with 16 parity bytes has first_root = 120");
    }
    Ok(Codec::reed_solomon(&bytes))
}

pub(super) fn bch(code: &mut Section, _: Context) -> Result<Codec> {
    let n = phy_core::Error::check_range("n", code.get("n", 255)?, 2..=0xffff)?;
    if let Some(polynomial) = code.optional::<u64>("generator")? {
        code.unused(&FIELD_KEYS, "without generator")?;
        let powers = (0..=polynomial.checked_ilog2().unwrap_or(0)).rev();
        let generator: Vec<Bit> = powers.map(|power| Bit::lowest(polynomial >> power)).collect();
        let cyclic = bch::Code::from_generator(n, &generator)?;
        if code.get("k", cyclic.k())? != cyclic.k() {
            return Err(
                code.invalid("k", format_args!("{}: n less the generator's degree", cyclic.k()))
            );
        }
        return Ok(Codec::bch(&cyclic));
    }
    let k = code.get("k", 239)?;
    let FieldKeys { field, first_root, .. } = field(code, fewest_bits(n))?;
    let is_usual = n >= 4 && !FIELD_KEYS.into_iter().any(|key| code.has(key));
    let chosen = if is_usual {
        bch::Code::new(n, k)
    } else {
        bch::Code::from_field(n, k, &field, first_root)
    };
    Ok(Codec::bch(&chosen?))
}

/// The bits of the smallest field that holds a code of `n` symbols.
fn fewest_bits(n: usize) -> usize {
    (n.ilog2() as usize + 1).max(3)
}

fn field(code: &mut Section, usual_bits: usize) -> Result<FieldKeys> {
    let field = match code.optional::<usize>("polynomial")? {
        None => GaloisField::with_bits(code.changed("m", usual_bits)?.unwrap_or(usual_bits))?,
        Some(polynomial) => {
            let field = GaloisField::new(polynomial.try_into().unwrap_or(u32::MAX))?;
            if code.changed("m", field.bits())?.is_some() {
                return Err(
                    code.invalid("m", format_args!("{}, the polynomial's degree", field.bits()))
                );
            }
            field
        }
    };
    let first_root = code.changed("first_root", 1)?.unwrap_or(1);
    let step = code.changed("root_step", 1)?.unwrap_or(1);
    phy_core::Error::check_range("first_root", first_root, 0..=field.order() - 1)?;
    phy_core::Error::check_range("root_step", step, 1..=field.order() - 1)?;
    Ok(FieldKeys { field: field.with_step(step)?, first_root, step })
}
