use phy_core::Bit;
use phy_fec::decoding::check_encoding;
use phy_fec::{ChannelEncoder, ldpc};

use super::Code;
use crate::{Error, RedundancyVersion, Result};

/// The code blocks that are worked on at once, unless one payload has more.
pub(super) const BLOCKS_AT_ONCE: usize = 64;

/// The encoder of a [`Code`]. The first call for each redundancy version plans and allocates.
/// `encode` uses the code's own version.
#[derive(Debug, Clone)]
pub struct Encoder {
    code: Code,
    /// For each redundancy version.
    encoders: [Option<ldpc::Encoder>; 4],
    checked: Vec<Bit>,
    blocks: Vec<Bit>,
    mothers: Vec<Bit>,
}

impl Encoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            encoders: [const { None }; 4],
            checked: vec![Bit::Zero; code.segmentation().checked_length()],
            blocks: Vec::new(),
            mothers: Vec::new(),
        }
    }

    phy_fec::encoder_aliases!(Error);

    /// [`encode`](Self::encode) in any redundancy version.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode).
    pub fn encode_version(
        &mut self,
        version: RedundancyVersion,
        messages: &[Bit],
        codewords: &mut [Bit],
    ) -> Result<()> {
        let Self { code, encoders, checked, blocks, mothers } = self;
        let (k, n) = (code.k(), code.n());
        check_encoding(k, n, messages, codewords)?;
        let segments = code.segmentation();
        let mother = code.mother([version])?;
        let encoder =
            encoders[version.get()].get_or_insert_with(|| ldpc::Encoder::new(&mother.code));
        let group = (BLOCKS_AT_ONCE / segments.blocks).max(1);
        for (payloads, words) in messages.chunks(group * k).zip(codewords.chunks_mut(group * n)) {
            let count = payloads.len() / k * segments.blocks;
            blocks.resize(count * mother.code.k(), Bit::Zero);
            mothers.resize(count * mother.code.n(), Bit::Zero);

            let own_blocks = blocks.chunks_mut(segments.blocks * mother.code.k());
            for (payload, blocks) in payloads.chunks(k).zip(own_blocks) {
                segments.split(payload, checked, blocks)?;
            }
            encoder.encode(blocks, mothers)?;
            let mut mothers = mothers.chunks(mother.code.n());
            for word in words.chunks_mut(n) {
                for (piece, mother) in code.pieces(mother, version).zip(&mut mothers) {
                    piece.matching.select(mother, &mut word[piece.place])?;
                }
            }
        }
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
        self.encode_version(self.code.version(), messages, codewords)
    }
}
