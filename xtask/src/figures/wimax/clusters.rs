//! Beyond the paper: its estimators on a clustered delay line.

use anyhow::Result;
use chanest::slot::TimeInterpolation;
use chanest::{Method, Settings};
use channels::{Cdl, CdlConfig, CdlModel, Delays, Panel, Pattern};
use phy_links::{Chain, ChannelDomain, Codec, OfdmConfig, OfdmTransport, WimaxConfig};
use phy_ofdm::{Pilot, ResourceGrid};
use phy_plot::Plot;
use phy_sim::{Points, StopRule};

use super::sweeps::measured_error;
use super::{Report, mse_axis, snr_axis};
use crate::figures::curves::{Over, Plan};

/// It is drawn under `--full`, and roughly under `--quick`.
pub(super) fn make(report: &mut Report, config: &WimaxConfig) -> Result<()> {
    let Some(frames) = report.pick(Some(64), None, Some(5000)) else { return Ok(()) };
    let plan = Plan {
        over: Over::Snr,
        points: Points::range(0.0, 30.0, report.pick(10.0, 5.0, 2.5))?,
        stop: StopRule::max_frames(frames)?,
        floor: 0.0,
    };
    let note = "CDL-C at 300 ns from a sector antenna; the paper's preamble, and delays that are not rounded";
    let mut plot = Plot::new("The estimators on a channel with geometry", snr_axis(), mse_axis())
        .note(report.note(note));
    for (label, method) in [
        ("Constant", Method::Nearest),
        ("Linear", Method::Linear),
        ("Transform", Method::Dft),
        ("Fixed MMSE", Method::FixedMmse),
        ("Sparse", Method::Sparse),
        ("Adaptive, told nothing", Method::Adaptive),
        ("MMSE, true profile", Method::Mmse),
    ] {
        let curve = report.simulate(&format!("cdl {method}"), &link(config, method)?, &plan)?;
        plot = plot.series(measured_error(&curve, label));
    }
    let caption =
        "The error of each estimator on CDL-C, whose 24 clusters lie between the samples.";
    report.figure("extra-cdl", caption, &plot.draw()?)
}

/// The preamble, and one symbol of data.
fn link(config: &WimaxConfig, method: Method) -> Result<Chain> {
    let layout = config.preamble.layout();
    let pilot = |(&carrier, &value)| Pilot { antenna: 0, symbol: 0, carrier, value };
    let pilots = layout.pilots().iter().zip(config.preamble.pilots()).map(pilot);
    let grid = ResourceGrid::new(layout, 2, 1)?.with_pilots(pilots)?.without_data_in(0)?;
    let base = Panel::new(1, 1)?.with_pattern(Pattern::Sector);
    let cdl = CdlConfig::new(CdlModel::C, base, Panel::new(1, 1)?).with_delay_spread(300e-9);
    let line = config.channel.clone().with_delays(Delays::FRACTIONAL);
    let settings =
        Settings::default().with_taps(config.prefix).with_time(TimeInterpolation::Nearest);
    let ofdm = OfdmConfig::new(grid, config.prefix, line, config.modulation)
        .with_model(Box::new(Cdl::new(&cdl)?))
        .with_domain(ChannelDomain::Frequency)
        .with_method(method)
        .with_settings(settings);
    let transport = OfdmTransport::new(ofdm)?;
    Ok(Chain::new(Codec::uncoded(transport.bits_per_slot())?, transport)?)
}
