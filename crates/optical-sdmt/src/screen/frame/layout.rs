//! What each bin of each tile carries. This is a stored format, so all that
//! defines it is a constant or integer arithmetic.

use phy_core::{Bit, Complex32, Constellation, Modulation};

use crate::screen::Profile;
use crate::{Bin, Geometry, Result, Size};

/// The size of a frame, with its marks.
pub const FRAME: Size = Size::square(1024);
/// A frame is 8 × 8 cells. The corners hold the marks, and the rest are tiles.
pub(crate) const CELL: usize = 128;
pub(crate) const TILES: usize = 60;
/// A tile is one SDMT symbol: a core, and a cyclic extension on each side.
pub(crate) const CORE: usize = 120;
pub(crate) const EXTENSION: usize = 4;
/// The receiver's samples across a core. This is not part of the format.
pub(crate) const SAMPLES: usize = 96;
/// Pilots lie where both u and v are multiples of this.
pub(crate) const PILOT_SPACING: i32 = 3;
/// The header's QPSK symbols in each tile.
pub(crate) const HEADER_BINS: usize = 12;

pub(crate) fn geometry() -> Result<Geometry> {
    Geometry::new(Size::square(CORE), Size::square(SAMPLES), EXTENSION)
}

/// The top left pixel of each tile, row by row.
pub(crate) fn tile_origins() -> impl Iterator<Item = [usize; 2]> {
    let cells = (0..64usize).map(|cell| [cell % 8, cell / 8]);
    cells
        .filter(|cell| !cell.iter().all(|i| i.is_multiple_of(7)))
        .map(|cell| cell.map(|i| i * CELL))
}

/// The centre of each tile.
pub(crate) fn tile_centres() -> impl Iterator<Item = [f64; 2]> {
    tile_origins().map(|origin| origin.map(|x| (x + CELL / 2) as f64))
}

/// The receiver's samples of one core, row by row.
pub(crate) type Samples = [[f32; SAMPLES]; SAMPLES];

/// A bin that is in use.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slot {
    pub bin: Bin,
    /// Its place among the modem's symbols.
    pub index: usize,
}

impl Slot {
    pub(crate) fn radius_squared(self) -> i32 {
        self.bin.u.pow(2) + self.bin.v.pow(2)
    }

    /// The bits that are added to this bin's label in a tile: MurmurHash3's finaliser, top bit first.
    pub(crate) fn whitening(self, tile: usize) -> impl Iterator<Item = Bit> {
        let mut x = (tile as u32) << 16 | (self.bin.u as u32) << 8 | (self.bin.v + 128) as u32;
        x = (x ^ x >> 16).wrapping_mul(0x85eb_ca6b);
        x = (x ^ x >> 13).wrapping_mul(0xc2b2_ae35);
        x ^= x >> 16;
        (0..32).rev().map(move |i| Bit::lowest((x >> i).into()))
    }
}

/// Bins with one constellation.
#[derive(Debug, Clone)]
pub(crate) struct Ring {
    pub constellation: Constellation,
    pub slots: Vec<Slot>,
}

impl Ring {
    fn new(modulation: Modulation, slots: Vec<Slot>) -> Self {
        Self { constellation: Constellation::new(modulation), slots }
    }

    /// Its bits in one tile.
    pub(crate) fn bits(&self) -> usize {
        self.slots.len() * self.constellation.bits_per_symbol()
    }

    /// Its points in a tile, for the next of these bits.
    pub(crate) fn points(
        &self,
        tile: usize,
        bits: &mut dyn Iterator<Item = Bit>,
    ) -> Vec<Complex32> {
        let labels: Vec<Bit> = self.whitening(tile).zip(bits).map(|(a, b)| a ^ b).collect();
        self.constellation.map_vec(&labels)
    }

    /// The whitening of all its bits in a tile.
    pub(crate) fn whitening(&self, tile: usize) -> impl Iterator<Item = Bit> {
        let width = self.constellation.bits_per_symbol();
        self.slots.iter().flat_map(move |slot| slot.whitening(tile).take(width))
    }
}

/// The bins of a profile, each list by increasing u² + v², then u, then v.
#[derive(Debug, Clone)]
pub(crate) struct Layout {
    pub pilots: Ring,
    pub header: Ring,
    pub data: Vec<Ring>,
}

impl Layout {
    pub(crate) fn new(profile: Profile, geometry: Geometry) -> Self {
        let slots = geometry.bins().enumerate().map(|(index, bin)| Slot { bin, index });
        // Uneven light falls in the lowest bins.
        let mut slots: Vec<Slot> = slots.filter(|slot| slot.radius_squared() > 2).collect();
        slots.sort_by_key(|slot| (slot.radius_squared(), slot.bin.u, slot.bin.v));
        let is_pilot =
            |slot: &Slot| slot.bin.u % PILOT_SPACING == 0 && slot.bin.v % PILOT_SPACING == 0;
        let (mut pilots, mut rest): (Vec<Slot>, Vec<Slot>) = slots.into_iter().partition(is_pilot);
        let header = Ring::new(Modulation::QPSK, rest.drain(..HEADER_BINS).collect());
        let ring = |&(edge, modulation): &(i32, Modulation)| {
            let count = rest.partition_point(|slot| slot.radius_squared() <= edge);
            Ring::new(modulation, rest.drain(..count).collect())
        };
        let data = profile.rings().iter().map(ring).collect();
        pilots
            .retain(|slot| profile.rings().iter().any(|&(edge, _)| slot.radius_squared() <= edge));
        Self { pilots: Ring::new(Modulation::QPSK, pilots), header, data }
    }

    /// The data bins of a tile.
    pub(crate) fn data_slots(&self) -> impl Iterator<Item = Slot> {
        self.data.iter().flat_map(|ring| ring.slots.iter().copied())
    }

    /// The bits of all the tiles' data bins.
    pub(crate) fn data_bits(&self) -> usize {
        TILES * self.data.iter().map(Ring::bits).sum::<usize>()
    }

    /// For each of those bits in turn, the bit of the codewords that it carries. A stride near the
    /// golden section spreads every word over all tiles and rings.
    pub(crate) fn interleaving(&self) -> impl Iterator<Item = usize> + use<> {
        fn gcd(a: usize, b: usize) -> usize {
            if b == 0 { a } else { gcd(b, a % b) }
        }
        let count = self.data_bits();
        let first = (count as u64 * 618_034 / 1_000_000) as usize;
        let stride = (first..count).find(|&stride| gcd(stride, count) == 1).unwrap_or(1);
        let next = move |&place: &usize| {
            Some(place + stride - if place + stride < count { 0 } else { count })
        };
        std::iter::successors(Some(0), next).take(count)
    }
}
