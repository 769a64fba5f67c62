//! Tuned turbo codes.

mod distances;
mod encoder;
mod floors;
mod long_blocks;
mod thresholds;
mod trade_off;
mod waterfalls;

use turbo_hcc::Tuned;

use super::{Paper, Report};

pub(super) const PAPER: Paper = Paper {
    name: "tuned-turbo",
    title: "Tuned Turbo Codes",
    authors: "Koller, Graell i Amat, Kliewer, Vatta and Costello",
    make,
};

fn make(report: &mut Report) -> anyhow::Result<()> {
    encoder::make(report)?;
    let slopes = distances::make(report)?;
    let limits = trade_off::make(report, &slopes)?;
    thresholds::make(report, &limits)?;
    waterfalls::make(report)?;
    floors::make(report)
}

fn title(tuned: Tuned) -> String {
    format!("Type {}, {} states", tuned.kind(), tuned.states())
}

/// Numbers as a list in a claim.
fn list(values: impl IntoIterator<Item = f64>, decimals: usize) -> String {
    values.into_iter().map(|value| format!("{value:.decimals$}")).collect::<Vec<_>>().join(", ")
}
