use phy_core::Bit;
use phy_core::simd::{PLANE_LANES, from_planes, to_planes};

use super::{Code, Ending};
use crate::{ChannelEncoder, Error, Result, Termination};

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
}
