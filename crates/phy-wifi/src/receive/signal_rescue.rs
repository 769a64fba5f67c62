//! A second try at an HT-SIG that has failed its CRC.
//!
//! The LDPC code of MCS 0 works where the header's short convolutional code often fails. But of the
//! HT-SIG's 42 bits only 25 are free in a packet that can be decoded at all. With the others and the CRC
//! it is a (96, 25) code, whose likeliest word is found by ordered statistics.

use phy_core::{Bit, Llr};
use phy_fec::convolutional::Encoder;
use phy_fec::{ChannelDecoder, ChannelEncoder, osd};

use crate::coding::signal_code;
use crate::signal::{self, FREE_HT_BITS, HT_BITS, Signal};
use crate::{Error, Result};

const ORDER: usize = 3;
/// A word is believed if it contradicts at most this share of the soft values' magnitudes. The sent one
/// contradicts about 0.045 at the lowest SNR, and the nearest to mere noise about 0.12.
const MAX_DISCREPANCY: f32 = 0.085;

#[derive(Debug, Clone)]
pub(super) struct SignalRescue {
    encoder: FreeBitsEncoder,
    decoder: osd::Decoder,
}

/// From the free bits to the coded ones.
#[derive(Debug, Clone)]
struct FreeBitsEncoder(Encoder);

impl SignalRescue {
    pub(super) fn new() -> Result<Self> {
        let mut encoder = FreeBitsEncoder(Encoder::new(&signal_code(HT_BITS)?));
        Ok(Self { decoder: osd::Decoder::new(&mut encoder, ORDER)?, encoder })
    }

    /// Takes soft values of any scale, in the order of the code.
    pub(super) fn read(&mut self, llrs: &[Llr]) -> Result<Signal> {
        let (free, _) = self.decoder.decode_vec(llrs)?;
        let word = self.encoder.encode_vec(&free)?;
        let against = |(llr, bit): (&Llr, &Bit)| (-llr.0 * bit.sign()).max(0.0);
        let discrepancy: f32 = llrs.iter().zip(&word).map(against).sum();
        let total: f32 = llrs.iter().map(|llr| llr.0.abs()).sum();
        if discrepancy >= MAX_DISCREPANCY * total {
            return Ok(Signal::Corrupt);
        }
        Ok(signal::read_ht(&signal::ht_bits_around(&free)))
    }
}

impl ChannelEncoder for FreeBitsEncoder {
    type Error = Error;

    fn k(&self) -> usize {
        FREE_HT_BITS
    }

    fn n(&self) -> usize {
        self.0.n()
    }

    fn encode_batch(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        let fields: Vec<Bit> =
            messages.chunks(FREE_HT_BITS).flat_map(signal::ht_bits_around).collect();
        Ok(self.0.encode(&fields, codewords)?)
    }
}
