//! The known symbols that begin and end a packet.

use std::f32::consts::{FRAC_1_SQRT_2, TAU};

use phy_core::{Bit, Complex32};
use phy_ofdm::{Layout, Preamble, ResourceGrid};

use super::sequence;
use crate::Result;

/// A grid with fewer carriers has training symbols that are several times as long, with as many
/// times the carriers in the same band.
const LEAST_CARRIERS: usize = 64;

#[derive(Debug, Clone)]
pub(super) struct Training {
    /// The symbol that the preamble repeats, and the one that closes the packet.
    pub opening: Preamble,
    pub closing: Preamble,
    pub repeats: usize,
    pub prefix: usize,
    tx: usize,
}

impl Training {
    /// For frames that hold so many message bits in so many data cells, over all antennas.
    pub(super) fn new(
        grid: &ResourceGrid,
        prefix: usize,
        bits: usize,
        cells: usize,
    ) -> Result<Self> {
        let factor = LEAST_CARRIERS.div_ceil(grid.carriers()) as i32;
        let size = factor * grid.layout().fft_size() as i32;
        let finer = |&carrier: &i32| {
            (0..factor).map(move |step| (factor * carrier + step - factor / 2).rem_euclid(size))
        };
        let carriers: Vec<i32> = grid.layout().carriers().iter().flat_map(finer).collect();
        let layout = Layout::new(size as usize, &carriers)?.with_pilots(&carriers)?;

        let random: Vec<Bit> = sequence::bits().take(4 * carriers.len()).collect();
        let point = |&[re, im]: &[Bit; 2]| Complex32::new(re.sign(), im.sign()) * FRAC_1_SQRT_2;
        let values: Vec<Complex32> = random.as_chunks().0.iter().map(point).collect();
        let (opening, closing) = values.split_at(carriers.len());
        // A code of a lower rate works at a lower SNR, where its preamble must be found too.
        let repeats = match 4 * bits / cells {
            0 => 15,
            1 => 8,
            2..4 => 4,
            4..8 => 3,
            _ => 2,
        };
        Ok(Self {
            opening: Preamble::new(layout.clone(), opening)?,
            closing: Preamble::new(layout, closing)?,
            repeats,
            prefix,
            tx: grid.tx(),
        })
    }

    pub(super) fn layout(&self) -> &Layout {
        self.opening.layout()
    }

    /// The samples of a training symbol without its prefix.
    pub(super) fn period(&self) -> usize {
        self.layout().fft_size()
    }

    /// Where a repeat of the opening symbol starts.
    pub(super) fn repeat_position(&self, repeat: usize) -> usize {
        self.prefix + repeat * self.period()
    }

    /// Where the null symbol starts, after the time of a prefix.
    pub(super) fn null_position(&self) -> usize {
        self.repeat_position(self.repeats) + self.prefix
    }

    /// The samples before the slots.
    pub(super) fn head_length(&self) -> usize {
        self.null_position() + self.period()
    }

    /// The samples after them.
    pub(super) fn tail_length(&self) -> usize {
        self.prefix + self.period()
    }

    /// One antenna's samples before the slots.
    pub(super) fn head(&self, antenna: usize) -> Result<Vec<Complex32>> {
        let mut samples =
            self.shifted(&self.opening, antenna)?.samples(self.prefix, self.repeats)?;
        samples.resize(self.head_length(), Complex32::ZERO);
        Ok(samples)
    }

    /// Its samples after them.
    pub(super) fn tail(&self, antenna: usize) -> Result<Vec<Complex32>> {
        Ok(self.shifted(&self.closing, antenna)?.samples(self.prefix, 1)?)
    }

    /// An antenna's share of a symbol. Each is cyclically ahead of the one before, so that they
    /// cannot cancel on every carrier.
    fn shifted(&self, symbol: &Preamble, antenna: usize) -> Result<Preamble> {
        let period = self.period() as f32;
        let carriers = self.layout().carriers();
        let resolution = period / carriers.len() as f32;
        let step = resolution.min(self.prefix as f32 / 4.0 / (self.tx - 1).max(1) as f32);
        let amplitude = (self.tx as f32).sqrt().recip();
        let shift = |(value, &carrier): (&Complex32, &i32)| {
            let frequency = (carrier as f32 / period + 0.5).rem_euclid(1.0) - 0.5;
            value * Complex32::from_polar(amplitude, TAU * frequency * step * antenna as f32)
        };
        let values: Vec<Complex32> = symbol.symbol().iter().zip(carriers).map(shift).collect();
        Ok(Preamble::new(self.layout().clone(), &values)?)
    }
}
