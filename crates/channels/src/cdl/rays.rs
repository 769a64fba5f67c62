//! One draw of a clustered delay line, and the sum of its rays: equation 7.5-22 of TR 38.901.
//!
//! Every array has a lane for each path, so that the sums vectorise for any size of panel.

use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64};

use super::geometry::RAYS;
use super::panel::Incidence;
use super::{CdlConfig, Panel};

/// The most paths of any model.
const LANES: usize = 24;

/// A complex value for each path.
#[derive(Debug, Clone, Copy, Default)]
struct Lanes {
    re: [f32; LANES],
    im: [f32; LANES],
}

impl Lanes {
    fn set(&mut self, path: usize, value: Complex64) {
        self.re[path] = value.re as f32;
        self.im[path] = value.im as f32;
    }

    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        for i in 0..LANES {
            self.re[i] += a.re[i] * b.re[i] - a.im[i] * b.im[i];
            self.im[i] += a.re[i] * b.im[i] + a.im[i] * b.re[i];
        }
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        product.add_product(self, other);
        product
    }
}

/// One ray, as both panels see it.
pub(super) struct Ray<'a> {
    pub at_tx: &'a Incidence,
    pub at_rx: &'a Incidence,
    /// With its amplitude: from the transmitted polarisation to the received one, by rows.
    pub polarisation: [[Complex64; 2]; 2],
    pub doppler_hz: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Rays {
    /// By place on the panel: each ray's phase there.
    tx_phasors: Vec<[Lanes; RAYS]>,
    rx_phasors: Vec<[Lanes; RAYS]>,
    /// By receive and transmit slant.
    weights: Vec<[Lanes; RAYS]>,
    doppler_hz: [[f64; LANES]; RAYS],
}

impl Rays {
    pub(super) fn new(config: &CdlConfig) -> Self {
        let zeros = |count| vec![[Lanes::default(); RAYS]; count];
        Self {
            tx_phasors: zeros(config.tx.places()),
            rx_phasors: zeros(config.rx.places()),
            weights: zeros(config.rx.slants() * config.tx.slants()),
            doppler_hz: [[0.0; LANES]; RAYS],
        }
    }

    /// Sets ray number `index` of a path.
    pub(super) fn set(&mut self, config: &CdlConfig, path: usize, index: usize, ray: &Ray<'_>) {
        let place = |phasors: &mut [[Lanes; RAYS]], panel: &Panel, incidence: &Incidence| {
            if let [only] = phasors {
                return only[index].set(path, Complex64::ONE);
            }
            for (rays, phasor) in phasors.iter_mut().zip(panel.phasors(incidence.steps)) {
                rays[index].set(path, phasor);
            }
        };
        place(&mut self.tx_phasors, &config.tx, ray.at_tx);
        place(&mut self.rx_phasors, &config.rx, ray.at_rx);
        for (pair, weights) in self.weights.iter_mut().enumerate() {
            let rx = ray.at_rx.fields[pair / config.tx.slants()];
            let tx = ray.at_tx.fields[pair % config.tx.slants()];
            let arriving = ray.polarisation.map(|row| row[0] * tx[0] + row[1] * tx[1]);
            weights[index].set(path, arriving[0] * rx[0] + arriving[1] * rx[1]);
        }
        self.doppler_hz[index][path] = ray.doppler_hz;
    }

    /// Writes the gains by receive antenna, transmit antenna and path.
    pub(super) fn sum(&self, config: &CdlConfig, seconds: f64, gains: &mut [Complex32]) {
        let tx = config.tx.antennas();
        let paths = gains.len() / (tx * config.rx.antennas());
        let turns = self.doppler_hz.map(|shifts| doppler_phasors(shifts, seconds));
        phy_core::vectorize!(_ => for (pair, weights) in self.weights.iter().enumerate() {
            let first_rx = pair / config.tx.slants() * self.rx_phasors.len();
            let first_tx = pair % config.tx.slants() * self.tx_phasors.len();
            for (t, at_tx) in self.tx_phasors.iter().enumerate() {
                let mut sent = *weights;
                for ray in 0..RAYS {
                    sent[ray] = sent[ray].times(&turns[ray]).times(&at_tx[ray]);
                }
                for (r, at_rx) in self.rx_phasors.iter().enumerate() {
                    let mut sum = Lanes::default();
                    for ray in 0..RAYS {
                        sum.add_product(&sent[ray], &at_rx[ray]);
                    }
                    let row = &mut gains[((first_rx + r) * tx + first_tx + t) * paths..][..paths];
                    for (gain, (&re, &im)) in row.iter_mut().zip(sum.re.iter().zip(&sum.im)) {
                        *gain = Complex32::new(re, im);
                    }
                }
            }
        });
    }
}

fn doppler_phasors(shifts_hz: [f64; LANES], seconds: f64) -> Lanes {
    let mut phasors = Lanes::default();
    for (path, shift) in shifts_hz.into_iter().enumerate() {
        let turns = shift * seconds;
        // Whole turns go in double precision, so a late time loses nothing.
        let angle = (TAU * (turns - turns as i64 as f64)) as f32;
        (phasors.im[path], phasors.re[path]) = angle.sin_cos();
    }
    phasors
}
