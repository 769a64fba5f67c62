//! The crate's tests, in one binary so that they link once.

mod convolutional;
mod interleaver;
mod ldpc;
mod reed_solomon;
mod trellis;
