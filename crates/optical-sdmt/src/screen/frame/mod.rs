//! What the sender and the receiver agree on: the format of a frame, and the code across frames.

pub(super) mod codes;
pub(super) mod collector;
pub(super) mod fountain;
pub(super) mod header;
pub(super) mod label;
pub(super) mod layout;
pub(super) mod marks;
pub(super) mod packet;
pub(super) mod profile;
pub(super) mod transfer;
