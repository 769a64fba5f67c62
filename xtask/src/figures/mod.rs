//! `cargo xtask figures`: a module for each paper, which holds parameters and drawing only.

mod claims;
mod curves;
mod decibels;
mod estimators;
mod gallery;
mod osb_stbc;
mod panels;
mod pilot_design;
mod report;
mod sdmt;
mod standards;
mod tuned_turbo;
mod wimax;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};

use self::report::{Effort, Report};

/// How the times in the figures were taken.
const BUILD: &str = "in an optimised build";

/// Regenerate the papers' figures, tables and claims.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Make only this paper's.
    #[arg(long, value_name = "PAPER")]
    only: Option<String>,
    /// Thin the grids and the samples, and give no verdicts.
    #[arg(long, conflicts_with = "full")]
    quick: bool,
    /// Go down to the error floors. This takes hours, and resumes if it is interrupted.
    #[arg(long)]
    full: bool,
    /// The folder to write to [default: target/figures].
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy)]
struct Paper {
    name: &'static str,
    title: &'static str,
    authors: &'static str,
    make: fn(&mut Report) -> Result<()>,
}

const PAPERS: &[Paper] = &[
    pilot_design::PAPER,
    wimax::PAPER,
    sdmt::PAPER,
    osb_stbc::PAPER,
    tuned_turbo::PAPER,
    standards::PAPER,
    estimators::PAPER,
];

pub(crate) fn run(arguments: Arguments) -> Result<()> {
    phy_core::simd::SimdLevel::from_env()?;
    let effort = match (arguments.quick, arguments.full) {
        (true, _) => Effort::Quick,
        (_, true) => Effort::Full,
        _ => Effort::Default,
    };
    let papers = match &arguments.only {
        Some(name) => vec![phy_core::names::lookup(
            "--only",
            name,
            &PAPERS.iter().map(|paper| (paper.name, *paper)).collect::<Vec<_>>(),
        )?],
        None => PAPERS.to_vec(),
    };
    let out = arguments.out.unwrap_or_else(|| crate::in_workspace("target/figures"));
    for paper in papers {
        let start = Instant::now();
        let mut report = Report::new(out.join(paper.name), effort)?;
        (paper.make)(&mut report).with_context(|| paper.name)?;
        report.save()?;
        gallery::write(&out)?;
        eprintln!("{}: done in {:.0} s", paper.name, start.elapsed().as_secs_f64());
    }
    println!("{}", out.join("index.html").display());
    Ok(())
}
