//! The `ofdm` kind is sent as packets, with a preamble and a header.

use phy_core::Complex32;
use phy_modem::Domain;
use phy_modem::packet::{
    Field, Packet, PacketFormat, PacketReceiver, PacketTransmitter, Piece, StreamReceiver,
};
use phy_ofdm::{Layout, ResourceGrid};

use super::source::{parts, tx};
use super::{Kind, Modulator};
use crate::{Codec, LinkSpec, ModemTransport, Result};

#[derive(Debug)]
pub(super) struct Packets {
    format: PacketFormat,
    codec: Codec,
    modem: ModemTransport,
    tx: usize,
    passes: usize,
}

struct Transmitter {
    antennas: usize,
    packets: PacketTransmitter<Codec>,
}

impl Packets {
    pub(super) fn new(spec: &LinkSpec) -> Result<Self> {
        let (chain, modem) = parts(spec).expect("this kind has them");
        let codec = chain.codec().clone();
        let mut format = PacketFormat::new(modem.format(), codec.k(), codec.n())?;
        if let Some(interleaver) = chain.interleaver() {
            format = format.with_interleaver(interleaver.clone())?;
        }
        let passes = chain.config().receiver_iterations;
        Ok(Self { format, codec, modem: modem.clone(), tx: tx(spec), passes })
    }
}

impl Kind for Packets {
    fn sample_rate(&self) -> Option<f64> {
        self.modem.format().sample_rate()
    }

    fn rx(&self) -> usize {
        self.modem.rx()
    }

    fn tx(&self) -> usize {
        self.tx
    }

    fn layout(&self) -> Option<&Layout> {
        self.modem.format().grid().map(ResourceGrid::layout)
    }

    fn capacity(&self) -> usize {
        self.format.capacity()
    }

    fn has_length(&self) -> bool {
        true
    }

    fn has_standard_scale(&self) -> bool {
        false
    }

    fn modulator(&self) -> Result<Box<dyn Modulator>> {
        let packets = PacketTransmitter::new(&self.format, self.codec.clone())?;
        Ok(Box::new(Transmitter { antennas: self.format.format().tx(), packets }))
    }

    fn receiver(&self) -> Result<Box<dyn StreamReceiver>> {
        let slots = self.modem.receiver();
        let receiver = PacketReceiver::new(&self.format, self.rx(), slots, self.codec.clone())?;
        Ok(Box::new(receiver.with_passes(self.passes)?))
    }

    fn columns(&self) -> &'static [&'static str] {
        &["piece", "pieces"]
    }

    fn fields(&self, packet: &Packet) -> Vec<(&'static str, Field)> {
        let Some(piece) = packet.piece() else { return Vec::new() };
        let message = Field::Text(format!("{:08x}", piece.message.checksum));
        vec![
            ("piece", Field::Count(piece.index)),
            ("pieces", Field::Count(piece.count)),
            ("message", message),
        ]
    }
}

impl Modulator for Transmitter {
    fn antennas(&self) -> usize {
        self.antennas
    }

    fn modulate(&mut self, _: u64, piece: &Piece, domain: Domain) -> Result<Vec<Complex32>> {
        Ok(match domain {
            Domain::Samples => self.packets.transmit(piece)?.to_vec(),
            _ => self.packets.cells(piece)?,
        })
    }
}
