//! The codes of 5G NR, as a baseline for the others.

mod short_codes;
mod throughput;

use super::{Paper, Report};

pub(super) const PAPER: Paper = Paper {
    name: "standards",
    title: "The codes of 5G NR, as a baseline",
    authors: "3GPP TS 38.212 and 38.214",
    make: |report| {
        throughput::make(report)?;
        short_codes::make(report)
    },
};
