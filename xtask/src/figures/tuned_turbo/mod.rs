//! Tuned turbo codes.

mod encoder;
mod waterfalls;

use super::{Paper, Report};

pub(super) const PAPER: Paper = Paper {
    name: "tuned-turbo",
    title: "Tuned Turbo Codes",
    authors: "Koller, Graell i Amat, Kliewer, Vatta and Costello",
    make,
};

fn make(report: &mut Report) -> anyhow::Result<()> {
    encoder::make(report)?;
    waterfalls::make(report)
}
