//! The crate's tests, in one binary so that they link once.

mod packets;
mod receivers;
mod short_cuts;
mod transmitter;
