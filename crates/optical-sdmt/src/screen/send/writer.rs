use phy_core::{Bit, Complex32};
use phy_fec::{ldpc, reed_solomon};

use crate::screen::frame::layout::{self, CELL, FRAME, Layout, Ring, TILES};
use crate::screen::frame::{codes, marks};
use crate::screen::{Packet, Profile};
use crate::{Bin, Drive, FreeBins, Gamma, Modem, Result, Shaping};

/// The drive is the sender's choice and no part of the format, as the pilots carry the scale.
const CLIP_RATIO: f64 = 1.9;
const PROJECTIONS: usize = 8;
/// The loss at the outermost bin of a dense frame, in nepers.
const TAPER: f32 = 0.6;

/// Draws packets as frames: [`FRAME`] grey pixels in sRGB, row by row.
///
/// The symbols are the same on every machine. A pixel may differ by a level, as FFTs round.
#[derive(Debug, Clone)]
pub struct FrameWriter {
    layouts: [Layout; 2],
    modem: Modem,
    header: reed_solomon::Encoder,
    payload: ldpc::Encoder,
    greys: Greys,
}

/// The greys that a frame's tiles are drawn in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Greys {
    /// All 256.
    #[default]
    All,
    /// 12 for `robust` and 26 for `dense`, evenly spaced. Most of the rounding error falls outside
    /// the bins in use, and the frame compresses to a third or a half of its size.
    Few,
}

impl Greys {
    /// The nearest grey to each code.
    fn rounding(self, profile: Profile) -> [u8; 256] {
        let step = match (self, profile) {
            (Self::All, _) => 1,
            (Self::Few, Profile::Robust) => 23,
            (Self::Few, Profile::Dense) => 10,
        };
        std::array::from_fn(|code| {
            let steps_below_white = ((255 - code + step / 2) / step).min(255 / step);
            (255 - steps_below_white * step) as u8
        })
    }
}

impl FrameWriter {
    /// Plans for both profiles.
    ///
    /// # Errors
    /// A profile's modem or code cannot be planned.
    pub fn new() -> Result<Self> {
        let geometry = layout::geometry()?;
        let shaping = Shaping::new(FreeBins::InBand, CLIP_RATIO, PROJECTIONS).with_momentum(0.8);
        Ok(Self {
            layouts: Profile::ALL.map(|profile| Layout::new(profile, geometry)),
            modem: Modem::new(geometry, Gamma::SRGB, Drive::new(CLIP_RATIO).with_shaping(shaping))?,
            header: reed_solomon::Encoder::new(&codes::header()?),
            payload: ldpc::Encoder::new(&codes::payload()?),
            greys: Greys::All,
        })
    }

    /// Chooses the greys. A reader need not know them.
    #[must_use]
    pub fn with_greys(self, greys: Greys) -> Self {
        Self { greys, ..self }
    }

    /// Draws one frame into a buffer of [`FRAME`]'s pixels. It allocates its own working space.
    ///
    /// # Errors
    /// The buffer has another size.
    pub fn draw(&mut self, packet: &Packet, frame: &mut [u8]) -> Result<()> {
        phy_core::Error::check_length("frame", frame.len(), FRAME.pixels())?;
        let tiles = self.encode(packet, &packet.header())?;
        self.paint(&tiles, packet.transfer.profile(), frame)
    }

    /// [`draw`](Self::draw) into a new vector.
    ///
    /// # Errors
    /// As for [`draw`](Self::draw).
    pub fn draw_vec(&mut self, packet: &Packet) -> Result<Vec<u8>> {
        let mut frame = vec![0; FRAME.pixels()];
        self.draw(packet, &mut frame).map(|()| frame)
    }

    /// Each tile's symbols: points of unit mean energy, and 0 in the unused bins.
    pub(crate) fn encode(&mut self, packet: &Packet, header: &[u8]) -> Result<Vec<Vec<Complex32>>> {
        let layout = &self.layouts[packet.transfer.profile() as usize];
        let mut header = Bit::unpack_vec(&self.header.encode_vec(header)?).into_iter();
        let message = [packet.data(), &packet.check()].concat();
        let words = self.payload.encode_vec(&Bit::unpack_vec(&message))?;
        let mut data = layout.interleaving().map(|i| words[i]);

        let mut tiles = vec![vec![Complex32::ZERO; self.modem.geometry().bins().len()]; TILES];
        for (tile, symbols) in tiles.iter_mut().enumerate() {
            let mut load = |ring: &Ring, bits: &mut dyn Iterator<Item = Bit>| {
                for (slot, point) in ring.slots.iter().zip(ring.points(tile, bits)) {
                    symbols[slot.index] = point;
                }
            };
            load(&layout.pilots, &mut std::iter::repeat(Bit::Zero));
            load(&layout.header, &mut header);
            layout.data.iter().for_each(|ring| load(ring, &mut data));
        }
        Ok(tiles)
    }

    /// Modulates the tiles at full power, and adds the marks.
    pub(crate) fn paint(
        &mut self,
        tiles: &[Vec<Complex32>],
        profile: Profile,
        frame: &mut [u8],
    ) -> Result<()> {
        let rounding = self.greys.rounding(profile);
        let taper: Vec<f32> = self.modem.geometry().bins().map(|bin| taper(profile, bin)).collect();
        let mut pixels = [0; CELL * CELL];
        for (points, [x, y]) in tiles.iter().zip(layout::tile_origins()) {
            let mut symbols: Vec<_> =
                points.iter().zip(&taper).map(|(point, gain)| point * gain).collect();
            let used = points.iter().zip(&taper).filter(|&(&point, _)| point != Complex32::ZERO);
            let power: f32 = used.map(|(_, gain)| gain * gain).sum();
            let amplitude = (points.len() as f32 / power).sqrt();
            symbols.iter_mut().for_each(|symbol| *symbol *= amplitude);
            self.modem.modulate(&symbols, &mut pixels)?;
            pixels.iter_mut().for_each(|code| *code = rounding[usize::from(*code)]);
            let lines = frame[y * FRAME.width..].chunks_mut(FRAME.width);
            for (row, line) in pixels.chunks(CELL).zip(lines) {
                line[x..x + CELL].copy_from_slice(row);
            }
        }
        marks::draw(frame);
        Ok(())
    }
}

/// A bin's amplitude, which the pilots show as a little more blur. A video's coder leaves the same
/// noise in every bin, so a dense frame moves power from its outer QPSK to its inner 64-QAM.
fn taper(profile: Profile, bin: Bin) -> f32 {
    let outermost = profile.rings().last().map_or(1, |&(edge, _)| edge);
    let place = (bin.u.pow(2) + bin.v.pow(2)) as f32 / outermost as f32;
    if profile == Profile::Dense { (-TAPER * place * place).exp() } else { 1.0 }
}
