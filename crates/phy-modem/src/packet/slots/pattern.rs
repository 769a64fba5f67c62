//! Whether some cells hold a slot's pilots, through a channel that is not known.
//!
//! Over a block of 12 carriers the channel is nearly constant. The n pilot cells there then lie in
//! the span of what the p ports send, and noise has only a share a = p/n of its energy in it. If m
//! cells have a mean share x, the evidence is m·D(a‖x): noise reaches that with a chance of at most
//! e^(−evidence). Each block has the same weight, so the noise may have any spectrum.

use phy_core::Complex32;
use phy_ofdm::{ResourceGrid, divergence};

use super::Geometry;

const BLOCK_CARRIERS: usize = 12;
/// So many blocks of a symbol are looked at. More would only find slots that are too weak to decode.
const MAX_BLOCKS: usize = 48;

/// The pilots of one slot: blocks for each symbol that has any.
#[derive(Debug, Clone)]
pub(super) struct Pattern(Vec<Vec<Block>>);

#[derive(Debug, Clone)]
struct Block {
    carriers: Vec<i32>,
    /// The conjugates of an orthonormal basis of the span, one after the other.
    basis: Vec<Complex32>,
    /// The energy of all ports' pilots.
    energy: f32,
}

/// Sums over some blocks.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Match {
    cells: f64,
    rank: f64,
    /// Each block's share, times its cells.
    shares: f64,
    sent: f64,
    /// The energy that is received within the span, and in all, as a mean over the antennas.
    inside: f64,
    total: f64,
}

impl Pattern {
    pub(super) fn of(grid: &ResourceGrid, geometry: &Geometry) -> Self {
        let count = grid.carriers().div_ceil(BLOCK_CARRIERS);
        let blocks = |&symbol: &usize| {
            let indices = (0..count).step_by(count.div_ceil(MAX_BLOCKS));
            indices.filter_map(|index| Block::of(grid, geometry, symbol, index)).collect()
        };
        Self(geometry.with_pilots.iter().map(blocks).collect())
    }

    /// The match of each symbol with pilots, `shift` carriers up. `spectra` holds all the FFT's bins,
    /// by such symbol and antenna.
    pub(super) fn matches<'a>(
        &'a self,
        spectra: &'a [Complex32],
        fft_size: usize,
        shift: i32,
    ) -> impl Iterator<Item = Match> + 'a {
        let symbols = spectra.chunks_exact(spectra.len() / self.0.len());
        self.0.iter().zip(symbols).map(move |(blocks, spectra)| {
            blocks.iter().map(|block| block.matched(spectra, fft_size, shift)).sum()
        })
    }
}

impl Block {
    /// The block of this index in a symbol, if it has more pilot cells than ports.
    fn of(grid: &ResourceGrid, geometry: &Geometry, symbol: usize, index: usize) -> Option<Self> {
        let ports = grid.pilots().chunks_exact(grid.cells().len());
        let ports = ports.map(|port| &port[symbol * grid.carriers()..]);
        let has_pilot = |&place: &usize| ports.clone().any(|port| port[place] != Complex32::ZERO);
        let places = index * BLOCK_CARRIERS..grid.carriers().min((index + 1) * BLOCK_CARRIERS);
        let places: Vec<usize> = places.filter(has_pilot).collect();
        let carriers: Vec<i32> = places.iter().map(|&place| geometry.carriers[place]).collect();

        let (mut basis, mut energy) = (Vec::<Complex32>::new(), 0.0);
        for port in ports.filter(|_| !places.is_empty()) {
            let sent = places.iter().zip(&carriers);
            let mut rest: Vec<_> =
                sent.map(|(&place, &k)| port[place].conj() * geometry.realignment(k)).collect();
            let whole = energy_of(&rest);
            // Gram and Schmidt's process.
            for known in basis.chunks_exact(places.len()) {
                let along: Complex32 = rest.iter().zip(known).map(|(a, b)| a * b.conj()).sum();
                rest.iter_mut().zip(known).for_each(|(a, b)| *a -= along * b);
            }
            let left = energy_of(&rest);
            if left > 1e-4 * whole {
                basis.extend(rest.iter().map(|value| value / left.sqrt()));
            }
            energy += whole;
        }
        (basis.len() < places.len().pow(2)).then_some(Self { carriers, basis, energy })
    }

    fn matched(&self, spectra: &[Complex32], fft_size: usize, shift: i32) -> Match {
        let mut cells = [Complex32::ZERO; BLOCK_CARRIERS];
        let cells = &mut cells[..self.carriers.len()];
        let (mut inside, mut total) = (0.0, 0.0);
        for spectrum in spectra.chunks_exact(fft_size) {
            for (cell, carrier) in cells.iter_mut().zip(&self.carriers) {
                *cell = spectrum[bin(carrier + shift, fft_size as i32)];
            }
            total += f64::from(energy_of(cells));
            for known in self.basis.chunks_exact(cells.len()) {
                let along: Complex32 = cells.iter().zip(known).map(|(a, b)| a * b).sum();
                inside += f64::from(along.norm_sqr());
            }
        }
        let (count, antennas) = (cells.len() as f64, (spectra.len() / fft_size) as f64);
        Match {
            cells: count,
            rank: self.basis.len() as f64 / count,
            shares: if total > 0.0 { count * inside / total } else { 0.0 },
            sent: self.energy.into(),
            inside: inside / antennas,
            total: total / antennas,
        }
    }
}

impl Match {
    /// In nats, as if there were one antenna.
    pub(super) fn evidence(&self) -> f64 {
        if self.cells == 0.0 {
            return 0.0;
        }
        self.cells * divergence(self.rank / self.cells, self.shares / self.cells)
    }

    /// The noise in a cell, which includes the channel's change within a block.
    pub(super) fn noise(&self) -> f64 {
        ((self.total - self.inside) / (self.cells - self.rank)).max(1e-6 * self.total / self.cells)
    }

    /// The mean power of the channel's gains.
    pub(super) fn channel_power(&self) -> f64 {
        ((self.inside - self.rank * self.noise()) / self.sent).max(1e-2 * self.noise())
    }
}

impl std::iter::Sum for Match {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), |a, b| Self {
            cells: a.cells + b.cells,
            rank: a.rank + b.rank,
            shares: a.shares + b.shares,
            sent: a.sent + b.sent,
            inside: a.inside + b.inside,
            total: a.total + b.total,
        })
    }
}

/// The FFT's bin of a carrier. Nearly all are found without a division, which would be most of the work.
fn bin(carrier: i32, size: i32) -> usize {
    let bin = if carrier < 0 { carrier + size } else { carrier };
    (if (0..size).contains(&bin) { bin } else { bin.rem_euclid(size) }) as usize
}

fn energy_of(values: &[Complex32]) -> f32 {
    values.iter().map(Complex32::norm_sqr).sum()
}
