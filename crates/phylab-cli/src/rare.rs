use anyhow::Result;
use phy_links::Scenario;
use phy_sim::rare::{Doubt, RareCurve, RarePoint, RareProgress, RareResults};
use phy_sim::{Event, Target};

use crate::run::{self, Options, Prepared, Printable};
use crate::sim::{crossing, fixed};
use crate::{bound, interrupt, plot, print, progress};

/// Estimate error rates that are too low to count.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    options: Options,
    /// Search each curve for the SNR that gives this rate, as in fer=1e-9 or ber=1e-12.
    #[arg(long, value_name = "RATE=VALUE")]
    find: Option<Target>,
    #[command(flatten)]
    figure: plot::OfResults,
}

pub(crate) fn run(Arguments { options, find, figure }: Arguments) -> Result<u8> {
    figure.check()?;
    let Prepared { scenario, output, opening } = options.prepare()?;
    let for_limits = figure.draws_fer().then(|| scenario.clone());
    let mut study = match output {
        Some(output) => scenario.into_rare_with_output(&progress::setup(), output)?,
        None => scenario.into_rare(&progress::setup())?,
    };
    if let Some(threads) = options.threads {
        study = study.with_threads(threads);
    }
    if let Some(target) = find {
        study = study.find(target);
    }
    let callback = |event: Event<RareProgress>| {
        match event {
            Event::Started(start) => {
                opening.print(start);
                let events = study.curves().iter().map(|curve| curve.link().known_events());
                if events.clone().any(|count| count > 0) {
                    let counts: Vec<String> = events.map(|count| count.to_string()).collect();
                    print::note(format_args!("known error events: {}", counts.join(", ")));
                }
            }
            Event::Progress(report) => progress::show(report.fraction, report.to_string()),
            Event::Warning(warning) => run::warn(warning),
            _ => {}
        }
        interrupt::flow()
    };
    let mut ranks = options.ranks()?;
    let results = match ranks.cluster() {
        Some(cluster) => study.run_on(cluster, callback),
        None => study.run_with(callback).map(Some),
    };
    let drawn = results.as_ref().ok().and_then(Option::clone);
    let draw = |code| {
        let Some(results) = drawn else { return Ok(code) };
        let limits = for_limits.map(|scenario| limits(scenario, &results)).transpose()?.flatten();
        figure.draw(&results.points_csv(), limits.as_deref()).map(|()| code)
    };
    Ok(ranks.finish(options.finish(results).and_then(draw)))
}

/// The result file of the limits from which a search's gaps are measured, if every curve has one.
fn limits(scenario: Scenario, results: &RareResults) -> Result<Option<String>> {
    let has_gaps = results.is_complete() && results.curves.iter().all(|c| c.gap_db.is_some());
    let threshold = results.curves[0].threshold.filter(|_| has_gaps);
    threshold.map(|found| bound::normal_down_to(scenario, found.target.rate())).transpose()
}

impl Printable for RareResults {
    fn csv(&self) -> String {
        self.to_csv()
    }

    fn print_table(&self) -> Result<()> {
        let mut header: Vec<&str> = self.curves[0].variant.iter().map(|(key, _)| key).collect();
        let values = |curve: &RareCurve| -> Vec<String> {
            curve.variant.iter().map(|(_, value)| value.into()).collect()
        };
        let mut rows = Vec::new();
        if self.curves[0].threshold.is_some() {
            header.extend(["Eb/N0 (95%)", "SNR (95%)", "gap", "decodes", "doubts"]);
            let mut ranked: Vec<&RareCurve> = self.curves.iter().collect();
            ranked.sort_by(|a, b| required_db(a).total_cmp(&required_db(b)));
            rows.extend(
                ranked.iter().map(|curve| [values(curve), threshold_cells(curve)].concat()),
            );
        } else {
            header.extend([
                "Eb/N0",
                "SNR",
                "FER (95%)",
                "known",
                "BER",
                "decodes",
                "stop",
                "doubts",
            ]);
            for curve in &self.curves {
                rows.extend(
                    curve.points.iter().map(|point| [values(curve), cells(point)].concat()),
                );
            }
        }
        print::table(&header, rows)
    }

    fn remarks(&self) -> Vec<String> {
        self.warnings()
    }

    fn is_complete(&self) -> bool {
        self.is_complete()
    }
}

fn required_db(curve: &RareCurve) -> f64 {
    curve.threshold.and_then(|found| found.ebn0_db).map_or(f64::INFINITY, |at| at.value)
}

fn threshold_cells(curve: &RareCurve) -> Vec<String> {
    let ebn0_db = crossing(curve.threshold.and_then(|found| found.ebn0_db));
    let snr_db = crossing(curve.threshold.and_then(|found| found.snr_db));
    let doubts = curve.points.last().map(doubts).unwrap_or_default();
    vec![ebn0_db, snr_db, fixed(curve.gap_db), curve.decodes.to_string(), doubts]
}

fn cells(point: &RarePoint) -> Vec<String> {
    let mut cells = vec![fixed(Some(point.ebn0_db)), fixed(Some(point.snr_db))];
    cells.push(point.fer.to_string());
    cells.extend([point.fer_known, point.ber.value].map(|rate| format!("{rate:.2e}")));
    cells.extend([point.decodes.to_string(), point.stop.to_string(), doubts(point)]);
    cells
}

pub(crate) fn doubts(point: &RarePoint) -> String {
    point.doubts.iter().map(Doubt::to_string).collect::<Vec<_>>().join(" ")
}
