//! The crate's tests, in one binary so that they link once.

mod carrier;
mod cell_search;
mod grid;
mod modem;
mod rules;
mod ssb;
mod tables;
