//! The `ofdm` kind is sent as packets, with a preamble and a header.

use phy_core::Complex32;
use phy_modem::Domain;
use phy_modem::packet::{
    Packet, PacketFormat, PacketReceiver, PacketTransmitter, Piece, StreamReceiver,
};

use super::{Kind, Modulator, RecordingLink};
use crate::{Chain, Codec, ModemTransport, Result};

#[derive(Debug)]
pub(super) struct Packets {
    format: PacketFormat,
    codec: Codec,
}

struct Transmitter {
    antennas: usize,
    packets: PacketTransmitter<Codec>,
}

impl Packets {
    pub(super) fn new(chain: &Chain, modem: &ModemTransport) -> Result<Self> {
        let codec = chain.codec().clone();
        let mut format = PacketFormat::new(modem.format(), codec.k(), codec.n())?;
        if let Some(interleaver) = chain.interleaver() {
            format = format.with_interleaver(interleaver.clone())?;
        }
        Ok(Self { format, codec })
    }
}

impl Kind for Packets {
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

    fn receiver(&self, link: &RecordingLink) -> Result<Box<dyn StreamReceiver>> {
        let (chain, modem) = link.parts();
        let receiver =
            PacketReceiver::new(&self.format, link.rx, modem.receiver(), self.codec.clone())?;
        Ok(Box::new(receiver.with_passes(chain.config().receiver_iterations)?))
    }

    fn columns(&self) -> &'static [&'static str] {
        &["piece", "pieces"]
    }

    fn fields(&self, packet: &Packet) -> Vec<Option<u64>> {
        vec![packet.piece().map(|piece| piece.index), packet.piece().map(|piece| piece.count)]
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
