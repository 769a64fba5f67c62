use anyhow::Result;
use phy_sim::{Crossing, CurveResults, Event, PointResult, Progress, StudyResults, Target};

use crate::run::{self, Options, Prepared, Printable};
use crate::{interrupt, plot, print, progress};

/// Count the errors of the link that a scenario file describes.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    options: Options,
    /// Search each curve for the SNR that gives this rate, as in fer=1e-2, ber=1e-5 or
    /// throughput_fraction=0.7.
    #[arg(long, value_name = "RATE=VALUE")]
    find: Option<Target>,
    #[command(flatten)]
    figure: plot::OfResults,
}

pub(crate) fn run(Arguments { options, find, figure }: Arguments) -> Result<u8> {
    figure.check()?;
    let Prepared { scenario, output, opening } = options.prepare()?;
    let mut study = scenario.into_study()?;
    if let Some(threads) = options.threads {
        study = study.with_threads(threads);
    }
    if let Some(output) = output {
        study = study.with_output(output);
    }
    if let Some(target) = find {
        study = study.find(target);
    }
    let callback = |event: Event<Progress>| {
        match event {
            Event::Started(start) => opening.print(start),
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
    let points = results.as_ref().ok().and_then(Option::as_ref).map(StudyResults::points_csv);
    let draw = |code| points.map_or(Ok(()), |points| figure.draw(&points, None)).map(|()| code);
    Ok(ranks.finish(options.finish(results).and_then(draw)))
}

impl Printable for StudyResults {
    fn csv(&self) -> String {
        self.to_csv()
    }

    fn print_table(&self) -> Result<()> {
        let mut header: Vec<&str> = self.curves[0].variant.iter().map(|(key, _)| key).collect();
        let mut rows = Vec::new();
        let values =
            |curve: &CurveResults| curve.variant.iter().map(|(_, value)| value.into()).collect();
        let measures = self.measures();
        for curve in &self.curves {
            let cells = match curve.threshold {
                Some(found) => vec![vec![crossing(found.ebn0_db), crossing(found.snr_db)]],
                None => curve.results.points.iter().map(|point| cells(point, &measures)).collect(),
            };
            rows.extend(cells.into_iter().map(|cells| [values(curve), cells].concat()));
        }
        if self.curves[0].threshold.is_some() {
            header.extend(["Eb/N0 (95%)", "SNR (95%)"]);
        } else {
            header.extend(["Eb/N0", "SNR", "frames", "wrong", "BER (95%)", "FER", "stop"]);
            header.extend(measures);
        }
        print::table(&header, rows)
    }

    fn remarks(&self) -> Vec<String> {
        self.warnings().iter().map(|warning| format!("warning: {warning}")).collect()
    }

    fn is_complete(&self) -> bool {
        self.is_complete()
    }
}

pub(crate) fn fixed(value: Option<f64>) -> String {
    value.map_or("-".into(), |value| format!("{value:.2}"))
}

pub(crate) fn crossing(crossing: Option<Crossing>) -> String {
    let cell = |at: Crossing| format!("{:.2} ({} to {})", at.value, fixed(at.low), fixed(at.high));
    crossing.map_or("-".into(), cell)
}

fn cells(point: &PointResult, measures: &[&str]) -> Vec<String> {
    let mut cells = vec![fixed(point.ebn0_db), fixed(point.snr_db)];
    cells.extend([point.frames.to_string(), point.frame_errors.to_string()]);
    cells.extend([
        point.ber.to_string(),
        format!("{:.2e}", point.fer.value),
        point.stop.to_string(),
    ]);
    cells.extend(measures.iter().map(|name| match point.measure(name) {
        Some(small) if small != 0.0 && small.abs() < 0.1 => format!("{small:.2e}"),
        other => fixed(other),
    }));
    cells
}
