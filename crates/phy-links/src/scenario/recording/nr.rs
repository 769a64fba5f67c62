//! NR's slots are sent as the standard has them: the message's bytes are the transport blocks.

use phy_core::{AnyError, Complex32};
use phy_modem::packet::{Packet, Piece, Schedule, SlotStreamReceiver, StreamReceiver};
use phy_modem::{Domain, Format, Receiver};
use phy_nr::{Slot, Transmitter};

use super::{Kind, Modulator, RecordingLink, Source, parts};
use crate::Result;

/// Slots that follow this one.
#[derive(Debug, Clone)]
pub(super) struct Slots(pub Slot);

/// The scenario's receiver, for each slot of a frame.
struct Frame {
    slots: Slots,
    source: Source,
}

impl Slots {
    fn per_frame(&self) -> usize {
        self.0.numerology().slots_per_frame()
    }

    /// The slot with this number in its frame.
    fn numbered(&self, slot: usize) -> phy_nr::Result<Slot> {
        let mut config = self.0.config().clone();
        config.slot = slot;
        Slot::new(&config)
    }
}

impl Kind for Slots {
    fn capacity(&self) -> usize {
        self.0.block_bytes()
    }

    fn has_length(&self) -> bool {
        false
    }

    fn has_standard_scale(&self) -> bool {
        true
    }

    fn modulator(&self) -> Result<Box<dyn Modulator>> {
        Ok(Box::new(self.clone()))
    }

    fn receiver(&self, link: &RecordingLink) -> Result<Box<dyn StreamReceiver>> {
        let (chain, _) = link.parts();
        let frame = Box::new(Frame { slots: self.clone(), source: link.source.clone() });
        let receiver =
            SlotStreamReceiver::new(frame, link.rx, chain.codec().clone(), self.0.scrambling(0))?;
        Ok(Box::new(receiver.with_passes(chain.config().receiver_iterations)?))
    }

    fn columns(&self) -> &'static [&'static str] {
        &["slot", "mcs"]
    }

    fn fields(&self, packet: &Packet) -> Vec<Option<u64>> {
        vec![packet.slot.map(|slot| slot as u64), Some(self.0.config().mcs as u64)]
    }
}

impl Modulator for Slots {
    fn antennas(&self) -> usize {
        self.0.precoder().map_or(self.0.config().layers, |precoder| precoder.antennas())
    }

    fn modulate(&mut self, number: u64, piece: &Piece, domain: Domain) -> Result<Vec<Complex32>> {
        let slot = (self.0.config().slot as u64 + number) % self.per_frame() as u64;
        let mut transmitter = Transmitter::new(&self.numbered(slot as usize)?)?;
        let mut block = piece.payload.clone();
        block.resize(self.0.block_bytes(), 0);
        Ok(match domain {
            Domain::Samples => transmitter.transmit(&block)?,
            _ => transmitter.cells(&block)?,
        })
    }
}

impl Schedule for Frame {
    fn slots(&self) -> usize {
        self.slots.per_frame()
    }

    fn first(&self) -> usize {
        self.slots.0.config().slot
    }

    fn format(&self, slot: usize) -> Result<Format, AnyError> {
        Ok(self.slots.numbered(slot)?.format().clone())
    }

    fn receiver(&self, slot: usize) -> Result<Box<dyn Receiver>, AnyError> {
        let spec = self.source.with("slot", slot).read()?;
        Ok(parts(&spec).ok_or("the link has no modem")?.1.receiver())
    }
}
