//! The two parameters that the paper leaves out, fitted to two of its numbers.

use anyhow::Result;
use optical_sdmt::{Channel, Design, DesignConfig, Geometry, Psf};
use phy_core::Seed;

/// The paper's capacity in bits a frame, and that of b0b1 for a coded bit.
pub(super) const TARGETS: [f64; 2] = [22_400.0, 0.56];
/// Half a unit of the last digit that the paper prints of each.
pub(super) const ROUNDING: [f64; 2] = [50.0, 0.005];
const NEWTON_STEPS: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Parameters {
    /// The Gaussian blur, in display pixels.
    pub sigma: f64,
    pub clip_ratio: f64,
}

impl Parameters {
    /// The library's defaults, of which only the blur is fitted, to the capacity.
    pub(super) const DEFAULT: Self = Self { sigma: Psf::PAPER_SIGMA, clip_ratio: 4.0 };

    pub(super) fn channel(self) -> Result<Channel> {
        Ok(Channel::new(Geometry::PAPER, &Psf::gaussian(self.sigma)?))
    }

    pub(super) fn train(self, config: DesignConfig, seed: u64) -> Result<Design> {
        let config = config.with_clip_ratio(self.clip_ratio);
        Ok(Design::train(&self.channel()?, config, &mut Seed::new(seed).stream(0))?)
    }

    /// Multiplies each by the exponential of its step.
    fn moved(self, [sigma, clip_ratio]: [f64; 2]) -> Self {
        Self { sigma: self.sigma * sigma.exp(), clip_ratio: self.clip_ratio * clip_ratio.exp() }
    }
}

/// What a design has for [`TARGETS`].
pub(super) fn capacities(design: &Design) -> [f64; 2] {
    [design.capacity_bits(), design.loading().low_capacity()]
}

/// The capacities as a linear function of the parameters' logarithms, about one point.
struct Tangent {
    point: Parameters,
    values: [f64; 2],
    /// By parameter, and then by capacity.
    slopes: [[f64; 2]; 2],
}

impl Tangent {
    /// Every training has the same draws, so that the differences are smooth.
    fn at(point: Parameters, config: DesignConfig) -> Result<Self> {
        const STEP: f64 = 0.1;
        let measure = |step| anyhow::Ok(capacities(&point.moved(step).train(config, 1)?));
        let values = measure([0.0, 0.0])?;
        let moved = [measure([STEP, 0.0])?, measure([0.0, STEP])?];
        let slopes = moved.map(|moved| [0, 1].map(|i| (moved[i] - values[i]) / STEP));
        Ok(Self { point, values, slopes })
    }

    /// The parameters at which it meets the `targets`, by Cramer's rule.
    fn solve(&self, targets: [f64; 2]) -> Parameters {
        let cross = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
        let wanted = [0, 1].map(|i| targets[i] - self.values[i]);
        let [by_sigma, by_clip_ratio] = self.slopes;
        let steps = [cross(wanted, by_clip_ratio), cross(by_sigma, wanted)];
        self.point.moved(steps.map(|step| step / cross(by_sigma, by_clip_ratio)))
    }
}

pub(super) struct Calibration {
    pub fitted: Parameters,
    /// A design at each corner of the targets' rounding, from the fit's own draws.
    corners: Vec<Design>,
    /// Designs at the fit, each from other draws.
    repeats: Vec<Design>,
}

impl Calibration {
    /// Runs Newton's method from the library's defaults.
    pub(super) fn fit(config: DesignConfig) -> Result<Self> {
        let mut tangent = Tangent::at(Parameters::DEFAULT, config)?;
        for _ in 1..NEWTON_STEPS {
            tangent = Tangent::at(tangent.solve(TARGETS), config)?;
        }
        let corner = |signs: [f64; 2]| {
            tangent.solve([0, 1].map(|i| TARGETS[i] + signs[i] * ROUNDING[i])).train(config, 1)
        };
        let signs = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]];
        let corners = signs.into_iter().map(corner).collect::<Result<_>>()?;
        let fitted = tangent.solve(TARGETS);
        let repeats = (2..6).map(|seed| fitted.train(config, seed)).collect::<Result<_>>()?;
        Ok(Self { fitted, corners, repeats })
    }

    /// The least and the most of a quantity that the paper's rounding allows, each widened by the 95%
    /// interval of one training.
    pub(super) fn range(&self, quantity: impl Fn(&Design) -> f64) -> (f64, f64) {
        /// Student's t for four trainings.
        const T: f64 = 3.18;
        let values: Vec<f64> = self.repeats.iter().map(&quantity).collect();
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let margin = T * (squares / (count - 1.0)).sqrt();
        let corners = || self.corners.iter().map(&quantity);
        let least = corners().fold(f64::INFINITY, f64::min);
        (least - margin, corners().fold(least, f64::max) + margin)
    }
}
