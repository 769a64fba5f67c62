//! The part of a stream that is still needed.

use std::ops::Range;

use phy_core::Complex32;

/// The recent samples of each antenna, under their positions in the stream.
#[derive(Debug, Clone)]
pub struct History {
    antennas: Vec<Vec<Complex32>>,
    first: u64,
}

impl History {
    /// An empty history. There must be an antenna.
    pub fn new(antennas: usize) -> Self {
        Self { antennas: vec![Vec::new(); antennas], first: 0 }
    }

    /// The number of antennas.
    pub fn antennas(&self) -> usize {
        self.antennas.len()
    }

    /// The position after the last sample.
    pub fn end(&self) -> u64 {
        self.first + self.antennas[0].len() as u64
    }

    /// Appends `count` samples of each antenna.
    pub fn append(&mut self, piece: &[Complex32], count: usize) {
        for (antenna, samples) in self.antennas.iter_mut().enumerate() {
            samples.extend_from_slice(&piece[antenna * count..][..count]);
        }
    }

    /// Gives up the samples before a position. They go once they are half of those held, so that a
    /// sample is moved only once or twice.
    pub fn release(&mut self, before: u64) {
        let count = before.min(self.end()).saturating_sub(self.first) as usize;
        if 2 * count >= self.antennas[0].len() {
            self.antennas.iter_mut().for_each(|samples| drop(samples.drain(..count)));
            self.first += count as u64;
        }
    }

    /// Some samples of one antenna, if all of them are held.
    pub fn get(&self, antenna: usize, range: Range<u64>) -> Option<&[Complex32]> {
        let index = |position: u64| usize::try_from(position.checked_sub(self.first)?).ok();
        self.antennas.get(antenna)?.get(index(range.start)?..index(range.end)?)
    }
}
