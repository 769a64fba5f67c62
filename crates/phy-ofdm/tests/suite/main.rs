//! The crate's tests, in one binary so that they link once.

mod interference;
mod modem;
mod preambles;
mod streams;
mod timing;
