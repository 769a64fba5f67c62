use phy_core::{Bit, Complex32, Error as Input};
use phy_fec::{ldpc, reed_solomon};

use super::layout::{self, CELL, FRAME, Layout, Ring};
use super::{Packet, Profile, marks, packet};
use crate::{Drive, FreeBins, Gamma, Modem, Result, Shaping};

/// The drive is the sender's choice and no part of the format, as the pilots carry the scale.
const CLIP_RATIO: f64 = 2.2;
const PROJECTIONS: usize = 6;

/// Draws packets as frames: [`FRAME`] grey pixels in sRGB, row by row.
#[derive(Debug, Clone)]
pub struct FrameWriter {
    layouts: [Layout; 2],
    modem: Modem,
    header: reed_solomon::Encoder,
    payload: ldpc::Encoder,
}

impl FrameWriter {
    /// Plans for both profiles.
    pub fn new() -> Result<Self> {
        let geometry = layout::geometry()?;
        let shaping = Shaping::new(FreeBins::InBand, CLIP_RATIO, PROJECTIONS).with_momentum(0.8);
        Ok(Self {
            layouts: Profile::ALL.map(|(_, profile)| Layout::new(profile, geometry)),
            modem: Modem::new(geometry, Gamma::SRGB, Drive::new(CLIP_RATIO).with_shaping(shaping))?,
            header: reed_solomon::Encoder::new(&packet::header_code()?),
            payload: ldpc::Encoder::new(&layout::code()?),
        })
    }

    /// Draws one frame. The codewords are built in memory of the call's own.
    pub fn draw(&mut self, packet: &Packet, frame: &mut [u8]) -> Result<()> {
        Input::check_length("frame", frame.len(), FRAME.pixels())?;
        let layout = &self.layouts[packet.transfer.profile() as usize];
        let mut header = Bit::unpack_vec(&self.header.encode_vec(&packet.header())?).into_iter();
        let words = self.payload.encode_vec(&Bit::unpack_vec(&[packet.data(), &packet.check()].concat()))?;
        let mut data = layout.interleaving().map(|i| words.get(i).copied().unwrap_or_default());

        let mut symbols = vec![Complex32::ZERO; self.modem.geometry().bins().len()];
        let rings = layout.data.iter().chain([&layout.pilots, &layout.header]);
        let used: usize = rings.map(|ring| ring.slots.len()).sum();
        let amplitude = (symbols.len() as f32 / used as f32).sqrt();
        let mut pixels = [0; CELL * CELL];
        for (tile, [x, y]) in layout::tile_origins().enumerate() {
            let mut load = |ring: &Ring, bits: &mut dyn Iterator<Item = Bit>| {
                for (slot, point) in ring.slots.iter().zip(ring.points(tile, bits)) {
                    symbols[slot.index] = point * amplitude;
                }
            };
            load(&layout.pilots, &mut std::iter::repeat(Bit::Zero));
            load(&layout.header, &mut header);
            layout.data.iter().for_each(|ring| load(ring, &mut data));
            self.modem.modulate(&symbols, &mut pixels)?;
            for (row, line) in pixels.chunks(CELL).zip(frame[y * FRAME.width..].chunks_mut(FRAME.width)) {
                line[x..x + CELL].copy_from_slice(row);
            }
        }
        marks::draw(frame);
        Ok(())
    }

    /// [`draw`](Self::draw) into a new vector.
    pub fn draw_vec(&mut self, packet: &Packet) -> Result<Vec<u8>> {
        let mut frame = vec![0; FRAME.pixels()];
        self.draw(packet, &mut frame).map(|()| frame)
    }
}
