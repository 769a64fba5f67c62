//! The bits of the SIGNAL fields, without their tails. Numbers have their lowest bit first.

use phy_core::Bit;

use crate::carriers::Format;
use crate::mac::crc8;
use crate::{Coding, Header, Mode};

pub(crate) const LEGACY_BITS: usize = 18;
pub(crate) const HT_BITS: usize = 42;
/// The bits of the HT-SIG before its CRC.
const CHECKED_BITS: usize = 34;
/// The bits of it that differ between packets with data that can be decoded, and that do not sound the
/// channel: the MCS up to 15, the length, and five flags.
const FREE: u64 = 0xd9ff_ff0f;
pub(crate) const FREE_HT_BITS: usize = FREE.count_ones() as usize;
/// No HT packet lasts longer than 10 ms.
const MAX_SAMPLES: usize = 200_000;

/// Each legacy rate in Mb/s, and its field.
const RATES: [(usize, u64); 8] =
    [(6, 11), (9, 15), (12, 10), (18, 14), (24, 9), (36, 13), (48, 8), (54, 12)];

/// Some bits of a field.
#[derive(Clone, Copy)]
struct Part {
    first: u32,
    width: u32,
}

const RATE: Part = Part { first: 0, width: 4 };
const LEGACY_LENGTH: Part = Part { first: 5, width: 12 };
const PARITY: Part = Part { first: 17, width: 1 };

const MCS: Part = Part { first: 0, width: 7 };
const IS_40_MHZ: Part = Part { first: 7, width: 1 };
const HT_LENGTH: Part = Part { first: 8, width: 16 };
const SMOOTHING: Part = Part { first: 24, width: 1 };
const NOT_SOUNDING: Part = Part { first: 25, width: 1 };
const RESERVED: Part = Part { first: 26, width: 1 };
const AGGREGATION: Part = Part { first: 27, width: 1 };
const STBC: Part = Part { first: 28, width: 2 };
const LDPC: Part = Part { first: 30, width: 1 };
const SHORT_GI: Part = Part { first: 31, width: 1 };
const EXTENSION_STREAMS: Part = Part { first: 32, width: 2 };
const CRC: Part = Part { first: 34, width: 8 };

/// What the SIGNAL fields of a packet lead to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signal {
    Data(Header),
    /// A packet without data, or of a kind that is left out.
    Unsupported,
    /// The fields fail their checks.
    Corrupt,
}

impl Part {
    fn put(self, value: impl Into<u64>) -> u64 {
        value.into() << self.first
    }

    fn get(self, field: u64) -> usize {
        (field >> self.first & ((1 << self.width) - 1)) as usize
    }
}

pub(crate) fn legacy_bits(header: &Header) -> [Bit; LEGACY_BITS] {
    let mode = if header.mode.format() == Format::Ht { Mode::BASE } else { header.mode };
    let rate = RATES.iter().find(|rate| 4 * rate.0 == mode.data_bits()).map_or(0, |rate| rate.1);
    let field = RATE.put(rate) | LEGACY_LENGTH.put(header.legacy_length() as u64);
    bits_of(field | PARITY.put(field.count_ones() % 2))
}

pub(crate) fn ht_bits(header: &Header) -> [Bit; HT_BITS] {
    let mode = header.mode;
    let field = MCS.put(mode.mcs().unwrap_or(0) as u64)
        | HT_LENGTH.put(header.bytes as u64)
        | SMOOTHING.put(header.allows_smoothing)
        | NOT_SOUNDING.put(true)
        | RESERVED.put(true)
        | AGGREGATION.put(header.is_aggregate)
        | STBC.put(mode.stbc())
        | LDPC.put(mode.coding() == Coding::Ldpc)
        | SHORT_GI.put(mode.short_gi());
    bits_of(field | CRC.put(crc8(field, CHECKED_BITS)))
}

