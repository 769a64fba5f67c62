//! Removing a radio's DC offset.

use phy_core::{Complex32, Complex64};

/// The mean is that of about so many samples at most, so that it follows a drift.
const MEMORY: f64 = 4e6;

/// Subtracts from each antenna the mean of its stream so far.
#[derive(Debug, Clone)]
pub(super) struct DcBlocker {
    means: Vec<Complex64>,
    /// The samples in each mean.
    count: f64,
}

impl DcBlocker {
    pub(super) fn new(antennas: usize) -> Self {
        Self { means: vec![Complex64::ZERO; antennas], count: 0.0 }
    }

    /// Takes the next piece, which has each antenna's samples in turn.
    pub(super) fn apply(&mut self, piece: &mut [Complex32]) {
        let length = piece.len() / self.means.len();
        if length == 0 {
            return;
        }
        self.count = self.count.min(MEMORY) + length as f64;
        for (samples, mean) in piece.chunks_exact_mut(length).zip(&mut self.means) {
            let excess =
                |sample: &Complex32| Complex64::new(sample.re.into(), sample.im.into()) - *mean;
            *mean += samples.iter().map(excess).sum::<Complex64>() / self.count;
            let offset = Complex32::new(mean.re as f32, mean.im as f32);
            samples.iter_mut().for_each(|sample| *sample -= offset);
        }
    }
}
