//! Multilevel coding over the bins, and multistage decoding.

mod information;
mod partition;
mod receiver;
mod transmitter;

use std::ops::Range;
use std::sync::Arc;

use phy_core::{Bit, Complex32, Rng};
use phy_fec::{ldpc, reed_solomon};

pub use self::partition::PartitionedQam;
pub use self::receiver::{Receiver, Reception};
pub use self::transmitter::Transmitter;
use crate::design::rates::{RS_LENGTH, WORDS};
use crate::{Design, Geometry, Modem, Result, Scheme};

/// The codes of a [`Design`], laid over a block of frames that holds eight LDPC words.
///
/// The payload is scrambled, and what the codes leave over is filled with known random bits, so
/// that the frames look like the training whatever they carry. The shaped scheme spreads
/// every word over all the frames of the block. Clones share their tables.
#[derive(Debug, Clone)]
pub struct MultilevelCode(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    frames: usize,
    modem: Modem,
    ldpc: ldpc::Code,
    /// The loaded bins, by increasing size of constellation.
    carriers: Vec<Carrier>,
    /// b₀b₁, and then each upper level.
    streams: Vec<Stream>,
}

#[derive(Debug)]
struct Carrier {
    bin: usize,
    bits: usize,
    qam: &'static PartitionedQam,
    amplitude: f32,
    /// The one-tap equaliser, and the variance of the noise after it.
    tap: Complex32,
    variance: f32,
}

/// The bits of one code across a block.
#[derive(Debug)]
struct Stream {
    protection: Protection,
    /// For each of a frame's bits in turn, its carrier and its level.
    slots: Vec<(usize, usize)>,
    /// The frames that each word is spread over evenly, or 1 if the words follow each other.
    depth: usize,
    words: usize,
    /// Its share of each frame's payload.
    payload: Range<usize>,
    /// Added to the messages.
    scrambler: Vec<Bit>,
    /// Sent after the last word.
    filler: Vec<Bit>,
}

#[derive(Debug)]
enum Protection {
    Ldpc,
    ReedSolomon(reed_solomon::Code),
    Uncoded,
}

impl MultilevelCode {
    pub(crate) fn new(
        design: &Design,
        ldpc: ldpc::Code,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Self> {
        let frames = design.rates.frames;
        let carriers = carriers(design)?;
        let mut plans = vec![(0..2, Protection::Ldpc, design.rates.low_frame_bits())];
        for level in design.levels() {
            let protection = match level.k {
                0 | RS_LENGTH => Protection::Uncoded,
                k => Protection::ReedSolomon(reed_solomon::Code::new(RS_LENGTH, k)?),
            };
            plans.push((level.index..level.index + 1, protection, level.frame_bits));
        }
        let mut streams = Vec::new();
        let mut start = 0;
        for (levels, protection, share) in plans {
            let slots = spread(&carriers, levels);
            // Heavy shaping leaves a rare frame with several times the mean distortion, which would
            // break a word that lay within it.
            let coded = !matches!(protection, Protection::Uncoded);
            let depth = if coded && design.scheme() == Scheme::Shaped { frames } else { 1 };
            let room = frames * slots.len();
            let (words, k, n) = match &protection {
                Protection::Ldpc => (WORDS, ldpc.k(), ldpc.n()),
                Protection::ReedSolomon(code) => {
                    (room / (8 * RS_LENGTH), 8 * code.k(), 8 * RS_LENGTH)
                }
                Protection::Uncoded => (frames * share, 1, 1),
            };
            phy_core::Error::check_range("payload", frames * share, 0..=words * k)?;
            let scrambler = Bit::random_vec(words * k, rng);
            let filler = Bit::random_vec(room - words * n, rng);
            streams.push(Stream {
                protection,
                slots,
                depth,
                words,
                payload: start..start + share,
                scrambler,
                filler,
            });
            start += share;
        }
        Ok(Self(Arc::new(Parts { frames, modem: design.modem.clone(), ldpc, carriers, streams })))
    }

    /// The sizes that it was designed for.
    pub fn geometry(&self) -> Geometry {
        self.0.modem.geometry()
    }

    /// The frames in a block.
    pub fn frames(&self) -> usize {
        self.0.frames
    }

    /// The payload of each frame, in bits.
    pub fn frame_bits(&self) -> usize {
        self.0.streams.last().map_or(0, |stream| stream.payload.end)
    }
}

fn carriers(design: &Design) -> Result<Vec<Carrier>> {
    let loading = design.loading();
    let mut carriers = Vec::new();
    for (bin, &bits) in loading.bits().iter().enumerate().filter(|(_, bits)| **bits > 0) {
        let bits = usize::from(bits);
        let amplitude = design.powers()[bin].sqrt() as f32;
        let tap = (design.response().gains()[bin] * amplitude).finv();
        let qam = PartitionedQam::of_bits(bits)?;
        let variance = loading.snrs()[bin].recip() as f32;
        carriers.push(Carrier { bin, bits, qam, amplitude, tap, variance });
    }
    carriers.sort_by(|a, b| a.bits.cmp(&b.bits).then(b.variance.total_cmp(&a.variance)));
    Ok(carriers)
}

/// The slots of these levels in golden-ratio order, so that every stretch of a word has its fair
/// share of good and bad bins.
fn spread(carriers: &[Carrier], levels: Range<usize>) -> Vec<(usize, usize)> {
    let of_carrier = |(i, carrier): (usize, &Carrier)| {
        (levels.start..levels.end.min(carrier.bits)).map(move |level| (i, level))
    };
    let mut slots: Vec<_> = carriers.iter().enumerate().flat_map(of_carrier).zip(0u32..).collect();
    slots.sort_by_key(|(_, rank)| rank.wrapping_mul(0x9e37_79b9));
    slots.into_iter().map(|(slot, _)| slot).collect()
}

impl Stream {
    /// Each of a frame's bits: its place in the stream, its carrier and its level. Frames start at
    /// different slots, so that a word meets all the carriers.
    fn places(&self, frame: usize) -> impl Iterator<Item = (usize, usize, usize)> {
        let count = self.slots.len();
        let turn = frame % self.depth;
        let (late, early) = self.slots.split_at(turn * count / self.depth);
        let places = ((frame - turn) * count + turn..).step_by(self.depth);
        places.zip(early.iter().chain(late)).map(|(place, &(i, level))| (place, i, level))
    }
}

impl Parts {
    /// The most bits that one stream has in a block.
    fn longest_stream(&self) -> usize {
        self.frames * self.streams[0].slots.len()
    }

    /// Appends a stream's bits to the labels of a block, which grow from b₀ on.
    fn label(&self, stream: &Stream, bits: &mut [Bit], labels: &mut [u16]) {
        let bits = &mut bits[..self.frames * stream.slots.len()];
        let coded = bits.len() - stream.filler.len();
        bits[coded..].copy_from_slice(&stream.filler);
        for (frame, labels) in labels.chunks_mut(self.carriers.len()).enumerate() {
            for (place, i, level) in stream.places(frame) {
                labels[i] |= (bits[place] as u16) << (self.carriers[i].bits - 1 - level);
            }
        }
    }
}
