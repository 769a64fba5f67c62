//! From a block's contents to the bits of its PBCH, and back: TS 38.212, section 7.1, and
//! TS 38.211, section 7.3.3.1.

use phy_core::{Bit, Llr};
use phy_standards::nr::polar::{Channel, Code, Decoder, Encoder};

use super::{Block, Candidates, Mib};
use crate::{Result, gold_sequence};

/// The bits of the payload, and those that are sent.
const PAYLOAD_BITS: usize = 32;
pub(super) const CODED_BITS: usize = 864;
/// The paths of the polar decoder.
const LIST: usize = 8;

/// The interleaver G(j) of table 7.1.1-1. It takes the frame's number first, then the half frame and
/// the three bits after it, and then the rest of the message.
const PATTERN: [usize; PAYLOAD_BITS] = [
    16, 23, 18, 17, 8, 30, 10, 6, 24, 7, 0, 5, 3, 2, 1, 4, 9, 11, 12, 13, 14, 15, 19, 20, 21, 22,
    25, 26, 27, 28, 29, 31,
];

/// The broadcast channel's encoder and decoder.
#[derive(Debug, Clone)]
pub(super) struct Bch {
    encoder: Encoder,
    decoder: Decoder,
}

impl Bch {
    pub(super) fn new() -> Result<Self> {
        let code = Code::new(Channel::Pbch, PAYLOAD_BITS, CODED_BITS)?;
        Ok(Self { encoder: Encoder::new(&code), decoder: Decoder::new(&code, LIST)? })
    }

    pub(super) fn encode(&mut self, block: &Block, candidates: Candidates) -> Result<Vec<Bit>> {
        let word = payload(block, candidates);
        let mut bits = [Bit::Zero; PAYLOAD_BITS];
        for (i, bit) in Bit::unpack_vec(&word.to_be_bytes()).into_iter().enumerate() {
            bits[place(i)] = bit;
        }
        scramble_payload(&mut bits, block.pci, candidates);
        let mut coded = self.encoder.encode_vec(&bits)?;
        phy_modem::scramble(&mut coded, &scrambling(block.pci, candidates.low_bits(block.index)));
        Ok(coded)
    }

    /// The block, if it passes the CRC and is one that would have this DM-RS, and the bits that were
    /// sent for it. Those include the reserved bits, which a block does not keep.
    pub(super) fn decode(
        &mut self,
        llrs: &[Llr],
        pci: u16,
        dmrs_index: u8,
        candidates: Candidates,
    ) -> Result<Option<(Block, Vec<Bit>)>> {
        let low_bits = candidates.low_bits(dmrs_index);
        let sequence = scrambling(pci, low_bits);
        let mut llrs = llrs.to_vec();
        phy_modem::descramble(&mut llrs, &sequence);
        let (mut bits, outcomes) = self.decoder.decode_vec(&llrs)?;
        if !outcomes[0].success {
            return Ok(None);
        }
        let mut coded = self.encoder.encode_vec(&bits)?;
        phy_modem::scramble(&mut coded, &sequence);
        scramble_payload(&mut bits, pci, candidates);
        let word = (0..PAYLOAD_BITS).fold(0, |word, i| word << 1 | bits[place(i)] as u32);
        let block = contents(word, pci, low_bits, candidates);
        Ok((block.dmrs_index(candidates) == dmrs_index).then_some((block, coded)))
    }
}

/// The message, the frame's four lowest bits, the half frame, and three bits more. Those are the top
/// of the index if there are 64 candidates, and otherwise the top of k_SSB and two reserved bits.
fn payload(block: &Block, candidates: Candidates) -> u32 {
    let last = match candidates {
        Candidates::SixtyFour => block.index >> 3,
        _ => block.mib.k_ssb >> 4 << 2,
    };
    let timing = u32::from(block.sfn & 15) << 1 | u32::from(block.is_in_second_half);
    block.mib.pack(block.sfn) << 8 | timing << 3 | u32::from(last)
}

/// The reverse of [`payload`].
fn contents(word: u32, pci: u16, low_bits: u8, candidates: Candidates) -> Block {
    let (mut mib, high_sfn) = Mib::unpack(word >> 8);
    let last = (word & 7) as u8;
    let mut index = low_bits;
    match candidates {
        Candidates::SixtyFour => index |= last << 3,
        _ => mib.k_ssb |= last >> 2 << 4,
    }
    let sfn = high_sfn | (word >> 4 & 15) as u16;
    Block { pci, sfn, is_in_second_half: word >> 3 & 1 == 1, index, mib }
}

/// Where the interleaver puts the payload's bit of this number.
fn place(i: usize) -> usize {
    PATTERN[match i {
        0 => 14,
        1..=6 => i - 1,
        7..=23 => i + 8,
        _ => i - 18,
    }]
}

/// The first scrambling, which is its own inverse. It spares the two bits of the frame's number that
/// choose its sequence, the half frame, and the index.
fn scramble_payload(bits: &mut [Bit], pci: u16, candidates: Candidates) {
    let spared = [25, 26, 28, 29, 30, 31].map(place);
    let spared = if candidates == Candidates::SixtyFour { &spared[..] } else { &spared[..3] };
    let length = PAYLOAD_BITS - spared.len();
    let part = 2 * bits[spared[0]] as usize + bits[spared[1]] as usize;
    let sequence = gold_sequence(pci.into(), (part + 1) * length);
    let places = (0..PAYLOAD_BITS).filter(|place| !spared.contains(place));
    for (place, &bit) in places.zip(&sequence[part * length..]) {
        bits[place] ^= bit;
    }
}

/// The sequence of the second scrambling.
fn scrambling(pci: u16, low_bits: u8) -> Vec<Bit> {
    let skipped = usize::from(low_bits) * CODED_BITS;
    gold_sequence(pci.into(), skipped + CODED_BITS).split_off(skipped)
}
