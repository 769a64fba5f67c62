use std::ops::Range;

use phy_core::{Bit, Llr};
use phy_fec::decoding::{Combining, decode_combined};
use phy_fec::{ChannelDecoder, Frames, LlrRange, Outcome, ldpc};

use super::Code;
use super::code::Mother;
use super::encoder::BLOCKS_AT_ONCE;
use crate::{Error, RedundancyVersion, Result, is_evidence};

/// What was received of some frames in one redundancy version.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Transmission<'a> {
    /// The version that was sent.
    pub version: RedundancyVersion,
    /// The LLRs of the frames, back to back.
    pub llrs: &'a [Llr],
}

impl<'a> Transmission<'a> {
    /// The `llrs` of frames that were sent in this `version`.
    pub fn new(version: RedundancyVersion, llrs: &'a [Llr]) -> Self {
        Self { version, llrs }
    }
}

/// The decoder of a [`Code`].
///
/// A frame succeeds if all its CRCs pass, or without CRCs if every check holds. Its iterations are
/// those of its slowest block. `decode` takes the code's own redundancy version. The first call for each mix of redundancy
/// versions plans and allocates.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    config: ldpc::DecoderConfig,
    /// By the length of the mother word.
    decoders: Vec<(usize, ldpc::Decoder)>,
    buffers: Buffers,
}

/// The code blocks of a group of frames, back to back.
#[derive(Debug, Clone, Default)]
struct Buffers {
    combined: Vec<Llr>,
    learnt: Vec<Llr>,
    blocks: Vec<Bit>,
    outcomes: Vec<Outcome>,
}

