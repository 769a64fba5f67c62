//! The keys that give an `ldpc` code's whole matrix: `alist` and `h`.

use phy_fec::ldpc::ParityCheck;

use super::{Section, digest, read_file};
use crate::Result;

/// The matrix of the key `alist`.
pub(super) fn alist(code: &mut Section) -> Result<ParityCheck> {
    let matrix = read_file(code, "alist", |path| ParityCheck::read_alist(path))?;
    finish(code, "alist", matrix)
}

/// The matrix of the key `h`: its rows, one that Rust or Python supplies, or a file.
pub(super) fn dense(code: &mut Section) -> Result<ParityCheck> {
    const KEY: &str = "h";
    let matrix = if !code.is::<String>(KEY) {
        let rows =
            code.peek::<Vec<Vec<u64>>>(KEY).filter(|rows| rows.iter().flatten().all(|&x| x <= 1));
        let rows =
            rows.ok_or_else(|| code.invalid(KEY, "a file's name, or rows of 0 and 1 in brackets"))?;
        let lines: Vec<String> = rows.iter().map(|row| format!("{row:?}")).collect();
        ParityCheck::from_dense(&lines.join("\n")).map_err(|cause| code.blame(KEY, cause))?
    } else if let Some(given) = code.own().matrices.chosen(code, KEY)? {
        given
    } else {
        read_file(code, KEY, |path| ParityCheck::read_dense(path))?
    };
    let matrix = finish(code, KEY, matrix)?;
    if matrix.checks() > matrix.length() {
        code.note(KEY, "it has more checks than bits: if a row is a bit, set transpose = true");
    }
    Ok(matrix)
}

/// What a checkpoint stores of a matrix.
pub(super) fn summary(matrix: &ParityCheck) -> String {
    format!("{} x {}, {:016x}", matrix.checks(), matrix.length(), digest(matrix.rows()))
}

fn finish(code: &mut Section, key: &str, matrix: ParityCheck) -> Result<ParityCheck> {
    code.describe(key, summary(&matrix));
    let share = matrix.edges() as f64 / (matrix.checks() as f64 * matrix.length() as f64);
    if matrix.length() >= 64 && share > 0.15 {
        let text = "of the entries are ones, too many for belief propagation: is it a generator?";
        code.note(key, format_args!("{:.0}% {text}", 100.0 * share));
    }
    Ok(if code.get("transpose", false)? { matrix.transposed() } else { matrix })
}
