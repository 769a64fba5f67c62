//! Figs. 1 and 2: error rates with four antennas, one receiver and QPSK.

use anyhow::Result;
use mimo_stbc::Catalogue::{self, *};
use mimo_stbc::analysis;
use phy_core::{EsN0, Modulation};
use phy_links::{StbcConfig, StbcLink};
use phy_plot::{Axis, Line, Markers, Plot, Point, Series};
use phy_sim::{Points, StopRule};

use super::Report;
use crate::figures::curves::{Curve, Over, Plan, ber_axis};
use crate::figures::decibels::Decibels;

pub(super) const CODES: [(Catalogue, &str); 8] = [
    (Osb3, "OSB-STBC-3"),
    (Qostbc, "QOSTBC"),
    (Ciod, "CIOD"),
    (Lcp, "LCP"),
    (Dast, "DAST"),
    (Osb1, "OSB-STBC-1"),
    (Osb2, "OSB-STBC-2"),
    (OsbUnion, "Union-bound search"),
];
/// The first codes are those that the paper's Figs. 2 and 3 compare.
pub(super) const COMPARED: usize = 5;
pub(super) const SETTINGS: &str =
    "4 transmit antennas, 1 receive antenna, QPSK, a new Rayleigh channel for each word";

/// Where a code stands in [`CODES`], and its curve among the curves.
fn place(code: Catalogue) -> usize {
    CODES.iter().position(|entry| entry.0 == code).expect("only listed codes are drawn")
}

fn name(code: Catalogue) -> &'static str {
    CODES[place(code)].1
}

pub(super) fn snr_axis() -> Axis {
    Axis::linear("SNR at the receive antenna (dB)")
}

pub(super) fn make(report: &mut Report) -> Result<()> {
    let plan = Plan {
        over: Over::Snr,
        points: Points::range(0.0, 22.0, report.pick(4.0, 2.0, 2.0))?,
        stop: StopRule::max_frames(report.pick(2_000, 100_000, 5_000_000))?
            .or_relative_error(report.pick(0.1, 0.017, 0.005))?,
        floor: 0.0,
    };
    let mut links = Vec::new();
    for (code, name) in CODES {
        links.push((name.to_owned(), StbcLink::new(&StbcConfig::new(code.code()?))?));
    }
    let curves = report.study("error rates", links, &plan)?;
    let plot = |title: &str, codes: &[Catalogue]| {
        let mut plot =
            Plot::new(title, snr_axis().range(0.0, 22.0), ber_axis()).note(report.note(SETTINGS));
        for &code in codes {
            plot = plot.series(
                curves[place(code)].ber(name(code)).look(place(code)).markers(Markers::Open),
            );
        }
        plot.draw()
    };
    let fig1 = plot("The three OSB codes", &[Osb1, Osb2, Osb3])?;
    let fig2 = plot("Rate-one codes", &[Osb3, Qostbc, Ciod, Lcp, Dast])?;
    report.figure("fig1", "Bit error rates of the three OSB codes with ML decoding. An extra below magnifies their differences.", &fig1)?;
    report.figure(
        "fig2",
        "Bit error rates of OSB-STBC-3 and four other rate-one codes with ML decoding.",
        &fig2,
    )?;
    ratios(report, &curves)?;
    claims(report, &curves)
}

/// The OSB codes' error rates over OSB-STBC-3's union bound, which shows differences of a few percent.
fn ratios(report: &mut Report, curves: &[Curve]) -> Result<()> {
    let axis = Axis::linear("Bit error rate over OSB-STBC-3's union bound");
    let mut plot =
        Plot::new("The OSB codes, magnified", snr_axis(), axis).note(report.note(SETTINGS));
    for (code, look) in [(Osb1, 5), (Osb2, 6), (Osb3, 0), (OsbUnion, 1)] {
        let mut simulated = Vec::new();
        let mut bounds = Vec::new();
        for (db, point) in curves[place(code)]
            .0
            .iter()
            .filter(|(db, point)| (10.0..=20.0).contains(db) && point.frame_errors >= 30)
        {
            let unit = bound(Osb3, *db)?;
            simulated.push(
                Point::new(*db, point.ber.value / unit)
                    .interval(point.ber.low / unit, point.ber.high / unit),
            );
            bounds.push((*db, bound(code, *db)? / unit));
        }
        plot = plot.series(Series::new(name(code), simulated).look(look));
        plot = plot.series(
            Series::new("its union bound", bounds)
                .look(look)
                .line(Line::Dashed)
                .markers(Markers::Open),
        );
    }
    let caption = "The three OSB codes, and the code that a search on the union bound finds, relative to one bound.";
    report.figure("extra-magnified", caption, &plot.draw()?)
}

fn bound(code: Catalogue, snr_db: f64) -> Result<f64> {
    Ok(analysis::union_bound(&code.code()?, Modulation::QPSK, 1, EsN0::from_db(snr_db)?)?)
}

fn claims(report: &mut Report, curves: &[Curve]) -> Result<()> {
    // The curves run side by side, so a mean over three error rates steadies their distance.
    let needs =
        |code| Decibels::mean(&[1e-3, 3e-4, 1e-4].map(|ber| curves[place(code)].crossing(ber)));
    let gap = |code| needs(code) - needs(Osb3);
    let gaps = |codes: &[Catalogue]| {
        let each = codes.iter().map(|&code| format!("{} {} dB", name(code), gap(code)));
        each.collect::<Vec<_>>().join(", ")
    };
    let beside =
        |codes: &str| format!("SNR needed for BER 1e-3 to 1e-4, beside OSB-STBC-3: {codes}");
    report.claim(&beside(name(Osb1)), "more", &gaps(&[Osb1]), gap(Osb1).is_positive()).because(format!(
        "The paper does not print OSB-STBC-1, so ours is what our own run of its search finds, and need not \
         be the authors'. It has OSB-STBC-3's diversity product and kissing number. The union bounds, which \
         need no simulation, agree with the curves: {:.3e} against OSB-STBC-3's {:.3e} at 20 dB. So the \
         first strategy can do as well as the third, though the authors' run of it may not have.",
        bound(Osb1, 20.0)?,
        bound(Osb3, 20.0)?
    ));
    report.claim(&beside(name(Osb2)), "more", &gaps(&[Osb2]), gap(Osb2).is_positive());
    report.claim(
        &beside("QOSTBC and CIOD"),
        "very close (read as within 0.5 dB)",
        &gaps(&[Qostbc, Ciod]),
        [Qostbc, Ciod].iter().all(|&code| gap(code).value.abs() < 0.5),
    );
    let is_worse =
        |other| [Osb3, Qostbc, Ciod].iter().all(|&code| (needs(other) - needs(code)).is_positive());
    report.claim(
        &beside("LCP and DAST"),
        "more than those three",
        &gaps(&[Lcp, Dast]),
        is_worse(Lcp) && is_worse(Dast),
    );
    Ok(())
}
