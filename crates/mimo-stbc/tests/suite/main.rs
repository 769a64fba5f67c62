//! The crate's tests, in one binary so that they link once.

mod analysis;
mod design;
mod detectors;
mod equaliser;
mod error_rates;
mod general;
mod inputs;
mod laws;
mod link;
