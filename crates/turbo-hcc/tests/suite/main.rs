//! The crate's tests, in one binary so that they link once.

mod analysis;
mod bcjr;
mod codec;
mod laws;
mod pinned;
mod soft;
mod windows;
