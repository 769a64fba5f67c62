use phy_core::Bit;
use phy_core::simd::{PLANE_LANES, from_planes, to_planes};

use super::{Code, Ending};
use crate::decoding::check_encoding;
use crate::{Result, Termination};

/// The encoder of a [`Code`]. It is bit-sliced, so 32 frames cost little more than one.
#[derive(Debug, Clone)]
pub struct Encoder {
    code: Code,
    /// The steps before the codeword, in which a tail-biting encoder is fed the message's end.
    lead: usize,
    inputs: Vec<u32>,
    outputs: Vec<u32>,
    word: Vec<u32>,
}

impl Encoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        let lead = if code.ending() == Ending::TailBiting { code.trellis().memory() } else { 0 };
        Self {
            code: code.clone(),
            lead,
            inputs: vec![0; lead + code.steps()],
            outputs: vec![0; (lead + code.steps()) * code.trellis().outputs()],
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
        let trellis = self.code.trellis();
        let termination = match self.code.ending() {
            Ending::Terminated => Termination::Terminated,
            Ending::TailBiting | Ending::Truncated => Termination::Truncated,
        };
        for (messages, codewords) in
            messages.chunks(PLANE_LANES * k).zip(codewords.chunks_mut(PLANE_LANES * n))
        {
            to_planes(messages, &mut self.inputs[self.lead..][..k]);
            self.inputs.copy_within(k..k + self.lead, 0);
            trellis.encode(&mut self.inputs, termination, &mut self.outputs)?;
            let outputs = &mut self.outputs[self.lead * trellis.outputs()..];
            self.code.inverted_places().for_each(|place| outputs[place] = !outputs[place]);
            self.word
                .iter_mut()
                .zip(self.code.sent())
                .for_each(|(plane, &place)| *plane = outputs[place as usize]);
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
}
