//! From the data bins of one or more pictures of a frame to its packet.

use phy_core::{Bit, Complex32, Demapper, Llr};
use phy_fec::Precision;
use phy_fec::decoding::{decode_true, decoded_vec};
use phy_fec::ldpc::{self, Algorithm, DecoderConfig};
use phy_fec::{ChannelDecoder, Frames, Outcome};

use super::equalise::Equalised;
use super::tear::Share;
use crate::Result;
use crate::screen::frame::codes::{self, CHECK_BYTES, MESSAGE_BITS, WORD_BITS};
use crate::screen::frame::layout::{Layout, TILES};
use crate::screen::{FrameId, Packet};

/// The most words that get a second, exact decoding. With more failures it would not save the frame.
const MAX_RETRIES: usize = 12;
/// With less capacity than this for each coded bit, the code of rate 3/4 is not tried.
const HOPELESS: f32 = 0.72;

/// The maximal-ratio combination of what pictures show of one frame's symbols.
pub(super) struct Combination {
    /// Each symbol's estimate, times its precision.
    sums: Vec<Complex32>,
    precisions: Vec<f32>,
}

impl Combination {
    pub(super) fn new(symbols: usize) -> Self {
        Self { sums: vec![Complex32::ZERO; symbols], precisions: vec![1e-9; symbols] }
    }

    /// Adds a picture in which the frame has these `shares` of the tiles. The rest is another
    /// frame: noise, unless its symbols are `known` and can be cancelled.
    pub(super) fn add(
        &mut self,
        picture: &Equalised,
        shares: &[Share],
        known: Option<&[Complex32]>,
    ) {
        let per_tile = self.sums.len() / TILES;
        for (tile, share) in shares.iter().enumerate() {
            let rest = share.rest().mean;
            let uncancelled = if known.is_some() { 0.0 } else { rest * rest };
            let interference = 2.0 * share.variance + uncancelled;
            for i in tile * per_tile..(tile + 1) * per_tile {
                let symbol =
                    picture.symbols[i] - known.map_or(Complex32::ZERO, |other| other[i] * rest);
                let weight = share.mean / (picture.variances[i] + interference + 1e-6);
                self.sums[i] += symbol * weight;
                self.precisions[i] += share.mean * weight;
            }
        }
    }

    /// Shannon's bound on what the bins carry, for each coded bit.
    fn capacity(&self, layout: &Layout) -> f32 {
        let widths = layout.data.iter().flat_map(|ring| {
            ring.slots.iter().map(|_| ring.constellation.bits_per_symbol() as f32)
        });
        let widths: Vec<f32> = widths.collect();
        // The precisions are smooth across the bins, so a sample of them is enough.
        let bins = self
            .precisions
            .chunks(widths.len())
            .flat_map(|tile| tile.iter().zip(&widths).step_by(8));
        let mut carried = 0.0;
        let mut sent = 0.0;
        for (precision, &width) in bins {
            carried += (1.0 + precision).log2().min(width);
            sent += width;
        }
        carried / sent
    }

    /// The LLRs of the codewords.
    fn demap(&self, layout: &Layout) -> Result<Vec<Llr>> {
        let variances: Vec<f32> = self.precisions.iter().map(|x| x.recip()).collect();
        let symbols: Vec<_> = self.sums.iter().zip(&variances).map(|(sum, x)| sum * x).collect();
        let mut words = vec![Llr::ERASURE; layout.data_bits()];
        let mut places = layout.interleaving();
        let mut llrs = Vec::new();
        let mut bins = 0..0;
        for tile in 0..TILES {
            for ring in &layout.data {
                bins = bins.end..bins.end + ring.slots.len();
                llrs.resize(ring.bits(), Llr::ERASURE);
                ring.constellation.demap_each(
                    Demapper::MaxLog,
                    &symbols[bins.clone()],
                    &variances[bins.clone()],
                    &mut llrs,
                )?;
                for (slot, label) in
                    ring.slots.iter().zip(llrs.chunks(ring.constellation.bits_per_symbol()))
                {
                    for ((llr, white), place) in
                        label.iter().zip(slot.whitening(tile)).zip(&mut places)
                    {
                        words[place] = Llr(llr.0 * white.sign());
                    }
                }
            }
        }
        Ok(words)
    }
}

#[derive(Debug, Clone)]
pub(super) struct PayloadDecoder {
    quick: ldpc::Decoder,
    exact: ldpc::Decoder,
}

impl PayloadDecoder {
    pub(super) fn new() -> Result<Self> {
        let code = codes::payload()?;
        let config = DecoderConfig::default().with_iterations(25);
        let min_sum = config.with_algorithm(Algorithm::MinSum(Precision::I16));
        Ok(Self {
            quick: ldpc::Decoder::new(&code, min_sum)?,
            exact: ldpc::Decoder::new(&code, config)?,
        })
    }

    /// The frame's packet, if it passes its check.
    pub(super) fn decode(
        &mut self,
        frame: FrameId,
        layout: &Layout,
        combination: &Combination,
    ) -> Result<Option<Packet>> {
        if combination.capacity(layout) < HOPELESS {
            return Ok(None);
        }
        let mut data = Bit::pack_vec(&self.messages(&combination.demap(layout)?)?);
        let check = data.split_off(data.len() - CHECK_BYTES);
        let packet = Packet::new(frame.transfer, frame.index, data)?;
        Ok((packet.check()[..] == check).then_some(packet))
    }

    fn messages(&mut self, llrs: &[Llr]) -> Result<Vec<Bit>> {
        let (mut messages, outcomes) = decode_vec(&mut self.quick, llrs)?;
        let failed: Vec<usize> =
            (0..outcomes.len()).filter(|&word| !outcomes[word].success).collect();
        if (1..=MAX_RETRIES).contains(&failed.len()) {
            let words = failed.iter().flat_map(|word| &llrs[word * WORD_BITS..][..WORD_BITS]);
            let (retried, _) = decode_vec(&mut self.exact, &words.copied().collect::<Vec<_>>())?;
            for (word, message) in failed.iter().zip(retried.chunks(MESSAGE_BITS)) {
                messages[word * MESSAGE_BITS..][..MESSAGE_BITS].copy_from_slice(message);
            }
        }
        Ok(messages)
    }
}

/// The messages of true LLRs, which are never rescaled.
fn decode_vec(
    decoder: &mut ldpc::Decoder,
    llrs: &[Llr],
) -> phy_fec::Result<(Vec<Bit>, Vec<Outcome>)> {
    decoded_vec(decoder.k(), llrs.len() / decoder.n(), |messages, outcomes| {
        decode_true(decoder, Frames::new(llrs, messages, outcomes))
    })
}
