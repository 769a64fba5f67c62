//! The crate's tests, in one binary so that they link once.

mod adaptive;
mod laws;
mod linear;
mod mimo;
mod model;
mod slot;
mod sparse;
mod wimax;
