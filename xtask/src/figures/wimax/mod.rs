//! Initial downlink channel estimation for mobile WiMAX.

mod clusters;
mod errors;
mod extras;
mod readings;
mod sweeps;
mod tables;

use anyhow::Result;
use channels::StandardProfile;
use phy_core::EsN0;
use phy_core::special::to_db;
use phy_links::{WimaxConfig, WimaxEstimator, WimaxLink};
use phy_plot::Axis;

use super::{Paper, Report};

pub(super) const PAPER: Paper = Paper {
    name: "wimax",
    title: "A Comparative Study of Initial Downlink Channel Estimation Algorithms for Mobile WiMAX",
    authors: "Yücek, Özdemir, Arslan and Retnasothie",
    make,
};

const CHANNELS: [(&str, StandardProfile); 3] = [
    ("Flat fading", StandardProfile::Flat),
    ("Vehicular A", StandardProfile::ItuVehicularA),
    ("Vehicular B", StandardProfile::ItuVehicularB),
];

/// The paper's estimators, in the order of its Table II.
const ESTIMATORS: [(&str, WimaxEstimator); 4] = [
    ("Linear", WimaxEstimator::Linear),
    ("Transform", WimaxEstimator::Transform),
    ("MMSE", WimaxEstimator::Mmse),
    ("Fixed MMSE", WimaxEstimator::FixedMmse),
];

/// The paper's system on one channel, with a link for each of [`ESTIMATORS`].
struct Study {
    name: &'static str,
    config: WimaxConfig,
    links: [WimaxLink; 4],
}

impl Study {
    fn new(fft_size: usize, (name, channel): (&'static str, StandardProfile)) -> Result<Self> {
        let config = WimaxConfig::paper(fft_size, channel.profile())?;
        let [a, b, c, d] = ESTIMATORS.map(|(_, estimator)| link(&config, estimator));
        Ok(Self { name, links: [a?, b?, c?, d?], config })
    }

    /// The exact MSE of each estimator, in dB.
    fn errors(&mut self, snr_db: f64) -> Result<[f64; 4]> {
        let [a, b, c, d] = self.links.each_mut().map(|link| exact_db(link, snr_db));
        Ok([a?, b?, c?, d?])
    }
}

fn make(report: &mut Report) -> Result<()> {
    let [flat, a, b] = CHANNELS.map(|channel| Study::new(1024, channel));
    let mut studies = [flat?, a?, b?];
    sweeps::make(report, &mut studies)?;
    errors::make(report, &mut studies)?;
    readings::make(report, &mut studies)?;
    tables::make(report, &mut studies)?;
    clusters::make(report, &studies[1].config)?;
    extras::make(report, &studies)
}

fn link(config: &WimaxConfig, estimator: WimaxEstimator) -> Result<WimaxLink> {
    Ok(WimaxLink::new(&config.clone().with_estimator(estimator))?)
}

fn exact_db(link: &mut WimaxLink, snr_db: f64) -> Result<f64> {
    Ok(to_db(link.mse(EsN0::from_db(snr_db)?)?))
}

fn in_db(values: &[f64]) -> String {
    values.iter().map(|db| format!("{db:.1}")).collect::<Vec<_>>().join(", ").replace('-', "−")
        + " dB"
}

fn snr_axis() -> Axis {
    Axis::linear("Es/N0 on a data carrier (dB)")
}

fn mse_axis() -> Axis {
    Axis::linear("Mean squared error (dB)")
}
