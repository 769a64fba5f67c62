use phy_core::Bit;

use super::Code;
use super::divider::bit_of;
use crate::Result;
use crate::decoding::check_encoding;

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

    /// Encodes any number of messages, given back to back.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        let (k, n) = (self.code.k(), self.code.n());
        check_encoding(k, n, messages, codewords)?;
        for (message, word) in messages.chunks(k).zip(codewords.chunks_mut(n)) {
            self.code.0.divider.divide(message, &mut self.remainder);
            word[..k].copy_from_slice(message);
            for (i, parity) in word[k..].iter_mut().enumerate() {
                *parity = bit_of(&self.remainder, i);
            }
        }
        Ok(())
    }

    /// [`encode`](Self::encode) into a new vector.
    ///
    /// # Errors
    /// If the messages are not whole.
    pub fn encode_vec(&mut self, messages: &[Bit]) -> Result<Vec<Bit>> {
        let mut codewords = vec![Bit::Zero; messages.len() / self.code.k() * self.code.n()];
        self.encode(messages, &mut codewords).map(|()| codewords)
    }
}
