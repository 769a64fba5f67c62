//! All that a clustered delay line's draws share: how each panel answers each ray that can occur.

use phy_core::special::from_db;

use super::panel::Incidence;
use super::tables::{Cluster, RAY_OFFSETS, TABLES};
use super::{CdlConfig, Panel};
use crate::Direction;

/// The rays in a cluster.
pub(super) const RAYS: usize = RAY_OFFSETS.len();

#[derive(Debug)]
pub(super) struct Geometry {
    pub paths: Vec<PathGeometry>,
    /// The amplitude of a wave that changes its polarisation, 1/√κ.
    pub cross_amplitude: f64,
}

/// A cluster, or the line of sight.
#[derive(Debug)]
pub(super) struct PathGeometry {
    /// In seconds.
    pub delay: f64,
    /// Between isotropic antennas. The powers sum to 1.
    pub power: f64,
    /// The cluster's number from 0, or none for the line of sight.
    pub cluster: Option<usize>,
    /// For each azimuth's offset and then each zenith's. The line of sight has just one.
    pub at_tx: Vec<Incidence>,
    pub at_rx: Vec<Incidence>,
}

impl Geometry {
    pub(super) fn new(config: &CdlConfig) -> Self {
        let table = &TABLES[config.model as usize];
        let direct =
            table.line_of_sight_db.map(|db| (None, Cluster { power_db: db, ..table.clusters[0] }));
        let clusters = table.clusters.iter().enumerate().map(|(index, &row)| (Some(index), row));
        let rows: Vec<_> = direct.into_iter().chain(clusters).collect();
        let total: f64 = rows.iter().map(|row| from_db(row.1.power_db)).sum();
        let is_downlink = config.direction == Direction::Downlink;
        let (base, terminal) =
            if is_downlink { (&config.tx, &config.rx) } else { (&config.rx, &config.tx) };
        let path = |(cluster, row): (Option<usize>, Cluster)| {
            let offsets = if cluster.is_some() { &RAY_OFFSETS[..] } else { &[0.0] };
            let [azimuth, zenith] = row.departure;
            let departure = [azimuth + config.bearing_deg, zenith];
            let at_base = incidences(base, departure, table.departure_spread, offsets);
            let at_terminal = incidences(terminal, row.arrival, table.arrival_spread, offsets);
            let (at_tx, at_rx) =
                if is_downlink { (at_base, at_terminal) } else { (at_terminal, at_base) };
            let delay = row.delay * config.delay_spread;
            PathGeometry { delay, power: from_db(row.power_db) / total, cluster, at_tx, at_rx }
        };
        Self {
            paths: rows.into_iter().map(path).collect(),
            cross_amplitude: from_db(-table.cross_polarisation_db).sqrt(),
        }
    }

    /// A path's power with the panels' patterns, as a mean over the draws and the antennas.
    pub(super) fn mean_power(&self, path: &PathGeometry, config: &CdlConfig) -> f64 {
        let mut sum = 0.0;
        for r in 0..config.rx.slants() {
            for t in 0..config.tx.slants() {
                sum += match path.cluster {
                    Some(_) => self
                        .scattered_gain(mean_squares(&path.at_rx, r), mean_squares(&path.at_tx, t)),
                    None => {
                        direct_amplitude(path.at_rx[0].fields[r], path.at_tx[0].fields[t]).powi(2)
                    }
                };
            }
        }
        path.power * sum / (config.rx.slants() * config.tx.slants()) as f64
    }

    /// From each end's mean squared fields. The four polarisations' phases are independent.
    fn scattered_gain(&self, rx: [f64; 2], tx: [f64; 2]) -> f64 {
        let crossed = rx[0] * tx[1] + rx[1] * tx[0];
        rx[0] * tx[0] + rx[1] * tx[1] + self.cross_amplitude.powi(2) * crossed
    }
}

/// The line of sight keeps the zenith polarisation, and inverts the other.
fn direct_amplitude(rx: [f64; 2], tx: [f64; 2]) -> f64 {
    rx[0] * tx[0] - rx[1] * tx[1]
}

fn mean_squares(rays: &[Incidence], slant: usize) -> [f64; 2] {
    let total = |part: usize| rays.iter().map(|ray| ray.fields[slant][part].powi(2)).sum::<f64>();
    [0, 1].map(|part| total(part) / rays.len() as f64)
}

/// `centre` and `spread` are an azimuth and a zenith angle each, in degrees.
fn incidences(
    panel: &Panel,
    centre: [f64; 2],
    spread: [f64; 2],
    offsets: &[f64],
) -> Vec<Incidence> {
    let angles =
        |axis: usize| offsets.iter().map(move |offset| centre[axis] + spread[axis] * offset);
    let of_azimuth = |azimuth| angles(1).map(move |zenith| panel.incidence(azimuth, zenith));
    angles(0).flat_map(of_azimuth).collect()
}
