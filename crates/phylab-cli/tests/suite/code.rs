//! The commands on codes.
