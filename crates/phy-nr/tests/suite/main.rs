//! The crate's tests, in one binary so that they link once.

mod grid;
mod modem;
mod rules;
mod tables;
