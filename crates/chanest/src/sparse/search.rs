//! Greedy pursuit of paths, with Gauss–Newton refinement of their delays off the sample grid.

use phy_core::Complex32;

use super::tones::Tones;
use crate::Grid;
use crate::fourier::Fourier;
use crate::linalg::energy;

/// Points a sample at which new paths are sought.
const OVERSAMPLING: usize = 2;
/// The search starts this many samples early, since timing is never exact.
const MARGIN: usize = 1;
const MAX_PATHS: usize = 64;
const MAX_SWEEPS: usize = 12;
/// A path must stand this far, in nepers of power, above the highest peak expected of noise.
const HEADROOM: f32 = 2.5;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Path {
    pub(super) delay: f32,
    pub(super) gain: Complex32,
}

#[derive(Debug, Clone)]
pub(super) struct Search {
    pub(super) paths: [Path; MAX_PATHS],
    pub(super) found: usize,
    /// What the paths leave of the observations.
    pub(super) residual: Vec<Complex32>,
    pub(super) multiplications: usize,
    tones: Tones,
    curvature: f32,
    taps: usize,
    bins: Vec<usize>,
    fourier: Fourier<f32>,
}

impl Search {
    pub(super) fn new(grid: &Grid, centre: f64, taps: usize) -> Self {
        let tones = Tones::new(grid.pilots(), centre, grid.fft_size());
        let size = OVERSAMPLING * grid.fft_size();
        Self {
            paths: [Path::default(); MAX_PATHS],
            found: 0,
            residual: vec![Complex32::ZERO; grid.pilots().len()],
            multiplications: 0,
            curvature: tones.curvature().max(f32::MIN_POSITIVE),
            tones,
            taps,
            bins: Grid::bins(grid.pilots(), size),
            fourier: Fourier::new(size),
        }
    }

    /// Finds the paths in `observed`·`scale`, whose noise has the variance `noise`.
    ///
    /// A path must stand out from the whole residual, not from the noise alone. So the search
    /// stops at once on a dense channel, where no path does.
    pub(super) fn run(&mut self, observed: &[Complex32], scale: f32, noise: f32) {
        let count = observed.len() as f32;
        let threshold = (self.taps as f32).ln() + HEADROOM;
        self.found = 0;
        self.multiplications = 0;
        self.tones.set(observed, scale);
        loop {
            self.tones.get(&mut self.residual, 1.0);
            if self.found >= MAX_PATHS.min(observed.len() / 3) {
                break;
            }
            let delay = self.strongest_delay();
            let mut path = Path { delay, gain: Complex32::ZERO };
            self.refine(&mut path);
            self.refine(&mut path);
            let explained = path.gain.norm_sqr() * count;
            let level = ((energy(&self.residual) as f32 - explained) / count).max(noise);
            if explained < threshold * level {
                break;
            }
            self.paths[self.found] = path;
            self.found += 1;
            self.settle(level / count);
        }
    }

    fn strongest_delay(&mut self) -> f32 {
        self.fourier.taps_from(self.bins.iter().copied(), self.residual.iter().copied());
        let values = &self.fourier.values;
        let early = OVERSAMPLING * MARGIN;
        let window =
            values[values.len() - early..].iter().chain(&values[..OVERSAMPLING * self.taps]);
        let mut best = (0, 0.0);
        for (i, power) in window.map(Complex32::norm_sqr).enumerate() {
            if power > best.1 {
                best = (i, power);
            }
        }
        self.multiplications += self.fourier.multiplications() + self.taps;
        (best.0 as f32 - early as f32) / OVERSAMPLING as f32
    }

    /// Refines the paths in turn, until a sweep changes the response by less than `tolerance`.
    fn settle(&mut self, tolerance: f32) {
        for _ in 0..MAX_SWEEPS {
            let mut change = 0.0;
            for i in 0..self.found {
                let mut path = self.paths[i];
                change += self.refine(&mut path);
                self.paths[i] = path;
            }
            if change < tolerance {
                break;
            }
        }
    }

    /// One step in a path's gain and delay, and the power of the change.
    fn refine(&mut self, path: &mut Path) -> f32 {
        let (mean, moment) = self.tones.correlate(path.delay);
        let gain = path.gain + mean;
        let stiffness = (gain.norm_sqr() * self.curvature).max(f32::MIN_POSITIVE);
        // A longer step would leave the main lobe, where the linear model holds.
        let reach = (0.5 / self.curvature.sqrt()).min(self.taps as f32);
        let step = (-(gain.conj() * moment).im / stiffness).clamp(-reach, reach);
        self.tones.add(path.delay, path.gain);
        *path = Path { delay: path.delay + step, gain };
        self.tones.add(path.delay, -path.gain);
        self.multiplications += 7 * self.residual.len();
        mean.norm_sqr() + stiffness * step * step
    }
}
