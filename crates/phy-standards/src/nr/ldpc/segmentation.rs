use phy_core::Bit;
use phy_fec::Crc;

use super::{BaseGraph, Config, Framing};
use crate::Result;

/// How a payload becomes code blocks (TS 38.212, section 5.2.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segmentation {
    /// The base graph.
    pub graph: BaseGraph,
    /// The number of code blocks, C.
    pub blocks: usize,
    /// The lifting, Zc.
    pub lifting: usize,
    /// The zeros that end each block's message, F.
    pub fillers: usize,
    payload: usize,
    payload_crc: Option<&'static Crc>,
    block_crc: Option<&'static Crc>,
}

impl Segmentation {
    /// The longest payload. The standard's longest has 1,277,992 bits.
    pub const MAX_PAYLOAD: usize = 1 << 21;

    /// The segments, if the payload splits into equal ones.
    pub(super) fn new(config: Config) -> Option<Self> {
        let payload = Some(config.k).filter(|k| (1..=Self::MAX_PAYLOAD).contains(k))?;
        let graph = config.base_graph();
        let payload_crc = match config.framing {
            Framing::TransportBlock if payload > 3824 => Some(&Crc::NR_24A),
            Framing::TransportBlock => Some(&Crc::CCITT_16),
            Framing::CodeBlock => None,
        };
        let checked = payload + payload_crc.map_or(0, Crc::length);
        let longest = 384 * graph.message_columns();
        let is_split = checked > longest && payload_crc.is_some();
        let block_crc = is_split.then_some(&Crc::NR_24B);
        let block_check = block_crc.map_or(0, Crc::length);
        let blocks = if is_split { checked.div_ceil(longest - block_check) } else { 1 };
        let used = checked.is_multiple_of(blocks).then_some(checked / blocks + block_check)?;

        let columns = match (graph, checked) {
            (BaseGraph::Two, ..=192) => 6,
            (BaseGraph::Two, ..=560) => 8,
            (BaseGraph::Two, ..=640) => 9,
            _ => graph.message_columns(),
        };
        let lifting = BaseGraph::liftings().find(|z| columns * z >= used)?;
        let fillers = graph.message_columns() * lifting - used;
        Some(Self { graph, blocks, lifting, fillers, payload, payload_crc, block_crc })
    }

    /// The bits in a block's message, with its CRC and fillers: K.
    pub fn block_length(&self) -> usize {
        self.graph.message_columns() * self.lifting
    }

    /// The bits in a block's message before its fillers: K′.
    pub(super) fn used_length(&self) -> usize {
        self.block_length() - self.fillers
    }

    /// The bits of the payload and its CRC, B.
    pub(super) fn checked_length(&self) -> usize {
        self.payload + self.payload_crc.map_or(0, Crc::length)
    }

    /// Writes the messages of one payload's blocks. `checked` is room for the payload and its CRC.
    pub(super) fn split(
        &self,
        payload: &[Bit],
        checked: &mut [Bit],
        blocks: &mut [Bit],
    ) -> Result<()> {
        checked[..self.payload].copy_from_slice(payload);
        self.payload_crc.map_or(Ok(()), |crc| crc.attach(checked))?;
        let pieces = checked.chunks(checked.len() / self.blocks);
        for (piece, block) in pieces.zip(blocks.chunks_mut(self.block_length())) {
            let (used, fillers) = block.split_at_mut(self.used_length());
            used[..piece.len()].copy_from_slice(piece);
            self.block_crc.map_or(Ok(()), |crc| crc.attach(used))?;
            fillers.fill(Bit::Zero);
        }
        Ok(())
    }

    /// Undoes [`split`](Self::split), and says whether every CRC passed, if there is one.
    pub(super) fn join(&self, blocks: &[Bit], payload: &mut [Bit]) -> Option<bool> {
        let mut passed = true;
        let pieces = payload.chunks_mut(self.checked_length() / self.blocks);
        // The payload's CRC follows its last piece.
        let mut check: &[Bit] = &[];
        for (piece, block) in pieces.zip(blocks.chunks(self.block_length())) {
            piece.copy_from_slice(&block[..piece.len()]);
            passed &= self.block_crc.is_none_or(|crc| crc.passes(&block[..self.used_length()]));
            check = &block[piece.len()..];
        }
        self.payload_crc.map(|crc| {
            let sent = check[..crc.length()].iter().fold(0, |bits, &bit| bits << 1 | bit as u32);
            passed && crc.remainder(payload) == sent
        })
    }
}
