//! The crate's tests, in one binary so that they link once.

mod alphabets;
mod demappers;
mod noise;
mod products;
mod simd;
mod text;
mod theory;
