//! What each kind of link that can be sent and received supplies.

use phy_core::Complex32;
use phy_modem::Domain;
use phy_modem::packet::{Field, Packet, Piece, StreamReceiver};
use phy_ofdm::Layout;

use crate::Result;

/// What a kind of link sends, and how that is received.
pub(in crate::scenario) trait Kind: std::fmt::Debug + Send + Sync {
    /// The samples a second, or `None` if it has soft symbols.
    fn sample_rate(&self) -> Option<f64>;

    /// The receive antennas. Its key `rx` must set them.
    fn rx(&self) -> usize;

    /// The transmit antennas, silent ones included.
    fn tx(&self) -> usize;

    /// The carriers, if its frames can be given as cells.
    fn layout(&self) -> Option<&Layout> {
        None
    }

    /// The bytes of the message in a frame.
    fn capacity(&self) -> usize;

    /// Whether its frames carry a message at all.
    fn takes_message(&self) -> bool {
        true
    }

    /// Whether the frames tell where the message ends.
    fn has_length(&self) -> bool;

    /// Whether a standard fixes the scale of the samples.
    fn has_standard_scale(&self) -> bool;

    fn modulator(&self) -> Result<Box<dyn Modulator>>;

    fn receiver(&self) -> Result<Box<dyn StreamReceiver>>;

    /// The names of the fields that a table of its packets shows.
    fn columns(&self) -> &'static [&'static str];

    /// The fields of a packet, which may be more or fewer than the columns.
    fn fields(&self, packet: &Packet) -> Vec<(&'static str, Field)> {
        packet.fields.clone()
    }

    /// Whether its packets are frames of IEEE 802.11.
    fn is_wifi(&self) -> bool {
        false
    }

    /// The packet as it bears on a message, if it does.
    fn message_part(&self, packet: &Packet) -> Result<Option<Packet>> {
        Ok(Some(packet.clone()))
    }
}

/// A kind's transmitter.
pub(in crate::scenario) trait Modulator: Send {
    /// The antennas that are not silent.
    fn antennas(&self) -> usize;

    /// The frame of this number, by antenna. It is asked for cells only if its kind has a layout.
    /// The first frame is asked for twice, and must not change.
    fn modulate(&mut self, number: u64, piece: &Piece, domain: Domain) -> Result<Vec<Complex32>>;
}
