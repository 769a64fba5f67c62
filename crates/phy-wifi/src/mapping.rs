//! From coded bits to the words of a space-time code: the stream parser, the interleaver and the
//! constellation.

use mimo_stbc::{Catalogue, Code};
use phy_core::{Constellation, Labelling};
use phy_fec::Interleaver;

use crate::carriers::Format;
use crate::{Coding, Mode, Result};

/// The carriers by which the second stream's bits are rotated, times two: 2·N_ROT.
const ROTATION: usize = 22;

/// How a *block* is mapped, which is one OFDM symbol, or two with STBC. Each of its data carriers has
/// one word of the code.
#[derive(Debug, Clone)]
pub(crate) struct Mapping {
    /// It puts a block's bits in the order of carrier, symbol of the word, and bit of the label.
    pub interleaver: Interleaver,
    pub constellation: Constellation,
    pub code: Code,
}

impl Mapping {
    pub(crate) fn new(mode: Mode) -> Result<Self> {
        let code = if mode.stbc() {
            Catalogue::AlamoutiTransposed.code()?
        } else {
            Code::spatial_multiplexing(mode.streams())?
        };
        let constellation = Constellation::labelled(mode.modulation(), Labelling::Wifi)?;
        Ok(Self { interleaver: interleaver(mode)?, constellation, code })
    }
}

fn interleaver(mode: Mode) -> Result<Interleaver> {
    let label_bits = mode.modulation().bits_per_symbol();
    let mut sources = vec![0; mode.block_symbols() * mode.coded_bits()];
    for source in 0..sources.len() {
        let symbol = source / mode.coded_bits();
        let (stream, index) = parse(mode, source % mode.coded_bits());
        let index = if mode.coding() == Coding::Bcc { permute(mode, stream, index) } else { index };
        let cell = index / label_bits * mode.tx() + symbol + stream;
        sources[cell * label_bits + index % label_bits] = source;
    }
    Ok(Interleaver::from_permutation(&sources)?)
}

/// The stream that takes a symbol's bit, and its place there. The streams take an axis's bits in turn.
fn parse(mode: Mode, index: usize) -> (usize, usize) {
    let axis = axis_bits(mode);
    let turn = index / axis;
    (turn % mode.streams(), turn / mode.streams() * axis + index % axis)
}

/// The standard's three permutations of a stream's bit k. Neighbours go to distant carriers, then to
/// more and less reliable bits of a label in turn, and the second stream is rotated in frequency.
fn permute(mode: Mode, stream: usize, k: usize) -> usize {
    let count = mode.coded_bits() / mode.streams();
    let columns = if mode.format() == Format::Ht { 13 } else { 16 };
    let axis = axis_bits(mode);
    let i = count / columns * (k % columns) + k / columns;
    let j = axis * (i / axis) + (i + count - columns * i / count) % axis;
    (j + count - stream * ROTATION * mode.modulation().bits_per_symbol()) % count
}

/// The standard's s.
fn axis_bits(mode: Mode) -> usize {
    mode.modulation().bits_per_symbol().div_ceil(2)
}
