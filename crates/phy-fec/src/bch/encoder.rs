use phy_core::Bit;

use super::Code;
use super::divider::bit_of;
use crate::{ChannelEncoder, Error, Result};

/// The systematic encoder of a [`Code`].
#[derive(Debug, Clone)]
pub struct Encoder {
    code: Code,
    remainder: Vec<u64>,
}

impl Encoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        Self { code: code.clone(), remainder: code.0.divider.register() }
    }

    crate::encoder_aliases!(Error);
}

impl ChannelEncoder for Encoder {
    type Error = Error;

    fn k(&self) -> usize {
        self.code.k()
    }

    fn n(&self) -> usize {
        self.code.n()
    }

    fn encode_batch(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        let (k, n) = (self.code.k(), self.code.n());
        for (message, word) in messages.chunks(k).zip(codewords.chunks_mut(n)) {
            self.code.0.divider.divide(message, &mut self.remainder);
            word[..k].copy_from_slice(message);
            for (i, parity) in word[k..].iter_mut().enumerate() {
                *parity = bit_of(&self.remainder, i);
            }
        }
        Ok(())
    }
}