impl Decoder {
    /// Plans for a code.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(code: &Code, config: ldpc::DecoderConfig) -> Result<Self> {
        let mother = &code.mother([code.version()])?.code;
        let decoders = vec![(mother.n(), ldpc::Decoder::new(mother, config)?)];
        Ok(Self { code: code.clone(), config, decoders, buffers: Buffers::default() })
    }

    /// About how many bytes an encoder and a decoder allocate, for the code's own version.
    ///
    /// # Errors
    /// None for a code that [`Code::new`] accepted.
    pub fn memory(code: &Code, config: ldpc::DecoderConfig) -> Result<usize> {
        let mother = &code.mother([code.version()])?.code;
        let blocks = code.segmentation().blocks.max(BLOCKS_AT_ONCE);
        Ok(ldpc::Decoder::memory(mother, config)? + blocks * (5 * mother.n() + 2 * mother.k()))
    }

    phy_fec::decoder_aliases!(Error: decode, decode_soft);

    /// Decodes from several transmissions of the same frames, adding the LLRs of each bit.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode), and if there is no transmission.
    pub fn decode_combined(
        &mut self,
        transmissions: &[Transmission],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let labelled: Vec<_> = transmissions.iter().map(|sent| (sent.version, sent.llrs)).collect();
        decode_combined(self, &labelled, messages, outcomes)
    }

    /// Writes each frame's circular buffers, with the sum of what was received of each bit, and
    /// certain zeros for the fillers. The lengths have been checked.
    ///
    /// # Errors
    /// If an LLR is NaN.
    #[doc(hidden)]
    pub fn fill_buffers(&mut self, transmissions: &[Transmission], llrs: &mut [Llr]) -> Result<()> {
        let Self { code, buffers, .. } = self;
        let mother = code.mother(transmissions.iter().map(|transmission| transmission.version))?;
        let frames = llrs.len() / code.buffer_length();
        buffers.combine(code, mother, transmissions, &(0..frames * code.n()))?;
        let places = code.buffer_places();
        llrs.fill(Llr::ERASURE);
        for (buffer, word) in
            llrs.chunks_mut(places.len()).zip(buffers.combined.chunks(mother.code.n()))
        {
            buffer.iter_mut().zip(&word[places.start..]).for_each(|(to, from)| *to = *from);
        }
        Ok(())
    }

    /// Decodes what [`fill_buffers`](Self::fill_buffers) wrote. The frames have been checked.
    ///
    /// # Errors
    /// None for a code that [`Code::new`] accepted.
    #[doc(hidden)]
    pub fn decode_buffers(&mut self, frames: Frames) -> Result<()> {
        let Self { code, config, decoders, buffers } = self;
        let places = code.buffer_places();
        let llrs = frames.llrs();
        let used = |buffer: &[Llr]| buffer.iter().rposition(|llr| llr.0 != 0.0).unwrap_or(0);
        let last = places.start + llrs.chunks(places.len()).map(used).max().unwrap_or(0);
        let mother = code.mother_reaching(last)?;
        buffers.clear(mother, llrs.len() / places.len());
        for (buffer, word) in
            llrs.chunks(places.len()).zip(buffers.combined.chunks_mut(mother.code.n()))
        {
            word[places.start..].iter_mut().zip(buffer).for_each(|(to, from)| *to = *from);
        }
        let blocks = Frames::new(&buffers.combined[..], &mut buffers.blocks, &mut buffers.outcomes);
        planned(decoders, mother, *config)?.decode_batch(blocks)?;
        buffers.join(code, frames.messages, frames.outcomes);
        Ok(())
    }

    /// The `extrinsics` are those of the first transmission.
    fn run(
        &mut self,
        transmissions: &[Transmission],
        messages: &mut [Bit],
        mut extrinsics: Option<&mut [Llr]>,
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let Self { code, config, decoders, buffers } = self;
        let mother = code.mother(transmissions.iter().map(|transmission| transmission.version))?;
        let decoder = planned(decoders, mother, *config)?;

        let group = (BLOCKS_AT_ONCE / code.segmentation().blocks).max(1);
        let outputs = messages.chunks_mut(group * code.k()).zip(outcomes.chunks_mut(group));
        for (first, (messages, outcomes)) in (0..).step_by(group).zip(outputs) {
            let span = first * code.n()..(first + outcomes.len()) * code.n();
            let count = outcomes.len() * code.segmentation().blocks;
            if extrinsics.is_none() && decoder.decodes_singly(count) {
                buffers.decode_singly(code, mother, decoder, transmissions, &span)?;
                buffers.join(code, messages, outcomes);
                continue;
            }
            buffers.combine(code, mother, transmissions, &span)?;
            let Buffers { combined, learnt, blocks, outcomes: ends, .. } = buffers;
            let blocks = Frames::new(&combined[..], blocks, ends);
            if let Some(extrinsics) = &mut extrinsics {
                learnt.resize(combined.len(), Llr::ERASURE);
                decoder.decode_batch(blocks.with_extrinsics(&mut learnt[..]))?;
                let Transmission { version, llrs } = transmissions[0];
                let sent = Transmission { version, llrs: &llrs[span.clone()] };
                buffers.spread(code, mother, sent, &mut extrinsics[span])?;
            } else {
                decoder.decode_batch(blocks)?;
            }
            buffers.join(code, messages, outcomes);
        }
        Ok(())
    }
}

impl ChannelDecoder for Decoder {
    type Error = Error;

    fn k(&self) -> usize {
        self.code.k()
    }

    fn n(&self) -> usize {
        self.code.n()
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        let only = Transmission { version: self.code.version(), llrs: &frames.llrs() };
        self.run(&[only], frames.messages, frames.extrinsics, frames.outcomes)
    }

    fn range(&self) -> LlrRange {
        self.config.range()
    }

    fn has_soft_output(&self) -> bool {
        true
    }
}

impl Combining for Decoder {
    type Version = RedundancyVersion;

    fn decode_versions(
        &mut self,
        transmissions: &[(RedundancyVersion, &[Llr])],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let transmissions: Vec<_> =
            transmissions.iter().map(|&(version, llrs)| Transmission { version, llrs }).collect();
        self.run(&transmissions, messages, None, outcomes)
    }
}

/// The decoder of a mother code, which is added to `decoders` when first needed.
fn planned<'a>(
    decoders: &'a mut Vec<(usize, ldpc::Decoder)>,
    mother: &Mother,
    config: ldpc::DecoderConfig,
) -> Result<&'a mut ldpc::Decoder> {
    let known = decoders.iter().position(|(length, _)| *length == mother.code.n());
    let index = known.unwrap_or(decoders.len());
    if known.is_none() {
        decoders.push((mother.code.n(), ldpc::Decoder::new(&mother.code, config)?));
    }
    Ok(&mut decoders[index].1)
}

