//! The crate's tests, in one binary so that they link once.

mod filtering;
mod flat;
mod inputs;
mod ranges;
mod statistics;
