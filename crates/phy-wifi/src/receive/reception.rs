//! What a receiver made of one packet on the air.

use phy_modem::Equalised;
use phy_modem::packet::{Field, Packet, Payload};

use crate::{Header, Mode, mac};

/// One transmission, which the standard calls a PPDU. It holds one frame, or an aggregate of several.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reception {
    /// The position of its first sample in the stream. It errs early, by less than the guard interval.
    pub start: u64,
    /// Its frequency offset, in cycles a sample.
    pub frequency_offset: f64,
    /// The share by which the receiver's sampling clock is the faster. A short packet hardly shows it.
    pub clock_offset: f64,
    /// The power of a data cell at one antenna, over the noise and distortion there.
    pub snr_db: f64,
    /// Its header, unless that failed its checks.
    pub header: Option<Header>,
    /// The best guess of its bytes, which only an FCS can confirm.
    pub psdu: Vec<u8>,
    /// Its symbols and its channel, if the receiver was asked to keep them.
    pub equalised: Option<Equalised>,
}

/// How many frames of a PSDU pass their FCS, and whether they leave nothing unexplained.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tally {
    pub good: usize,
    pub is_whole: bool,
}

impl Tally {
    pub(super) fn of(header: &Header, psdu: &[u8]) -> Self {
        let mut good = 0;
        let mut all = 0;
        for frame in frames(header.is_aggregate, psdu) {
            good += usize::from(mac::passes_fcs(frame));
            all += 1;
        }
        let has_holes = header.is_aggregate && !mac::is_delimited(psdu);
        Self { good, is_whole: good > 0 && good == all && !has_holes }
    }
}

impl Reception {
    /// The frames that pass their FCS, each of which ends with it.
    pub fn frames(&self) -> impl Iterator<Item = &[u8]> {
        frames(self.is_aggregate(), &self.psdu).filter(|frame| mac::passes_fcs(frame))
    }

    /// What is left of an aggregate whose end was not recorded, if any frame is.
    pub(super) fn up_to_last_good_frame(mut self) -> Option<Self> {
        let last_byte = self.psdu.element_offset(self.frames().last()?.last()?)?;
        self.psdu.truncate(last_byte + 1);
        Some(self)
    }

    /// A packet for each frame, good or not, and at least one. Frames without a delimiter cannot be
    /// counted, but at least one packet then fails. The first has the symbols.
    pub(super) fn into_packets(self) -> Vec<Packet> {
        let mut failed = Packet::default();
        failed.start = self.start;
        failed.frequency_offset = self.frequency_offset;
        failed.clock_offset = self.clock_offset;
        failed.snr_db = self.snr_db;
        failed.fields = self.header.as_ref().map(fields).unwrap_or_default();
        let packet = |frame: &[u8]| {
            let mut packet = failed.clone();
            packet.payload = mac::passes_fcs(frame).then(|| Payload::Frame(frame.to_vec()));
            packet
        };
        let mut packets: Vec<Packet> =
            frames(self.is_aggregate(), &self.psdu).map(packet).collect();
        let has_holes = self.is_aggregate() && !mac::is_delimited(&self.psdu);
        if packets.is_empty() || has_holes && packets.iter().all(|packet| packet.payload.is_some())
        {
            packets.push(failed);
        }
        packets[0].equalised = self.equalised;
        packets
    }

    fn is_aggregate(&self) -> bool {
        self.header.is_some_and(|header| header.is_aggregate)
    }
}

fn frames(is_aggregate: bool, psdu: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (aggregate, single) = if is_aggregate { (psdu, None) } else { (&[][..], Some(psdu)) };
    mac::split(aggregate).chain(single)
}

fn fields(header: &Header) -> Vec<(&'static str, Field)> {
    let mode = header.mode;
    let format = if mode.mcs().is_some() { "ht" } else { "legacy" };
    let mut fields = vec![("format", Field::Text(format.into()))];
    fields.extend(mode.mcs().map(|mcs| ("mcs", Field::Count(mcs as u64))));
    fields.extend([
        ("mbps", Field::Number((10.0 * mode.mbps()).round() / 10.0)),
        ("coding", Field::Text(mode.coding().to_string())),
        ("stbc", Field::Flag(mode.stbc())),
        ("short_gi", Field::Flag(mode.short_gi())),
        ("aggregate", Field::Flag(header.is_aggregate)),
        ("psdu_bytes", Field::Count(header.bytes as u64)),
    ]);
    fields
}

impl Mode {
    /// The mode that a packet of a [`Receiver`](crate::Receiver) states in its fields.
    pub fn of(packet: &Packet) -> Option<Self> {
        let is_set = |name| packet.field(name) == Some(&Field::Flag(true));
        let mode = match (packet.field("mcs"), packet.field("mbps")) {
            (Some(&Field::Count(mcs)), _) => Self::ht(mcs as usize),
            (_, Some(&Field::Number(mbps))) => Self::legacy(mbps as usize),
            _ => return None,
        };
        let Field::Text(coding) = packet.field("coding")? else { return None };
        let mode = mode.ok()?.with_coding(coding.parse().ok()?).ok()?;
        mode.with_stbc(is_set("stbc")).ok()?.with_short_gi(is_set("short_gi")).ok()
    }
}
