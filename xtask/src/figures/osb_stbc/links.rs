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
    let simulate = |(code, name): (Catalogue, &str)| {
        report.simulate(name, &StbcLink::new(&StbcConfig::new(code.code()?))?, &plan)
    };
    let curves: Vec<Curve> = CODES.into_iter().map(simulate).collect::<Result<_>>()?;
    let plot = |title: &str, codes: &[usize]| {
        let empty =
            Plot::new(title, snr_axis().range(0.0, 22.0), ber_axis()).note(report.note(SETTINGS));
        codes
            .iter()
            .fold(empty, |plot, &i| {
                plot.series(curves[i].ber(CODES[i].1).look(i).markers(Markers::Open))
            })
            .draw()
    };
    let (fig1, fig2) =
        (plot("The three OSB codes", &[5, 6, 0])?, plot("Rate-one codes", &[0, 1, 2, 3, 4])?);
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
    for (i, look) in [(5, 5), (6, 6), (0, 0), (7, 1)] {
        let (mut simulated, mut bounds) = (Vec::new(), Vec::new());
        for (db, point) in curves[i]
            .0
            .iter()
            .filter(|(db, point)| (10.0..=20.0).contains(db) && point.frame_errors >= 30)
        {
            let unit = bound(Osb3, *db)?;
            simulated.push(
                Point::new(*db, point.ber.value / unit)
                    .interval(point.ber.low / unit, point.ber.high / unit),
            );
            bounds.push((*db, bound(CODES[i].0, *db)? / unit));
        }
        plot = plot.series(Series::new(CODES[i].1, simulated).look(look));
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
    let needs =
        |i: usize| [1e-3, 3e-4, 1e-4].map(|ber| curves[i].db_at(ber)).iter().sum::<f64>() / 3.0;
    let gaps = |codes: &[usize]| {
        codes
            .iter()
            .map(|&i| format!("{} {:+.2} dB", CODES[i].1, needs(i) - needs(0)))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let beside = "SNR needed for BER 1e-3 to 1e-4, beside OSB-STBC-3";
    for i in [5, 6] {
        report.claim(
            &format!("{beside}: {}", CODES[i].1),
            "more",
            &gaps(&[i]),
            needs(i) > needs(0),
        );
    }
    let close = [1, 2].iter().all(|&i| (needs(i) - needs(0)).abs() < 0.5);
    report.claim(
        &format!("{beside}: QOSTBC and CIOD"),
        "very close (read as within 0.5 dB)",
        &gaps(&[1, 2]),
        close,
    );
    let best = [3, 4].iter().all(|&other| [0, 1, 2].iter().all(|&i| needs(i) < needs(other)));
    report.claim(&format!("{beside}: LCP and DAST"), "more than those three", &gaps(&[3, 4]), best);
}

fn effort(report: &mut Report) -> Result<()> {
    let plan = Plan {
        over: Over::Snr,
        points: Points::range(0.0, 20.0, 2.0)?,
        stop: StopRule::max_frames(report.pick(64, 1024, 16_384))?,
        floor: 0.0,
    };
    let simulate = |&(code, name): &(Catalogue, &str)| {
        let detector = if code == Osb3 { Algorithm::FastSphere } else { Algorithm::Sphere };
        report.simulate(
            &format!("{name} {detector}"),
            &StbcLink::new(&StbcConfig::new(code.code()?).with_detector(detector))?,
            &plan,
        )
    };
    let curves: Vec<Curve> = CODES[..COMPARED].iter().map(simulate).collect::<Result<_>>()?;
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
