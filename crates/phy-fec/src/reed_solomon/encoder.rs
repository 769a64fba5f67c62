use phy_core::simd::SimdLevel;

use super::Code;
use super::basis::DualBasis;
use super::binary::Scratch;
use crate::Result;
use crate::decoding::check_encoding;

/// The systematic encoder of a [`Code`].
#[derive(Debug, Clone)]
pub struct Encoder {
    pub(super) code: Code,
    pub(super) scratch: Scratch<u8>,
    level: SimdLevel,
    parity: [u8; 256],
}

impl Encoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            scratch: Scratch::default(),
            level: SimdLevel::current(),
            parity: [0; 256],
        }
    }

    /// Encodes any number of messages, given back to back.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn encode(&mut self, messages: &[u8], codewords: &mut [u8]) -> Result<()> {
        let code = &*self.code.parts;
        check_encoding(code.k, code.n, messages, codewords)?;
        for (message, word) in messages.chunks(code.k).zip(codewords.chunks_mut(code.n)) {
            word[..code.k].copy_from_slice(message);
            DualBasis::around(self.code.dual.as_deref(), word, |word| {
                let (message, parity) = word.split_at_mut(code.k);
                phy_core::vectorize!(self.level, simd => {
                    code.parity.combine(simd, &code.field, message, (0, 1), &mut self.parity)
                });
                parity.copy_from_slice(&self.parity[..parity.len()]);
            });
        }
        Ok(())
    }

    /// [`encode`](Self::encode) into a new vector.
    ///
    /// # Errors
    /// If the messages are not whole.
    pub fn encode_vec(&mut self, messages: &[u8]) -> Result<Vec<u8>> {
        let mut codewords = vec![0; messages.len() / self.code.k() * self.code.n()];
        self.encode(messages, &mut codewords).map(|()| codewords)
    }
}
