//! The crate's tests, in one binary so that they link once.

mod demappers;
mod noise;
mod simd;
mod text;
mod theory;
