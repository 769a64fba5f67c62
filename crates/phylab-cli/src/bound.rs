use std::path::PathBuf;

use anyhow::{Result, ensure};
use phy_links::Scenario;
use phy_links::bound::{Bound, BoundPoint, BoundResults, Limit};
use phy_sim::Target;

use crate::input::Input;
use crate::{print, progress};

/// Compute what the best code of a scenario's size could do: capacity, bounds, or outage.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Give the SNR at which each limit reaches this frame error rate, as in fer=1e-9.
    #[arg(long, value_name = "fer=VALUE")]
    find: Option<Target>,
    /// Keep the results in this CSV file, which `phylab plot` draws beside those of a run.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The number of threads that count outages [default: one for each core].
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

pub(crate) fn run(Arguments { input, find, out, threads }: Arguments) -> Result<()> {
    let scenario = input.read(|path, reading| Scenario::read_with(path, &reading))?;
    if let Some(out) = &out {
        let is_scenario = scenario.output(out).would_replace(&input.scenario);
        ensure!(!is_scenario, "--out {} is the scenario itself", out.display());
    }
    let mut study = scenario.into_bounds()?;
    if let Some(target) = find {
        study = study.find(target)?;
    }
    if let Some(threads) = threads {
        study = study.with_threads(threads);
    }
    if let Some(out) = out {
        study = study.with_file(out);
    }
    let results = study.run(&progress::setup())?;
    progress::clear();
    if print::is_terminal() {
        print_table(&results)?;
    } else {
        print::text(&results.to_csv())?;
    }
    results.warnings.iter().for_each(crate::run::warn);
    Ok(())
}

/// The result file of each curve's normal approximation, from a high rate down to `fer`.
pub(crate) fn normal_down_to(scenario: Scenario, fer: f64) -> Result<String> {
    const HIGHEST: f64 = 0.2;
    const STEPS: u32 = 12;
    let study = scenario.into_bounds()?;
    let at = |fer: f64| {
        let mut results = study.clone().find(Target::fer(fer)?)?.run(&progress::setup())?;
        for curve in &mut results.curves {
            curve.points.retain(|point| point.limit == Limit::Gaussian(Bound::Normal));
        }
        anyhow::Ok(results)
    };
    let mut all = at(fer)?;
    for step in 1..=STEPS {
        let higher = at(fer * (HIGHEST / fer).powf(f64::from(step) / f64::from(STEPS)))?;
        for (curve, higher) in all.curves.iter_mut().zip(higher.curves) {
            curve.points.extend(higher.points);
        }
    }
    progress::clear();
    all.is_search = false;
    Ok(all.to_csv())
}

fn print_table(results: &BoundResults) -> Result<()> {
    let has_curves = results.curves.iter().any(|curve| !curve.variant.is_empty());
    let first = usize::from(!has_curves);
    let header = ["curve", "symbols", "bits", "bound", "Eb/N0", "SNR", "FER"];
    let mut rows = Vec::new();
    for curve in &results.curves {
        for point in &curve.points {
            let sizes = [curve.variant.to_string(), curve.uses.to_string(), curve.bits.to_string()];
            rows.push([&sizes[first..], &cells(point)].concat());
        }
    }
    print::table(&header[first..], rows)
}

fn cells(point: &BoundPoint) -> [String; 4] {
    let fixed = |db: Option<f64>| db.map_or("-".into(), |db| format!("{db:.3}"));
    let snr = match point.snr_db_ends {
        [None, None] => fixed(point.snr_db),
        [low, high] => format!("{} ({} to {})", fixed(point.snr_db), fixed(low), fixed(high)),
    };
    let fer = match point.estimate {
        Some(estimate) => estimate.to_string(),
        None => point.fer.map_or("-".into(), |fer| format!("{fer:.2e}")),
    };
    [point.limit.to_string(), fixed(point.ebn0_db), snr, fer]
}
