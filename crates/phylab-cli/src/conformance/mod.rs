//! `conformance`: 3GPP's tests of a PUSCH receiver.

mod requirement;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use phy_core::names::fold;
use phy_links::{Reading, Scenario};
use phy_sim::{Event, Progress, StudyResults, Table, Target};
use serde_json::{Value, json};

use self::requirement::{Metric, Requirement};
use crate::print::rounded;
use crate::{input, interrupt, print, progress};

/// The transport blocks at each SNR of a search for a throughput.
const BLOCKS: u32 = 512;
/// Below this block error rate, counting errors at the threshold would take too long.
const RARE: f64 = 1e-3;
/// The steps in which a rare rate is approached, in dB, and the first and last from the required SNR.
const STEP_DB: f64 = 0.25;
const STEPS: std::ops::RangeInclusive<i32> = -24..=12;

/// Run 3GPP's tests of an NR uplink receiver (TS 38.104), and print the SNR that ours needs in each.
///
/// The exit code is 1 unless every requirement is met.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A table of requirements, in place of the built-in ones. The manual lists its columns.
    #[arg(value_name = "CSV")]
    table: Option<PathBuf>,
    /// Run only the tests of this reference channel, such as A4-8. It may be repeated.
    #[arg(long, value_name = "FRC")]
    only: Vec<String>,
    /// Change a key of every test, as in estimator=lmmse or stop.max_frames=2000.
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The number of threads [default: one for each core, as far as the memory allows].
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Print the scenario of each test, and run nothing.
    #[arg(long, conflicts_with = "set")]
    scenarios: bool,
}

/// The SNR that the receiver needs, with the ends of its 95% interval, as far as they were found.
#[derive(Default)]
struct Needed {
    snr_db: Option<f64>,
    low: Option<f64>,
    high: Option<f64>,
}

pub(crate) fn run(arguments: Arguments) -> Result<u8> {
    let requirements = arguments.requirements()?;
    if arguments.scenarios {
        let titled = |test: &Requirement| format!("# {:?}\n{}\n", test.frc, search_scenario(test));
        print::text(&requirements.iter().map(titled).collect::<String>())?;
        return Ok(0);
    }
    interrupt::catch()?;
    requirements.iter().try_for_each(|test| arguments.check(test))?;
    let mut rows = Vec::new();
    for test in &requirements {
        let needed = arguments.measure(test).with_context(|| test.frc.clone())?;
        if interrupt::is_requested() {
            break;
        }
        rows.push(row(test, &needed));
    }
    progress::clear();
    print::records(&rows)?;
    interrupt::check()?;
    let met = rows.iter().filter(|row| row["met"] == true).count();
    print::note(format_args!("{met} of {} requirements are met", rows.len()));
    Ok(u8::from(met < rows.len()))
}

impl Arguments {
    fn requirements(&self) -> Result<Vec<Requirement>> {
        let mut all = match &self.table {
            Some(path) => Requirement::listed(&Table::read_with_column(path, "frc")?)?,
            None => Requirement::built_in(),
        };
        let is_named = |test: &Requirement, name: &String| fold(&test.frc).ends_with(&fold(name));
        for name in &self.only {
            let known: Vec<&str> = all.iter().map(|test| &*test.frc).collect();
            let is_known = all.iter().any(|test| is_named(test, name));
            ensure!(is_known, "--only {name} names no test: they are {}", known.join(", "));
        }
        all.retain(|test| {
            self.only.is_empty() || self.only.iter().any(|name| is_named(test, name))
        });
        Ok(all)
    }

    fn read(&self, text: &str) -> Result<Scenario> {
        Ok(Scenario::parse_with(text, &self.set.iter().fold(Reading::default(), Reading::set))?)
    }

    /// Refuses a test before any is run.
    fn check(&self, test: &Requirement) -> Result<()> {
        let scenario = self.read(&search_scenario(test)).with_context(|| test.frc.clone())?;
        for note in input::notes(scenario.curves()) {
            print::note(format_args!("{}: {note}", test.frc));
        }
        let ours = &scenario.curves()[0].info()["tbs"];
        if let Some(stated) = test.tbs.filter(|&stated| Some(stated) != ours.as_f64()) {
            anyhow::bail!("{}: tbs = {stated}, but its other columns give {ours}", test.frc);
        }
        Ok(())
    }

    fn measure(&self, test: &Requirement) -> Result<Needed> {
        let target = match test.metric {
            Metric::Throughput(share) => Target::throughput_fraction(share)?,
            Metric::Bler(rate) if rate < RARE => return self.bound(test, rate),
            Metric::Bler(rate) => Target::fer(rate)?,
        };
        let results = self.simulate(test, &search_scenario(test), Some(target))?;
        let crossing = results.curves[0].threshold.and_then(|threshold| threshold.snr_db);
        let needed =
            |at: phy_sim::Crossing| Needed { snr_db: Some(at.value), low: at.low, high: at.high };
        Ok(crossing.map(needed).unwrap_or_default())
    }

    /// The first SNR at which 3/`rate` blocks pass without an error. By the rule of three, the rate
    /// there is lower with 95% confidence.
    fn bound(&self, test: &Requirement, rate: f64) -> Result<Needed> {
        let stop = format!("stop = {{ frame_errors = 1, max_frames = {} }}", (3.0 / rate).ceil());
        for snr_db in STEPS.map(|step| test.snr_db + STEP_DB * f64::from(step)) {
            let results =
                self.simulate(test, &format!("snr_db = {snr_db}\n{stop}\n{}", test.link()), None)?;
            if !results.is_complete() {
                break;
            }
            let point = &results.curves[0].results.points[0];
            if point.frame_errors == 0 {
                let is_shown = point.frames as f64 * rate >= 2.999;
                return Ok(Needed {
                    snr_db: Some(snr_db),
                    low: None,
                    high: is_shown.then_some(snr_db),
                });
            }
        }
        Ok(Needed::default())
    }

    fn simulate(
        &self,
        test: &Requirement,
        text: &str,
        find: Option<Target>,
    ) -> Result<StudyResults> {
        let mut study = self.read(text)?.into_study()?;
        if let Some(threads) = self.threads {
            study = study.with_threads(threads);
        }
        if let Some(target) = find {
            study = study.find(target);
        }
        Ok(study.run_with(|event: Event<Progress>| {
            if let Event::Progress(report) = event {
                progress::show(report.fraction, format!("{}: {report}", test.frc));
            }
            interrupt::flow()
        })?)
    }
}

/// The scenario from which a test's search starts.
fn search_scenario(test: &Requirement) -> String {
    let stop = match test.metric {
        Metric::Throughput(_) => format!("max_frames = {BLOCKS}"),
        Metric::Bler(rate) => format!("frame_errors = 100, max_frames = {}", (400.0 / rate).ceil()),
    };
    let [low, high] = [-4.0, -1.0].map(|offset| rounded(test.snr_db + offset, 4));
    format!("snr_db = [{low}, {high}]\nstop = {{ {stop} }}\n\n{}", test.link())
}

fn row(test: &Requirement, needed: &Needed) -> Value {
    let short = |db: Option<f64>| db.map(|db| rounded(db, 2));
    json!({
        "frc": test.frc,
        "channel": test.channel,
        "metric": test.metric.to_string(),
        "required_snr_db": test.snr_db,
        "snr_db": short(needed.snr_db),
        "snr_db_low": short(needed.low),
        "snr_db_high": short(needed.high),
        "margin_db": short(needed.snr_db.map(|ours| test.snr_db - ours)),
        "met": needed.high.is_some_and(|high| high <= test.snr_db),
    })
}
