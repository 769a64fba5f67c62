//! Reading the header, which says what frame a picture shows, or what two.

use std::f64::consts::TAU;

use phy_core::Bit;
use phy_fec::reed_solomon;

use super::blend::{Evidence, Symbols};
use super::pilots::{Pilots, Unshift};
use super::register::Tiles;
use super::tear::Tear;
use crate::screen::frame::codes;
use crate::screen::frame::layout::{HEADER_BINS, Ring, TILES, tile_centres};
use crate::screen::{FrameId, Packet};
use crate::{Error, Result};

const TILE_BYTES: usize = HEADER_BINS / 4;
/// A torn header is tried on this many tiles from each side. The code needs 16.
const KEPT_TILES: [usize; 3] = [40, 30, 21];
const SIDES: usize = 8;
/// With fewer tiles, too little would be left to check a header by.
const LEAST_TILES: usize = 19;
/// With fewer wrong tiles, there is too little of a second header to read it.
const MAX_SCATTERED_ERRORS: usize = 8;
/// The pilots nearest the header's bins.
const NEAR_PILOTS: usize = 10;

/// The frames in a picture.
#[derive(Debug, Clone)]
pub(super) struct Contents {
    /// The one that it shows most of.
    pub frame: FrameId,
    pub tear: Option<Tear>,
}

#[derive(Debug, Clone)]
pub(super) struct HeaderReader {
    ring: Ring,
    encoder: reed_solomon::Encoder,
    decoder: reed_solomon::Decoder,
}

impl HeaderReader {
    pub(super) fn new(ring: &Ring) -> Result<Self> {
        let code = codes::header()?;
        Ok(Self {
            ring: ring.clone(),
            encoder: reed_solomon::Encoder::new(&code),
            decoder: reed_solomon::Decoder::new(&code),
        })
    }

    pub(super) fn read(&mut self, tiles: &Tiles, pilots: &Pilots) -> Result<Contents> {
        let received: Vec<_> = (0..TILES).map(|tile| self.equalise(tiles, tile, pilots)).collect();
        let frames = self.decode(&received)?;
        let &frame = frames.first().ok_or(Error::UnreadHeader)?;
        let own = self.symbols(frame)?;
        let mut suspects = vec![(None, Evidence::of_stranger(&received, &own))];
        for other in frames.into_iter().chain(neighbours(frame)) {
            if other != frame && other.transfer.profile() == frame.transfer.profile() {
                suspects.push((Some(other), Evidence::new(&received, &own, &self.symbols(other)?)));
            }
        }
        let likeliest = suspects.into_iter().min_by(|a, b| a.1.residual.total_cmp(&b.1.residual));
        let tear = likeliest.and_then(|(other, evidence)| Tear::fit(other, &evidence));
        Ok(match tear {
            Some(ref tear @ Tear { other: Some(other), .. }) if tear.share() < 0.5 => {
                Contents { frame: other, tear: Some(tear.seen_from_other(frame)) }
            }
            tear => Contents { frame, tear },
        })
    }

    /// A recognised tile's symbols, at about unit gain.
    fn equalise(&self, tiles: &Tiles, tile: usize, pilots: &Pilots) -> Option<Symbols> {
        let offset = tiles.shifts[tile]?.mean.value;
        let bins = &tiles.bins[tile];
        let mut near: Vec<f32> =
            pilots.observe(tile, bins, offset)[..NEAR_PILOTS].iter().map(|gain| gain.re).collect();
        near.sort_by(f32::total_cmp);
        let gain = near[NEAR_PILOTS / 2].max(1e-9);
        let unshift = Unshift::new(offset);
        let slots = &self.ring.slots;
        Some(std::array::from_fn(|i| bins[slots[i].index] * unshift.at(slots[i].bin) / gain))
    }

    /// The header of the whole picture, and unless that is nearly clean, those of its sides.
    fn decode(&mut self, received: &[Option<Symbols>]) -> Result<Vec<FrameId>> {
        let mut bits = Vec::new();
        for (tile, symbols) in received.iter().enumerate() {
            let decided = self.ring.constellation.decide_vec(&symbols.unwrap_or_default())?;
            bits.extend(decided.into_iter().zip(self.ring.whitening(tile)).map(|(a, b)| a ^ b));
        }
        let word = Bit::pack_vec(&bits);
        let mut recognised: Vec<usize> =
            (0..TILES).filter(|&tile| received[tile].is_some()).collect();
        let mut frames = Vec::from_iter(self.correct(&word, &recognised)?);
        if let Some(frame) = frames.first() {
            let clean = self.encoder.encode_vec(&frame.header())?;
            let is_wrong = |&&tile: &&usize| {
                let bytes = tile * TILE_BYTES..(tile + 1) * TILE_BYTES;
                clean[bytes.clone()] != word[bytes]
            };
            if recognised.iter().filter(is_wrong).count() < MAX_SCATTERED_ERRORS {
                return Ok(frames);
            }
        }
        let centres: Vec<_> = tile_centres().collect();
        for side in 0..SIDES {
            let (sin, cos) = (TAU * side as f64 / SIDES as f64).sin_cos();
            recognised.sort_by_key(|&tile| {
                (centres[tile][0] * cos + centres[tile][1] * sin).round() as i32
            });
            for kept in KEPT_TILES.into_iter().filter_map(|count| recognised.get(..count)) {
                frames.extend(self.correct(&word, kept)?.filter(|frame| !frames.contains(frame)));
            }
        }
        Ok(frames)
    }

    /// The header that the `kept` tiles give, with the others erased.
    fn correct(&mut self, word: &[u8], kept: &[usize]) -> Result<Option<FrameId>> {
        if kept.len() < LEAST_TILES {
            return Ok(None);
        }
        let erasures: Vec<usize> =
            (0..word.len()).filter(|byte| !kept.contains(&(byte / TILE_BYTES))).collect();
        let mut word = word.to_vec();
        let corrected = self.decoder.correct(&mut word, &erasures)?.success;
        corrected.then(|| FrameId::parse(&word)).transpose()
    }

    /// What a frame has in the header's bins.
    fn symbols(&mut self, frame: FrameId) -> Result<Vec<Symbols>> {
        let mut bits = Bit::unpack_vec(&self.encoder.encode_vec(&frame.header())?).into_iter();
        let points = (0..TILES).map(|tile| self.ring.points(tile, &mut bits));
        Ok(points.map(|points| std::array::from_fn(|i| points[i])).collect())
    }
}

/// The frames that a player shows just before and after one, even if it drops one or starts again.
fn neighbours(frame: FrameId) -> impl Iterator<Item = FrameId> {
    let FrameId { transfer, index } = frame;
    let near = [-2, -1, 1, 2].map(|step| index.checked_add_signed(step));
    let indices = near.into_iter().flatten().chain([0, transfer.looped_packets() - 1]);
    indices
        .filter(|&index| index <= Packet::MAX_INDEX)
        .map(move |index| FrameId { transfer, index })
}
