use phy_core::{Bit, Llr};
use phy_fec::Outcome;

use super::{Codec, Coding, Traits};
use crate::Result;

impl Codec {
    /// No code: frames of `k` bits, at most 2²⁴, each decided by the sign of its LLR.
    pub fn uncoded(k: usize) -> Result<Self> {
        phy_core::Error::check_range("k", k, 1..=1 << 24)?;
        Ok(Self::new(
            Traits { k, n: k, batch: 1, redrawn: false, iterative: false, soft: false, memory: 0 },
            Uncoded,
        ))
    }
}

#[derive(Debug, Clone)]
struct Uncoded;

impl Coding for Uncoded {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        codewords.copy_from_slice(messages);
        Ok(())
    }

    fn decode(&mut self, llrs: &[Llr], messages: &mut [Bit], _: &mut [Outcome]) -> Result<()> {
        Ok(Llr::decide_all(llrs, messages)?)
    }
}
