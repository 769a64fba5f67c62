use std::path::Path;

use anyhow::{Result, bail};

/// A format of bits or LLRs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Text,
    Npy,
    Packed,
    Floats,
}

impl Format {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(match ending.as_str() {
            "txt" | "csv" => Self::Text,
            "npy" => Self::Npy,
            "bin" => Self::Packed,
            "f32" => Self::Floats,
            _ => bail!("{}: the name must end in .txt, .npy, .bin or .f32", path.display()),
        })
    }
}
