use phy_core::{Bit, Complex32, Demapper, Llr};
use phy_fec::{Outcome, ldpc, reed_solomon};

use super::{MultilevelCode, Parts, Protection, RS_LENGTH, Stream, WORDS};
use crate::{Modem, PartitionedQam, Result};

/// How the decoding of a block went.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Reception {
    /// The mean iterations of the LDPC words.
    pub mean_iterations: f64,
    /// The LDPC and Reed-Solomon words that failed. Their payload is the best guess.
    pub failed_words: usize,
    /// For each level under a Reed-Solomon code, the fraction of its bits that were corrected.
    pub corrected: [Option<f64>; PartitionedQam::MAX_BITS],
}

/// The receiving end of a [`MultilevelCode`]: one-tap equalisation and multistage decoding.
///
/// The LDPC decoder takes exact LLRs of b₀b₁, over all points. Each upper level is then decided by
/// the nearest point that agrees with the decoded levels below it.
#[derive(Debug, Clone)]
pub struct Receiver {
    code: MultilevelCode,
    modem: Modem,
    ldpc: ldpc::Decoder,
    outer: Vec<Option<reed_solomon::Decoder>>,
    bins: Vec<Complex32>,
    variances: Vec<f32>,
    /// The LLRs of every level of a frame, carrier after carrier, and where each carrier's start.
    frame_llrs: Vec<Llr>,
    starts: Vec<usize>,
    /// The rest hold a whole block.
    symbols: Vec<Complex32>,
    llrs: Vec<Llr>,
    labels: Vec<u16>,
    words: Vec<Bit>,
    messages: Vec<Bit>,
}

impl Receiver {
    /// Plans for a code, with at most 100 layered sum-product iterations.
    ///
    /// # Errors
    /// The code's modem or one of its decoders cannot be planned.
    pub fn new(code: &MultilevelCode) -> Result<Self> {
        let parts = &*code.0;
        let mut bits = 0;
        let outer = |stream: &Stream| match &stream.protection {
            Protection::ReedSolomon(code) => Some(reed_solomon::Decoder::new(code)),
            _ => None,
        };
        let starts = parts.carriers.iter().map(|carrier| {
            bits += carrier.bits;
            bits - carrier.bits
        });
        Ok(Self {
            code: code.clone(),
            modem: parts.modem.clone(),
            ldpc: ldpc::Decoder::new(
                &parts.ldpc,
                ldpc::DecoderConfig::default().with_iterations(100),
            )?,
            outer: parts.streams.iter().map(outer).collect(),
            bins: vec![Complex32::ZERO; parts.modem.geometry().bins().len()],
            variances: parts.carriers.iter().map(|carrier| carrier.variance).collect(),
            starts: starts.collect(),
            frame_llrs: vec![Llr::ERASURE; bits],
            symbols: vec![Complex32::ZERO; parts.frames * parts.carriers.len()],
            llrs: vec![Llr::ERASURE; parts.longest_stream()],
            labels: vec![0; parts.frames * parts.carriers.len()],
            words: vec![Bit::Zero; parts.longest_stream()],
            messages: vec![Bit::Zero; parts.longest_stream()],
        })
    }

    /// Decodes the pictures of a block, given back to back.
    ///
    /// # Errors
    /// A buffer does not have the length of a block.
    pub fn receive(&mut self, pictures: &[u8], payload: &mut [Bit]) -> Result<Reception> {
        let code = self.code.clone();
        let pixels = self.modem.geometry().camera().pixels();
        let parts = &*code.0;
        phy_core::Error::check_length("pictures", pictures.len(), parts.frames * pixels)?;
        phy_core::Error::check_length("payload", payload.len(), parts.frames * code.frame_bits())?;
        pictures
            .chunks(pixels)
            .enumerate()
            .try_for_each(|(i, picture)| self.demap(parts, i, picture))?;
        self.labels.fill(0);
        let mut reception = Reception::default();
        for (index, stream) in parts.streams.iter().enumerate() {
            if index == 0 {
                self.decode_low(parts, &mut reception)?;
            } else {
                self.decide(parts, stream);
                self.decode_upper(index, stream, &mut reception)?;
            }
            parts.label(stream, &mut self.words, &mut self.labels);
            let mut bits = self.messages.iter().zip(&stream.scrambler).map(|(&a, &b)| a ^ b);
            for frame in payload.chunks_mut(code.frame_bits()) {
                frame[stream.payload.clone()]
                    .iter_mut()
                    .zip(&mut bits)
                    .for_each(|(to, bit)| *to = bit);
            }
        }
        Ok(reception)
    }