/// The HT-SIG that has these values in its free bits.
pub(crate) fn ht_bits_around(free: &[Bit]) -> [Bit; HT_BITS] {
    let places = (0..CHECKED_BITS).filter(|place| FREE >> place & 1 == 1);
    let values: u64 = places.zip(free).map(|(place, &bit)| (bit as u64) << place).sum();
    let field = values | NOT_SOUNDING.put(true) | RESERVED.put(true);
    bits_of(field | CRC.put(crc8(field, CHECKED_BITS)))
}

pub(crate) fn read_legacy(bits: &[Bit; LEGACY_BITS]) -> Signal {
    let field = field_of(bits);
    let rate = RATES.iter().find(|rate| rate.1 == RATE.get(field) as u64);
    let mode = rate.and_then(|rate| Mode::legacy(rate.0).ok());
    let header = mode.and_then(|mode| Header::new(mode, LEGACY_LENGTH.get(field)).ok());
    header.filter(|_| field.count_ones().is_multiple_of(2)).map_or(Signal::Corrupt, Signal::Data)
}

pub(crate) fn read_ht(bits: &[Bit; HT_BITS]) -> Signal {
    let field = field_of(bits);
    if CRC.get(field) != usize::from(crc8(field, CHECKED_BITS)) {
        return Signal::Corrupt;
    }
    let is_set = |part: Part| part.get(field) != 0;
    let mode = Mode::ht(MCS.get(field))
        .and_then(|mode| mode.with_coding(if is_set(LDPC) { Coding::Ldpc } else { Coding::Bcc }))
        .and_then(|mode| mode.with_stbc(is_set(STBC)))
        .and_then(|mode| mode.with_short_gi(is_set(SHORT_GI)));
    let is_supported = !is_set(IS_40_MHZ) && STBC.get(field) < 2 && is_set(HT_LENGTH);
    let (Ok(mode), true) = (mode, is_supported) else { return Signal::Unsupported };
    let header = Header {
        is_aggregate: is_set(AGGREGATION),
        allows_smoothing: is_set(SMOOTHING),
        extension_symbols: [0, 1, 2, 4][EXTENSION_STREAMS.get(field)],
        ..Header::unchecked(mode, HT_LENGTH.get(field))
    };
    if header.samples() <= MAX_SAMPLES { Signal::Data(header) } else { Signal::Corrupt }
}

fn bits_of<const N: usize>(field: u64) -> [Bit; N] {
    std::array::from_fn(|place| Bit::lowest(field >> place))
}

fn field_of(bits: &[Bit]) -> u64 {
    bits.iter().rfold(0, |field, &bit| field << 1 | bit as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(bits: &[Bit]) -> String {
        bits.iter().map(|&bit| char::from(b'0' + bit as u8)).collect()
    }

    #[test]
    fn the_legacy_field_is_that_of_the_standards_example() {
        let header = Header::new(Mode::legacy(36).unwrap(), 100).unwrap();
        assert_eq!(text(&legacy_bits(&header)), "101100010011000000");
    }

    #[test]
    fn the_crc_is_that_of_the_standards_example() {
        let message = "1111000100100110000000001110000000".bytes();
        let bits: Vec<Bit> = message.map(|digit| Bit::from(digit == b'1')).collect();
        let crc = crc8(field_of(&bits), CHECKED_BITS);
        assert_eq!(text(&bits_of::<8>(crc.into())), "10101000");
    }

    #[test]
    fn what_is_left_out_is_told_from_what_is_corrupt() {
        let header = Header::new(Mode::ht(3).unwrap(), 100).unwrap();
        let field = field_of(&ht_bits(&header)[..CHECKED_BITS]);
        let read = |field: u64| read_ht(&bits_of(field | CRC.put(crc8(field, CHECKED_BITS))));
        assert_eq!(read(field), Signal::Data(header));
        for change in [IS_40_MHZ.put(true), MCS.put(16u8), STBC.put(2u8), HT_LENGTH.put(100u8)] {
            assert_eq!(read(field ^ change), Signal::Unsupported);
        }
        assert_eq!(read_ht(&bits_of(field)), Signal::Corrupt);
    }
}