impl Buffers {
    /// Makes room for so many blocks, of which nothing is known.
    fn clear(&mut self, mother: &Mother, blocks: usize) {
        self.blocks.resize(blocks * mother.code.k(), Bit::Zero);
        self.outcomes.resize(blocks, Outcome::default());
        self.combined.clear();
        self.combined.resize(blocks * mother.code.n(), Llr::ERASURE);
    }

    /// Adds this span of every transmission into the blocks' mother words.
    fn combine(
        &mut self,
        code: &Code,
        mother: &Mother,
        transmissions: &[Transmission],
        span: &Range<usize>,
    ) -> Result<()> {
        self.clear(mother, span.len() / code.n() * code.segmentation().blocks);
        for &Transmission { version, llrs } in transmissions {
            let mut words = self.combined.chunks_mut(mother.code.n());
            for llrs in llrs[span.clone()].chunks(code.n()) {
                for (piece, word) in code.pieces(mother, version).zip(&mut words) {
                    piece.matching.combine(&llrs[piece.place], word)?;
                }
            }
        }
        Ok(())
    }

    /// Combines and decodes the blocks of this span one by one, so that each stays in the cache.
    fn decode_singly(
        &mut self,
        code: &Code,
        mother: &Mother,
        decoder: &mut ldpc::Decoder,
        transmissions: &[Transmission],
        span: &Range<usize>,
    ) -> Result<()> {
        let in_frame = code.segmentation().blocks;
        let count = span.len() / code.n() * in_frame;
        self.blocks.resize(count * mother.code.k(), Bit::Zero);
        self.outcomes.resize(count, Outcome::default());
        let outputs = self.blocks.chunks_mut(mother.code.k()).zip(self.outcomes.chunks_mut(1));
        for (index, (block, outcome)) in outputs.enumerate() {
            self.combined.clear();
            self.combined.resize(mother.code.n(), Llr::ERASURE);
            for &Transmission { version, llrs } in transmissions {
                let frame = &llrs[span.start + index / in_frame * code.n()..];
                if let Some(piece) = code.pieces(mother, version).nth(index % in_frame) {
                    piece.matching.combine(&frame[piece.place], &mut self.combined)?;
                }
            }
            decoder.decode_batch(Frames::new(&self.combined[..], block, outcome))?;
        }
        Ok(())
    }

    /// Hands what was learnt of the mother words to the bits that were sent.
    fn spread(
        &self,
        code: &Code,
        mother: &Mother,
        sent: Transmission,
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        let length = mother.code.n();
        let mut words = self.combined.chunks(length).zip(self.learnt.chunks(length));
        for (llrs, extrinsics) in sent.llrs.chunks(code.n()).zip(extrinsics.chunks_mut(code.n())) {
            for (piece, (combined, learnt)) in code.pieces(mother, sent.version).zip(&mut words) {
                let llrs = &llrs[piece.place.clone()];
                piece.matching.extrinsics(llrs, combined, learnt, &mut extrinsics[piece.place])?;
            }
        }
        Ok(())
    }

    /// Joins each frame's blocks into its payload, and tests it.
    fn join(&self, code: &Code, messages: &mut [Bit], outcomes: &mut [Outcome]) {
        let segments = code.segmentation();
        let blocks = self.blocks.chunks(segments.blocks * segments.block_length());
        let frames = blocks.zip(self.outcomes.chunks(segments.blocks));
        for ((blocks, ends), (payload, outcome)) in
            frames.zip(messages.chunks_mut(code.k()).zip(outcomes))
        {
            let converged = ends.iter().all(|end| end.success);
            let crc = segments.join(blocks, payload);
            let iterations = ends.iter().map(|end| end.iterations).fold(0, usize::max);
            let success = crc.map_or(converged, |crc| crc && is_evidence(converged, payload));
            *outcome = Outcome::new(iterations, success);
        }
    }
}
