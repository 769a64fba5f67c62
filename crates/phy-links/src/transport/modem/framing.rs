//! How codewords fill a modem's frames, and what each message bit then costs.

use phy_core::Efficiency;
use phy_modem::Format;
use phy_ofdm::ResourceGrid;

use super::ModemTransport;
use crate::{Demand, Framing, Result};

/// The most complex gains in the frames that are held at once, which is 1 GiB.
const MAX_GAINS: usize = 1 << 27;

/// How codewords fill the frames of a [`ModemTransport`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Packing {
    /// A long codeword takes as many slots as it needs, and short ones share a slot of a grid.
    /// Random bits fill the rest.
    #[default]
    Shared,
    /// Each codeword has its slots to itself, and random bits fill the rest.
    OneWord,
    /// A frame is exactly one codeword, and zeros fill its last symbol. It needs a flat format from
    /// one antenna.
    Exact,
}

impl ModemTransport {
    /// The framing for a code, and the frames to hold.
    pub(super) fn framing(&self, demand: &Demand) -> Result<(Framing, usize)> {
        let format = self.format();
        let is_exact = self.packing == Packing::Exact || format.is_real();
        if is_exact && (format.grid().is_some() || format.code().word_len() > 1) {
            let allowed = "another, with a grid or a space-time code";
            return Err(phy_core::Error::invalid("packing", "exact", allowed).into());
        }
        let bits = if is_exact { demand.n } else { format.frame_bits(self.users * demand.n) };
        let is_shared = self.packing == Packing::Shared && format.grid().is_some();
        let in_a_slot = format.bits_per_slot() / self.users / demand.n;
        let words = self.users * if is_shared { in_a_slot.max(1) } else { 1 };
        let cells = format.frame_cells(bits);
        let wanted = demand.held.div_ceil(words);
        let held = self.frames_held(wanted, cells)?;
        let message_bits = words * demand.k;
        let mut framing = match format.grid() {
            Some(grid) => of_slots(grid, format.prefixes(), bits, message_bits, cells)?,
            None if format.is_real() => Framing::new(bits, Efficiency::new(message_bits, bits)?),
            None => Framing::new(bits, Efficiency::new(message_bits, cells)?),
        };
        framing.most_held = (held < wanted).then_some(held * words);
        framing.users = self.users;
        framing.turn_bits = format.bits_per_word() / self.users;
        framing.seconds = format.sample_rate().map(|rate| format.frame_samples(bits) as f64 / rate);
        framing.harq_interval = self.medium.harq_interval(cells);
        Ok((framing.with_words(words), held))
    }

    /// The gains in a frame with so many cells at an antenna, unless they are too many.
    pub(crate) fn check_size(format: &Format, rx: usize, cells: usize) -> Result<usize> {
        let pairs = format.tx() * rx;
        let gains = cells.saturating_mul(pairs);
        let has_grid = format.grid().is_some();
        if gains <= MAX_GAINS || (!has_grid && pairs == 1) {
            return Ok(gains);
        }
        let keys = if has_grid { "carriers, symbols, tx or rx" } else { "tx or rx" };
        // The truth, its estimate and the detector's input each hold them all.
        let found = format_args!("{gains} ({} MB)", gains.saturating_mul(3 * 8) >> 20);
        let allowed = format_args!("at most {MAX_GAINS}: lower {keys}, or shorten the code");
        Err(phy_core::Error::invalid("channel gains in a frame", found, allowed).into())
    }

    /// How many of the `wanted` frames fit in the memory, if each has so many cells at an antenna.
    fn frames_held(&self, wanted: usize, cells: usize) -> Result<usize> {
        let gains = Self::check_size(self.format(), self.rx(), cells)?;
        // Frames this large gain little from a batch, so a smaller one stays well within the limit.
        let fits = wanted.saturating_mul(gains) <= MAX_GAINS;
        Ok(if fits { wanted } else { MAX_GAINS / 8 / gains }.max(1))
    }
}

/// The framing of OFDM, whose pilots may have another energy than its data.
fn of_slots(
    grid: &ResourceGrid,
    prefixes: &[usize],
    bits: usize,
    message_bits: usize,
    cells: usize,
) -> Result<Framing> {
    // The symbols after which the prefixes repeat.
    let period =
        if prefixes.iter().all(|&prefix| prefix == prefixes[0]) { 1 } else { prefixes.len() };
    let body = period * grid.layout().fft_size();
    let prefix = prefixes[..period].iter().sum();
    let energy = grid.energy() * (cells / grid.cells().len()) as f64;
    // Whole symbols, and the rest of one as an overhead.
    let whole = Efficiency::new(message_bits, energy as usize)?;
    let per_energy = whole.with_pilots(energy.fract() / energy)?.with_prefix(body, prefix)?;
    let per_time = Efficiency::new(message_bits, cells)?.with_prefix(body, prefix)?;
    Ok(Framing { per_time: Some(per_time.get()), ..Framing::new(bits, per_energy) })
}
