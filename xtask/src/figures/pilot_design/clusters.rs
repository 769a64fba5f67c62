//! Beyond the paper: its pilot designs on a clustered delay line.

use anyhow::Result;
use chanest::{Method, Settings};
use channels::{Cdl, CdlConfig, CdlModel, DelayLineConfig, Panel, Pattern, StandardProfile};
use phy_core::EsN0;
use phy_links::{Antennas, Chain, Codec, MimoOfdmConfig, OfdmConfig, OfdmTransport};
use phy_plot::{Axis, Line, Markers, Plot, Point, Series};
use phy_sim::{Points, StopRule};

use super::{NAMES, Report, config};
use crate::figures::curves::{Over, Plan, ber_axis};

/// How the power is shared, and how the channel is learnt.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Case {
    EqualPower,
    ClosedForm,
    KnownChannel,
}

/// It is drawn under `--full`, and roughly under `--quick`.
pub(super) fn make(report: &mut Report) -> Result<()> {
    let Some(frames) = report.pick(Some(512), None, Some(100_000)) else { return Ok(()) };
    let note = "CDL-A at 30 ns, from a sector's row of antennas to two; uncoded QPSK, joint ML, least squares";
    let mut plot = Plot::new(
        "The pilot designs on a channel with geometry",
        Axis::linear("SNR (dB)"),
        ber_axis(),
    )
    .note(report.note(note));
    for (design, name) in NAMES.into_iter().enumerate() {
        for (case, label, line, markers) in [
            (Case::EqualPower, "equal power", Line::Dashed, Markers::Open),
            (Case::ClosedForm, "θ from the closed form", Line::Solid, Markers::Filled),
            (Case::KnownChannel, "equal power, known channel", Line::Dotted, Markers::None),
        ] {
            let mut points = Vec::new();
            for db in Points::range(0.0, 15.0, report.pick(5.0, 2.5, 2.5))? {
                let plan = Plan {
                    over: Over::Snr,
                    points: vec![db],
                    stop: StopRule::max_frames(frames)?,
                    floor: 0.0,
                };
                let link = link(&config(design)?, case, EsN0::from_db(db)?)?;
                let curve =
                    report.simulate(&format!("cdl {design} {case:?} {db}"), &link, &plan)?;
                let ber = curve.0[0].1.ber;
                points.extend(
                    (ber.value > 0.0)
                        .then(|| Point::new(db, ber.value).interval(ber.low, ber.high)),
                );
            }
            let series = Series::new(format!("{name}, {label}"), points);
            plot = plot.series(series.look(design).line(line).markers(markers));
        }
    }
    let caption = "The designs on CDL-A, whose antennas fade alike. Its delays are rounded to samples, as the designs assume.";
    report.figure("extra-cdl", caption, &plot.draw()?)
}

fn link(config: &MimoOfdmConfig, case: Case, snr: EsN0) -> Result<Chain> {
    let mut design = config.design()?;
    if case == Case::ClosedForm {
        let fraction = design.best_fraction(snr.noise_variance())?;
        design = design.with_fraction(fraction)?;
    }
    let base = Panel::new(1, config.space_code.tx())?.with_pattern(Pattern::Sector);
    let cdl = CdlConfig::new(CdlModel::A, base, Panel::new(1, config.rx)?).with_delay_spread(30e-9);
    let line = DelayLineConfig::new(StandardProfile::Flat.profile(), config.sample_rate);
    let antennas =
        Antennas::new(config.space_code.clone(), config.rx).with_algorithm(config.detector);
    let ofdm = OfdmConfig::new(design.grid()?, config.prefix, line, config.modulation)
        .with_model(Box::new(Cdl::new(&cdl)?))
        .with_antennas(antennas)
        .with_method(if case == Case::KnownChannel {
            Method::Perfect
        } else {
            Method::TapLeastSquares
        })
        .with_settings(Settings::default().with_design(design));
    let transport = OfdmTransport::new(ofdm)?;
    Ok(Chain::new(Codec::uncoded(transport.bits_per_slot())?, transport)?)
}
