use phy_core::Bit;
use phy_core::simd::{PLANE_LANES, from_planes, to_planes};

use super::code::{PARITY_PERIOD, transform};
use super::{Code, Role};
use crate::{ChannelEncoder, Error, Result};

/// The encoder of a [`Code`]. It is bit-sliced, so 32 frames cost little more than one.
#[derive(Debug, Clone)]
pub struct Encoder {
    code: Code,
    /// Messages with their CRCs, back to back and then as planes.
    checked: Vec<Bit>,
    information: Vec<u32>,
    word: Vec<u32>,
    /// For a systematic code, what is added to the word.
    correction: Vec<u32>,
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
            correction: vec![0; if code.is_systematic() { code.n() } else { 0 }],
        }
    }

    crate::encoder_aliases!(Error);

    /// Adds the codeword whose inputs are the word's errors at the information places, and says
    /// whether there were any. The transform is triangular with a unit diagonal, so each call
    /// leaves errors only at places with fewer ones in their index, and log₂ n + 1 calls end them.
    fn correct_systematic_bits(&mut self) -> bool {
        self.correction.fill(0);
        for (&place, wanted) in self.code.information().iter().zip(&self.information) {
            self.correction[place as usize] = self.word[place as usize] ^ wanted;
        }
        if self.correction.iter().all(|&errors| errors == 0) {
            return false;
        }
        transform(&mut self.correction);
        self.word.iter_mut().zip(&self.correction).for_each(|(plane, added)| *plane ^= added);
        true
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
            while self.code.is_systematic() && self.correct_systematic_bits() {}
            for (lane, codeword) in codewords.chunks_mut(n).enumerate() {
                from_planes(&self.word, lane, codeword);
            }
        }
        Ok(())
    }
}
