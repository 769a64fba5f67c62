//! Version 1 of the frame: what each bin of each tile carries. This is a stored format, so all that
//! defines it is a constant or integer arithmetic.

use phy_core::{Bit, Complex32,, Constellation, Modulation};
use phy_fec::ldpc::{Code, ParityCheck};

use crate::{Bin, Error, Geometry, Result, Size};

/// The size of a frame.
pub const FRAME: Size = Size::square(1024);
/// A frame is 8 × 8 cells. The corners hold the marks, and the rest are tiles.
pub(super) const CELL: usize = 128;
pub(super) const TILES: usize = 60;
/// A tile is one SDMT symbol: a core, and a cyclic extension on each side.
pub(super) const CORE: usize = 120;
pub(super) const EXTENSION: usize = 4;
/// The receiver's samples across a core. This is not part of the format.
pub(super) const SAMPLES: usize = 96;
/// Pilots lie where both u and v are multiples of this.
pub(super) const PILOT_SPACING: i32 = 3;
/// The header's QPSK symbols in each tile.
pub(super) const HEADER_BINS: usize = 12;
/// The bytes that end a frame's message and check it.
pub(super) const CHECK_BYTES: usize = 8;

/// The LDPC code, of rate 3/4, as [`ParityCheck::from_addresses`] takes it.
pub(super) const WORD_BITS: usize = 14_400;
pub(super) const MESSAGE_BITS: usize = 10_800;
const GROUP: usize = 360;
#[rustfmt::skip]
const ADDRESSES: [&[u32]; 30] = [
    &[429, 473, 1137, 1434, 1476, 1550, 2038, 2115, 2598, 2865, 2941, 3552],
    &[92, 443, 474, 828, 1150, 1345, 1536, 1929, 2649, 2944, 3071, 3307],
    &[819, 890, 898, 991, 1885, 1953, 2276, 2421, 2727, 2773, 3262, 3508],
    &[212, 906, 1984, 2990], &[1197, 1925, 2263, 3395], &[1238, 1502, 2056, 2424],
    &[429, 811, 957, 3220], &[215, 640, 2466, 3068], &[1233, 1889, 3144],
    &[882, 1121, 2027], &[317, 2275, 3519], &[122, 624, 1058],
    &[1340, 1611, 3133], &[206, 3320, 3452], &[474, 1253, 2315],
    &[1186, 2179, 2471], &[1220, 1758, 2787], &[2859, 2962, 3548],
    &[314, 1271, 3397], &[245, 2186, 3593], &[1864, 2058, 3169],
    &[710, 1083, 3597], &[325, 1202, 2826], &[566, 687, 1491],
    &[1003, 1511, 2380], &[1912, 2805, 3529], &[1548, 2157, 3194],
    &[2321, 2495, 2670], &[762, 3206, 3523], &[1874, 2148, 2819],
];

/// How much a frame carries, and so how good its picture must be.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// For pictures in which the frame spans about 600 pixels or more.
    #[default]
    Robust,
    /// For sharp pictures in which the frame spans about 900 pixels or more.
    Dense,
}

impl Profile {
    /// In the order of their numbers in the header.
    pub(super) const ALL: [(&str, Self); 2] = [("robust", Self::Robust), ("dense", Self::Dense)];

    /// The bytes of a file that one frame carries.
    pub const fn payload_bytes(self) -> usize {
        self.words() * MESSAGE_BITS / 8 - CHECK_BYTES
    }

    pub(super) const fn words(self) -> usize {
        match self {
            Self::Robust => 7,
            Self::Dense => 26,
        }
    }

    /// From the centre outwards, each ring's greatest u² + v² and its constellation.
    fn rings(self) -> &'static [(i32, Modulation)] {
        match self {
            Self::Robust => &[(64, Modulation::QAM64), (225, Modulation::QAM16), (338, Modulation::QPSK)],
            Self::Dense => &[(441, Modulation::QAM64), (729, Modulation::QAM16), (1024, Modulation::QPSK)],
        }
    }
}

impl std::str::FromStr for Profile {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Ok(phy_core::names::lookup("profile", name, &Self::ALL)?)
    }
}

impl std::fmt::Display for Profile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(Self::ALL[*self as usize].0)
    }
}

pub(super) fn geometry() -> Result<Geometry> {
    Geometry::new(Size::square(CORE), Size::square(SAMPLES), EXTENSION)
}

pub(super) fn code() -> Result<Code> {
    Ok(Code::new(ParityCheck::from_addresses(&ADDRESSES, GROUP, WORD_BITS - MESSAGE_BITS)?)?)
}

