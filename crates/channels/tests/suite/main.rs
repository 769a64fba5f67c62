//! The crate's tests, in one binary so that they link once.

mod filtering;
mod flat;
mod geometry;
mod impairments;
mod inputs;
mod laws;
mod modes;
mod ranges;
mod statistics;
