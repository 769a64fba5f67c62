//! Capture files, as Wireshark and tcpdump read them.

use std::io::Write;

use phy_modem::packet::Packet;

use crate::{Coding, Mode, Result};

/// The pcap format with times in nanoseconds, in version 2.4.
const MAGIC: u32 = 0xa1b2_3c4d;
const VERSION: [u16; 2] = [2, 4];
const MAX_RECORD: u32 = 1 << 18;
/// The link type of 802.11 frames behind a radiotap header.
const RADIOTAP: u32 = 127;

/// The bits that announce radiotap's fields.
const FLAGS: u32 = 1 << 1;
const RATE: u32 = 1 << 2;
const MCS: u32 = 1 << 19;
/// The flag of a frame that ends with its FCS.
const HAS_FCS: u8 = 0x10;
/// The MCS field knows the bandwidth, the index, the guard interval, the format, the code and STBC.
const MCS_KNOWN: u8 = 0x3f;

/// Writes good frames to a pcap file, each with a radiotap header that states its rate or its MCS.
///
/// ```
/// use phy_modem::packet::{Packet, Payload};
/// let mut packet = Packet::default();
/// packet.payload = Some(Payload::Frame(phy_wifi::mac::with_fcs(&[0xd4, 0, 0, 0, 1, 2, 3, 4, 5, 6])));
/// let mut writer = phy_wifi::PcapWriter::new(Vec::new())?;
/// writer.write(&packet, 20e6)?;
/// assert_eq!(writer.finish()?.len(), 24 + 16 + 9 + 14);
/// # Ok::<(), phy_wifi::Error>(())
/// ```
#[derive(Debug)]
pub struct PcapWriter<W: Write> {
    sink: W,
}

impl<W: Write> PcapWriter<W> {
    /// Writes the file's header. The sink should have a buffer.
    ///
    /// # Errors
    /// The sink fails.
    pub fn new(mut sink: W) -> Result<Self> {
        sink.write_all(&MAGIC.to_le_bytes())?;
        sink.write_all(VERSION.map(u16::to_le_bytes).as_flattened())?;
        sink.write_all([0, 0, MAX_RECORD, RADIOTAP].map(u32::to_le_bytes).as_flattened())?;
        Ok(Self { sink })
    }

    /// Writes the frame of a [`Receiver`](crate::Receiver)'s packet, or nothing for one that failed. Its
    /// time is its start in a stream at `sample_rate`, in Hz, as if that had begun in 1970.
    ///
    /// # Errors
    /// The rate is not from 1 Hz to 1 THz, the frame has more than 65,535 bytes, or the sink fails.
    pub fn write(&mut self, packet: &Packet, sample_rate: f64) -> Result<()> {
        phy_core::Error::check_range("sample_rate", sample_rate, 1.0..=1e12)?;
        let frame = packet.bytes();
        if phy_core::Error::check_range("bytes", frame.len(), 0..=u16::MAX.into())? == 0 {
            return Ok(());
        }
        let radiotap = radiotap(Mode::of(packet));
        let seconds = packet.start as f64 / sample_rate;
        let length = (radiotap.len() + frame.len()) as u32;
        let record = [seconds as u32, (seconds.fract() * 1e9) as u32, length, length];
        self.sink.write_all(record.map(u32::to_le_bytes).as_flattened())?;
        self.sink.write_all(&radiotap)?;
        Ok(self.sink.write_all(frame)?)
    }

    /// Flushes the sink, and gives it back.
    ///
    /// # Errors
    /// The sink fails.
    pub fn finish(mut self) -> Result<W> {
        self.sink.flush()?;
        Ok(self.sink)
    }
}

fn radiotap(mode: Option<Mode>) -> Vec<u8> {
    let (present, rate) = match mode.map(|mode| (mode, mode.mcs())) {
        None => (FLAGS, Vec::new()),
        Some((mode, None)) => (FLAGS | RATE, vec![(2.0 * mode.mbps()) as u8]),
        Some((mode, Some(mcs))) => {
            let is_ldpc = mode.coding() == Coding::Ldpc;
            let flags = u8::from(mode.short_gi()) << 2
                | u8::from(is_ldpc) << 4
                | u8::from(mode.stbc()) << 5;
            (FLAGS | MCS, vec![MCS_KNOWN, flags, mcs as u8])
        }
    };
    let length = 9 + rate.len() as u8;
    [&[0, 0, length, 0], &present.to_le_bytes()[..], &[HAS_FCS], &rate].concat()
}
