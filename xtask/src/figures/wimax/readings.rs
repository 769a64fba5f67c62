//! Three readings of the transform estimator, against what the paper says of it.

use anyhow::Result;
use phy_core::EsN0;
use phy_links::WimaxEstimator;

use super::errors::{RISES, edge_excess_db, rises};
use super::{Report, Study, exact_db, in_db, link};

/// The figures draw the first throughout, and the exact errors of the others.
pub(super) const READINGS: [(&str, WimaxEstimator); 3] = [
    ("Transform", WimaxEstimator::Transform),
    ("Transform, eq. 6's factor", WimaxEstimator::TransformEq6),
    ("Transform, 280 points", WimaxEstimator::TransformOfPilots),
];
/// Table II's count for the transform estimator.
const MULTIPLICATIONS: usize = 10_240;

/// The exact errors of one reading, in dB. The lists are for flat fading and Vehicular A and B.
struct Reading {
    estimator: WimaxEstimator,
    /// At 40 dB.
    floors: Vec<f64>,
    /// At 20 dB.
    over_linear: Vec<f64>,
    /// On Vehicular B at 20 dB.
    edge_excess: f64,
    multiplications: usize,
}

impl Reading {
    fn of(estimator: WimaxEstimator, studies: &mut [Study; 3]) -> Result<Self> {
        let mut floors = Vec::new();
        let mut over_linear = Vec::new();
        for study in studies.iter_mut() {
            let mut transform = link(&study.config, estimator)?;
            floors.push(exact_db(&mut transform, 40.0)?);
            over_linear
                .push(exact_db(&mut transform, 20.0)? - exact_db(&mut study.links[0], 20.0)?);
        }
        let config = &studies[2].config;
        let mut transform = link(config, estimator)?;
        let snr = EsN0::from_db(20.0)?;
        let edge_excess = edge_excess_db(config, &transform.mse_by_carrier(snr)?);
        let multiplications = transform.estimator(snr)?.0.multiplications();
        Ok(Self { estimator, floors, over_linear, edge_excess, multiplications })
    }

    fn rises(&self) -> bool {
        rises(&self.floors)
    }

    fn is_poor(&self) -> bool {
        self.over_linear.iter().all(|&db| db > 0.0)
    }

    fn fails_at_the_edge(&self) -> bool {
        self.edge_excess > 3.0
    }

    /// Each of the paper's statements, and whether this reading meets it.
    fn statements(&self) -> [(&'static str, bool); 4] {
        [
            ("the rise with dispersion", self.rises()),
            ("the rank below linear interpolation", self.is_poor()),
            ("the error at the edge", self.fails_at_the_edge()),
            ("Table II's cost", self.multiplications == MULTIPLICATIONS),
        ]
    }

    fn missed(&self) -> Vec<&'static str> {
        self.statements().into_iter().filter(|&(_, met)| !met).map(|(name, _)| name).collect()
    }

    fn row(&self) -> Vec<String> {
        let decibels = self.floors.iter().chain(&self.over_linear).chain([&self.edge_excess]);
        let mut row = vec![self.estimator.to_string()];
        row.extend(decibels.map(|db| format!("{db:.1}")));
        row.extend([self.multiplications.to_string(), self.missed().join("; ")]);
        row
    }
}

pub(super) fn make(report: &mut Report, studies: &mut [Study; 3]) -> Result<()> {
    let readings = READINGS.iter().map(|&(_, estimator)| Reading::of(estimator, studies));
    let readings: Vec<Reading> = readings.collect::<Result<_>>()?;
    claims(report, &readings);
    let header = [
        "estimator",
        "floor_flat_db",
        "floor_a_db",
        "floor_b_db",
        "over_linear_flat_db",
        "over_linear_a_db",
        "over_linear_b_db",
        "edge_excess_db",
        "multiplications",
        "misses",
    ];
    let caption = "The exact MSE of three readings of the transform estimator: at 40 dB, beside linear interpolation's at 20 dB, and at the edge of the band.";
    report.table(
        "extra-transform-readings",
        caption,
        &header,
        readings.iter().map(Reading::row).collect(),
    )
}

/// A statement holds if some reading meets it. Whether one meets them all is a claim of its own.
fn claims(report: &mut Report, readings: &[Reading]) {
    let mut claim =
        |claim: &str, stated, show: fn(&Reading) -> String, meets: fn(&Reading) -> bool| {
            let each = readings.iter().map(|reading| {
                let mark = if meets(reading) { "meets it" } else { "does not" };
                format!("{} {mark}: {}", reading.estimator, show(reading))
            });
            let measured = each.collect::<Vec<_>>().join("; ");
            report.claim(
                &format!("Transform, by some reading: {claim}"),
                stated,
                &measured,
                readings.iter().any(meets),
            );
        };
    claim("MSE at 40 dB on flat, A, B", RISES, |reading| in_db(&reading.floors), Reading::rises);
    claim(
        "MSE over linear interpolation's at 20 dB on flat, A, B",
        "positive: poor against average",
        |reading| in_db(&reading.over_linear),
        Reading::is_poor,
    );
    claim(
        "MSE on the outer 10 carriers of each side over that on the rest, on Vehicular B at 20 dB",
        "larger (read as over 3 dB)",
        |reading| in_db(&[reading.edge_excess]),
        Reading::fails_at_the_edge,
    );

    let missed = readings
        .iter()
        .map(|reading| format!("{} misses {}", reading.estimator, reading.missed().join(" and ")));
    report
        .claim(
            "Transform: one reading that meets all that the paper says of it",
            "it degrades with dispersion, is poor, fails at the edge, and costs 10,240",
            &missed.collect::<Vec<_>>().join("; "),
            readings.iter().any(|reading| reading.missed().is_empty()),
        )
        .because(format!(
            "We tried FFTs of 1024 points scaled by the pilots' spacing (dft), the same with eq. 6's \
             factor (dft-eq6), and a 280-point inverse DFT of the pilots (dft-pilots). With 1024 points \
             the floor is the leakage of the earliest paths to negative delays, and flat fading has all \
             its power there: dft gives {} on flat, A and B. Eq. 6's factor adds a gain error, \
             which levels the three. The errors are exact expectations, and the simulated markers of \
             Figs. 1, 3 and 5 check the method.",
            in_db(&readings[0].floors)
        ));
}
