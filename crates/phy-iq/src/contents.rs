//! What a file's header or metadata say of its samples, in the same terms for every format.

use std::collections::VecDeque;

use phy_core::npy::Element;

/// The samples of a recording, and where they lie.
#[derive(Debug, Clone)]
pub(crate) struct Contents {
    /// The type of I, and of Q.
    pub part: Element,
    pub antennas: usize,
    pub rate: Option<f64>,
    /// The radio's frequency, in Hz.
    pub frequency: Option<f64>,
    /// The samples of each antenna, unless they last until the stream ends.
    pub length: Option<u64>,
    /// The file is so many rows, one after the other, each of which runs through every instant.
    /// Only a NumPy array has more than one.
    pub rows: usize,
    /// For each row in turn, what its values at one instant are: 2a for antenna a's I, and 2a + 1
    /// for its Q.
    pub order: Vec<usize>,
    /// The headers that lie among the samples, in order.
    pub gaps: VecDeque<Gap>,
    /// The bytes after the last sample, and the SHA-512 of all the bytes, if they are to be checked.
    pub checksum: Option<(u64, String)>,
    pub notes: Vec<String>,
}

/// Bytes that are no samples.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Gap {
    pub before_sample: u64,
    pub bytes: u64,
}

impl Contents {
    /// Samples until the stream ends, with the antennas in turn for each instant.
    pub(crate) fn interleaved(part: Element, antennas: usize) -> Self {
        Self {
            part,
            antennas,
            rate: None,
            frequency: None,
            length: None,
            rows: 1,
            order: (0..2 * antennas).collect(),
            gaps: VecDeque::new(),
            checksum: None,
            notes: Vec::new(),
        }
    }

    /// Soft symbols until the stream ends. Each is the I of a sample.
    pub(crate) fn symbols(part: Element) -> Self {
        Self { order: vec![0], ..Self::interleaved(part, 1) }
    }

    /// Whether it has soft symbols in place of samples.
    pub(crate) fn has_symbols(&self) -> bool {
        self.order.len() == 1
    }

    /// The bytes of one sample of every antenna.
    pub(crate) fn instant_bytes(&self) -> u64 {
        (self.order.len() * self.part.bytes) as u64
    }

    /// Takes the samples to be all that fit in so many bytes.
    pub(crate) fn fill(&mut self, bytes: u64) {
        self.length = Some(bytes / self.instant_bytes());
        self.note_rest(bytes % self.instant_bytes());
    }

    /// Notes the bytes of a last sample that is not whole.
    pub(crate) fn note_rest(&mut self, bytes: u64) {
        if bytes > 0 {
            self.notes.push(format!("it ends {bytes} byte(s) into a sample, which is left out"));
        }
    }
}
