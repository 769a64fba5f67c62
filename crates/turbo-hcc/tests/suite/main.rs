//! The crate's tests, in one binary so that they link once.

mod analysis;
mod bcjr;
mod codec;
mod pinned;
mod soft;
mod windows;
