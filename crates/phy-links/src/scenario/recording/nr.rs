//! NR's slots are sent as the standard has them: the message's bytes are the transport blocks.

use phy_core::{AnyError, Complex32};
use phy_modem::packet::{Field, Packet, Piece, Schedule, SlotStreamReceiver, StreamReceiver};
use phy_modem::{Domain, Format, Receiver};
use phy_nr::{Slot, Transmitter};
use phy_ofdm::{Layout, ResourceGrid};

use super::source::{parts, tx};
use super::{Kind, Modulator, Source};
use crate::{Codec, LinkSpec, ModemTransport, Result};

#[derive(Debug)]
pub(super) struct Link {
    slots: Slots,
    source: Source,
    codec: Codec,
    modem: ModemTransport,
    tx: usize,
    passes: usize,
}

/// Slots that follow this one.
#[derive(Debug, Clone)]
struct Slots(Slot);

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

impl Link {
    pub(super) fn new(slot: &Slot, spec: &LinkSpec, source: &Source) -> Self {
        let (chain, modem) = parts(spec).expect("these kinds have them");
        Self {
            slots: Slots(slot.clone()),
            source: source.clone(),
            codec: chain.codec().clone(),
            modem: modem.clone(),
            tx: tx(spec),
            passes: chain.config().receiver_iterations,
        }
    }
}

impl Kind for Link {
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
        self.slots.0.block_bytes()
    }

    fn has_length(&self) -> bool {
        false
    }

    fn has_standard_scale(&self) -> bool {
        true
    }

    fn modulator(&self) -> Result<Box<dyn Modulator>> {
        Ok(Box::new(self.slots.clone()))
    }

    fn receiver(&self) -> Result<Box<dyn StreamReceiver>> {
        let frame = Box::new(Frame { slots: self.slots.clone(), source: self.source.clone() });
        let scrambling = self.slots.0.scrambling(0);
        let mut receiver =
            SlotStreamReceiver::new(frame, self.rx(), self.codec.clone(), scrambling)?;
        if let Some(carrier_hz) = self.slots.0.config().carrier_hz {
            receiver = receiver.with_carrier(carrier_hz)?;
        }
        Ok(Box::new(receiver.with_passes(self.passes)?))
    }

    fn columns(&self) -> &'static [&'static str] {
        &["slot", "mcs"]
    }

    fn fields(&self, packet: &Packet) -> Vec<(&'static str, Field)> {
        let slot = packet.slot.map(|slot| ("slot", Field::Count(slot as u64)));
        let mcs = ("mcs", Field::Count(self.slots.0.config().mcs as u64));
        slot.into_iter().chain([mcs]).collect()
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
