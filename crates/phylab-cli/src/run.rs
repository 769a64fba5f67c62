//! What `sim` and `rare` share: their options, their files, and their first and last words.

use std::fmt::Display;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use phy_links::{LinkSpec, Reading, Scenario};
use phy_sim::{Link, Output, Start};

use crate::cluster::{self, Ranks};
use crate::input::{self, Input};
use crate::{interrupt, print, progress};

#[derive(clap::Args)]
pub(crate) struct Options {
    #[command(flatten)]
    input: Input,
    /// Keep the results in this CSV file, with a checkpoint beside it in FILE.json.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The number of threads [default: one for each core, as far as the memory allows].
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Continue from the checkpoint. A stricter stop rule extends the run.
    #[arg(long, requires = "out")]
    resume: bool,
    /// Run the whole scenario in this process, even if a launcher has started others.
    #[arg(long)]
    alone: bool,
}

/// A scenario that is about to run.
pub(crate) struct Prepared {
    pub scenario: Scenario,
    pub output: Option<Output>,
    pub opening: Opening,
}

impl Options {
    pub(crate) fn prepare(&self) -> Result<Prepared> {
        let resumed = self.out.iter().filter(|_| self.resume);
        let checkpoints = resumed.map(|out| Output::new(out, ()).checkpoint());
        let read = |path: &PathBuf, reading| {
            Scenario::read_with(path, &checkpoints.fold(reading, Reading::resuming))
        };
        let scenario = self.input.read(read)?;
        let output = self.out.as_ref().map(|out| self.output(&scenario, out)).transpose()?;
        let opening = Opening::new(scenario.curves(), output.as_ref());
        Ok(Prepared { scenario, output, opening })
    }

    pub(crate) fn ranks(&self) -> Result<Ranks> {
        if self.alone { Ok(Ranks::alone()) } else { Ranks::join() }
    }

    /// Prints the results, as a table on a terminal and else as CSV, and gives the exit code.
    /// Only rank 0 has any.
    pub(crate) fn finish(&self, results: phy_sim::Result<Option<impl Printable>>) -> Result<u8> {
        progress::clear();
        let Some(results) = results? else { return Ok(0) };
        if print::is_terminal() && !cluster::is_launched() {
            results.print_table()?;
        } else {
            print::text(&results.csv())?;
        }
        results.remarks().iter().for_each(print::note);
        if results.is_complete() {
            return Ok(0);
        }
        let advice = if self.out.is_some() { ": --resume continues from here" } else { "" };
        print::note(format_args!("interrupted{advice}"));
        Ok(interrupt::EXIT_CODE)
    }

    fn output(&self, scenario: &Scenario, out: &PathBuf) -> Result<Output> {
        let output = scenario.output(out);
        let is_scenario = output.would_replace(&self.input.scenario);
        ensure!(!is_scenario, "--out {} is the scenario itself", out.display());
        Ok(if self.resume { output.resume() } else { output })
    }
}

/// The results of a run.
pub(crate) trait Printable {
    fn csv(&self) -> String;
    fn print_table(&self) -> Result<()>;
    /// Lines for standard error.
    fn remarks(&self) -> Vec<String>;
    fn is_complete(&self) -> bool;
}

/// What a run says when it begins.
pub(crate) struct Opening {
    sizes: String,
    notes: Vec<String>,
}

impl Opening {
    fn new(curves: &[LinkSpec], output: Option<&Output>) -> Self {
        let mut sizes: Vec<String> = curves.iter().map(size).collect();
        sizes.dedup();
        let sizes = match (curves, &sizes[..]) {
            ([_], [size]) => size.clone(),
            (_, [size]) => format!("{} curves of {size}", curves.len()),
            _ => {
                let line = |curve: &LinkSpec| format!("{}: {}\n", curve.variant(), size(curve));
                format!("{}{} curves", curves.iter().map(line).collect::<String>(), curves.len())
            }
        };
        let mut notes = input::notes(curves);
        notes.extend(output.and_then(|output| output.note("--resume")));
        Self { sizes, notes }
    }

    pub(crate) fn print(&self, start: &Start) {
        let counted = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let ranks = counted(start.ranks, "rank");
        let threads = counted(start.threads, "thread");
        progress::clear();
        print::note(format_args!("{}; {ranks} of {threads}", self.sizes));
        self.notes.iter().for_each(print::note);
        let warnings =
            start.warnings.iter().map(ToString::to_string).chain(cluster::binding_warning());
        warnings.for_each(warn);
    }
}

pub(crate) fn warn(warning: impl Display) {
    progress::clear();
    print::note(format_args!("warning: {warning}"));
}

fn size(curve: &LinkSpec) -> String {
    match curve.link().code_size() {
        Some(size) => {
            format!("k = {}, n = {}, rate {}", size.k, size.n, print::rounded(size.rate(), 4))
        }
        None => "frames of the link's own size".into(),
    }
}
