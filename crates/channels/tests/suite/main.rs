//! The crate's tests, in one binary so that they link once.

mod filtering;
mod flat;
mod inputs;
mod laws;
mod ranges;
mod statistics;
