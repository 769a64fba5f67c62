//! The bytes after the marker: interleaved Reed-Solomon codewords, and the randomiser.

use phy_core::Bit;
use phy_fec::reed_solomon::{Decoder, Encoder};

use super::Settings;
use crate::Result;

#[derive(Debug, Clone)]
pub(super) struct BlockCode {
    depth: usize,
    data_bytes: usize,
    encoder: Encoder,
    decoder: Decoder,
    /// What is added to the block, which is zeros without the randomiser.
    sequence: Vec<u8>,
}

/// A block whose codewords have all been decoded.
pub(super) struct Corrected {
    pub data: Vec<u8>,
    /// The block as it was sent.
    pub sent: Vec<u8>,
    /// The bytes that were changed in each codeword.
    pub corrections: Vec<usize>,
}

impl BlockCode {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        let code = settings.outer_code()?;
        let bytes = settings.block_bytes();
        Ok(Self {
            depth: settings.depth,
            data_bytes: settings.frame_bytes(),
            encoder: Encoder::new(&code),
            decoder: Decoder::new(&code),
            sequence: if settings.randomiser { randomiser(bytes) } else { vec![0; bytes] },
        })
    }

    pub(super) fn encode(&mut self, data: &[u8]) -> Result<Vec<u8>> {
        phy_core::Error::check_length("data", data.len(), self.data_bytes)?;
        let mut block = vec![0; self.sequence.len()];
        for first in 0..self.depth {
            let codeword = self.encoder.encode_vec(&self.take(data, first))?;
            self.place(&codeword, &mut block, first);
        }
        Ok(self.randomised(&block))
    }

    pub(super) fn decode(&mut self, received: &[u8]) -> Result<Option<Corrected>> {
        let mut block = self.randomised(received);
        let mut corrections = Vec::new();
        for first in 0..self.depth {
            let mut word = self.take(&block, first);
            let Some(count) = self.decoder.correct(&mut word, &[])?.corrected else {
                return Ok(None);
            };
            corrections.push(count);
            self.place(&word, &mut block, first);
        }
        let sent = self.randomised(&block);
        block.truncate(self.data_bytes);
        Ok(Some(Corrected { data: block, sent, corrections }))
    }

    /// The bytes of the codeword that starts at `first`.
    fn take(&self, block: &[u8], first: usize) -> Vec<u8> {
        block[first..].iter().step_by(self.depth).copied().collect()
    }

    fn place(&self, word: &[u8], block: &mut [u8], first: usize) {
        for (place, &byte) in block[first..].iter_mut().step_by(self.depth).zip(word) {
            *place = byte;
        }
    }

    fn randomised(&self, block: &[u8]) -> Vec<u8> {
        block.iter().zip(&self.sequence).map(|(byte, mask)| byte ^ mask).collect()
    }
}

/// The sequence of x⁸ + x⁷ + x⁵ + x³ + 1, from a register of ones.
fn randomiser(bytes: usize) -> Vec<u8> {
    let mut bits = vec![Bit::One; 8];
    for n in 0..8 * bytes - 8 {
        bits.push(bits[n + 7] ^ bits[n + 5] ^ bits[n + 3] ^ bits[n]);
    }
    Bit::pack_vec(&bits)
}
