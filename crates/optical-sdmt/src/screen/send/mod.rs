//! From a packet to the grey levels of its frame.

pub(super) mod writer;
