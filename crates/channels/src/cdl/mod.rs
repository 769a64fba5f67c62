//! The clustered delay lines of 3GPP TR 38.901.

mod config;
mod geometry;
mod panel;
mod rays;
mod tables;

use std::f32::consts::TAU;
use std::sync::Arc;

use phy_core::{AnyError, Complex32, Complex64, Rng, RngExt, Seed};

pub use self::config::{CdlConfig, CdlModel};
use self::geometry::{Geometry, RAYS};
pub use self::panel::{Panel, Pattern};
use self::rays::{Ray, Rays};
use crate::{Direction, Path, PathModel, Profile, Result};

/// Panels whose mean gain is below this hear nothing of each other.
const LEAST_GAIN: f64 = 1e-12;

/// A channel with geometry: clusters of 20 rays between two [`Panel`]s, one of which may move.
///
/// Each draw pairs the rays' four angles at random, and gives each ray four random phases. Its paths
/// are the line of sight, if there is one, and then the clusters in the report's order. No cluster is
/// split. The gains are scaled to unit mean power, and [`panel_gain`](Self::panel_gain) is what that
/// took out.
///
/// ```
/// use channels::{Cdl, CdlConfig, CdlModel, Direction, Panel, Pattern};
/// let terminal = Panel::new(1, 1)?.with_slants(&[-45.0, 45.0])?.with_orientation(180.0, 0.0, 0.0)?;
/// let base = Panel::new(1, 4)?.with_slants(&[-45.0, 45.0])?.with_pattern(Pattern::Sector);
/// let cdl = Cdl::new(&CdlConfig::new(CdlModel::C, terminal, base).with_direction(Direction::Uplink))?;
/// assert!((cdl.panel_gain() - 2.084).abs() < 0.01);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Cdl {
    config: CdlConfig,
    geometry: Arc<Geometry>,
    profile: Profile,
    panel_gain: f64,
    rays: Rays,
}

/// What is random in one ray.
struct Choice {
    /// The offsets of its azimuth and its zenith angle, at the transmitter and at the receiver.
    offsets: [usize; 4],
    /// From θ to θ, φ to θ, θ to φ, and φ to φ.
    phasors: [Complex64; 4],
}

impl Cdl {
    /// The model, with a fixed first draw.
    ///
    /// # Errors
    /// A setting is out of range, or the panels hear nothing of each other.
    pub fn new(config: &CdlConfig) -> Result<Self> {
        config.check()?;
        let geometry = Geometry::new(config);
        let as_path = |path: &geometry::PathGeometry| {
            let k_factor = if path.cluster.is_some() { 0.0 } else { 1e12 };
            Path::rice(path.delay, geometry.mean_power(path, config), k_factor)
        };
        let paths: Vec<Path> = geometry.paths.iter().map(as_path).collect();
        let panel_gain = paths.iter().map(|path| path.power).sum();
        phy_core::Error::check_range("the panels' gain", panel_gain, LEAST_GAIN..=f64::MAX)?;
        let mut cdl = Self {
            config: config.clone(),
            geometry: Arc::new(geometry),
            profile: Profile::new(paths)?,
            panel_gain,
            rays: Rays::new(config),
        };
        cdl.draw(&mut Seed::new(0).stream(0));
        Ok(cdl)
    }

    /// The mean power between two antennas before it was scaled to 1, as a ratio. It comes from the
    /// elements' patterns and polarisations.
    pub fn panel_gain(&self) -> f64 {
        self.panel_gain
    }

    /// Makes the draw one that another program can repeat: ray m takes offset m in all four angles,
    /// and `phases(cluster, ray)` gives its θθ, θφ, φθ and φφ phases in radians, with the received
    /// polarisation first. Both count from 0, and the line of sight has the phase 0.
    pub fn set_phases(&mut self, mut phases: impl FnMut(usize, usize) -> [f64; 4]) {
        let of_cluster = |cluster| {
            std::array::from_fn(|ray| Choice {
                offsets: [ray; 4],
                phasors: phases(cluster, ray).map(Complex64::cis),
            })
        };
        self.set_rays(Complex64::ONE, of_cluster);
    }

    fn set_rays(&mut self, direct: Complex64, mut choose: impl FnMut(usize) -> [Choice; RAYS]) {
        let Self { config, geometry, rays, .. } = self;
        let cross = geometry.cross_amplitude;
        let mut set = |path: usize, index: usize, at: [usize; 2], polarisation| {
            let at_tx = &geometry.paths[path].at_tx[at[0]];
            let at_rx = &geometry.paths[path].at_rx[at[1]];
            let terminal = if config.direction == Direction::Downlink { at_rx } else { at_tx };
            let doppler_hz = panel::dot(terminal.direction, config.velocity) / config.wavelength();
            rays.set(config, path, index, &Ray { at_tx, at_rx, polarisation, doppler_hz });
        };
        for (number, path) in geometry.paths.iter().enumerate() {
            let amplitude = (path.power / self.panel_gain).sqrt();
            let Some(cluster) = path.cluster else {
                let wave = direct * amplitude;
                set(number, 0, [0, 0], [[wave, Complex64::ZERO], [Complex64::ZERO, -wave]]);
                continue;
            };
            for (index, Choice { offsets, phasors }) in choose(cluster).into_iter().enumerate() {
                let [a, b, c, d] = phasors.map(|phasor| phasor * amplitude / (RAYS as f64).sqrt());
                let at = [offsets[0] * RAYS + offsets[1], offsets[2] * RAYS + offsets[3]];
                set(number, index, at, [[a, b * cross], [c * cross, d]]);
            }
        }
    }
}

impl PathModel for Cdl {
    fn tx(&self) -> usize {
        self.config.tx.antennas()
    }

    fn rx(&self) -> usize {
        self.config.rx.antennas()
    }

    fn profile(&self) -> &Profile {
        &self.profile
    }

    fn delays(&self) -> Vec<f64> {
        self.geometry.paths.iter().map(|path| path.delay).collect()
    }

    fn max_doppler_hz(&self) -> f64 {
        self.config.speed() / self.config.wavelength()
    }

    fn draw(&mut self, rng: &mut dyn Rng) {
        let direct = random_phasor(rng);
        self.set_rays(direct, |_| {
            let orders: [_; 3] = std::array::from_fn(|_| random_order(rng));
            std::array::from_fn(|ray| Choice {
                offsets: [ray, orders[0][ray], orders[1][ray], orders[2][ray]],
                phasors: std::array::from_fn(|_| random_phasor(rng)),
            })
        });
    }

    fn gains(&mut self, seconds: f64, gains: &mut [Complex32]) -> Result<(), AnyError> {
        let count = self.rx() * self.tx() * self.geometry.paths.len();
        phy_core::Error::check_length("gains", gains.len(), count)?;
        phy_core::Error::check_range("seconds", seconds, -1e9..=1e9)?;
        self.rays.sum(&self.config, seconds, gains);
        Ok(())
    }
}

fn random_phasor(rng: &mut dyn Rng) -> Complex64 {
    let (sin, cos) = (TAU * rng.random::<f32>()).sin_cos();
    Complex64::new(cos.into(), sin.into())
}

/// A permutation of the rays, by Fisher and Yates's shuffle.
fn random_order(rng: &mut dyn Rng) -> [usize; RAYS] {
    let mut order = std::array::from_fn(|ray| ray);
    for last in 1..RAYS {
        order.swap(last, rng.random_range(0..=last as u32) as usize);
    }
    order
}
