use std::ops::Range;

use phy_core::{Bit, Llr};
use phy_fec::decoding::{check_decoding, decoded_vec};
use phy_fec::{Outcome, ldpc};

use super::Code;
use super::code::Mother;
use super::encoder::BLOCKS_AT_ONCE;
use crate::nr::is_erased;
use crate::{RedundancyVersion, Result};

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
/// A frame succeeds if all its CRCs pass, or without CRCs if every check holds, unless all of it was
/// erased. Its iterations are those of its slowest block. The first call for each mix of redundancy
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
    checked: Vec<Bit>,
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

    /// Decodes any number of frames of the code's own redundancy version, given back to back.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames, or an LLR is NaN.
    pub fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        self.run(&[Transmission { version: self.code.version(), llrs }], messages, None, outcomes)
    }

    /// [`decode`](Self::decode) into new vectors.
    ///
    /// # Errors
    /// If the frames are not whole, or an LLR is NaN.
    pub fn decode_vec(&mut self, llrs: &[Llr]) -> Result<(Vec<Bit>, Vec<Outcome>)> {
        decoded_vec(self.code.k(), llrs.len() / self.code.n(), |messages, outcomes| {
            self.decode(llrs, messages, outcomes)
        })
    }

    /// [`decode`](Self::decode) that also writes the extrinsic LLR of every bit that was sent.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode), and if `extrinsics` is not as long as `llrs`.
    pub fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        extrinsics: &mut [Llr],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        phy_core::Error::check_length("extrinsics", extrinsics.len(), llrs.len())?;
        let only = Transmission { version: self.code.version(), llrs };
        self.run(&[only], messages, Some(extrinsics), outcomes)
    }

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
        phy_core::Error::check_range("transmissions", transmissions.len(), 1..=1024)?;
        self.run(transmissions, messages, None, outcomes)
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
        for transmission in transmissions {
            check_decoding(code.k(), code.n(), transmission.llrs, messages, outcomes)?;
            Llr::check(transmission.llrs)?;
        }
        let mother = code.mother(transmissions.iter().map(|transmission| transmission.version))?;
        let known = decoders.iter().position(|(length, _)| *length == mother.code.n());
        let index = known.unwrap_or(decoders.len());
        if known.is_none() {
            decoders.push((mother.code.n(), ldpc::Decoder::new(&mother.code, *config)?));
        }
        let decoder = &mut decoders[index].1;

        let group = (BLOCKS_AT_ONCE / code.segmentation().blocks).max(1);
        let outputs = messages.chunks_mut(group * code.k()).zip(outcomes.chunks_mut(group));
        for (first, (messages, outcomes)) in (0..).step_by(group).zip(outputs) {
            let span = first * code.n()..(first + outcomes.len()) * code.n();
            buffers.combine(code, mother, transmissions, &span)?;
            let Buffers { combined, learnt, blocks, outcomes: ends, .. } = buffers;
            if let Some(extrinsics) = &mut extrinsics {
                learnt.resize(combined.len(), Llr::ERASURE);
                decoder.decode_soft(combined, blocks, learnt, ends)?;
                let Transmission { version, llrs } = transmissions[0];
                let sent = Transmission { version, llrs: &llrs[span.clone()] };
                buffers.spread(code, mother, sent, &mut extrinsics[span])?;
            } else {
                decoder.decode(combined, blocks, ends)?;
            }
            buffers.join(code, messages, outcomes);
        }
        for (frame, outcome) in outcomes.iter_mut().enumerate() {
            let is_lost =
                |sent: &Transmission| is_erased(&sent.llrs[frame * code.n()..][..code.n()]);
            outcome.success &= !transmissions.iter().all(is_lost);
        }
        Ok(())
    }
}

impl Buffers {
    /// Adds this span of every transmission into the blocks' mother words.
    fn combine(
        &mut self,
        code: &Code,
        mother: &Mother,
        transmissions: &[Transmission],
        span: &Range<usize>,
    ) -> Result<()> {
        let count = span.len() / code.n() * code.segmentation().blocks;
        self.blocks.resize(count * mother.code.k(), Bit::Zero);
        self.outcomes.resize(count, Outcome::default());
        self.combined.clear();
        self.combined.resize(count * mother.code.n(), Llr::ERASURE);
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
    fn join(&mut self, code: &Code, messages: &mut [Bit], outcomes: &mut [Outcome]) {
        let segments = code.segmentation();
        self.checked.resize(segments.checked_length(), Bit::Zero);
        let blocks = self.blocks.chunks(segments.blocks * segments.block_length());
        let frames = blocks.zip(self.outcomes.chunks(segments.blocks));
        for ((blocks, ends), (payload, outcome)) in
            frames.zip(messages.chunks_mut(code.k()).zip(outcomes))
        {
            let converged = ends.iter().all(|end| end.success);
            let crc = segments.join(blocks, &mut self.checked, payload);
            // Bits of which nothing is known decide as zeros, and zeros pass any CRC.
            let is_evidence = converged || payload.contains(&Bit::One);
            let iterations = ends.iter().map(|end| end.iterations).fold(0, usize::max);
            *outcome = Outcome::new(iterations, crc.map_or(converged, |crc| crc && is_evidence));
        }
    }
}
