use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use phy_links::Scenario;
use phy_sim::{Estimate, PointResult, Progress, Results};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::{cluster, print};

/// Run the sweep that a scenario file describes.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The scenario; `phylab example` prints some to start from.
    scenario: PathBuf,
    /// Keep the results in this CSV file, with a checkpoint beside it in FILE.json.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The number of threads [default: one for each core].
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Continue from the checkpoint. A stricter stop rule or added points extend the run.
    #[arg(long, requires = "out")]
    resume: bool,
}

/// The exit code of a shell's interrupted command.
const INTERRUPTED_CODE: u8 = 130;

pub(crate) fn run(arguments: Arguments) -> Result<ExitCode> {
    let scenario = Scenario::read(&arguments.scenario)?;
    let mut sweep = scenario.sweep();
    if let Some(threads) = arguments.threads {
        sweep = sweep.with_threads(threads);
    }
    if let Some(out) = &arguments.out {
        ensure!(
            out.canonicalize().ok() != arguments.scenario.canonicalize().ok() || !out.exists(),
            "--out {} is the scenario itself",
            out.display()
        );
        let output = scenario.output(out);
        match (arguments.resume, output.checkpoint().exists()) {
            _ if !cluster::is_leader() => {}
            (true, false) => print::note(format_args!(
                "{} does not exist, so the run starts afresh",
                output.checkpoint().display()
            )),
            (false, true) => print::note(format_args!(
                "without --resume the run starts afresh, after copying the earlier one to {}*.bak",
                out.display()
            )),
            _ => {}
        }
        sweep = sweep.with_output(if arguments.resume { output.resume() } else { output });
    }
    // The first signal ends the run after the blocks in hand, and a second ends it at once.
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_shutdown(signal, INTERRUPTED_CODE.into(), interrupted.clone())?;
        flag::register(signal, interrupted.clone())?;
    }

    let mut display = Display::new()?;
    let results = cluster::run(&sweep, scenario.link(), |progress| {
        display.show(progress);
        if interrupted.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    display.bar.finish_and_clear();
    let Some(results) = results? else { return Ok(ExitCode::SUCCESS) };
    if print::is_terminal() && !cluster::is_launched() {
        print_table(&results)?
    } else {
        print::text(&results.to_csv())?
    }
    if results.complete {
        return Ok(ExitCode::SUCCESS);
    }
    print::note(if arguments.out.is_some() {
        "interrupted: --resume continues from here"
    } else {
        "interrupted"
    });
    Ok(INTERRUPTED_CODE.into())
}

/// A progress bar on a terminal, and an occasional line in a log.
struct Display {
    bar: ProgressBar,
    last_line: Instant,
}

impl Display {
    const STEPS: u64 = 1000;
    const LINE_EVERY: Duration = Duration::from_secs(10);

    fn new() -> Result<Self> {
        let style = ProgressStyle::with_template("{elapsed:>3} {bar:12} {wide_msg}")?;
        Ok(Self { bar: ProgressBar::new(Self::STEPS).with_style(style), last_line: Instant::now() })
    }

    fn show(&mut self, progress: &Progress) {
        let point = &progress.current;
        let snr = point.ebn0_db.map(|db| format!(" {db:.2} dB")).unwrap_or_default();
        let counts = format!(
            "{}/{}{snr}: {} of {} frames wrong, BER {:.2e}",
            progress.index + 1,
            progress.points,
            point.frame_errors,
            point.frames,
            point.ber.value
        );
        if std::io::stderr().is_terminal() {
            self.bar.set_position((progress.fraction * Self::STEPS as f64) as u64);
            self.bar.set_message(counts);
        } else if self.last_line.elapsed() >= Self::LINE_EVERY {
            self.last_line = Instant::now();
            print::note(counts);
        }
    }
}

fn print_table(results: &Results) -> Result<()> {
    let mut header = vec!["Eb/N0", "SNR", "frames", "wrong", "BER (95%)", "FER", "stop"];
    header.extend(results.measures.iter().map(String::as_str));
    let fixed = |value: Option<f64>| value.map_or("-".into(), |value| format!("{value:.2}"));
    let rate =
        |rate: Estimate| format!("{:.2e} ({:.1e} to {:.1e})", rate.value, rate.low, rate.high);
    let row = |point: &PointResult| {
        let mut row = vec![
            fixed(point.ebn0_db),
            fixed(point.snr_db),
            point.frames.to_string(),
            point.frame_errors.to_string(),
        ];
        row.extend([rate(point.ber), format!("{:.2e}", point.fer.value), point.stop.to_string()]);
        row.extend(point.measures.iter().map(|measure| match measure.1 {
            Some(small) if small != 0.0 && small.abs() < 0.1 => format!("{small:.2e}"),
            other => fixed(other),
        }));
        row
    };
    print::table(&header, results.points.iter().map(row))
}