    /// [`receive`](Self::receive) into a new vector.
    ///
    /// # Errors
    /// As for [`receive`](Self::receive).
    pub fn receive_vec(&mut self, pictures: &[u8]) -> Result<(Vec<Bit>, Reception)> {
        let mut payload = vec![Bit::Zero; self.code.frames() * self.code.frame_bits()];
        self.receive(pictures, &mut payload).map(|reception| (payload, reception))
    }

    /// Equalises one picture, and keeps its symbols and the LLRs of b₀b₁.
    fn demap(&mut self, parts: &Parts, frame: usize, picture: &[u8]) -> Result<()> {
        self.modem.demodulate(picture, &mut self.bins)?;
        let symbols = &mut self.symbols[frame * parts.carriers.len()..];
        for (symbol, carrier) in symbols.iter_mut().zip(&parts.carriers) {
            *symbol = self.bins[carrier.bin] * carrier.tap;
        }
        let mut first = 0;
        for alike in parts.carriers.chunk_by(|a, b| a.bits == b.bits) {
            let llrs = &mut self.frame_llrs[self.starts[first]..][..alike.len() * alike[0].bits];
            let qam = alike[0].qam.constellation();
            let range = first..first + alike.len();
            qam.demap_each(Demapper::Exact, &symbols[range.clone()], &self.variances[range], llrs)?;
            first += alike.len();
        }
        for (place, i, level) in parts.streams[0].places(frame) {
            self.llrs[place] = self.frame_llrs[self.starts[i] + level];
        }
        Ok(())
    }

    fn decode_low(&mut self, parts: &Parts, reception: &mut Reception) -> Result<()> {
        let n = parts.ldpc.n();
        let k = parts.ldpc.k();
        let mut outcomes = [Outcome::default(); WORDS];
        let words = &mut self.words[..WORDS * n];
        self.ldpc.decode_codewords(&self.llrs[..WORDS * n], words, &mut outcomes)?;
        for ((word, message), outcome) in
            words.chunks(n).zip(self.messages.chunks_mut(k)).zip(outcomes)
        {
            let places = parts.ldpc.message_positions();
            message.iter_mut().zip(places).for_each(|(bit, &i)| *bit = word[i as usize]);
            reception.mean_iterations += outcome.iterations as f64 / WORDS as f64;
            reception.failed_words += usize::from(!outcome.success);
        }
        Ok(())
    }

    /// The hard decisions of an upper level. The points that share the lower bits lie together.
    fn decide(&mut self, parts: &Parts, stream: &Stream) {
        let count = parts.carriers.len();
        let frames = self.symbols.chunks(count).zip(self.labels.chunks(count));
        for (frame, (symbols, labels)) in frames.enumerate() {
            for (place, i, level) in stream.places(frame) {
                let carrier = &parts.carriers[i];
                let first = usize::from(labels[i]);
                let half = 1 << (carrier.bits - 1 - level);
                let [zero, one] = [first, first + half].map(|start| {
                    let points = &carrier.qam.constellation().points()[start..start + half];
                    // Distances order as their bits do, and a minimum of integers vectorises.
                    points
                        .iter()
                        .map(|point| (symbols[i] - point).norm_sqr().to_bits() as i32)
                        .min()
                });
                self.words[place] = Bit::from(one < zero);
            }
        }
    }

    fn decode_upper(
        &mut self,
        index: usize,
        stream: &Stream,
        reception: &mut Reception,
    ) -> Result<()> {
        let messages = &mut self.messages[..stream.scrambler.len()];
        let Some(decoder) = &mut self.outer[index] else {
            messages.copy_from_slice(&self.words[..stream.words]);
            return Ok(());
        };
        let k = messages.len() / stream.words;
        let mut word = [0; RS_LENGTH];
        let mut corrected = 0;
        for (bits, message) in self.words.chunks_mut(8 * RS_LENGTH).zip(messages.chunks_mut(k)) {
            Bit::pack(bits, &mut word)?;
            let received = word;
            reception.failed_words += usize::from(!decoder.correct(&mut word, &[])?.success);
            corrected += word.iter().zip(received).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>();
            Bit::unpack(&word, bits)?;
            message.copy_from_slice(&bits[..k]);
        }
        let bits = (stream.words * 8 * RS_LENGTH) as f64;
        reception.corrected[index + 1] = Some(f64::from(corrected) / bits);
        Ok(())
    }
}
