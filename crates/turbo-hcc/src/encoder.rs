use phy_core::Bit;
use phy_core::simd::{PLANE_LANES, from_planes, to_planes};
use phy_fec::ChannelEncoder;

use crate::ensemble::Component;
use crate::{Code, Error, Result};

/// The encoder of a [`Code`]. It is bit-sliced, so 32 frames cost little more than one.
#[derive(Debug, Clone)]
pub struct Encoder {
    code: Code,
    message: Vec<u32>,
    /// The inputs and outputs of the component at work.
    values: Vec<u32>,
    mother: Vec<u32>,
    word: Vec<u32>,
}

impl Encoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        let ensemble = code.ensemble();
        Self {
            code: code.clone(),
            message: vec![0; code.k()],
            values: vec![0; ensemble.components().map(Component::values).max().unwrap_or(0)],
            mother: vec![0; ensemble.inner_word().end],
            word: vec![0; code.n()],
        }
    }

    /// Changes to another code of the same ensemble, without allocating.
    ///
    /// # Errors
    /// If the code is of another ensemble.
    pub fn set_code(&mut self, code: &Code) -> Result<()> {
        self.code.replace(code)
    }

    phy_fec::encoder_aliases!(Error);

    fn encode_planes(&mut self) -> Result<()> {
        let parts = &self.code.0;
        let ensemble = self.code.ensemble();
        let (systematic, coded) = self.mother.split_at_mut(ensemble.systematic);
        let (outer, inner_word) = coded.split_at_mut(ensemble.outer_word().len());
        systematic.copy_from_slice(&self.message[..ensemble.systematic]);
        for ((branch, place), interleaver) in ensemble.placed_branches().zip(&parts.interleavers) {
            interleaver.interleave(&self.message, &mut self.values[..branch.message])?;
            encode_component(branch, &mut self.values, &mut outer[place])?;
        }
        if let (Some(inner), Some(places)) = (&ensemble.inner, &parts.inner_places) {
            places.deinterleave(outer, &mut self.values[..inner.message])?;
            encode_component(inner, &mut self.values, inner_word)?;
        }
        self.word
            .iter_mut()
            .zip(&parts.sent)
            .for_each(|(bit, &place)| *bit = self.mother[place as usize]);
        Ok(())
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
        for (messages, codewords) in
            messages.chunks(PLANE_LANES * k).zip(codewords.chunks_mut(PLANE_LANES * n))
        {
            to_planes(messages, &mut self.message);
            self.encode_planes()?;
            for (lane, codeword) in codewords.chunks_mut(n).enumerate() {
                from_planes(&self.word, lane, codeword);
            }
        }
        Ok(())
    }
}

/// Encodes the message at the start of `values`.
fn encode_component(component: &Component, values: &mut [u32], word: &mut [u32]) -> Result<()> {
    let (inputs, outputs) = values[..component.values()].split_at_mut(component.steps());
    component.trellis.encode(inputs, component.termination, outputs)?;
    word.copy_from_slice(&values[component.word()]);
    Ok(())
}
