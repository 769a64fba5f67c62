//! High-rate space-time block codes with fast ML decoding.

mod detectors;
mod effort;
mod links;
mod searches;

use super::{Paper, Report};

pub(super) const PAPER: Paper = Paper {
    name: "osb-stbc",
    title: "High-Rate Space-Time Block Codes with Fast Maximum-Likelihood Decoding",
    authors: "Paredes and Gershman",
    make,
};

fn make(report: &mut Report) -> anyhow::Result<()> {
    links::make(report)?;
    effort::make(report)?;
    detectors::make(report)?;
    searches::make(report)
}