/// The top left pixel of each tile, row by row.
pub(super) fn tile_origins() -> impl Iterator<Item = [usize; 2]> {
    let cells = (0..64usize).map(|cell| [cell % 8, cell / 8]);
    cells.filter(|cell| !cell.iter().all(|i| i.is_multiple_of(7))).map(|cell| cell.map(|i| i * CELL))
}

/// A bin that is in use.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    pub bin: Bin,
    /// Its place among the modem's symbols.
    pub index: usize,
}

impl Slot {
    pub(super) fn radius_squared(self) -> i32 {
        self.bin.u.pow(2) + self.bin.v.pow(2)
    }

    /// The bits that are added to this bin's label in a tile: MurmurHash3's finaliser, top bit first.
    pub(super) fn whitening(self, tile: usize) -> impl Iterator<Item = Bit> {
        let mut x = (tile as u32) << 16 | (self.bin.u as u32) << 8 | (self.bin.v + 128) as u32;
        x = (x ^ x >> 16).wrapping_mul(0x85eb_ca6b);
        x = (x ^ x >> 13).wrapping_mul(0xc2b2_ae35);
        x ^= x >> 16;
        (0..32).rev().map(move |i| Bit::lowest((x >> i).into()))
    }
}

/// Bins with one constellation.
#[derive(Debug, Clone)]
pub(super) struct Ring {
    pub constellation: Constellation,
    pub slots: Vec<Slot>,
}

impl Ring {
    fn new(modulation: Modulation, slots: Vec<Slot>) -> Self {
        Self { constellation: Constellation::new(modulation), slots }
    }

    /// Its bits in one tile.
    pub(super) fn bits(&self) -> usize {
        self.slots.len() * self.constellation.bits_per_symbol()
    }

        /// Its points in a tile, for the next of these bits.
    pub(super) fn points(&self, tile: usize, bits: &mut dyn Iterator<Item = Bit>) -> Vec<Complex32> {
        let labels: Vec<Bit> = self.whitening(tile).zip(bits).map(|(a, b)| a ^ b).collect();
        self.constellation.map_vec(&labels)
    }

    /// The whitening of all its bits in a tile.
    pub(super) fn whitening(&self, tile: usize) -> impl Iterator<Item = Bit> {
        let width = self.constellation.bits_per_symbol();
        self.slots.iter().flat_map(move |slot| slot.whitening(tile).take(width))
    }
}

/// The bins of a profile, each list by increasing u² + v², then u, then v.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    pub pilots: Ring,
    pub header: Ring,
    pub data: Vec<Ring>,
}

impl Layout {
    pub(super) fn new(profile: Profile, geometry: Geometry) -> Self {
        let slots = geometry.bins().enumerate().map(|(index, bin)| Slot { bin, index });
        // Uneven light falls in the lowest bins.
        let mut slots: Vec<Slot> = slots.filter(|slot| slot.radius_squared() > 2).collect();
        slots.sort_by_key(|slot| (slot.radius_squared(), slot.bin.u, slot.bin.v));
        let is_pilot = |slot: &Slot| slot.bin.u % PILOT_SPACING == 0 && slot.bin.v % PILOT_SPACING == 0;
        let (mut pilots, mut rest): (Vec<Slot>, Vec<Slot>) = slots.into_iter().partition(is_pilot);
        let header = Ring::new(Modulation::QPSK, rest.drain(..HEADER_BINS).collect());
        let ring = |&(edge, modulation): &(i32, Modulation)| {
            let count = rest.partition_point(|slot| slot.radius_squared() <= edge);
            Ring::new(modulation, rest.drain(..count).collect())
        };
        let data = profile.rings().iter().map(ring).collect();
        pilots.retain(|slot| profile.rings().iter().any(|&(edge, _)| slot.radius_squared() <= edge));
        Self { pilots: Ring::new(Modulation::QPSK, pilots), header, data }
    }

    /// The bits of all the tiles' data bins.
    pub(super) fn data_bits(&self) -> usize {
        TILES * self.data.iter().map(Ring::bits).sum::<usize>()
    }

    /// For each of those bits in turn, the bit of the codewords that it carries. A stride near the
    /// golden section spreads every word over all tiles and rings.
    pub(super) fn interleaving(&self) -> impl Iterator<Item = usize> + use<> {
        fn gcd(a: usize, b: usize) -> usize {
            if b == 0 { a } else { gcd(b, a % b) }
        }
        let count = self.data_bits();
        let first = (count as u64 * 618_034 / 1_000_000) as usize;
        let stride = (first..count).find(|&stride| gcd(stride, count) == 1).unwrap_or(1);
        let next = move |&place: &usize| Some(place + stride - if place + stride < count { 0 } else { count });
        std::iter::successors(Some(0), next).take(count)
    }
}
