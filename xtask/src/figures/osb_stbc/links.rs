//! Figs. 1 to 3: error rates and decoding effort, with four antennas, one receiver and QPSK.

use anyhow::Result;
use mimo_stbc::Catalogue::{self, *};
use mimo_stbc::{Algorithm, analysis};
use phy_core::{EsN0, Modulation};
use phy_links::{StbcConfig, StbcLink};
use phy_plot::{Axis, Line, Markers, Plot, Point, Series};
use phy_sim::{Points, StopRule};

use super::Report;
use crate::figures::curves::{Curve, Over, Plan, ber_axis};

const CODES: [(Catalogue, &str); 8] = [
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
const COMPARED: usize = 5;
const SETTINGS: &str =
    "4 transmit antennas, 1 receive antenna, QPSK, a new Rayleigh channel for each word";

/// Where a code stands in [`CODES`], and its curve among the curves.
fn place(code: Catalogue) -> usize {
    CODES.iter().position(|entry| entry.0 == code).expect("only listed codes are drawn")
}

fn name(code: Catalogue) -> &'static str {
    CODES[place(code)].1
}

fn snr_axis() -> Axis {
    Axis::linear("SNR at the receive antenna (dB)")
}

pub(super) fn make(report: &mut Report) -> Result<()> {
    let plan = Plan {
        over: Over::Snr,
        points: Points::range(0.0, 22.0, report.pick(4.0, 2.0, 2.0))?,
        stop: StopRule::max_frames(report.pick(2_000, 200_000, 5_000_000))?
            .or_relative_error(report.pick(0.1, 0.012, 0.005))?,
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
    claims(report, &curves);
    effort(report)
}

/// The OSB codes' error rates over OSB-STBC-3's union bound, which shows differences of a few percent.
fn ratios(report: &mut Report, curves: &[Curve]) -> Result<()> {
    let bound = |code: Catalogue, db| {
        anyhow::Ok(analysis::union_bound(&code.code()?, Modulation::QPSK, 1, EsN0::from_db(db)?)?)
    };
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

fn claims(report: &mut Report, curves: &[Curve]) {
    // The curves run side by side, so a mean over three error rates steadies their distance.
    let needs = |code| {
        [1e-3, 3e-4, 1e-4].map(|ber| curves[place(code)].db_at(ber)).iter().sum::<f64>() / 3.0
    };
    let gap = |code| needs(code) - needs(Osb3);
    let gaps = |codes: &[Catalogue]| {
        let each = codes.iter().map(|&code| format!("{} {:+.2} dB", name(code), gap(code)));
        each.collect::<Vec<_>>().join(", ")
    };
    let beside = "SNR needed for BER 1e-3 to 1e-4, beside OSB-STBC-3";
    for code in [Osb1, Osb2] {
        report.claim(&format!("{beside}: {}", name(code)), "more", &gaps(&[code]), gap(code) > 0.0);
    }
    let close = [Qostbc, Ciod].iter().all(|&code| gap(code).abs() < 0.5);
    report.claim(
        &format!("{beside}: QOSTBC and CIOD"),
        "very close (read as within 0.5 dB)",
        &gaps(&[Qostbc, Ciod]),
        close,
    );
    let is_worse = |other| [Osb3, Qostbc, Ciod].iter().all(|&code| needs(code) < needs(other));
    report.claim(
        &format!("{beside}: LCP and DAST"),
        "more than those three",
        &gaps(&[Lcp, Dast]),
        is_worse(Lcp) && is_worse(Dast),
    );
}

fn effort(report: &mut Report) -> Result<()> {
    let plan = Plan {
        over: Over::Snr,
        points: Points::range(0.0, 20.0, 2.0)?,
        stop: StopRule::max_frames(report.pick(64, 1024, 16_384))?,
        floor: 0.0,
    };
    let mut links = Vec::new();
    for &(code, name) in &CODES[..COMPARED] {
        let detector = if code == Osb3 { Algorithm::FastSphere } else { Algorithm::Sphere };
        links.push((
            name.to_owned(),
            StbcLink::new(&StbcConfig::new(code.code()?).with_detector(detector))?,
        ));
    }
    let curves = report.study("effort", links, &plan)?;
    for (name, measure, what) in [
        ("fig3", "points_visited", "Symbol vectors"),
        ("extra-nodes", "nodes_visited", "Tree nodes"),
    ] {
        let counts: Vec<Vec<(f64, f64)>> = curves
            .iter()
            .map(|curve| {
                curve
                    .0
                    .iter()
                    .filter_map(|(db, point)| Some((*db, point.measure(measure)?)))
                    .collect()
            })
            .collect();
        let empty = Plot::new(
            "Decoding effort",
            snr_axis(),
            Axis::linear(format!("{what} visited in a word")),
        )
        .note(report.note(SETTINGS));
        let plot = counts.iter().zip(CODES).fold(empty, |plot, (counts, (_, name))| {
            plot.series(Series::new(name, counts.clone()))
        });
        let caption = format!(
            "{what} that the Schnorr–Euchner decoder visits, added over a code's parallel decoders."
        );
        report.figure(name, &caption, &plot.draw()?)?;

        let lowest = (0..plan.points.len())
            .filter(|&p| counts[1..].iter().all(|other| counts[0][p].1 < other[p].1))
            .count();
        let at_10_db = counts
            .iter()
            .zip(CODES)
            .map(|(counts, (_, name))| format!("{name} {:.2}", counts[5].1))
            .collect::<Vec<_>>();
        let measured = format!(
            "lowest at {lowest} of {} SNRs; at 10 dB {}",
            plan.points.len(),
            at_10_db.join(", ")
        );
        report.claim(
            &format!("{what} visited by OSB-STBC-3's decoder"),
            "the lowest complexity",
            &measured,
            lowest == plan.points.len(),
        );
    }
    Ok(())
}
