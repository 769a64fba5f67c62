use phy_core::{Bit, Complex32};
use phy_fec::{ldpc, reed_solomon};

use super::{MultilevelCode, Protection, RS_LENGTH, WORDS};
use crate::{Modem, Result};

/// The sending end of a [`MultilevelCode`].
///
/// A block's frames take tens of megabytes, so it can also [`load`](Self::load) a block and give its
/// frames one at a time.
#[derive(Debug, Clone)]
pub struct Transmitter {
    code: MultilevelCode,
    modem: Modem,
    ldpc: ldpc::Encoder,
    messages: Vec<Bit>,
    words: Vec<Bit>,
    labels: Vec<u16>,
    symbols: Vec<Complex32>,
}

impl Transmitter {
    /// Plans for a code.
    pub fn new(code: &MultilevelCode) -> Self {
        let parts = &*code.0;
        Self {
            code: code.clone(),
            modem: parts.modem.clone(),
            ldpc: ldpc::Encoder::new(&parts.ldpc),
            messages: vec![Bit::Zero; parts.longest_stream()],
            words: vec![Bit::Zero; parts.longest_stream()],
            labels: vec![0; parts.frames * parts.carriers.len()],
            symbols: vec![Complex32::ZERO; parts.modem.geometry().bins().len()],
        }
    }

    /// Encodes the payload of a block: that of each of its frames, back to back.
    ///
    /// # Errors
    /// The payload does not have the length of a block's.
    pub fn load(&mut self, payload: &[Bit]) -> Result<()> {
        let parts = &*self.code.0;
        let frame_bits = self.code.frame_bits();
        phy_core::Error::check_length("payload", payload.len(), parts.frames * frame_bits)?;
        self.labels.fill(0);
        for stream in &parts.streams {
            let messages = &mut self.messages[..stream.scrambler.len()];
            messages.copy_from_slice(&stream.scrambler);
            for (sums, frame) in
                messages.chunks_mut(stream.payload.len().max(1)).zip(payload.chunks(frame_bits))
            {
                sums.iter_mut()
                    .zip(&frame[stream.payload.clone()])
                    .for_each(|(sum, &bit)| *sum ^= bit);
            }
            match &stream.protection {
                Protection::Ldpc => {
                    self.ldpc.encode(messages, &mut self.words[..WORDS * parts.ldpc.n()])?
                }
                Protection::ReedSolomon(code) => {
                    let mut encoder = reed_solomon::Encoder::new(code);
                    let message = &mut [0; RS_LENGTH][..code.k()];
                    let word = &mut [0; RS_LENGTH];
                    for (bits, coded) in
                        messages.chunks(8 * code.k()).zip(self.words.chunks_mut(8 * RS_LENGTH))
                    {
                        Bit::pack(bits, message)?;
                        encoder.encode(message, word)?;
                        Bit::unpack(word, coded)?;
                    }
                }
                Protection::Uncoded => self.words[..messages.len()].copy_from_slice(messages),
            }
            parts.label(stream, &mut self.words, &mut self.labels);
        }
        Ok(())
    }

    /// Draws one frame of the block that was loaded last.
    ///
    /// # Errors
    /// The frame is not one of the block's, or the buffer does not fit the display.
    pub fn frame(&mut self, index: usize, frame: &mut [u8]) -> Result<()> {
        let parts = &*self.code.0;
        phy_core::Error::check_range("index", index, 0..=parts.frames - 1)?;
        for (carrier, &label) in
            parts.carriers.iter().zip(&self.labels[index * parts.carriers.len()..])
        {
            let point = carrier.qam.constellation().points()[usize::from(label)];
            self.symbols[carrier.bin] = point * carrier.amplitude;
        }
        self.modem.modulate(&self.symbols, frame)
    }

    /// Encodes a block, and draws all its frames back to back.
    ///
    /// # Errors
    /// A buffer does not have the length of a block.
    pub fn transmit(&mut self, payload: &[Bit], frames: &mut [u8]) -> Result<()> {
        let pixels = self.code.geometry().frame().pixels();
        phy_core::Error::check_length("frames", frames.len(), self.code.frames() * pixels)?;
        self.load(payload)?;
        frames.chunks_mut(pixels).enumerate().try_for_each(|(i, frame)| self.frame(i, frame))
    }

    /// [`transmit`](Self::transmit) into a new vector.
    ///
    /// # Errors
    /// As for [`transmit`](Self::transmit).
    pub fn transmit_vec(&mut self, payload: &[Bit]) -> Result<Vec<u8>> {
        let mut frames = vec![0; self.code.frames() * self.code.geometry().frame().pixels()];
        self.transmit(payload, &mut frames).map(|()| frames)
    }
}
