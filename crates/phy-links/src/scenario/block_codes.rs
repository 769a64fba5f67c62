//! The keys of the LDPC and Reed-Solomon codes.

use phy_core::Seed;
use phy_fec::ldpc::{Algorithm, Code, DecoderConfig, Degrees, ParityCheck, Schedule};

use super::{Section, code};
use crate::{Codec, Result};

pub(super) fn ldpc(code: &mut Section, context: code::Context) -> Result<Codec> {
    let exact = code.choice("algorithm", &[("sum-product", true), ("min-sum", false)])?;
    let mut config = DecoderConfig::default()
        .with_schedule(code.named("schedule", Schedule::Layered)?)
        .with_iterations(code.get("iterations", 50)?)
        .with_stopping(code::stopping(code)?);
    if exact {
        code.unused(&["scale", "offset", "precision"], r#"with algorithm = "min-sum""#)?;
    } else {
        let (scale, offset) = (code.get("scale", 1.0)?, code.get("offset", 0.5)?);
        config = config
            .with_algorithm(Algorithm::MinSum(code::precision(code)?))
            .with_correction(scale as f32, offset as f32);
    }
    let matrix =
        if code.has("alist") { read_matrix(code)? } else { construct(code, context.seed)? };
    Codec::ldpc(&Code::new(matrix)?, config)
}

fn read_matrix(code: &mut Section) -> Result<ParityCheck> {
    code.unused(&["length", "lambda", "rho", "max_degree", "code_seed"], "without alist")?;
    let path = code.path("alist")?;
    let matrix = ParityCheck::read_alist(&path)
        .map_err(|cause| code.blame("alist", format_args!("{}: {cause}", path.display())))?;
    // FNV-1a over the rows, each with an end mark.
    let entries = matrix.rows().flat_map(|row| row.iter().chain([&u32::MAX]));
    let hash = entries.fold(0xcbf2_9ce4_8422_2325, |hash: u64, &entry| {
        (hash ^ u64::from(entry)).wrapping_mul(0x100_0000_01b3)
    });
    code.describe("alist", format!("{} x {}, {hash:016x}", matrix.checks(), matrix.length()));
    Ok(if code.get("transpose", false)? { matrix.transposed() } else { matrix })
}

fn construct(code: &mut Section, seed: u64) -> Result<ParityCheck> {
    code.unused(&["transpose"], "with alist")?;
    let degrees = if code.has("lambda") || code.has("rho") {
        code.unused(&["max_degree"], "without lambda and rho")?;
        Degrees::new(&fractions(code, "lambda")?, &fractions(code, "rho")?)?
    } else {
        Degrees::half_rate(code.get("max_degree", 8)?)?
    };
    let length = code.get("length", 2000)?;
    let mut rng = Seed::new(code.get("code_seed", seed)?).stream(0);
    Ok(ParityCheck::construct(&degrees, length, &mut rng)?)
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

pub(super) fn reed_solomon(code: &mut Section, _: code::Context) -> Result<Codec> {
    let (n, k) = (code.get("n", 255)?, code.get("k", 223)?);
    Ok(Codec::reed_solomon(&phy_fec::reed_solomon::Code::new(n, k)?))
}
