use anyhow::Result;
use phy_sim::Event;
use phy_sim::rare::{Doubt, RareProgress, RareResults};

use crate::run::{self, Options, Prepared, Printable};
use crate::{interrupt, print, progress};

/// Estimate error rates that are too low to count, on the Gaussian channel.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    options: Options,
}

pub(crate) fn run(Arguments { options }: Arguments) -> Result<u8> {
    let Prepared { scenario, output, opening } = options.prepare()?;
    let mut study = match output {
        Some(output) => scenario.into_rare_with_output(&progress::setup(), output)?,
        None => scenario.into_rare(&progress::setup())?,
    };
    if let Some(threads) = options.threads {
        study = study.with_threads(threads);
    }
    let callback = |event: Event<RareProgress>| {
        match event {
            Event::Started(start) => {
                opening.print(start);
                let events =
                    study.curves().iter().map(|curve| curve.link().known_events().to_string());
                print::note(format_args!(
                    "known error events: {}",
                    events.collect::<Vec<_>>().join(", ")
                ));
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
    Ok(ranks.finish(options.finish(results)))
}

impl Printable for RareResults {
    fn csv(&self) -> String {
        self.to_csv()
    }

    fn print_table(&self) -> Result<()> {
        let mut header: Vec<&str> = self.curves[0].variant.iter().map(|(key, _)| key).collect();
        header.extend(["Eb/N0", "FER (95%)", "known", "BER", "decodes", "stop", "doubts"]);
        let mut rows = Vec::new();
        for curve in &self.curves {
            for point in &curve.points {
                let doubts: Vec<String> = point.doubts.iter().map(Doubt::to_string).collect();
                let mut row: Vec<String> =
                    curve.variant.iter().map(|(_, value)| value.into()).collect();
                row.extend([format!("{:.2}", point.ebn0_db), point.fer.to_string()]);
                row.extend([point.fer_known, point.ber.value].map(|rate| format!("{rate:.2e}")));
                row.extend([point.decodes.to_string(), point.stop.to_string(), doubts.join(" ")]);
                rows.push(row);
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
