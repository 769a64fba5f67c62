//! The `wifi` kind. A message travels in broadcast data frames, each of which holds one [`Piece`].

use phy_core::Complex32;
use phy_modem::Domain;
use phy_modem::packet::{Packet, Payload, Piece, StreamReceiver};
use phy_wifi::{Header, Receiver, SAMPLE_RATE, Transmitter, mac};

use super::{Kind, Modulator};
use crate::Result;
use crate::wifi::WifiLink;

/// The silence after each packet, which is a short interframe space of 16 µs.
const GAP: usize = 320;

/// A data frame's control field and its duration.
const CONTROL: [u8; 4] = [0x08, 0, 0, 0];
const BROADCAST: [u8; 6] = [0xff; 6];
/// The sender and its network have this locally administered address.
const ADDRESS: [u8; 6] = *b"\x02phylb";
/// The LLC/SNAP header, with the EtherType that IEEE 802 keeps for local experiments.
const SNAP: [u8; 8] = [0xaa, 0xaa, 0x03, 0, 0, 0, 0x88, 0xb5];
/// The bytes up to the sequence number, and up to the piece.
const ADDRESSED: usize = CONTROL.len() + 3 * ADDRESS.len();
const HEADERS: usize = ADDRESSED + 2 + SNAP.len();

#[derive(Debug, Clone, Copy)]
pub(super) struct Frames {
    header: Header,
    rx: usize,
}

struct Sender {
    frames: Frames,
    transmitter: Transmitter,
}

impl Frames {
    pub(super) fn new(link: &WifiLink) -> Self {
        Self { header: link.header(), rx: link.rx() }
    }

    /// The bytes before the FCS.
    fn body_bytes(&self) -> usize {
        self.header.bytes() - mac::FCS_BYTES
    }

    /// A frame that is too short for the headers and a piece holds the message's bytes alone.
    fn body(&self, number: u64, piece: &Piece) -> Result<Vec<u8>> {
        if !self.has_length() {
            let mut body = piece.payload.clone();
            body.resize(self.body_bytes(), 0);
            return Ok(body);
        }
        let sequence = ((number % 4096) as u16) << 4;
        let piece = piece.to_bytes(self.capacity())?;
        Ok([&addressed()[..], &sequence.to_le_bytes(), &SNAP, &piece].concat())
    }
}

fn addressed() -> Vec<u8> {
    [&CONTROL[..], &BROADCAST, &ADDRESS, &ADDRESS].concat()
}

impl Kind for Frames {
    fn sample_rate(&self) -> Option<f64> {
        Some(SAMPLE_RATE)
    }

    fn rx(&self) -> usize {
        self.rx
    }

    fn tx(&self) -> usize {
        self.header.mode().tx()
    }

    fn capacity(&self) -> usize {
        self.body_bytes() - if self.has_length() { HEADERS + Piece::OVERHEAD } else { 0 }
    }

    fn has_length(&self) -> bool {
        self.body_bytes() > HEADERS + Piece::OVERHEAD
    }

    fn has_standard_scale(&self) -> bool {
        false
    }

    fn modulator(&self) -> Result<Box<dyn Modulator>> {
        Ok(Box::new(Sender { frames: *self, transmitter: Transmitter::new()? }))
    }

    fn receiver(&self) -> Result<Box<dyn StreamReceiver>> {
        Ok(Box::new(Receiver::new(self.rx)?))
    }

    fn columns(&self) -> &'static [&'static str] {
        &["mcs", "mbps", "coding", "stbc", "short_gi", "aggregate"]
    }

    fn is_wifi(&self) -> bool {
        true
    }

    fn message_part(&self, packet: &Packet) -> Result<Option<Packet>> {
        let frame = packet.bytes();
        let body = &frame[..frame.len().saturating_sub(mac::FCS_BYTES)];
        let is_ours =
            body.starts_with(&addressed()) && body.get(ADDRESSED + 2..HEADERS) == Some(&SNAP);
        let piece = if is_ours { Piece::from_bytes(&body[HEADERS..])? } else { None };
        Ok(piece.map(|piece| {
            let mut part = Packet::default();
            part.start = packet.start;
            part.payload = Some(Payload::Piece(piece));
            part
        }))
    }
}

impl Modulator for Sender {
    fn antennas(&self) -> usize {
        self.frames.tx()
    }

    fn modulate(&mut self, number: u64, piece: &Piece, _: Domain) -> Result<Vec<Complex32>> {
        let header = self.frames.header;
        let frame = mac::with_fcs(&self.frames.body(number, piece)?);
        self.transmitter.set_scrambler(127 - (number % 127) as u8)?;
        let samples = self.transmitter.transmit(&header, &frame)?;
        let with_gap = |samples: &[Complex32]| [samples, &[Complex32::ZERO; GAP]].concat();
        Ok(samples.chunks(header.samples()).flat_map(with_gap).collect())
    }
}
