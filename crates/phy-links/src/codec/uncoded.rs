use phy_core::{Bit, Llr};
use phy_fec::{Outcome, SuccessTest};

use super::{Codec, Coding, Traits};
use crate::Result;

impl Codec {
    /// No code: frames of `k` bits, at most 2²⁴, each decided by the sign of its LLR.
    ///
    /// # Errors
    /// If `k` is 0 or too large.
    pub fn uncoded(k: usize) -> Result<Self> {
        phy_core::Error::check_range("k", k, 1..=1 << 24)?;
        Ok(Self::new(Traits { memory: 0, test: SuccessTest::None, ..Traits::hard(k, k) }, Uncoded))
    }
}

#[derive(Debug, Clone)]
struct Uncoded;

impl Coding for Uncoded {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        codewords.copy_from_slice(messages);
        Ok(())
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        outcomes.fill(Outcome::new(1, true));
        Ok(Llr::decide_all(llrs, bits)?)
    }

    /// No bit says anything of another.
    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        extrinsics.fill(Llr::ERASURE);
        self.decode(llrs, messages, outcomes)
    }
}
