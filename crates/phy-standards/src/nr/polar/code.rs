use std::sync::Arc;

use phy_core::Bit;
use phy_fec::{Crc, Interleaver, RateMatching, polar};

use super::construction::{Direction, Segment};
use super::tables::INPUT_INTERLEAVER;
use crate::{Error, Result};

/// The shortest message that is encoded. Shorter downlink messages are padded to it.
const SHORTEST: usize = 12;
/// The most bits that a segment sends.
const MAX_SENT: usize = 8192;

/// What a polar code carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Channel {
    /// Uplink control information, of 12 to 1706 bits.
    Uci,
    /// Downlink control information, of up to 140 bits.
    Dci {
        /// The receiver's identity, which masks the CRC.
        rnti: u16,
    },
    /// The broadcast channel: 32 bits, after their own interleaving and scrambling, in 864.
    Pbch,
}

/// One of NR's polar chains. Clones share their tables.
#[derive(Debug, Clone)]
pub struct Code(pub(super) Arc<Parts>);

#[derive(Debug)]
pub(super) struct Parts {
    k: usize,
    n: usize,
    pub segments: usize,
    /// The zeros before the message, and the bits of a segment before its CRC.
    pub leading_zeros: usize,
    pub payload: usize,
    crc: &'static Crc,
    /// What is added to the CRC.
    mask: u32,
    /// From a payload and its CRC to the mother code's message.
    interleaver: Interleaver,
    pub mother: polar::Code,
    pub matching: RateMatching,
}

impl Code {
    /// The chain that sends `k` bits (A) of this channel as `n` bits (E, over both segments).
    ///
    /// # Errors
    /// If `k` is outside the channel's range, or `n` is too few for it or above 8192 a segment.
    pub fn new(channel: Channel, k: usize, n: usize) -> Result<Self> {
        let (sizes, crc, direction) = match channel {
            Channel::Uci if k < 20 => (SHORTEST..=1706, &Crc::NR_6, Direction::Uplink),
            Channel::Uci => (SHORTEST..=1706, &Crc::NR_11, Direction::Uplink),
            Channel::Dci { .. } => (1..=140, &Crc::NR_24C, Direction::Downlink),
            Channel::Pbch if k != 32 => return Err(Error::invalid("k", k, "32 for the PBCH")),
            Channel::Pbch if n != 864 => return Err(Error::invalid("n", n, "864 for the PBCH")),
            Channel::Pbch => (32..=32, &Crc::NR_24C, Direction::Downlink),
        };
        phy_core::Error::check_range("k", k, sizes)?;
        let segments = if k >= 1013 || (k >= 360 && n >= 1088) { 2 } else { 1 };
        let payload = k.div_ceil(segments).max(SHORTEST);
        let information = payload + crc.length();
        let parity_checks = if *crc == Crc::NR_6 { 3 } else { 0 };
        let most = if k >= 360 { 2 * MAX_SENT + 1 } else { MAX_SENT };
        phy_core::Error::check_range("n", n, segments * (information + parity_checks)..=most)?;

        let segment = Segment { information, parity_checks, sent: n / segments, direction };
        let (mother, matching) = segment.construct()?;
        let interleaver = match direction {
            Direction::Uplink => Interleaver::identity(information)?,
            Direction::Downlink => input_interleaver(information)?,
        };
        let mask = match channel {
            // The CRC is linear, so the 24 ones before the message add a constant.
            Channel::Dci { rnti } => {
                let ones = [vec![Bit::One; 24], vec![Bit::Zero; payload]].concat();
                crc.remainder(&ones) ^ u32::from(rnti)
            }
            Channel::Uci | Channel::Pbch => 0,
        };
        let leading_zeros = k % segments;
        Ok(Self(Arc::new(Parts {
            k,
            n,
            segments,
            leading_zeros,
            payload,
            crc,
            mask,
            interleaver,
            mother,
            matching,
        })))
    }

    /// The bits in a message, A.
    pub fn k(&self) -> usize {
        self.0.k
    }

    /// The bits that are sent, E.
    pub fn n(&self) -> usize {
        self.0.n
    }

    /// The true rate, k/n.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n() as f64
    }

    /// The segments, C: 1 or 2.
    pub fn segments(&self) -> usize {
        self.0.segments
    }

    /// The polar code of a segment. Its message is the payload with its CRC.
    pub fn mother(&self) -> &polar::Code {
        &self.0.mother
    }
}

impl Parts {
    /// Writes the mother code's message for one segment's payload.
    pub(super) fn protect(&self, payload: &[Bit], information: &mut [Bit]) {
        let check = u64::from(self.crc.remainder(payload) ^ self.mask);
        let last = information.len() - 1;
        for (bit, &source) in information.iter_mut().zip(self.interleaver.sources()) {
            let source = source as usize;
            *bit = payload
                .get(source)
                .copied()
                .unwrap_or_else(|| Bit::lowest(check >> (last - source)));
        }
    }

    /// Undoes [`protect`](Self::protect), and says whether the CRC passes.
    pub(super) fn recover(&self, information: &[Bit], payload: &mut [Bit]) -> bool {
        let mut check = 0;
        for (&bit, &source) in information.iter().zip(self.interleaver.sources()) {
            match payload.get_mut(source as usize) {
                Some(slot) => *slot = bit,
                None => check |= (bit as u32) << (information.len() - 1 - source as usize),
            }
        }
        self.crc.remainder(payload) ^ self.mask == check
    }
}

/// The interleaver that spreads the downlink's CRC among the message.
fn input_interleaver(length: usize) -> Result<Interleaver> {
    let skipped = INPUT_INTERLEAVER.len() - length;
    let sources = INPUT_INTERLEAVER.iter().filter_map(|&i| usize::from(i).checked_sub(skipped));
    Ok(Interleaver::from_permutation(&sources.collect::<Vec<_>>())?)
}
