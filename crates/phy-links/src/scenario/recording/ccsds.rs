//! The `ccsds` kind: telemetry frames, as soft symbols.

use std::sync::Arc;

use phy_core::Complex32;
use phy_modem::packet::{Band, Field, Misses, Packet, Payload, Piece, StreamReceiver};
use phy_modem::{Domain, Equalised};
use phy_standards::ccsds::frames::{Convolutional, Decoder, Encoder, Frame, Settings};

use super::{Kind, Modulator};
use crate::Result;
use crate::scenario::Section;

pub(super) fn read(link: &mut Section) -> Result<Arc<dyn Kind>> {
    let mut settings = Settings::default();
    settings.convolutional = link.named("convolutional", settings.convolutional)?;
    let half = "1/2".parse()?;
    settings.punctured = Some(link.named("rate", half)?).filter(|&rate| rate != half);
    settings.differential = link.get("differential", settings.differential)?;
    settings.depth = link.get("depth", settings.depth)?;
    settings.parity = link.get("parity", settings.parity)?;
    settings.k = link.get("k", 255usize.saturating_sub(settings.parity))?;
    settings.basis = link.named("basis", settings.basis)?;
    settings.randomiser = link.get("randomiser", settings.randomiser)?;
    Ok(Arc::new(Frames { encoder: Encoder::new(&settings)?, settings }))
}

#[derive(Debug)]
struct Frames {
    settings: Settings,
    /// One that has sent nothing.
    encoder: Encoder,
}

impl Kind for Frames {
    fn sample_rate(&self) -> Option<f64> {
        None
    }

    fn rx(&self) -> usize {
        1
    }

    fn tx(&self) -> usize {
        1
    }

    fn capacity(&self) -> usize {
        self.settings.frame_bytes()
    }

    fn has_length(&self) -> bool {
        false
    }

    fn has_standard_scale(&self) -> bool {
        true
    }

    fn modulator(&self) -> Result<Box<dyn Modulator>> {
        Ok(Box::new(Transmitter { settings: self.settings.clone(), encoder: self.encoder.clone() }))
    }

    fn receiver(&self) -> Result<Box<dyn StreamReceiver>> {
        Ok(Box::new(Receiver {
            decoder: Decoder::new(&self.settings)?,
            settings: self.settings.clone(),
            is_finishing: false,
            keeps_symbols: false,
            last_start: None,
            least_gap: None,
        }))
    }

    fn columns(&self) -> &'static [&'static str] {
        &["corrected", "inverted"]
    }
}

struct Transmitter {
    settings: Settings,
    encoder: Encoder,
}

impl Modulator for Transmitter {
    fn antennas(&self) -> usize {
        1
    }

    fn modulate(&mut self, number: u64, piece: &Piece, _: Domain) -> Result<Vec<Complex32>> {
        if number == 0 {
            self.encoder = Encoder::new(&self.settings)?;
        }
        let mut data = piece.payload.clone();
        data.resize(self.settings.frame_bytes(), 0);
        Ok(self.encoder.encode(&data)?.iter().map(|bit| bit.sign().into()).collect())
    }
}

struct Receiver {
    decoder: Decoder,
    settings: Settings,
    /// Whether the stream has ended, and the decoder is yet to be told.
    is_finishing: bool,
    keeps_symbols: bool,
    /// The last frame's start, and the fewest symbols from one frame to the next.
    last_start: Option<u64>,
    least_gap: Option<u64>,
}

impl Receiver {
    fn packet(&self, frame: Frame) -> Packet {
        let mut packet = Packet::default();
        packet.start = frame.start;
        packet.snr_db = frame.snr_db;
        packet.payload = frame.data.map(Payload::Frame);
        packet
            .fields
            .extend(frame.corrected.map(|bytes| ("corrected", Field::Count(bytes as u64))));
        if !self.settings.differential {
            packet.fields.push(("inverted", Field::Flag(frame.is_inverted)));
        }
        packet.fields.push(("marker_errors", Field::Count(frame.marker_errors.into())));
        if self.keeps_symbols {
            let symbols = frame.symbols.iter().map(Complex32::from).collect();
            packet.equalised = Some(Equalised::new(symbols, Vec::new(), 1, 1));
        }
        packet
    }

    /// The bytes that would lie between two markers so many symbols apart.
    fn block_bytes(&self, gap: u64) -> f64 {
        let unpunctured =
            if self.settings.convolutional == Convolutional::None { 1.0 } else { 0.5 };
        let rate = self.settings.punctured.map_or(unpunctured, |rate| rate.get());
        (gap as f64 * rate / 8.0 - 4.0).round()
    }
}

impl StreamReceiver for Receiver {
    fn push(&mut self, samples: &[Complex32]) -> phy_modem::Result<()> {
        let symbols: Vec<f32> = samples.iter().map(|sample| sample.re).collect();
        self.decoder.push(&symbols).map_err(component)
    }

    fn finish(&mut self) {
        self.is_finishing = true;
    }

    fn receive(&mut self) -> phy_modem::Result<Option<Packet>> {
        if std::mem::take(&mut self.is_finishing) {
            self.decoder.finish().map_err(component)?;
        }
        let Some(frame) = self.decoder.next_frame().map_err(component)? else { return Ok(None) };
        let gap = self.last_start.replace(frame.start).map(|last| frame.start.abs_diff(last));
        self.least_gap = gap.into_iter().chain(self.least_gap).min();
        Ok(Some(self.packet(frame)))
    }

    fn misses(&self) -> Misses {
        Misses::new(0, self.decoder.cut())
    }

    fn band(&self) -> Band {
        Band::SYMBOLS
    }

    fn rx(&self) -> usize {
        1
    }

    fn max_offset(&self) -> f64 {
        0.0
    }

    fn keep_symbols(&mut self) {
        self.keeps_symbols = true;
    }

    fn advice(&self) -> Option<String> {
        let failed = "markers were found, but no frame decoded: check depth, k, parity and basis, \
                      or else the signal is too weak";
        Some(match (self.last_start, self.least_gap) {
            (_, Some(gap)) => format!(
                "{failed}. The nearest two markers have {} bytes between them, and these settings take {}",
                self.block_bytes(gap),
                self.settings.depth * (self.settings.k + self.settings.parity),
            ),
            (Some(_), None) => failed.into(),
            (None, _) if self.decoder.cut() > 0 => {
                "the recording ends within its only frame: record for longer, or check depth and k"
                    .into()
            }
            (None, _) => {
                "no marker was found: check convolutional, rate and differential, and that the \
                          format is right, with one soft symbol for each bit on the air. Bits of 0 and 1 \
                          in bytes need the format u8"
                    .into()
            }
        })
    }
}

fn component(cause: phy_standards::Error) -> phy_modem::Error {
    phy_modem::Error::Component(cause.into())
}
