//! The Rust side of `peers/python_calls.py`, on the files that it leaves in the working directory.

use phy_core::{Bit, Llr};
use phy_fec::Outcome;
use phy_links::LinkSpec;

use crate::protocol::{Pass, Result};

/// Times one call of `Codec::decode`, after another has planned the decoder and touched the outputs.
pub(crate) fn decode(pass: &mut Pass) -> Result {
    let spec = LinkSpec::read("link.toml")?;
    let mut codec = spec.link().codec().ok_or("the link has no code")?.clone();
    let bytes = std::fs::read("llrs.f32")?;
    let (values, _) = bytes.as_chunks();
    let llrs: Vec<Llr> = values.iter().map(|&value| Llr(f32::from_ne_bytes(value))).collect();
    let messages: Vec<Bit> =
        std::fs::read("messages.u8")?.iter().map(|&bit| Bit::from(bit == 1)).collect();
    let mut decided = vec![Bit::One; messages.len()];
    let mut outcomes = vec![Outcome::default(); messages.len() / codec.k()];
    codec.decode(&llrs, &mut decided, &mut outcomes)?;
    pass.time(messages.len(), || codec.decode(&llrs, &mut decided, &mut outcomes))?;
    pass.compare(&messages, &decided, codec.k());
    Ok(())
}
