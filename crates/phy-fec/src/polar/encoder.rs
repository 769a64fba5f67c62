use phy_core::Bit;
use phy_core::simd::{PLANE_LANES, from_planes, to_planes};

use super::code::{PARITY_PERIOD, transform};
use super::{Code, Role};
use crate::Result;
use crate::decoding::check_encoding;

/// The encoder of a [`Code`]. It is bit-sliced, so 32 frames cost little more than one.
#[derive(Debug, Clone)]
pub struct Encoder {
    code: Code,
    /// Messages with their CRCs, back to back and then as planes.
    checked: Vec<Bit>,
    information: Vec<u32>,
    word: Vec<u32>,
}

impl Encoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        let information = code.information().len();
        Self {
            code: code.clone(),
            checked: vec![Bit::Zero; PLANE_LANES * information],
            information: vec![0; information],
            word: vec![0; code.n()],
        }
    }

    /// Encodes any number of messages, given back to back.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        let (k, n) = (self.code.k(), self.code.n());
        check_encoding(k, n, messages, codewords)?;
        let batches = messages.chunks(PLANE_LANES * k);
        for (messages, codewords) in batches.zip(codewords.chunks_mut(PLANE_LANES * n)) {
            let checked = &mut self.checked[..messages.len() / k * self.information.len()];
            let words = checked.chunks_mut(self.information.len());
            for (message, word) in messages.chunks(k).zip(words) {
                word[..k].copy_from_slice(message);
                self.code.crc().map_or(Ok(()), |crc| crc.attach(word))?;
            }
            to_planes(checked, &mut self.information);
            self.place_inputs();
            transform(&mut self.word);
            for (lane, codeword) in codewords.chunks_mut(n).enumerate() {
                from_planes(&self.word, lane, codeword);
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

    fn place_inputs(&mut self) {
        let mut parities = [0; PARITY_PERIOD];
        let mut next = 0;
        for (place, (input, role)) in self.word.iter_mut().zip(self.code.roles()).enumerate() {
            let parity = &mut parities[place % PARITY_PERIOD];
            match role {
                Role::Frozen => *input = 0,
                Role::ParityCheck => *input = *parity,
                Role::Information => {
                    *input = self.information[next];
                    *parity ^= *input;
                    next += 1;
                }
            }
        }
    }
}
