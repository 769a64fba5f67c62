//! The three design strategies, run again, and what the paper says of their results.

use std::f64::consts::{FRAC_PI_3, FRAC_PI_6};

use anyhow::Result;
use mimo_stbc::analysis::{self, Diversity};
use mimo_stbc::{Catalogue, Code, design};
use phy_core::{EsN0, Modulation, Seed};
use phy_plot::{Axis, Line, Markers, Plot, Point, Series};

use super::Report;

fn diversity(code: mimo_stbc::Result<Code>) -> Result<Diversity> {
    Ok(analysis::diversity(&code?, Modulation::QPSK)?)
}

pub(super) fn make(report: &mut Report) -> Result<()> {
    rotation(report)?;
    let osb2 = diversity(Catalogue::Osb2.code())?;
    let osb3 = diversity(Catalogue::Osb3.code())?;
    let measured = format!("{} against {}", osb3.kissing_number, osb2.kissing_number);
    report.claim(
        "Kissing number of OSB-STBC-3 against OSB-STBC-2",
        "lower",
        &measured,
        osb3.kissing_number < osb2.kissing_number,
    );

    let four = design::four_rotations(&mut Seed::new(1).stream(0))?.diversity;
    let show = |found: &Diversity| {
        format!("ζ = {:.4}, kissing number {}", found.diversity_product, found.kissing_number)
    };
    let optimal = osb3.diversity_product > four.diversity_product - 1e-4
        && osb3.kissing_number <= four.kissing_number;
    report.claim(
        "The four rotations of eq. 17",
        "optimal",
        &format!("{}; our search finds {}", show(&osb3), show(&four)),
        optimal,
    );

    let givens = design::givens(&mut Seed::new(Catalogue::OSB1_SEED).stream(0))?.diversity;
    report.claim(
        "The Givens search (OSB-STBC-1)",
        "full diversity",
        &format!("rank {}, {}", givens.rank, show(&givens)),
        givens.rank == 4,
    );
    catalogue(report)
}

fn rotation(report: &mut Report) -> Result<()> {
    let steps = report.pick(90, 720, 720);
    let point = |degrees: f64| {
        Ok((degrees, diversity(Code::osb([degrees.to_radians(); 4]))?.diversity_product))
    };
    let curve: Vec<(f64, f64)> = (0..=steps)
        .map(|i| point(90.0 * f64::from(i) / f64::from(steps)))
        .collect::<Result<_>>()?;
    let rank = diversity(Code::osb([0.0; 4]))?.rank;
    report.claim(
        "Rank of eq. 15 without rotation",
        "no full diversity",
        &format!("{rank} of 4"),
        rank < 4,
    );

    let plateaus = design::single_rotation()?;
    let ends: Vec<f64> = plateaus
        .iter()
        .flat_map(|plateau| [*plateau.angles.start(), *plateau.angles.end()])
        .collect();
    let found = [FRAC_PI_6, FRAC_PI_3]
        .iter()
        .all(|angle| ends.iter().any(|end| (end - angle).abs() < 1e-4));
    let ranges = plateaus
        .iter()
        .map(|plateau| format!("{:.4} to {:.4}", plateau.angles.start(), plateau.angles.end()))
        .collect::<Vec<_>>();
    report.claim(
        "Best single rotations, in radians",
        "π/6 = 0.5236 and π/3 = 1.0472",
        &ranges.join(" and "),
        found,
    );
    let middles = plateaus.iter().map(|plateau| plateau.middle.parameters[0]);
    four_against_one(report, ends.iter().copied().chain(middles))?;

    let best = plateaus.iter().map(|plateau| {
        Point::new(
            plateau.middle.parameters[0].to_degrees(),
            plateau.middle.diversity.diversity_product,
        )
    });
    let plot = Plot::new(
        "One rotation of the fourth symbol",
        Axis::linear("Rotation (degrees)"),
        Axis::linear("Diversity product ζ"),
    )
    .note(report.note("The code of eq. 15 with QPSK, over all 6560 differences"))
    .series(Series::new("ζ", curve).markers(Markers::None))
    .series(Series::new("found by the search", best).line(Line::None));
    report.figure(
        "extra-rotation",
        "The diversity product against the rotation. Each maximum is a plateau half a degree wide.",
        &plot.draw()?,
    )
}

/// A kissing number misses the differences just above the minimum, which the union bound counts.
fn four_against_one(report: &mut Report, best_angles: impl Iterator<Item = f64>) -> Result<()> {
    let snr = EsN0::from_db(20.0)?;
    let bound = |code: Code| analysis::union_bound(&code, Modulation::QPSK, 1, snr);
    let four = bound(Catalogue::Osb3.code()?)?;
    let mut one = f64::INFINITY;
    for angle in best_angles {
        one = one.min(bound(Code::osb([angle; 4])?)?);
    }
    report.claim(
        "Union bound at 20 dB with eq. 17's four rotations, against the best single rotation of greatest ζ",
        "further improved",
        &format!("{four:.3e} against {one:.3e}"),
        four < one,
    );
    Ok(())
}

fn catalogue(report: &mut Report) -> Result<()> {
    let row = |entry: Catalogue| {
        let code = entry.code()?;
        let found = diversity(entry.code())?;
        let bound = analysis::union_bound(&code, Modulation::QPSK, 1, EsN0::from_db(16.0)?)?;
        let shape = [
            entry.to_string(),
            code.tx().to_string(),
            code.rate().to_string(),
            found.rank.to_string(),
        ];
        Ok([
            &shape[..],
            &[
                format!("{:.4}", found.diversity_product),
                found.kissing_number.to_string(),
                format!("{bound:.3e}"),
            ],
        ]
        .concat())
    };
    let header = [
        "code",
        "antennas",
        "rate",
        "rank",
        "diversity_product",
        "kissing_number",
        "ber_bound_at_16_db",
    ];
    // A code's transpose has the same criteria.
    let distinct = Catalogue::all().filter(|&entry| entry != Catalogue::AlamoutiTransposed);
    let rows = distinct.map(row).collect::<Result<_>>()?;
    report.table(
        "extra-catalogue",
        "The catalogue with QPSK. The union bound is for one receive antenna.",
        &header,
        rows,
    )
}
