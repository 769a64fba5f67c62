use phy_core::Bit;
use phy_core::simd::{PLANE_LANES, from_planes, to_planes};

use super::Code;
use super::code::Parts;
use super::lifted_encoder::LiftedEncoder;
use crate::{ChannelEncoder, Error, Result};

/// The systematic encoder of a [`Code`]. It is bit-sliced, so 32 frames cost little more than one.
/// The quasi-cyclic codes of NR, Wi-Fi and WiMAX are also vectorised within a frame, which the
/// encoder chooses where that is faster.
#[derive(Debug, Clone)]
pub struct Encoder {
    code: Code,
    message: Vec<u32>,
    repairs: Vec<u32>,
    word: Vec<u32>,
    lifted: Option<LiftedEncoder>,
}

impl Encoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            message: vec![0; code.k()],
            repairs: vec![0; code.0.plan.repair_bits.len()],
            word: vec![0; code.n()],
            lifted: code.0.circulants().and_then(|base| LiftedEncoder::new(base, code.k())),
        }
    }

    crate::encoder_aliases!(Error);

    /// Solves the triangle with the repair bits at 0, sets them by the checks that fail, and solves
    /// it again.
    fn encode_planes(&mut self) {
        let parts = &*self.code.0;
        let word = &mut self.word;
        word.fill(0);
        parts
            .plan
            .message
            .iter()
            .zip(&self.message)
            .for_each(|(&i, &plane)| word[i as usize] = plane);
        substitute(parts, word);
        if parts.plan.repairs.is_empty() {
            return;
        }
        self.repairs.fill(0);
        phy_core::vectorize!(_ => for repair in &parts.plan.repairs {
            let failed = parity(parts.encoding_matrix().row(repair.check), word);
            // The standards' codes flip few bits, which keeps their encoding linear in time.
            let groups = self.repairs.chunks_mut(64).zip(&repair.flips);
            for (planes, &flips) in groups.filter(|&(_, &flips)| flips != 0) {
                for (i, plane) in planes.iter_mut().enumerate() {
                    *plane ^= failed & ((flips >> i & 1) as u32).wrapping_neg();
                }
            }
        });
        parts.plan.repair_bits.iter().zip(&self.repairs).for_each(|(&i, &p)| word[i as usize] = p);
        substitute(parts, word);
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
        let frames = messages.len() / k;
        let sliced_cost = frames.div_ceil(PLANE_LANES) * 3 * self.code.matrix().edges();
        let sliced_cost = sliced_cost + frames * (k + n) / 4;
        if let Some(lifted) = &mut self.lifted
            && frames * lifted.cost() < sliced_cost
        {
            for (message, codeword) in messages.chunks(k).zip(codewords.chunks_mut(n)) {
                lifted.encode(message, codeword);
            }
            return Ok(());
        }
        for (batch, words) in codewords.chunks_mut(PLANE_LANES * n).enumerate() {
            to_planes(&messages[batch * PLANE_LANES * k..], &mut self.message);
            self.encode_planes();
            words.chunks_mut(n).zip(0..).for_each(|(word, i)| from_planes(&self.word, i, word));
        }
        Ok(())
    }
}

#[inline(always)]
fn parity(row: &[u32], word: &[u32]) -> u32 {
    row.iter().fold(0, |sum, &bit| sum ^ word[bit as usize])
}

fn substitute(parts: &Parts, word: &mut [u32]) {
    let matrix = parts.encoding_matrix();
    for &(check, bit) in &parts.plan.triangulation.steps {
        word[bit as usize] ^= parity(matrix.row(check), word);
    }
}
